"""Solving a MIP on any solver within a hard time limit, and passing on only the proofs that can be trusted.

The model is scaled, and its range sets the solver's tolerances. The solution is then verified. A finished solve is
repeated, at the tightest tolerances and with other settings, if the solver broke down, if its solution held only within
the tolerances, or if the range is wide enough for a proof to need confirming. A verified solution refutes any bound
above it.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from depotlab.models.solvers.answer import Answer
from depotlab.models.solvers.attempt import Attempt
from depotlab.models.solvers.matrix import SOLVERS, IncumbentSource, Matrix
from depotlab.models.solvers.options import TIGHTEST_TOLERANCE, tolerance_for, unvouched, widest_range
from depotlab.models.solvers.scaling import LARGE_NONZEROS, ORDINARY_RANGE, Scaling
from depotlab.models.solvers.verification import holds, own_solver, verified
from depotlab.runtime.arrays import Floats
from depotlab.runtime.deadline import within_time
from depotlab.runtime.errors import InputError
from depotlab.runtime.run import Run

DEFAULT_GAP = 1e-6
_FINE_GAP, _TINY_NONZEROS = 1e-9, 2000
"""A tiny model is solved more finely, so that one huge cost doesn't hide the others, and its proof is confirmed."""
_COMPLETION_SHARE, _COMPLETION_NODES = 0.3, 500
_AGREEMENT = 1e-6
"""The relative difference that round-off explains between a bound and the cost of a solution."""
LEAST_SCALED_OPTIMUM = 0.5
"""Below this, the solver's absolute tolerances on costs are too large a part of the optimum."""
_CONFIRMING_NODES, _CONFIRMING_SECONDS = 500, 2.0
"""A confirmation gets this much more than the solve that it confirms."""


def solve_matrix(
    matrix: Matrix,
    run: Run,
    *,
    start: Floats | None = None,
    cutoff: float = math.inf,
    nodes: int | None = None,
    gap: float = DEFAULT_GAP,
    options: Mapping[str, Any] | None = None,
    user_options: Mapping[str, Any] | None = None,
    incumbents: IncumbentSource | None = None,
) -> Answer:
    """Minimise on `run.solver`. Incumbents and bounds go to `run.trace`: give a restricted model `run.oracle()`.

    `start` has a value per variable, NaN where unknown. Only solutions below `cutoff` are sought; if there is none,
    the bound is the cutoff. `incumbents` is asked for better starts while the solver runs. `options` and `user_options`
    are the solver's own; one of the user's that isn't known to be harmless forfeits the proof.
    """
    if not len(matrix.cost):
        return _without_variables(matrix, cutoff)
    is_large = len(matrix.rows.values) > LARGE_NONZEROS
    if (scaling := within_time(run, lambda: Scaling.of(matrix)) if is_large else Scaling.of(matrix)) is None:
        return Answer(start_accepted=None if start is None else False)
    doubt = reason_for_doubt(scaling, run.solver, user_options or {})

    def usable(point: Floats | None) -> Floats | None:
        point = None if point is None else completed(point, matrix, run, scaling)
        return point if point is not None and matrix.objective(point) <= cutoff else None

    attempt = Attempt(
        matrix,
        # An unknown option may be a cost, such as a cutoff, so the objective then keeps the user's unit.
        replace(scaling, cost_factor=1.0) if unvouched(run.solver, user_options or {}) else scaling,
        tolerance_for(scaling.range),
        cutoff=cutoff,
        nodes=nodes,
        gap=_FINE_GAP if gap == DEFAULT_GAP and len(matrix.rows.values) <= _TINY_NONZEROS else gap,
        options={**(options or {}), **(user_options or {})},
        incumbents=None if incumbents is None else lambda: usable(incumbents()),
        traces_bounds=doubt is None,
    )
    feasible_start = usable(start)
    answer = _combined(list(_attempts(attempt, run, feasible_start, wants_proof=doubt is None)))
    if start is not None and feasible_start is None:
        answer.start_accepted = False
    if answer.failure:
        run.incidents.failed(answer.failure)
    if doubt:
        answer.drop_proof()
        run.incidents.doubted(doubt)
    return answer


def reason_for_doubt(scaling: Scaling, solver: str, user_options: Mapping[str, Any]) -> str | None:
    """Why the solver's bound, and its word that there is no solution, would be no proof."""
    if names := unvouched(solver, user_options):
        return f"{solver}'s bound is not used, since the option {names[0]} is not known to leave a proof intact"
    if scaling.range > widest_range(solver):
        return (
            f"{solver}'s bound is not used: the terms of one constraint differ by a factor of {scaling.range:.0e}, "
            f"and its tolerances carry {widest_range(solver):.0e} at most"
        )
    return None


def completed(start: Floats, matrix: Matrix, run: Run, scaling: Scaling | None = None) -> Floats | None:
    """A feasible point with the start's integer values, if one is found.

    The solvers aren't left to do this: SCIP drops a start that is mostly unknown, and while HiGHS completes one
    it reports the bounds of the restricted model as if they were the whole model's.
    """
    whole = np.where(matrix.integer, np.round(start), start)
    if not np.isnan(start).any() and holds(matrix, scaling or Scaling.of(matrix), whole):
        return whole
    restricted = matrix.with_integers_fixed(start)
    if np.any(restricted.lower > restricted.upper):
        return None
    oracle = run.oracle(_COMPLETION_SHARE, solver=own_solver(matrix, run))
    return solve_matrix(restricted, oracle, nodes=_COMPLETION_NODES).point


