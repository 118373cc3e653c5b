"""A model as plain arrays, and the messages that pass to and from the solver process."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from depotlab.runtime.arrays import Flags, Floats, Ints

SOLVERS = ("highs", "scip")


class Rows(NamedTuple):
    """Constraints lower <= A x <= upper, with A in compressed sparse row form."""

    lower: Floats
    upper: Floats
    starts: Ints
    columns: Ints
    values: Floats

    @classmethod
    def of(cls, coefficients: Any, lower: Any, upper: Any) -> "Rows":
        """From a scipy sparse matrix. A bound may be one number for all rows."""
        sparse, ones = coefficients.tocsr(), np.ones(coefficients.shape[0])
        return cls(lower * ones, upper * ones, sparse.indptr, sparse.indices, sparse.data.astype(np.float64))

    def row_of_entries(self) -> Ints:
        return np.repeat(np.arange(len(self.lower)), np.diff(self.starts))

    def activity(self, point: Floats) -> Floats:
        return np.bincount(self.row_of_entries(), self.values * point[self.columns], len(self.lower)).astype(np.float64)

    def extended(self, more: "Rows") -> "Rows":
        shifted = more._replace(starts=more.starts[1:] + self.starts[-1])
        return Rows._make(np.concatenate(pair) for pair in zip(self, shifted, strict=True))


class Product(NamedTuple):
    """A quadratic term of a row, or of the objective if `row` is None. Only SCIP takes these."""

    row: int | None
    first: int
    second: int
    coefficient: float


@dataclass(frozen=True, eq=False)
class Matrix:
    """Minimise cost x + offset over the rows and bounds."""

    cost: Floats
    lower: Floats
    upper: Floats
    integer: Flags
    rows: Rows
    offset: float = 0.0
    products: tuple[Product, ...] = ()

    def objective(self, point: Floats) -> float:
        squares = sum(t.coefficient * point[t.first] * point[t.second] for t in self.products if t.row is None)
        return float(self.cost @ point + self.offset + squares)

    def activity(self, point: Floats) -> Floats:
        activity = self.rows.activity(point)
        for term in self.products:
            if term.row is not None:
                activity[term.row] += term.coefficient * point[term.first] * point[term.second]
        return activity

    def admits(self, point: Floats, tolerance: float = 1e-6) -> bool:
        """Whether a point keeps the bounds, the rows and integrality, within a solver's tolerance."""
        values = np.concatenate([point, self.activity(point)])
        slack = tolerance * np.maximum(np.abs(values), 1.0)
        return bool(
            np.all(values + slack >= np.concatenate([self.lower, self.rows.lower]))
            and np.all(values - slack <= np.concatenate([self.upper, self.rows.upper]))
            and np.all(np.abs(point - np.round(point))[self.integer] <= tolerance)
        )

    def relaxed(self) -> "Matrix":
        return replace(self, integer=np.zeros_like(self.integer))

    def with_integers_fixed(self, point: Floats) -> "Matrix":
        """The integer variables take their values in `point`, except where that is NaN."""
        fixed = self.integer & ~np.isnan(point)
        lower = np.where(fixed, np.maximum(np.round(point), self.lower), self.lower)
        upper = np.where(fixed, np.minimum(np.round(point), self.upper), self.upper)
        return replace(self, lower=lower, upper=upper, integer=self.integer & ~fixed)


@dataclass(frozen=True, eq=False)
class Job:
    """One solve, as the solver process gets it."""

    solver: str
    matrix: Matrix
    seconds: float = math.inf
    nodes: int | None = None
    gap: float = 0.0
    cutoff: float = math.inf
    threads: int = 1
    seed: int = 0
    start: Floats | None = None
    """A feasible point."""
    options: Mapping[str, Any] = field(default_factory=dict)
    takes_incumbents: bool = False
    """Whether better feasible points may follow while it runs."""
    log: str | None = None
    """A file to append the solver's own log to."""
    made_at: float = field(default_factory=time.monotonic)

    @property
    def remaining(self) -> float:
        """The seconds left, after starting the solver process and loading the model."""
        return max(self.seconds - (time.monotonic() - self.made_at), 0.0)


class SolverMessage(NamedTuple):
    """What the solver process has learnt; a field is None if there is nothing new about it."""

    point: Floats | None = None
    bound: float | None = None
    root_bound: float | None = None
    nodes: int | None = None
    start_accepted: bool | None = None
    is_loaded: bool = False
    end: str | None = None
    """`finished`, `exhausted` (no solution, or none below the cutoff), `unbounded`, `limit`, `refused` or `crashed`."""
    message: str = ""


Send = Callable[[SolverMessage], None]
IncumbentSource = Callable[[], Floats | None]
"""Gives a feasible point that was found elsewhere since the last call, if there is one."""
