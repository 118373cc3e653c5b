"""Making a solver's solution exact, or finding that it holds only within the solver's tolerances.

An integer variable at 1e-7 passes as 0, yet under a big M it lets a real amount through, and an incumbent's continuous
part can be far from optimal. So the integers are rounded and fixed, and the LP that is left is solved again.
"""

from dataclasses import replace

import numpy as np

from depotlab.instances.tolerances import ROUND_OFF, allowance
from depotlab.models.solvers.attempt import Attempt
from depotlab.models.solvers.lp import LinearProgram
from depotlab.models.solvers.matrix import SOLVERS, Matrix
from depotlab.models.solvers.options import TIGHTEST_TOLERANCE, widest_range
from depotlab.models.solvers.scaling import LARGE_NONZEROS, ORDINARY_RANGE, Scaling, term_sizes
from depotlab.runtime.arrays import Floats
from depotlab.runtime.clock import Clock
from depotlab.runtime.run import Run
from depotlab.runtime.trace import Trace

_LEAST_SECONDS = 0.8
"""The time that the final LP gets even past the deadline: it is part of the time limit's 2 s of slack."""
_SMALL_LP_NONZEROS = 100_000
_EXACT = 1e-12
"""A point whose rows hold to this share needs no final LP. A checker's sum may gather the errors of several rows."""


def own_solver(matrix: Matrix, run: Run) -> str:
    """The solver for completing a start and for the final LP."""
    if run.solver in SOLVERS:
        return run.solver
    return "scip" if matrix.products else "highs"


def holds(matrix: Matrix, scaling: Scaling, point: Floats, share: float = ROUND_OFF) -> bool:
    """Whether a point keeps integrality exactly, and the bounds and rows as a checker keeps a limit."""
    rows, activity = matrix.rows, matrix.activity(point)
    smallest, largest = term_sizes(rows, scaling.sizes)
    used = rows._replace(values=np.abs(rows.values)).activity(np.abs(point))
    room = allowance(np.maximum(used, np.minimum(largest, 1e3 * smallest)), smallest, share)
    near = allowance(np.maximum(np.abs(point), 1e-3 * scaling.sizes), np.inf)
    return bool(
        np.all((activity >= rows.lower - room) & (activity <= rows.upper + room))
        and np.all((point >= matrix.lower - near) & (point <= matrix.upper + near))
        and np.all(point[matrix.integer] % 1 == 0)
    )


def verified(matrix: Matrix, scaling: Scaling, point: Floats, bound: float | None, run: Run) -> Floats | None:
    """The best point with the same integer values, or None if they admit none. `bound` is the solver's."""
    point = np.clip(np.where(matrix.integer, np.round(point), point), matrix.lower, matrix.upper)
    cost, is_feasible = matrix.objective(point), holds(matrix, scaling, point)
    if matrix.integer.all():
        return point if is_feasible else None
    # In a wide model, the round-off of a row of huge terms can be a small order elsewhere.
    is_optimal = bound is not None and cost - bound <= ROUND_OFF * abs(cost)
    if is_optimal and scaling.range <= ORDINARY_RANGE and holds(matrix, scaling, point, _EXACT):
        return point
    optimum, is_infeasible = _optimum(matrix.with_integers_fixed(point), scaling, run)
    is_carried = scaling.range <= widest_range("highs")
    if optimum is not None:
        optimum = np.clip(np.where(matrix.integer, point, optimum), matrix.lower, matrix.upper)
        return optimum if is_carried or holds(matrix, scaling, optimum) else None
    if is_infeasible:
        return point if is_feasible and is_carried else None
    if not is_feasible and run.expired and matrix.admits(point):
        run.incidents.has_unverified_solution = True  # the checker will have to judge it
        return point
    return point if is_feasible or (scaling.range <= ORDINARY_RANGE and matrix.admits(point)) else None


def _optimum(lp: Matrix, scaling: Scaling, run: Run) -> tuple[Floats | None, bool]:
    """The LP's optimum if it was found, and whether it was proved to have none."""
    clock = Clock()  # its own, since Ctrl-C has stopped the run's
    lp_run = Run(clock, Trace(clock), max(run.remaining, _LEAST_SECONDS), seed=run.seed, solver=own_solver(lp, run))
    if lp.products or len(lp.rows.values) > _SMALL_LP_NONZEROS:
        tolerance = 100 * TIGHTEST_TOLERANCE if lp.products else TIGHTEST_TOLERANCE
        scaling = scaling if len(lp.rows.values) > LARGE_NONZEROS else Scaling.of(lp, always=True)
        answer = Attempt(lp, scaling, tolerance).solve(lp_run)
        return answer.point if answer.finished else None, answer.infeasible
    # The solver process may just have been killed, and a new one takes longer to start than this LP to solve.
    program = LinearProgram(_without_fixed_terms(lp), precise=True)
    vertex = program.solve(lp_run)
    return None if vertex is None else vertex.point, program.infeasible


def _without_fixed_terms(lp: Matrix) -> Matrix:
    """Moves the fixed variables' terms into the rows' limits, so that no big M is left to blur the small terms."""
    rows, is_fixed = lp.rows, lp.lower == lp.upper
    values = np.where(is_fixed, lp.lower, 0.0)
    shift, size = rows.activity(values), rows._replace(values=np.abs(rows.values)).activity(np.abs(values))
    left = np.where(is_fixed[rows.columns], 0.0, rows.values)
    smallest = term_sizes(rows, np.ones(len(values)))[0]
    # A row of fixed terms alone is judged as a checker would. Any other keeps its limits, less round-off.
    is_empty = rows._replace(values=np.abs(left)).activity(np.ones(len(values))) == 0
    noise = np.where(is_empty, allowance(size, smallest), allowance(size, 0.0))
    lower, upper = (np.where(np.abs(limit - shift) <= noise, 0.0, limit - shift) for limit in (rows.lower, rows.upper))
    lower, upper = (np.where(is_empty, np.sign(limit), limit) for limit in (lower, upper))
    return replace(lp, rows=rows._replace(lower=lower, upper=upper, values=left))
