"""Solving a MIP on any solver, within a hard time limit."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from depotlab.models.solvers.lp import LinearProgram
from depotlab.models.solvers.matrix import SOLVERS, Job, Matrix, News, Offers
from depotlab.models.solvers.process import news_of
from depotlab.runtime.arrays import Floats
from depotlab.runtime.clock import Clock
from depotlab.runtime.errors import InputError, InternalError
from depotlab.runtime.run import Run
from depotlab.runtime.trace import Trace, is_proved

DEFAULT_GAP = 1e-6
_START_TOLERANCE = 1e-9
_COMPLETION_SHARE, _COMPLETION_NODES = 0.3, 500
_POLISH_SECONDS = 0.8
"""The least time that the final LP gets, even past the deadline: it is part of the time limit's 2 s of slack."""
_SMALL_LP_NONZEROS = 100_000


@dataclass
class Answer:
    """What a solver found for one matrix. Whether the bound holds for a whole problem is the caller's to know."""

    point: Floats | None = None
    objective: float | None = None
    bound: float | None = None
    root_bound: float | None = None
    nodes: int = 0
    infeasible: bool = False
    start_accepted: bool | None = None
    """None if no start was given, or the solver doesn't tell."""
    first_incumbent_time: float | None = None
    """When the solver itself first held a solution: a start that it took, or one that it found."""
    finished: bool = False
    """Whether the solver ended by closing its gap or exhausting the tree, rather than at a limit."""
    warnings: list[str] = field(default_factory=list)

    @property
    def status(self) -> str:
        if self.point is None:
            return "infeasible" if self.infeasible else "no_solution"
        return "optimal" if is_proved(self.objective, self.bound) else "feasible"

    def raise_bounds(self, proved: float) -> None:
        """Take in a bound that was proved before the solver began."""
        self.bound = proved if self.bound is None else max(self.bound, proved)
        self.root_bound = proved if self.root_bound is None else max(self.root_bound, proved)


def solve_matrix(
    matrix: Matrix,
    run: Run,
    *,
    start: Floats | None = None,
    cutoff: float = math.inf,
    nodes: int | None = None,
    gap: float = DEFAULT_GAP,
    options: Mapping[str, Any] | None = None,
    offers: Offers | None = None,
) -> Answer:
    """Minimise on `run.solver`. Incumbents and bounds go to `run.trace`: give a restricted model `run.oracle()`.

    `start` has a value per variable, NaN where unknown. Only solutions below `cutoff` are sought; if there is none,
    the bound is the cutoff. `options` are the solver's own. `offers` is asked for better starts while the solver runs.
    """
    if not len(matrix.cost):
        return _without_variables(matrix, cutoff)
    answer = Answer(start_accepted=None if start is None else False)
    if start is not None:
        start = completed(start, matrix, run)
    if start is not None and matrix.objective(start) > cutoff:
        start = None
    if start is not None:
        _keep_if_better(answer, matrix, start, run)  # time may run out before the solver has read it
    if run.expired:
        return answer
    job = Job(run.solver, matrix, run.remaining, nodes, gap, cutoff, run.workers, run.seed, start, options or {})
    if start is not None and run.solver not in SOLVERS:
        answer.start_accepted = None

    def better_offer() -> Floats | None:
        point = offers() if offers else None
        point = None if point is None else completed(point, matrix, run)
        if point is None or matrix.objective(point) > cutoff:
            return None
        return point if _keep_if_better(answer, matrix, point, run) else None

    for news in news_of(replace(job, takes_offers=offers is not None), run, better_offer):
        found = news.point is not None and matrix.objective(news.point) <= cutoff
        if answer.first_incumbent_time is None and (found or news.start_accepted):
            answer.first_incumbent_time = run.clock.elapsed
        if found and news.point is not None:
            _keep_if_better(answer, matrix, news.point, run)
        _absorb(answer, news, job, run)
    if answer.point is not None and matrix.integer.any():
        _polish(answer, matrix, run)
    return answer


def completed(start: Floats, matrix: Matrix, run: Run) -> Floats | None:
    """A feasible point with the start's integer values, if one is found.

    The solvers aren't left to do this: SCIP drops a start that is mostly unknown, and while HiGHS completes one
    it reports the bounds of the restricted model as if they were the whole model's.
    """
    if not np.isnan(start).any() and matrix.admits(start, _START_TOLERANCE):
        return np.where(matrix.integer, np.round(start), start)
    restricted = matrix.with_integers_fixed(start)
    if np.any(restricted.lower > restricted.upper):
        return None
    oracle = run.oracle(_COMPLETION_SHARE, solver=_own_solver(matrix, run))
    return solve_matrix(restricted, oracle, nodes=_COMPLETION_NODES).point


