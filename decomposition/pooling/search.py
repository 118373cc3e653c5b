"""The method `search`, a heuristic in three stages.

Simulated annealing collects the best assignments of enterprises to depots, with routes by the savings algorithm. Those
routes are a few percent too long, some more than others, so the cheapest assignment need not be the best. Successive
halving therefore chooses among them, with ever longer runs of PyVRP. The remaining time improves the winner's routes.
"""

import math
from dataclasses import replace

import numpy as np

from depotlab.decomposition.pooling.routing import GroupRouter
from depotlab.heuristics.engine.halving import Round, successive_halving
from depotlab.heuristics.pooling.assignment_search import AssignmentSearch
from depotlab.instances.pooling.data import Data
from depotlab.instances.pooling.plan import Solution, from_plan, to_plan
from depotlab.runtime.arrays import Ints
from depotlab.runtime.method import Method, Options
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run

_ASSIGNMENT_SHARE, _FIRST_PLAN_SHARE, _ROUND_SHARE = 0.35, 0.9, 0.25
"""Each is a share of the time that is left when its stage begins."""
_MOVES_PER_ITERATION = 100
_CANDIDATES, _ITERATIONS_PER_CANDIDATE = 64, 5
_FIRST_ROUND, _GROWTH = 25, 4
"""The first round's PyVRP iterations per group, and the factor by which each round has more, for fewer candidates."""
_AMPLE_SECONDS = 15
"""With at least this much time, the first round is already `_GROWTH` times as long."""
_ROUNDS_AHEAD = 3
"""A round on the best assignment takes all the time that is left, unless there is time for this many rounds."""


def search(data: Data, run: Run, _options: Options) -> Outcome:
    if not data.enterprises:
        return Outcome(to_plan(data, Solution(np.zeros(0, np.int64), [])), 0.0)
    start = None if run.start is None else from_plan(data, run.start)
    pool_size, moves = _CANDIDATES, None
    if run.iterations is not None:
        pool_size = min(1 + run.iterations // _ITERATIONS_PER_CANDIDATE, _CANDIDATES)
        moves = run.iterations * _MOVES_PER_ITERATION
    iterations = _FIRST_ROUND * (_GROWTH if run.timed and run.remaining >= _AMPLE_SECONDS else 1)
    assignments = AssignmentSearch(data, run.seed, pool_size)
    usual, extended = run.part(_ASSIGNMENT_SHARE, iterations=moves), run.part(_FIRST_PLAN_SHARE)
    assignments.explore(usual, extended, None if start is None else start.depot_of)

    router, candidates = GroupRouter(data, assignments.data), assignments.elite
    if start is not None:
        router.adopt(start)
        candidates.insert(int(router.cost(start.depot_of) > assignments.cost), start.depot_of)
    statistics = {"moves": assignments.moves}
    if not candidates:
        return Outcome(statistics=statistics)
    best, iterations = _select(router, candidates, run, iterations)
    _finish(router, best, run, iterations)
    if math.isinf(cost := router.cost(best)):
        return Outcome(statistics=statistics)
    run.trace.record_incumbent(cost)
    return Outcome(to_plan(data, router.solution(best)), cost, statistics=statistics)


def _select(router: GroupRouter, candidates: list[Ints], run: Run, iterations: int) -> tuple[Ints, int]:
    """The best candidate by successive halving, and the iterations per group that a further round would have."""

    def improve(remaining: list[Ints], _round: Round) -> list[Ints]:
        nonlocal iterations
        if len(remaining) == 1:
            return remaining
        allowed = iterations if run.iterations is None else min(iterations, run.iterations)
        stage = run.part(_ROUND_SHARE, iterations=allowed)
        iterations *= _GROWTH
        for done, candidate in enumerate(remaining, start=1):
            router.improve(candidate, stage)
            if stage.expired:
                return remaining[:done]
        return remaining

    (best,) = successive_halving(candidates, improve, router.cost, factor=_GROWTH)
    return best, iterations


def _finish(router: GroupRouter, best: Ints, run: Run, iterations: int) -> None:
    """Improve the routes in ever longer rounds, until the budget ends or all groups have stalled."""
    most, expected = math.inf if run.iterations is None else run.iterations, 0.0
    while not run.expired and not router.finished(best):
        began = run.clock.elapsed
        is_last = run.iterations is None and run.remaining < _ROUNDS_AHEAD * expected
        router.improve(best, replace(run, iterations=None if is_last else int(min(iterations, most))))
        if iterations >= most:
            return
        iterations, expected = iterations * _GROWTH, (run.clock.elapsed - began) * _GROWTH


SEARCH = Method(search, "Annealing over assignments, with routes finished by PyVRP.", Options, restarts=True)
