"""Experiments: comparisons, warm-start studies and campaigns."""

from depotlab.experiments.comparison import compare

__all__ = ["compare"]