def _own_solver(matrix: Matrix, run: Run) -> str:
    """The solver for completing a start and for the final LP."""
    if run.solver in SOLVERS:
        return run.solver
    return "scip" if matrix.products else "highs"


def _keep_if_better(answer: Answer, matrix: Matrix, point: Floats, run: Run) -> bool:
    objective = matrix.objective(point)
    if answer.objective is not None and objective >= answer.objective:
        return False
    answer.point, answer.objective = point, objective
    run.trace.record_incumbent(objective)
    return True


def _absorb(answer: Answer, news: News, job: Job, run: Run) -> None:
    if news.end == "refused":
        raise InputError(news.message)
    if news.end == "unbounded":
        raise InputError("the model is unbounded")
    if news.end == "crashed" or (news.end == "died" and answer.point is None and answer.bound is None):
        raise InternalError(f"{job.solver} failed: {news.message}")
    if news.end == "died":  # most likely out of memory; what it sent before still holds
        answer.warnings.append(news.message)

    answer.finished = news.end in ("finished", "exhausted")
    bound = news.bound
    if news.end == "exhausted" and answer.point is None:
        answer.infeasible = math.isinf(job.cutoff)
        bound = job.cutoff if math.isfinite(job.cutoff) else None
    elif news.end == "exhausted" and (job.takes_offers or is_proved(job.cutoff, answer.objective)):
        bound = answer.objective  # the solver had it only as a limit, and found nothing below
    if answer.infeasible:
        answer.bound = answer.root_bound = None
    elif bound is not None:
        # With a cutoff, or an offer taken as one, the solver's bound speaks only of the solutions below it.
        limit = answer.objective if job.takes_offers and answer.objective is not None else job.cutoff
        answer.bound = max(min(bound, limit), -math.inf if answer.bound is None else answer.bound)
        run.trace.record_bound(answer.bound)
    if news.root_bound is not None:
        answer.root_bound = min(news.root_bound, job.cutoff)
    if news.nodes is not None:
        answer.nodes = news.nodes
    if news.start_accepted:
        answer.start_accepted = True


def _polish(answer: Answer, matrix: Matrix, run: Run) -> None:
    """Fix the integers and solve the LP that is left.

    An incumbent's continuous part can be far from optimal, and an integer of 1e-6 can let a real amount through.
    """
    assert answer.point is not None
    assert answer.objective is not None
    exact = np.abs(answer.point - np.round(answer.point))[matrix.integer].max() <= 1e-11
    settled = answer.bound is not None and answer.objective - answer.bound <= 1e-9 * abs(answer.objective)
    answer.point = np.where(matrix.integer, np.round(answer.point), answer.point)
    if not matrix.integer.all() and not (exact and settled and matrix.admits(answer.point, 1e-9)):
        polished = _final_optimum(matrix.with_integers_fixed(answer.point), run)
        if polished is not None:
            answer.point = np.where(matrix.integer, answer.point, polished)
    answer.objective = matrix.objective(answer.point)
    run.trace.record_incumbent(answer.objective)


def _final_optimum(lp: Matrix, run: Run) -> Floats | None:
    clock = Clock()  # its own, since Ctrl-C has stopped the run's
    seconds, solver = max(run.remaining, _POLISH_SECONDS), _own_solver(lp, run)
    lp_run = Run(clock, Trace(clock), seconds, None, run.seed, run.workers, solver)
    if run.expired and solver == "highs" and len(lp.rows.values) <= _SMALL_LP_NONZEROS:
        # The solver process may just have been killed, and a new one takes longer to start than this LP to solve.
        vertex = LinearProgram(lp).solve(lp_run)
        return None if vertex is None else vertex.point
    answer = solve_matrix(lp, lp_run)
    return answer.point if answer.finished else None


def _without_variables(matrix: Matrix, cutoff: float) -> Answer:
    point = np.zeros(0)
    if not matrix.admits(point):
        return Answer(infeasible=True, finished=True)
    if matrix.offset > cutoff:
        return Answer(bound=cutoff, root_bound=cutoff, finished=True)
    return Answer(point, matrix.offset, matrix.offset, matrix.offset, finished=True)