def _attempts(first: Attempt, run: Run, start: Floats | None, wants_proof: bool) -> Iterator[Answer]:
    """The answers of the first attempt and of each repetition that is needed, with verified points."""
    matrix, began, best = first.matrix, run.clock.elapsed, start
    # HiGHS's presolve can cut off the optimum where a load passes its limit by just under the tolerance.
    is_fragile = first.scaling.range > ORDINARY_RANGE or first.gap == _FINE_GAP
    needs_confirming = wants_proof and is_fragile and matrix.integer.any()
    attempt, stage = first, run
    for presolve, solver in ((False, run.solver), (True, _second_solver(first, run)), (True, None)):
        answer = attempt.solve(stage, best)
        if answer.unbounded:
            yield _infeasible_or_unbounded(attempt, stage)
            return
        is_sound = _verify(answer, attempt, run, best)
        if answer.objective is not None and (best is None or answer.objective < matrix.objective(best)):
            best = answer.point
        scaling = Scaling.of(matrix, always=True) if attempt is first and not is_sound else attempt.scaling
        if wants_proof and 0 < abs(answer.objective or 0.0) * attempt.scaling.cost_factor < LEAST_SCALED_OPTIMUM:
            answer.bound = answer.root_bound = None
            run.trace.drop_bounds()
            scaling, is_sound = scaling.for_optimum(answer.objective or 0.0), False
        yield answer
        if solver is None or run.expired or not (answer.finished or answer.failure):
            return
        if is_sound and not (needs_confirming and attempt is first):
            return
        stage = replace(run, solver=solver)
        attempt = replace(
            first,
            scaling=scaling,
            tolerance=TIGHTEST_TOLERANCE,
            presolve=presolve,
            purpose="solving it again, with other numerical settings, to be sure of the answer",
        )
        if is_sound:
            stage = stage.part(at_most=run.clock.elapsed - began + _CONFIRMING_SECONDS)
            attempt = replace(attempt, nodes=answer.nodes + _CONFIRMING_NODES, tolerance=first.tolerance)


def _second_solver(attempt: Attempt, run: Run) -> str:
    """The solver of the last resort. Only one solver understands the given options, or a quadratic model."""
    if attempt.options or attempt.matrix.products:
        return run.solver
    return next(solver for solver in SOLVERS if solver != run.solver)


def _verify(answer: Answer, attempt: Attempt, run: Run, start: Floats | None) -> bool:
    """Make the answer's point exact, or put `start` in its place, and say whether the solver's claims stand."""
    matrix, claimed = attempt.matrix, answer.objective
    if answer.point is None or claimed is None:
        return answer.failure is None
    if not matrix.integer.any():
        return answer.failure is None and not _is_refuted(answer, claimed)
    point = verified(matrix, attempt.scaling, answer.point, answer.bound, run)
    if point is None or (start is not None and matrix.objective(point) > matrix.objective(start)):
        point = start
    answer.point, answer.objective = point, None if point is None else matrix.objective(point)
    if answer.objective is None:
        return False
    run.trace.record_incumbent(answer.objective)
    is_dearer = answer.objective - claimed > _AGREEMENT * abs(answer.objective)
    is_unproved = answer.finished and answer.bound is None and run.solver in SOLVERS
    return not (answer.failure or is_dearer or is_unproved or _is_refuted(answer, answer.objective))


def _is_refuted(answer: Answer, cost: float) -> bool:
    return answer.infeasible or (answer.bound is not None and answer.bound - cost > _AGREEMENT * (abs(cost) or 1e-3))


def _combined(answers: list[Answer]) -> Answer:
    """The best verified point, with the best bound that it doesn't refute. The statistics are the first attempt's."""
    first = answers[0]
    best = min(answers, key=lambda answer: math.inf if answer.objective is None else answer.objective)
    standing = [answer for answer in answers if best.objective is None or not _is_refuted(answer, best.objective)]
    infeasible = any(answer.infeasible for answer in standing)
    bounds = [answer.bound for answer in standing if answer.bound is not None and not infeasible]
    return replace(
        first,
        point=best.point,
        objective=best.objective,
        bound=max(bounds, default=None),
        root_bound=standing[0].root_bound if standing else None,
        infeasible=infeasible,
        finished=any(answer.finished for answer in standing),
        first_incumbent_time=first.first_incumbent_time or best.first_incumbent_time,
        failure=first.failure if all(answer.failure for answer in answers) else None,
    )


def _infeasible_or_unbounded(attempt: Attempt, run: Run) -> Answer:
    """A solver that meets an unbounded ray may not know whether there is any solution, so it is asked just that."""
    constraints = tuple(term for term in attempt.matrix.products if term.row is not None)
    matrix = replace(attempt.matrix, cost=np.zeros_like(attempt.matrix.cost), products=constraints)
    answer = replace(attempt, matrix=matrix, cutoff=math.inf, incumbents=None).solve(run.oracle())
    if answer.point is not None:
        raise InputError("the model is unbounded")
    return Answer(infeasible=answer.infeasible, finished=answer.finished, failure=answer.failure)


def _without_variables(matrix: Matrix, cutoff: float) -> Answer:
    point = np.zeros(0)
    if not matrix.admits(point):
        return Answer(infeasible=True, finished=True)
    if matrix.offset > cutoff:
        return Answer(bound=cutoff, root_bound=cutoff, finished=True)
    return Answer(point, matrix.offset, matrix.offset, matrix.offset, finished=True)
