"""A small set of rows that can't hold together (an irreducible infeasible subsystem), by Junker's QuickXplain.

The candidate rows are halved again and again, and a half is dropped if the rest are still infeasible. That takes about
k log(n / k) solves for a conflict of k among n rows. A solve without an answer counts as feasible, so the set that is
left is always infeasible, though it need not then be minimal.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from depotlab.models.solvers.driver import solve_matrix
from depotlab.models.solvers.lp import LinearProgram
from depotlab.models.solvers.matrix import Matrix
from depotlab.runtime.errors import InputError
from depotlab.runtime.run import Run

_SHARE_PER_SOLVE = 0.1


def conflicting_rows(matrix: Matrix, preferred: list[int], run: Run) -> list[int]:
    """Empty for a feasible model. `preferred` has all the rows, and a conflict among its early ones is chosen."""
    constraints = tuple(term for term in matrix.products if term.row is not None)
    matrix = replace(matrix, cost=np.zeros_like(matrix.cost), products=constraints)
    lp, rows = None if constraints else LinearProgram(matrix), matrix.rows

    def only(kept: list[int]) -> Matrix:
        is_kept = np.isin(np.arange(len(rows.lower)), kept)
        limits = np.where(is_kept, rows.lower, -np.inf), np.where(is_kept, rows.upper, np.inf)
        return replace(matrix, rows=rows._replace(lower=limits[0], upper=limits[1]))

    def fails_as_lp(kept: list[int]) -> bool:
        assert lp is not None
        limits = only(kept).rows
        lp.set_row_bounds(np.arange(len(rows.lower)), limits.lower, limits.upper)
        return lp.solve(run) is None and lp.infeasible

    def fails_as_mip(kept: list[int]) -> bool:
        return solve_matrix(only(kept), run.oracle(_SHARE_PER_SOLVE)).infeasible

    if lp and fails_as_lp(preferred):
        preferred = _quick_xplain([], preferred, fails_as_lp, run)
    elif not (answer := solve_matrix(matrix, run.oracle())).infeasible:
        if answer.point is None:
            raise InputError("the model was not shown to be infeasible within the time limit")
        return []
    # With whole numbers, fewer rows than in the LP may be enough.
    return _quick_xplain([], preferred, fails_as_mip, run)


def _quick_xplain(kept: list[int], candidates: list[int], fails: Callable[[list[int]], bool], run: Run) -> list[int]:
    """The candidates that are needed, given that `kept` and all of them fail together and `kept` alone does not."""
    if len(candidates) <= 1 or run.expired:
        return candidates
    first, second = candidates[: len(candidates) // 2], candidates[len(candidates) // 2 :]
    of_second = [] if fails(kept + first) else _quick_xplain(kept + first, second, fails, run)
    of_first = [] if of_second and fails(kept + of_second) else _quick_xplain(kept + of_second, first, fails, run)
    return of_first + of_second
