"""Solver-free search for pooled transport."""

from depotlab.heuristics.pooling.ga import GA

METHODS = {"ga": GA}
