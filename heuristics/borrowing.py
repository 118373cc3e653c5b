"""Kernels that only borrow their arrays."""

from depotlab.heuristics.compiled import borrowing

__all__ = ["borrowing"]
