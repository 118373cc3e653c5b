"""Greedy heuristics for the capacitated location-allocation problem, which need no solver.

DCs are opened by the add heuristic, retailers are assigned by regret or by size, and levels are lowered by descent. The
hybrid's diversification uses them, and so does the fallback plan of both heuristics.
"""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import CLOSED
from depotlab.instances.ilrp.reasons import largest_levels
from depotlab.instances.tolerances import widened
from depotlab.models.ilrp.oracles import radial_estimate
from depotlab.models.ilrp.preprocessing import largest_fleet
from depotlab.runtime.arrays import Ints
from depotlab.runtime.run import Run


class Allocation(NamedTuple):
    """Each DC's level, and each retailer's DC."""

    level_of: Ints
    dc_of: Ints


def open_dcs(level_of: Ints) -> frozenset[int]:
    return frozenset(np.flatnonzero(level_of != CLOSED).tolist())


def at_largest(data: Data, dcs: Collection[int]) -> Ints:
    """Return the levels with these DCs open at their largest, and all others closed."""
    level_of = np.full(len(data.dcs), CLOSED)
    for dc in dcs:
        level_of[dc] = data.levels[dc].index(max(data.levels[dc], key=lambda level: (level[0], -level[1])))
    return level_of


class Allocator:
    """Builds allocations with the location-allocation MIP's cost estimates, for lot-for-lot deliveries."""

    def __init__(self, data: Data) -> None:
        self.data, self.driving, self.volumes = data, radial_estimate(data), data.volume_of(data.need)
        self.candidates = [dc for dc, levels in enumerate(data.levels) if levels]
        self.room = np.minimum(largest_levels(data), largest_fleet(data))

    def uncapacitated_cost(self, dcs: Collection[int]) -> float:
        """Estimate the cost of a set of DCs as if they had no capacities."""
        opening = sum(min(level.opening_cost for level in self.data.levels[dc]) for dc in dcs)
        return float(opening + self.driving[list(dcs)].min(axis=0, initial=np.inf).sum())

    def has_capacity(self, dcs: Collection[int]) -> bool:
        room = widened(self.room[list(dcs)], self.data.smallest)
        return bool(dcs) and bool(room.sum() >= self.volumes.sum(axis=0).max())

    def greedy(self) -> Allocation | None:
        """Add the DC that gives the least uncapacitated cost, until the retailers can be assigned."""
        dcs = set(np.flatnonzero(self.data.must_open).tolist()) & set(self.candidates)
        while True:
            if (self.has_capacity(dcs) or not self.data.retailers) and (
                allocation := self.assign(at_largest(self.data, dcs))
            ):
                return allocation
            if not (closed := [dc for dc in self.candidates if dc not in dcs]):
                return None
            dcs.add(min(closed, key=lambda dc: self.uncapacitated_cost({*dcs, dc})))

    def allocate(self, dcs: Collection[int], by_regret: float, run: Run) -> Allocation | None:
        """Start from the largest levels, and take a smaller one while that lowers the estimate."""
        best = self.assign(at_largest(self.data, dcs), by_regret)
        while best and not run.expired:
            trials = (self.assign(level_of, by_regret) for level_of in self._smaller(best.level_of) if not run.expired)
            found = min((best, *filter(None, trials)), key=self._estimate)
            if found is best:
                break
            best = found
        return best

    def assign(self, level_of: Ints, by_regret: float = 0.0) -> Allocation | None:
        """Assign each retailer to the cheapest DC with capacity left, or return None if one fits nowhere.

        The share `by_regret` of the retailers go first, in order of regret. The rest follow, the largest first.
        """
        dcs, count = np.flatnonzero(level_of != CLOSED), len(self.volumes)
        capacity = np.array([min(self.data.levels[dc][level_of[dc]].capacity, self.room[dc]) for dc in dcs])
        room, driving = np.outer(widened(capacity, self.data.smallest), np.ones(self.data.periods)), self.driving[dcs]
        if (room.sum(axis=0) < self.volumes.sum(axis=0)).any():
            return None
        two_best = np.sort(driving, axis=0)[:2]
        regret = np.diff(two_best, axis=0).sum(axis=0)
        urgent = np.argsort(-regret, kind="stable")[: int(by_regret * count)]
        order = dict.fromkeys([*urgent, *np.argsort(-self.volumes.max(axis=1), kind="stable")])
        dc_of = np.zeros(count, np.int64)
        for retailer in order:
            costs = np.where((room >= self.volumes[retailer]).all(axis=1), driving[:, retailer], np.inf)
            if np.isinf(costs[chosen := costs.argmin()]):
                return None
            dc_of[retailer] = dcs[chosen]
            room[chosen] -= self.volumes[retailer]
        return Allocation(level_of, dc_of)

    def _smaller(self, level_of: Ints) -> Iterator[Ints]:
        for dc in sorted(open_dcs(level_of)):
            levels = self.data.levels[dc]
            cheaper = [level for level in levels if level.opening_cost < levels[level_of[dc]].opening_cost]
            if cheaper:
                yield np.where(np.arange(len(level_of)) == dc, levels.index(max(cheaper)), level_of)

    def _estimate(self, allocation: Allocation) -> float:
        opening = sum(
            self.data.levels[dc][allocation.level_of[dc]].opening_cost for dc in open_dcs(allocation.level_of)
        )
        return float(opening + self.driving[allocation.dc_of, np.arange(len(allocation.dc_of))].sum())
