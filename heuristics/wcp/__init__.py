"""Solver-free search for warehouse clustering."""

from depotlab.heuristics.wcp.search import SEARCH

METHODS = {"search": SEARCH}
