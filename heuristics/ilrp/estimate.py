"""What a choice of DCs and levels will roughly cost, in microseconds."""

from typing import NamedTuple

import numpy as np

from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import CLOSED
from depotlab.instances.tolerances import ROUND_OFF
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free

Levels = tuple[int, ...]
"""By DC: a level, or CLOSED."""
_SAMPLE = 150
_PRICE_ROUNDS = 12


class Guess(NamedTuple):
    cost: float
    serving: float
    """The part of the cost that is driving."""
    has_room: bool


@allocation_free
def _allocation_cost(serve: Floats, weight: Floats, dcs: Ints, room: Floats, price: Floats, used: Floats) -> float:
    """The cost of serving the retailers from these DCs: a Lagrangian estimate, with prices on the DCs' room."""
    best, step = 0.0, 0.0
    for site in range(len(dcs)):
        price[site] = 0.0
    for _ in range(_PRICE_ROUNDS):
        total, tight = 0.0, False
        for site in range(len(dcs)):
            used[site] = 0.0
            total -= price[site] * room[site]
        for retailer in range(len(weight)):
            chosen, cheapest = 0, np.inf
            for site in range(len(dcs)):
                cost = serve[retailer, dcs[site]] + price[site] * weight[retailer]
                if cost < cheapest:
                    chosen, cheapest = site, cost
            total += cheapest
            used[chosen] += weight[retailer]
        best, step = max(best, total), 0.75 * step if step else total / 2
        for site in range(len(dcs)):
            tight |= used[site] > room[site]
            price[site] = max(price[site] + step * max(min(4 * (used[site] - room[site]), 1.0), -1.0), 0.0)
        if not tight:
            break
    return best


def throughput(data: Data) -> Floats:
    """By retailer: its volume per period, over the span of periods in which all together need the most."""
    before = np.pad(np.minimum(data.most_volume, data.least_volume[:, -1:]), ((0, 0), (1, 0)))[:, :-1]
    begin, end = np.triu_indices(data.periods)
    busiest = np.argmax((data.least_volume.sum(axis=0)[end] - before.sum(axis=0)[begin]) / (end - begin + 1))
    begin, end = begin[busiest], end[busiest]
    volumes: Floats = np.maximum(data.least_volume[:, end] - before[:, begin], 0.0) / (end - begin + 1)
    return volumes


class Estimate:
    """Volumes are shares of the whole throughput here."""

    def __init__(self, data: Data, rng: np.random.Generator, driving: float, margin: float) -> None:
        retailers, vehicles, needed = len(data.retailers), data.vehicles, throughput(data)
        sample = np.sort(rng.permutation(retailers)[:_SAMPLE])
        trip = data.distance[sample, retailers:] + data.distance[retailers:, sample].T
        on_offer = vehicles.max_count > 0
        rate = (
            float(np.min((data.prices.rate / data.useful_capacity)[on_offer], initial=np.inf)) if on_offer.any() else 0
        )
        loads = rate * data.least_volume[sample, -1] * retailers / len(sample)
        # However little is carried, the routes of each period must reach the retailers.
        self.serve = np.ascontiguousarray(driving * trip * (loads[:, None] + data.prices.rate.min() / 4 / len(sample)))
        self.weight = needed[sample] / (needed[sample].sum() or 1.0)
        fleet, whole = float(vehicles.capacity @ vehicles.max_count), margin * needed.sum()
        self.room = [
            [min(level.capacity, fleet, whole) / whole if whole else 1.0 for level in each] for each in data.levels
        ]
        ordering = data.prices.order @ data.need.any(axis=0).sum(axis=1) * ~data.must_open
        self.cost = [[level.opening_cost + ordering[dc] for level in each] for dc, each in enumerate(data.levels)]
        per_room = [
            cost / room
            for pair in zip(self.cost, self.room, strict=True)
            for cost, room in zip(*pair, strict=True)
            if room
        ]
        self.shortage = 1.5 * (float(np.median(per_room or [1.0])) + self.serve.mean(axis=1).sum())
        self.work = np.zeros(len(data.dcs)), np.zeros(len(data.dcs))

    def __call__(self, levels: Levels) -> Guess:
        dcs = [dc for dc, level in enumerate(levels) if level != CLOSED]
        rooms = [self.room[dc][levels[dc]] for dc in dcs]
        if not (total := sum(rooms)):
            return Guess(np.inf, 0.0, has_room=False)
        serving = _allocation_cost(self.serve, self.weight, np.array(dcs), np.array(rooms) / min(total, 1), *self.work)
        cost = sum(self.cost[dc][levels[dc]] for dc in dcs) + serving + self.shortage * max(1 - total, 0.0)
        return Guess(cost, serving, has_room=total >= 1 - ROUND_OFF)

    def greedy(self, choices: list[list[int]]) -> Levels:
        """The DCs with the cheapest room, each at its largest level, until there is enough."""
        levels, serving = [each[0] if each[0] == CLOSED else each[-1] for each in choices], self.serve.sum(axis=0)
        useful = [dc for dc, each in enumerate(choices) if each[-1] != CLOSED and self.room[dc][each[-1]]]
        per_room = {dc: self.cost[dc][choices[dc][-1]] / self.room[dc][choices[dc][-1]] + serving[dc] for dc in useful}
        for dc in sorted(per_room, key=per_room.__getitem__):
            if sum(self.room[each][level] for each, level in enumerate(levels) if level != CLOSED) < 1:
                levels[dc] = choices[dc][-1]
        return tuple(levels)
