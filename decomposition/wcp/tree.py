"""Best-first branch and bound on the hubs, with the Lagrangian bound."""

import heapq
import math
from itertools import count
from typing import NamedTuple

import numpy as np

from depotlab.decomposition.wcp.fixing import fixed_hubs
from depotlab.heuristics.wcp.lagrangian import CLOSED, FREE, OPEN, Ascent, Relaxation, ascend, relax
from depotlab.heuristics.wcp.ranking import Ranking
from depotlab.heuristics.wcp.search import Searcher
from depotlab.instances.wcp.data import Data
from depotlab.instances.wcp.plan import around
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.run import Run

_GAP = 1e-6
_ALMOST_ONE = 0.99
_RELATIVE_ERROR, _ABSOLUTE_ERROR = 1e-9, 1e-3
"""A bound this little above a whole number may be that number, and is not rounded up."""
_WORK_PER_CALL = 30_000_000
"""Ranks visited between two looks at the clock."""
_LEAST_PROGRESS = 0.02
"""The pace is halved after a round that closes less than this share of the gap."""
_MOST_STORED_PRICES = 20_000_000


class _Schedule(NamedTuple):
    steps: int
    """Per round."""
    first_pace: float
    last_pace: float


_AT_ROOT, _BELOW_ROOT = _Schedule(60, 2.0, 0.002), _Schedule(30, 2.0, 0.2)


class _Node(NamedTuple):
    bound: float
    number: int
    status: Ints
    prices: Floats


class Tree:
    """Proves the searcher's best plan, and hands it every promising set of hubs on the way."""

    def __init__(self, data: Data, ranking: Ranking, searcher: Searcher) -> None:
        self._data, self._ranking, self._searcher = data, ranking, searcher
        self._numbers = count()
        self._all_free = np.full(len(data.sites), FREE)
        prices = data.weight * data.distance[np.arange(len(data.sites)), around(data, searcher.hubs).hub_of]
        self.root = relax(ranking, data.clusters, self._all_free, prices)
        self.nodes = 0
        self._open = [_Node(0.0, next(self._numbers), self._all_free, prices)]

    @property
    def cutoff(self) -> float:
        """Only plans below this cost are still sought. It never rises, so what it has ruled out stays out."""
        cost = self._searcher.cost
        return cost - max(_GAP * cost, _ALMOST_ONE if self._data.whole else 0.0)

    @property
    def bound(self) -> float:
        return self.certified(max(self._open[0].bound, self.root.bound) if self._open else math.inf)

    @property
    def finished(self) -> bool:
        return not self._open or max(self._open[0].bound, self.root.bound) >= self.cutoff

    def certified(self, bound: float) -> float:
        """The problem's bound, given one that holds for the plans below the cutoff."""
        bound = max(min(bound, self.cutoff), 0.0)
        return float(math.ceil(bound * (1 - _RELATIVE_ERROR) - _ABSOLUTE_ERROR)) if self._data.whole else bound

    def raise_root(self, run: Run) -> None:
        self.root, _ = self._ascend(self._all_free, self.root.prices, _AT_ROOT, run)

    def branch(self, run: Run, nodes: float = math.inf) -> None:
        """Explore up to this many further nodes."""
        last, most_open = self.nodes + nodes, _MOST_STORED_PRICES // len(self._all_free)
        while self.nodes < last and len(self._open) < most_open and not self.finished and not run.expired:
            self._explore(heapq.heappop(self._open), run)
            self.nodes += 1
            run.trace.record_bound(self.bound)

    def _explore(self, node: _Node, run: Run) -> None:
        prices = self.root.prices if node.status is self._all_free else node.prices
        relaxation, usage = self._ascend(node.status, prices, _BELOW_ROOT, run)
        if relaxation.bound >= self.cutoff:
            return
        self._searcher.polish(np.flatnonzero(relaxation.chosen), run)
        status = fixed_hubs(relaxation, node.status, self.cutoff)
        free = np.flatnonzero(status == FREE)
        if not len(free):  # the chosen hubs are all that is left, and the searcher has seen them
            return
        # A site stays free only while it has a rival, so both children have enough hubs, and not too many.
        doubtful = free[np.abs(usage[free] - 0.5).argmin()]
        for choice in (OPEN, CLOSED):
            child = status.copy()
            child[doubtful] = choice
            bound = max(node.bound, relaxation.bound)
            heapq.heappush(self._open, _Node(bound, next(self._numbers), child, relaxation.prices))

    def _ascend(self, status: Ints, prices: Floats, schedule: _Schedule, run: Run) -> tuple[Relaxation, Floats]:
        """The best relaxation found, and how often each site was a hub towards the end."""
        ranking, clusters, searcher = self._ranking, self._data.clusters, self._searcher
        best = relax(ranking, clusters, status, prices)
        ascent = Ascent(status, prices.copy(), np.zeros(len(prices)), best.chosen.astype(np.float64))
        steps_per_call = 1 + _WORK_PER_CALL * clusters // (2 * len(prices) ** 2)
        pace = schedule.first_pace
        while pace >= schedule.last_pace and best.bound < self.cutoff and not run.expired:
            before = best.bound
            for done in range(0, schedule.steps, steps_per_call):
                if not run.expired:
                    steps = min(steps_per_call, schedule.steps - done)
                    found = ascend(ranking, clusters, ascent, steps, pace, searcher.cost, self.cutoff)
                    best = found if found.bound > best.bound else best
            if best.bound - before < _LEAST_PROGRESS * (searcher.cost - before):
                pace /= 2
            if schedule is _AT_ROOT and not run.expired:
                run.trace.record_bound(self.certified(best.bound))
                if before < best.bound < self.cutoff:
                    searcher.polish(np.flatnonzero(best.chosen), run)
        return best, ascent.usage
