"""A linear program that is changed and solved again many times, each time from the last basis."""

from typing import Any, NamedTuple

import highspy
import numpy as np

from depotlab.models.solvers import highs
from depotlab.models.solvers.matrix import Matrix, Rows
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.run import Run

_Status = highspy.HighsModelStatus
_WATCHED_NONZEROS = 100_000
"""From this size on, a solve looks for Ctrl-C at every iteration; below it, that would cost more than the pivot."""


class Vertex(NamedTuple):
    objective: float
    point: Floats
    duals: Floats
    reduced_costs: Floats


class LinearProgram:
    """The relaxation of a matrix, on HiGHS in this process: unlike its MIP search, its simplex keeps a time limit."""

    def __init__(self, matrix: Matrix, **options: Any) -> None:
        self.infeasible = False
        """Whether the last solve proved that there is no solution."""
        self._highs = highs.load(matrix.relaxed())
        for name, value in {"threads": 1, **options}.items():
            self.set_option(name, value)

    def set_option(self, name: str, value: Any) -> None:
        highs.set_option(self._highs, name, value)

    def solve(self, run: Run) -> Vertex | None:
        """The optimum, or None if there is none or the run expired."""
        self.infeasible = False
        if run.expired:
            return None
        if not self._highs.getNumCol():
            return self._without_variables()
        status = self._run(run)
        if status not in (_Status.kOptimal, _Status.kInfeasible) and not run.expired:
            self._highs.clearSolver()  # a basis gone bad
            status = self._run(run)
        self.infeasible = status == _Status.kInfeasible
        if status != _Status.kOptimal:
            return None
        solution = self._highs.getSolution()
        arrays = (np.array(values) for values in (solution.col_value, solution.row_dual, solution.col_dual))
        return Vertex(self._highs.getObjectiveValue(), *arrays)

    def add_rows(self, rows: Rows) -> None:
        count = len(rows.lower)
        self._highs.addRows(count, rows.lower, rows.upper, len(rows.values), rows.starts, rows.columns, rows.values)

    def add_columns(self, cost: Floats, lower: Floats, upper: Floats, coefficients: Any) -> None:
        """`coefficients` is a scipy sparse matrix with a column per new variable."""
        sparse = coefficients.tocsc()
        self._highs.addCols(len(cost), cost, lower, upper, sparse.nnz, sparse.indptr, sparse.indices, sparse.data)

    def delete_rows(self, rows: Ints) -> None:
        """Later rows move up. `rows` is ascending."""
        self._highs.deleteRows(len(rows), rows)

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._highs.changeColsBounds(len(columns), columns, lower, upper)

    def set_row_bounds(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        self._highs.changeRowsBounds(len(rows), rows, lower, upper)

    def set_costs(self, columns: Ints, cost: Floats) -> None:
        self._highs.changeColsCost(len(columns), columns, cost)

    def _run(self, run: Run) -> Any:
        def stop_if_expired(event: Any) -> None:
            event.interrupt(run.expired)

        # The limit counts all the time that this object has ever run.
        self.set_option("time_limit", self._highs.getRunTime() + run.remaining)
        if self._highs.getNumNz() < _WATCHED_NONZEROS:
            return highs.run(self._highs)
        self._highs.cbSimplexInterrupt.subscribe(stop_if_expired)
        try:
            return highs.run(self._highs)
        finally:
            self._highs.cbSimplexInterrupt.unsubscribe(stop_if_expired)

    def _without_variables(self) -> Vertex | None:
        lp = self._highs.getLp()
        self.infeasible = max(lp.row_lower_, default=0) > 0 or min(lp.row_upper_, default=0) < 0
        return None if self.infeasible else Vertex(lp.offset_, np.zeros(0), np.zeros(lp.num_row_), np.zeros(0))
