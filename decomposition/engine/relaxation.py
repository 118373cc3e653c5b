"""The interface between branching on integer variables and the relaxation that bounds each node."""

from typing import NamedTuple, Protocol

import numpy as np

from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.run import Run

_INTEGRALITY_TOLERANCE = 1e-7


class Domain(NamedTuple):
    """A node's lower and upper bounds on the integer variables."""

    lower: Floats
    upper: Floats


class NodeContext(NamedTuple):
    incumbent: float
    """The best plan's cost, or inf."""
    cutoff: float
    """The incumbent's cost less the optimality tolerance. A node whose bound reaches it is pruned."""
    at_root: bool


class NodeSolution(NamedTuple):
    bound: float
    """No plan in the node's domain costs less."""
    values: Floats | None = None
    """The integer variables' values. None if the bound reached the cutoff, time ran out, or the solver failed."""
    domain: Domain | None = None
    """With `values`: what reduced-cost fixing leaves of the domain."""
    point: Floats | None = None
    """Every variable's value, if the relaxation's optimum is a plan."""
    warm_start: Floats | None = None
    """What the relaxation is given again at the node's children, such as dual values to start from."""


class NodeRelaxation(Protocol):
    def solve(self, domain: Domain, context: NodeContext, warm_start: Floats | None, run: Run) -> NodeSolution: ...

    def probe(self, domain: Domain, variable: int, context: NodeContext, warm_start: Floats | None, run: Run) -> float:
        """For strong branching: an estimate of the bound of a domain that differs from the last in one variable."""


def fractional(values: Floats, tolerance: float = _INTEGRALITY_TOLERANCE) -> Ints:
    return np.flatnonzero(np.abs(values - np.round(values)) > tolerance)
