"""What branch and bound asks of a relaxation."""

from typing import NamedTuple, Protocol

import numpy as np

from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.run import Run

_WHOLE = 1e-7


class Box(NamedTuple):
    """A node's limits on the integer variables."""

    lower: Floats
    upper: Floats


class Goal(NamedTuple):
    incumbent: float
    """The best plan's cost, or inf."""
    cutoff: float
    """A shade less: a node with this bound is closed."""
    at_root: bool


class Estimate(NamedTuple):
    bound: float
    """No plan in the box costs less."""
    values: Floats | None = None
    """Of the integer variables. None if the bound reached the cutoff, time ran out, or the solver failed."""
    box: Box | None = None
    """With `values`: the part of the box that may hold a plan cheaper than the incumbent."""
    point: Floats | None = None
    """Every variable's value, if the relaxation's optimum is a plan."""
    hint: Floats | None = None
    """Handed back with the node's children."""


class Bounder(Protocol):
    def estimate(self, box: Box, goal: Goal, hint: Floats | None, run: Run) -> Estimate: ...

    def probe(self, box: Box, variable: int, goal: Goal, hint: Floats | None, run: Run) -> float:
        """A guess at the bound of a box that differs in one variable from the last one estimated."""


def fractional(values: Floats, tolerance: float = _WHOLE) -> Ints:
    return np.flatnonzero(np.abs(values - np.round(values)) > tolerance)
