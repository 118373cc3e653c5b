"""Strong branching on an LP: a few dual simplex pivots under a changed bound estimate what branching would gain."""

import math
from typing import Any

import highspy

from depotlab.models.solvers.lp import LinearProgram
from depotlab.models.solvers.matrix import Matrix
from depotlab.runtime.run import Run

_DEVEX = 1
_NO_LIMIT = 2**31 - 1


class ProbingProgram(LinearProgram):
    def __init__(self, matrix: Matrix) -> None:
        # Steepest-edge weights cost more to set up after each change than a few pivots can repay.
        super().__init__(matrix, presolve="off", simplex_dual_edge_weight_strategy=_DEVEX)

    def probe(self, run: Run, column: int, lower: float, upper: float, pivots: int) -> float:
        """An estimate of the optimum under other bounds on one column, after a few pivots; inf if there is none.

        It is only a guide: the simplex method perturbs its costs on the way. The program is left as it was.
        """
        _, _, old_lower, old_upper, _ = self._highs.getCol(column)
        basis: Any = self._highs.getBasis()
        self._highs.changeColBounds(column, lower / self._units[column], upper / self._units[column])
        self.set_option("simplex_iteration_limit", pivots)
        infeasible = self._run(run) == highspy.HighsModelStatus.kInfeasible
        estimate = math.inf if infeasible else self._objective()
        self.set_option("simplex_iteration_limit", _NO_LIMIT)
        self._highs.changeColBounds(column, old_lower, old_upper)
        self._highs.setBasis(basis)
        return estimate
