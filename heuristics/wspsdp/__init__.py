"""Solver-free search for warehouse sharing."""

from depotlab.heuristics.wspsdp.alnds import ALNDS

METHODS = {"alnds": ALNDS}
