"""`search`: anneal the assignment, race the best ones with PyVRP, and finish the winner's routes."""

import math
from dataclasses import replace

import numpy as np

from depotlab.decomposition.pooling.finishing import Finisher
from depotlab.heuristics.pooling.assigning import Assigner
from depotlab.instances.pooling.data import Data
from depotlab.instances.pooling.plan import Solution, from_plan, to_plan
from depotlab.runtime.arrays import Ints
from depotlab.runtime.method import Method, Options
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run

_ASSIGNING_SHARE, _FIRST_PLAN_SHARE, _HEAT_SHARE = 0.35, 0.9, 0.25
"""Of the time that is left."""
_MOVES_PER_ITERATION = 100
_CANDIDATES, _ITERATIONS_PER_CANDIDATE = 64, 5
_FIRST_ROUND, _GROWTH = 25, 4
"""PyVRP's iterations per group. Each round is longer, and has fewer candidates, by the same factor."""
_AMPLE_SECONDS = 15
"""With so much time, the race skips its first and shortest round."""
_STRETCH = 3
"""A round takes all the time that is left, unless that is enough for so many like it."""


def search(data: Data, run: Run, _options: Options) -> Outcome:
    if not data.enterprises:
        return Outcome(to_plan(data, Solution(np.zeros(0, np.int64), [])), 0.0)
    start = None if run.start is None else from_plan(data, run.start)
    places, moves = _CANDIDATES, None
    if run.iterations is not None:
        places = min(1 + run.iterations // _ITERATIONS_PER_CANDIDATE, _CANDIDATES)
        moves = run.iterations * _MOVES_PER_ITERATION
    effort = _FIRST_ROUND * (_GROWTH if run.timed and run.remaining >= _AMPLE_SECONDS else 1)
    assigner = Assigner(data, run.seed, places)
    usual, longest = run.part(_ASSIGNING_SHARE, iterations=moves), run.part(_FIRST_PLAN_SHARE)
    assigner.explore(usual, longest, None if start is None else start.depot_of)

    finisher, candidates = Finisher(data, assigner.market), assigner.elite
    if start is not None:
        finisher.adopt(start)
        candidates.insert(int(finisher.cost(start.depot_of) > assigner.cost), start.depot_of)
    statistics = {"moves": assigner.moves}
    if not candidates or math.isinf(cost := finisher.cost(best := _race(finisher, candidates, run, effort))):
        return Outcome(statistics=statistics)
    run.trace.record_incumbent(cost)
    return Outcome(to_plan(data, finisher.solution(best)), cost, statistics=statistics)


def _race(finisher: Finisher, candidates: list[Ints], run: Run, effort: int) -> Ints:
    """The savings algorithm errs by a few percent, and unevenly, so its favourite need not be the best."""
    most = math.inf if run.iterations is None else run.iterations
    while len(candidates) > 1:
        heat, entered = run.part(_HEAT_SHARE, iterations=int(min(effort, most))), []
        for candidate in candidates:
            entered.append(candidate)
            finisher.improve(candidate, heat)
            if heat.expired:
                break
        candidates = sorted(entered, key=finisher.cost)[: max(len(candidates) // _GROWTH, 1)]
        effort *= _GROWTH
    _finish(finisher, candidates[0], run, effort)
    return candidates[0]


def _finish(finisher: Finisher, winner: Ints, run: Run, effort: int) -> None:
    """Ever longer rounds, until the budget ends or all groups have stalled."""
    most, expected = math.inf if run.iterations is None else run.iterations, 0.0
    while not run.expired and not finisher.finished(winner):
        began = run.clock.elapsed
        stretch = run.iterations is None and run.remaining < _STRETCH * expected
        finisher.improve(winner, replace(run, iterations=None if stretch else int(min(effort, most))))
        if effort >= most:
            return
        effort, expected = effort * _GROWTH, (run.clock.elapsed - began) * _GROWTH


SEARCH = Method(search, "Annealing over assignments, with routes finished by PyVRP.", Options, restarts=True)
