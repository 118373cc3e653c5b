"""Solver-free search for service network design."""

from depotlab.heuristics.sndp.search import SEARCH

METHODS = {"search": SEARCH}
