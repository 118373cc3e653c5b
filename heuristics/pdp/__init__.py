"""Solver-free search for pickup and delivery."""

from depotlab.heuristics.pdp.insertion import INSERTION
from depotlab.heuristics.pdp.search import SEARCH

METHODS = {"search": SEARCH, "insertion": INSERTION}
