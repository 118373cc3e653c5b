"""A linear program that is changed and solved again many times, each time from the last basis."""

from typing import Any, NamedTuple

import highspy
import numpy as np

from depotlab.models.solvers import highs
from depotlab.models.solvers.matrix import Matrix, Rows
from depotlab.models.solvers.options import TIGHTEST_TOLERANCE, tolerance_for, widest_range
from depotlab.models.solvers.scaling import Scaling, cost_factor, row_factors, scaled_rows
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.run import Run

_Status = highspy.HighsModelStatus
_DEFAULT_TOLERANCE = 1e-7
_WATCHED_NONZEROS = 100_000
"""From this size on, a solve looks for Ctrl-C at every iteration; below it, that would cost more than the pivot."""


class Vertex(NamedTuple):
    objective: float
    point: Floats
    duals: Floats
    reduced_costs: Floats


class LinearProgram:
    """The relaxation of a matrix, on HiGHS in this process: unlike its MIP search, its simplex keeps a time limit.

    HiGHS holds a scaled copy. All that goes in and comes out is in the matrix's own units.
    """

    def __init__(self, matrix: Matrix, precise: bool = False, **options: Any) -> None:
        """A `precise` program is solved at the tightest tolerance."""
        self.infeasible = False
        """Whether the last solve proved that there is no solution."""
        scaling = Scaling.of(matrix, always=precise)
        self.is_reliable = scaling.range <= widest_range("highs")
        """Whether the solver's tolerances carry the model's range. If not, its figures prove nothing."""
        self._units, self._sizes, self._row_factors = scaling.units, scaling.sizes, scaling.row_factors
        self._cost, self._offset, self._cost_factor = matrix.cost.copy(), matrix.offset, scaling.cost_factor
        self._highs = highs.load(scaling.apply(matrix).relaxed())
        tolerance = TIGHTEST_TOLERANCE / 10 if precise else min(tolerance_for(scaling.range), _DEFAULT_TOLERANCE)
        for name, value in {"threads": 1, "primal_feasibility_tolerance": tolerance, **options}.items():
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
        if status != _Status.kOptimal and not self._highs.getBasis().valid and not run.expired:
            status = self._run_without_presolve(run)
        self.infeasible = status == _Status.kInfeasible
        if status != _Status.kOptimal:
            return None
        solution = self._highs.getSolution()
        return Vertex(
            self._objective(),
            np.array(solution.col_value) * self._units,
            np.array(solution.row_dual) * self._row_factors / self._cost_factor,
            np.array(solution.col_dual) / self._units / self._cost_factor,
        )

    def add_rows(self, rows: Rows) -> None:
        factors = row_factors(rows, self._sizes)
        self._row_factors = np.concatenate([self._row_factors, factors])
        count, rows = len(rows.lower), scaled_rows(rows, factors, self._units)
        self._highs.addRows(count, rows.lower, rows.upper, len(rows.values), rows.starts, rows.columns, rows.values)

    def add_columns(self, cost: Floats, lower: Floats, upper: Floats, coefficients: Any) -> None:
        """`coefficients` is a scipy sparse matrix with a column per new variable."""
        sparse, ones = coefficients.tocsc(), np.ones(len(cost))
        values = sparse.data * self._row_factors[sparse.indices]
        self._highs.addCols(len(cost), 0 * ones, lower, upper, sparse.nnz, sparse.indptr, sparse.indices, values)
        self._units, self._sizes = np.concatenate([self._units, ones]), np.concatenate([self._sizes, ones])
        self._cost = np.concatenate([self._cost, cost])
        self.set_costs(np.arange(len(self._cost) - len(cost), len(self._cost)), cost)

    def delete_rows(self, rows: Ints) -> None:
        """Later rows move up. `rows` is ascending."""
        self._highs.deleteRows(len(rows), rows)
        self._row_factors = np.delete(self._row_factors, rows)

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._highs.changeColsBounds(len(columns), columns, lower / self._units[columns], upper / self._units[columns])

    def set_row_bounds(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        self._highs.changeRowsBounds(len(rows), rows, lower * self._row_factors[rows], upper * self._row_factors[rows])

    def set_costs(self, columns: Ints, cost: Floats) -> None:
        self._cost[columns] = cost
        if (factor := cost_factor(self._cost * self._units, self._sizes / self._units)) != self._cost_factor:
            columns, self._cost_factor = np.arange(len(self._cost)), factor
            self._highs.changeObjectiveOffset(self._offset * factor)
        self._highs.changeColsCost(len(columns), columns, (self._cost * self._units)[columns] * factor)

    def _objective(self) -> float:
        return float(self._highs.getObjectiveValue()) / self._cost_factor

    def _run_without_presolve(self, run: Run) -> Any:
        """Presolve judges small terms by absolute tolerances, so its verdict alone is not taken."""
        presolve = self._highs.getOptionValue("presolve")[1]
        self.set_option("presolve", "off")
        status = self._run(run)
        self.set_option("presolve", presolve)
        return status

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
        return None if self.infeasible else Vertex(self._offset, np.zeros(0), np.zeros(lp.num_row_), np.zeros(0))
