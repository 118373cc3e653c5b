"""The stages of every problem's `auto`: a heuristic search, and a bound or a MIP that starts from the search's plan.

With one worker the stages take turns. With more, the search and the bounding run in parallel threads, which share the
best plan and stop as soon as it is proved optimal.
"""

import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import count
from typing import Any

from depotlab.models.building import gigabytes_needed, gigabytes_usable
from depotlab.models.exact import BestSoFar, solve_exact
from depotlab.models.formulation import Formulation
from depotlab.runtime.method import Method
from depotlab.runtime.outcome import Outcome, merge
from depotlab.runtime.run import Run
from depotlab.runtime.trace import is_proved

AUTO_GIGABYTES = 0.7
"""`auto` builds no model that needs more: a free solver would not get through its root in minutes."""
_UNTIMED_NODES = 1000
_ROUND_GROWTH = 4
_SEED_STRIDE = 7919

Bounding = Callable[[Run, BestSoFar], Outcome]


def run_method(method: Method, data: Any, run: Run, options: Any = None) -> Outcome:
    """Run a method with its default options if none are given; a heuristic runs once on each worker."""
    chosen = method.options() if options is None else options
    if method.restarts:
        outcomes = run.on_each_worker(lambda each: method.solve(data, each, chosen))
    else:
        outcomes = [method.solve(data, run, chosen)]
    run.found.extend(outcomes)
    # The best run comes last, so that its statistics are the ones kept.
    return merge(*sorted(outcomes, key=lambda outcome: (outcome.cost is not None, -(outcome.cost or 0.0))))


def searched(method: Method, data: Any, run: Run, so_far: Outcome) -> Outcome:
    """Add what a search from `run.start` finds."""
    run.trace.begin("searching")
    return merge(so_far, run_method(method, data, run))


def fits(formulation: Formulation, data: Any, gigabytes: float = AUTO_GIGABYTES) -> bool:
    return gigabytes_needed(formulation.size(data, formulation.options())) <= min(gigabytes, gigabytes_usable())


def prove(formulation: Formulation, data: Any, run: Run, so_far: Outcome, best: BestSoFar | None = None) -> Outcome:
    """Add what a MIP, started from the best plan so far, finds and proves. Skipped if it is needless or too large.

    With `best`, the solver gets each better plan while it runs.
    """
    if so_far.settled or run.expired or not fits(formulation, data):
        return so_far
    nodes = None if run.timed else _UNTIMED_NODES
    return merge(so_far, solve_exact(formulation, data, replace(run, start=so_far.plan, iterations=nodes), best=best))


def has_room_beside(run: Run) -> bool:
    """Whether `side_by_side` applies. It shares out time, so a run that counts iterations takes its stages in turn."""
    return run.workers >= 2 and run.timed and run.iterations is None


def side_by_side(
    search: Method, bounding: Bounding, data: Any, run: Run, so_far: Outcome, first_round: float = math.inf
) -> Outcome:
    """Add what `bounding` proves on one worker while the others search. A proof stops both.

    `bounding` can read each of the search's costs at once, in `run.trace.incumbent`. Its second argument gives the
    plans: a search yields one at its end, so it runs in growing rounds, the first of `first_round` seconds.
    If `bounding` ends early without a proof, its worker searches too.
    """
    if so_far.settled or (run.expired and so_far.plan is not None):
        return so_far
    shared = _SharedBest(run, so_far)
    both = replace(run, until=shared.is_over)
    with ThreadPoolExecutor(1) as pool:
        try:
            searchers = replace(both, workers=run.workers - 1)
            searching = pool.submit(shared.search_in_rounds, search, data, searchers, first_round)
            shared.post(bounding(replace(both, workers=1), shared.best))
            if not both.expired:
                run.trace.begin("searching")
                shared.search_in_rounds(search, data, replace(both, workers=1, seed=run.seed + 1), math.inf)
            searching.result()
        finally:
            shared.close()
    # A stage that a proof cut short may not have returned the bound that it had reported.
    return merge(shared.best(), Outcome(bound=run.trace.bound))


def proved_beside(
    search: Method, formulation: Formulation, data: Any, run: Run, so_far: Outcome, first_round: float
) -> Outcome:
    """`prove`, with the search going on beside it if there are workers for both."""
    if not has_room_beside(run):
        return prove(formulation, data, run, so_far)

    def proving(stage: Run, best: BestSoFar) -> Outcome:
        return prove(formulation, data, stage, best(), best)

    return side_by_side(search, proving, data, run, so_far, first_round)


class _SharedBest:
    """Where the threads of `side_by_side` leave their outcomes for each other."""

    def __init__(self, run: Run, so_far: Outcome) -> None:
        self._run, self._best = run, so_far
        self._lock = threading.Lock()
        self._closed = False

    def best(self) -> Outcome:
        return self._best

    def post(self, outcome: Outcome) -> None:
        with self._lock:
            self._best = merge(self._best, outcome)

    def close(self) -> None:
        self._closed = True

    def is_over(self) -> bool:
        trace = self._run.trace
        return self._closed or self._run.stopped or self._best.settled or is_proved(trace.incumbent, trace.bound)

    def search_in_rounds(self, search: Method, data: Any, run: Run, seconds: float) -> None:
        try:
            for number in count():
                start = run.start if self._best.plan is None else self._best.plan
                stage = run.part(at_most=seconds if 2 * seconds < run.remaining else math.inf)
                self.post(run_method(search, data, replace(stage, start=start, seed=run.seed + number * _SEED_STRIDE)))
                if run.expired:
                    return
                seconds *= _ROUND_GROWTH
        except BaseException:
            self.close()
            raise
