"""How a formulation is declared."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from depotlab.instances.tables import Plan
from depotlab.runtime.method import Options

Model = Any
"""A Pyomo ConcreteModel. Its components are attached at run time, which no static type can describe."""


class Size(NamedTuple):
    """A model's size, estimated from the data without building it."""

    variables: float
    constraints: float
    nonzeros: float


@dataclass(frozen=True)
class Formulation:
    """A MIP for the whole of a problem: it minimises the plan's cost, and its bound is the problem's."""

    summary: str
    build: Callable[[Any, Any], Model]
    """Takes the problem's data and an instance of `options`."""
    size: Callable[[Any, Any], Size]
    """Takes the same."""
    encode: Callable[[Model, Any, Plan], None]
    """Sets the variables to any valid plan. All of them are 0 beforehand."""
    decode: Callable[[Model, Any], Plan]
    """Reads a plan from the variables' values. The integer ones are whole."""
    separate: Callable[[Model, Any], list[Any]] | None = None
    """Valid inequalities, as Pyomo expressions, that the LP solution in the variables breaks."""
    options: type[Options] = Options
    softens: Callable[[Any], bool] = lambda _options: False
    """Whether these options turn a rule into a penalty, so that a solution need not be a valid plan."""
    takes_starts: bool = True
    """A user's formulation may lack the function that `encode` needs."""
