"""`search`: fast interchange with shaking."""

import math

import numpy as np

from depotlab.heuristics.engine.randomness import new_stream
from depotlab.heuristics.wcp.interchange import empty_layout, lay_out
from depotlab.heuristics.wcp.ranking import Ranking, ranked
from depotlab.heuristics.wcp.shaking import BEST, CURRENT, KEPT, NOISE, Walk, descend, wander
from depotlab.instances.wcp.data import Data
from depotlab.instances.wcp.plan import Clustering, around, from_plan, to_plan
from depotlab.runtime.arrays import Ints
from depotlab.runtime.method import Method, Options
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run

_WORK_PER_CALL = 2_000_000
"""Sites and ranks visited between two looks at the clock."""
_ITERATIONS_PER_CALL = 200
_PATIENCE = 200
"""Per site: the iterations without a better plan after which the search has plainly stalled."""


class Searcher:
    """The best hubs so far, and two ways to look for better ones. It needs at least two clusters."""

    def __init__(self, ranking: Ranking, hubs: Ints, seed: int) -> None:
        sites, clusters = len(ranking.weight), len(hubs)
        self.iterations = 0
        self._ranking, self._layout = ranking, empty_layout(sites, clusters)
        self._walk = Walk(hubs.copy(), hubs.copy(), np.full(3, math.inf), new_stream(seed))
        self._swaps = 1 + _WORK_PER_CALL // (sites + (2 * sites // clusters) ** 2)
        self._move_to(hubs)

    @property
    def hubs(self) -> Ints:
        return self._walk.best.copy()

    @property
    def cost(self) -> float:
        return float(self._walk.costs[BEST])

    def polish(self, hubs: Ints, run: Run) -> None:
        """Descend from these hubs. They count as a plan even if the run has expired."""
        self._move_to(hubs)
        while not run.expired and not descend(self._ranking, self._layout, self._walk, self._swaps):
            run.trace.record_incumbent(self.cost)
        run.trace.record_incumbent(self.cost)

    def explore(self, run: Run) -> None:
        """Shake and descend from the best hubs, until the run ends or the search stalls."""
        if run.expired:
            return
        self._move_to(self.hubs)
        last = math.inf if run.iterations is None else self.iterations + run.iterations
        patience, improved_at = _PATIENCE * len(self._ranking.weight), self.iterations
        while self.iterations < min(last, improved_at + patience) and self.cost > 0 and not run.expired:
            before, count = self.cost, int(min(_ITERATIONS_PER_CALL, last - self.iterations))
            self.iterations += wander(self._ranking, self._layout, self._walk, count, self._swaps)
            run.trace.record_incumbent(self.cost)
            if self.cost < before * (1 - NOISE):
                improved_at = self.iterations

    def _move_to(self, hubs: Ints) -> None:
        lay_out(self._ranking, self._layout, hubs)
        costs = self._walk.costs
        costs[CURRENT], costs[KEPT] = self._layout.first_cost.sum(), math.inf
        if costs[CURRENT] < costs[BEST]:
            costs[BEST], self._walk.best[:] = costs[CURRENT], hubs


def plain_optimum(data: Data) -> Clustering | None:
    """The optimum where it takes no search: with one cluster, or with a hub for every site that has a weight."""
    if data.clusters == 1:
        return around(data, np.array([np.argmin(data.weight @ data.distance)]))
    if data.clusters >= np.count_nonzero(data.weight):
        return around(data, np.argsort(-data.weight, kind="stable")[: data.clusters])
    return None


def first_hubs(data: Data, run: Run) -> Ints:
    if run.start is not None:
        return from_plan(data, run.start).hubs
    return np.random.default_rng(run.seed).choice(len(data.sites), data.clusters, replace=False)


def search(data: Data, run: Run, _options: Options) -> Outcome:
    best, iterations = plain_optimum(data), 0
    if best is None:
        hubs = first_hubs(data, run)
        if ranking := ranked(data, run):
            searcher = Searcher(ranking, hubs, run.seed)
            searcher.explore(run)
            hubs, iterations = searcher.hubs, searcher.iterations
        best = around(data, hubs)
    run.trace.record_incumbent(best.cost)
    return Outcome(to_plan(data, best), best.cost, statistics={"iterations": iterations})


SEARCH = Method(search, "Fast interchange with shaking.", restarts=True)
