"""Sharing a budget among walkers by successive halving, and keeping the best plans that they find."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from depotlab.heuristics.ilrp.walker import Walker
from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import Route, Solution, cost_of
from depotlab.models.ilrp.branch import is_valid
from depotlab.runtime.run import Run

_THINNING = 3
_ELITE = 4


class Elite:
    """The cheapest valid plans, one per assignment, and the routes seen on the way."""

    def __init__(self, data: Data, run: Run) -> None:
        self._data, self._trace = data, run.trace
        self._plans: dict[bytes, tuple[float, Solution]] = {}
        self.routes: Counter[Route] = Counter()
        self.iterations = 0

    @property
    def ranked(self) -> list[tuple[float, Solution]]:
        return sorted(self._plans.values(), key=lambda entry: entry[0])

    def add(self, solution: Solution) -> None:
        cost, key = cost_of(self._data, solution), solution.dc_of.tobytes()
        self._trace.record_incumbent(cost)
        if cost < self._plans.get(key, (math.inf,))[0]:
            self._plans[key] = cost, solution
            self.routes.update(solution.routes)
        if len(self._plans) > _ELITE:
            del self._plans[max(self._plans, key=lambda each: self._plans[each][0])]

    def cool(self, walker: Walker, run: Run, hot: float, *, pooling: bool = False) -> None:
        """Let a walker spend the run, and keep what it finds."""
        score, done = walker.score if walker.valid else math.inf, walker.iterations
        walker.cool(run, hot, self.routes if pooling else None)
        self.iterations += walker.iterations - done
        worst = self.ranked[-1][0] if len(self._plans) == _ELITE else math.inf
        solution = walker.solution() if walker.valid and walker.score < min(score, worst) else None
        # A walk adds to its loads and takes from them, and the round-off of a huge order can hide a small excess.
        if solution is not None and is_valid(self._data, solution):
            self.add(solution)


def split(run: Run, weights: Sequence[float]) -> Iterator[Run]:
    """Stages in turn, with time and iterations in proportion to the weights. Time that one leaves goes to the rest."""
    left = whole = sum(weights)
    for weight in weights:
        iterations = None if run.iterations is None else math.ceil(run.iterations * weight / whole)
        yield run.part(min(weight / left, 1.0) if weight else 0.0, iterations=iterations)
        left -= weight


def race(walkers: list[Walker], run: Run, elite: Elite, hot: float, survivors: int) -> list[Walker]:
    """Each round takes the same budget, and the best third go on. Gives the survivors, the best first."""
    rounds = max(math.ceil(math.log(len(walkers) / survivors, _THINNING) - 1e-9), 1)
    for stage in split(run, [1] * rounds):
        for walker, turn in zip(walkers, split(stage, [1] * len(walkers)), strict=True):
            if not run.expired:
                elite.cool(walker, turn, hot)
        walkers = sorted(walkers, key=lambda walker: walker.score)[: max(len(walkers) // _THINNING, survivors)]
    return walkers[:survivors]
