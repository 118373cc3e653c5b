"""Promising sets of DCs and levels, by an estimate that takes microseconds."""

import heapq
from collections import Counter
from collections.abc import Iterator
from itertools import zip_longest

import numpy as np

from depotlab.heuristics.compiled import borrowing
from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import CLOSED
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.run import Run

Levels = tuple[int, ...]
"""By DC: a level, or CLOSED."""
_SAMPLE = 150
_EXPANSIONS, _MOST_NEIGHBOURS = 40, 250
_VIEWS = ((1.0, 1.0), (0.6, 1.0), (1.6, 1.2))
"""The estimate is rough, so it is used with several factors on driving and on the room needed."""
_PER_SET = 2
_PRICE_ROUNDS = 12


@borrowing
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


def usable_levels(data: Data) -> list[list[int]]:
    """By DC, from CLOSED (if it may be) to large: the levels that hold its own goods and that no other beats."""
    arriving, choices = data.volume_of(data.supply).max(axis=1), []
    for dc, levels in enumerate(data.levels):
        kept: list[int] = []
        for level in sorted(range(len(levels)), key=lambda n: (-levels[n].capacity, levels[n].opening_cost)):
            if not kept or (levels[level].capacity >= arriving[dc] and levels[level][1] < levels[kept[-1]][1]):
                kept.append(level)
        choices.append([CLOSED] * (not data.must_open[dc]) + kept[::-1])
    return choices


class _Estimate:
    """Volumes are shares of the whole throughput here."""

    def __init__(self, data: Data, rng: np.random.Generator, driving: float, margin: float) -> None:
        retailers, vehicles, needed = len(data.retailers), data.vehicles, throughput(data)
        sample = np.sort(rng.permutation(retailers)[:_SAMPLE])
        trip = data.distance[sample, retailers:] + data.distance[retailers:, sample].T
        on_offer = vehicles.max_count > 0
        rate = float(np.min((data.prices.rate / vehicles.capacity)[on_offer], initial=np.inf)) if on_offer.any() else 0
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

    def __call__(self, levels: Levels) -> tuple[float, bool]:
        """The cost, and whether the room is enough."""
        dcs = [dc for dc, level in enumerate(levels) if level != CLOSED]
        rooms = [self.room[dc][levels[dc]] for dc in dcs]
        if not (total := sum(rooms)):
            return np.inf, False
        serving = _allocation_cost(self.serve, self.weight, np.array(dcs), np.array(rooms) / min(total, 1), *self.work)
        cost = sum(self.cost[dc][levels[dc]] for dc in dcs) + serving + self.shortage * max(1 - total, 0.0)
        return cost, total >= 1 - 1e-9

    def greedy(self, choices: list[list[int]]) -> Levels:
        """The DCs with the cheapest room, each at its largest level, until there is enough."""
        levels, serving = [each[0] if each[0] == CLOSED else each[-1] for each in choices], self.serve.sum(axis=0)
        useful = [dc for dc, each in enumerate(choices) if each[-1] != CLOSED and self.room[dc][each[-1]]]
        for dc in sorted(
            useful, key=lambda dc: self.cost[dc][choices[dc][-1]] / self.room[dc][choices[dc][-1]] + serving[dc]
        ):
            if sum(self.room[each][level] for each, level in enumerate(levels) if level != CLOSED) < 1:
                levels[dc] = choices[dc][-1]
        return tuple(levels)


def candidates(data: Data, run: Run, count: int) -> list[Levels]:
    """Up to `count` choices of levels, the likeliest first."""
    rng, choices, rankings = np.random.default_rng(run.seed), usable_levels(data), []
    for number, (driving, margin) in enumerate(_VIEWS):
        estimate = _Estimate(data, rng, driving, margin if data.periods > 1 else 1.0)
        rankings.append(_ranked(estimate, choices, run.part(1 / (len(_VIEWS) - number)), rng))
    merged = dict.fromkeys(levels for row in zip_longest(*rankings) for levels in row if levels is not None)
    return list(merged)[:count]


def _ranked(estimate: _Estimate, choices: list[list[int]], run: Run, rng: np.random.Generator) -> list[Levels]:
    """A best-first search. It passes through choices with too little room, but does not list them."""
    start = estimate.greedy(choices)
    seen, frontier = {start: estimate(start)}, [(0.0, start)]
    for _ in range(_EXPANSIONS):
        for levels in _neighbours(heapq.heappop(frontier)[1], choices, rng) if frontier else ():
            if levels not in seen and not run.expired:
                seen[levels] = estimate(levels)
                heapq.heappush(frontier, (seen[levels][0], levels))
    ranked, per_set = [], Counter[tuple[bool, ...]]()
    for levels in sorted((levels for levels, (_, enough) in seen.items() if enough), key=seen.__getitem__):
        per_set[opened := tuple(level != CLOSED for level in levels)] += 1
        if per_set[opened] <= _PER_SET:
            ranked.append(levels)
    return ranked


def _neighbours(levels: Levels, choices: list[list[int]], rng: np.random.Generator) -> Iterator[Levels]:
    """One DC changes; or two do, of which one is open."""
    changes = [(dc, level) for dc, each in enumerate(choices) for level in each if level != levels[dc]]
    of_open = [change for change in changes if levels[change[0]] != CLOSED]
    singles, pairs = rng.permutation(len(changes)), rng.permutation(len(changes) * len(of_open))
    moves = [[changes[index]] for index in singles[:_MOST_NEIGHBOURS]]
    moves += [[of_open[index // len(changes)], changes[index % len(changes)]] for index in pairs[:_MOST_NEIGHBOURS]]
    for move in moves:
        changed = list(levels)
        for dc, level in move:
            changed[dc] = level
        yield tuple(changed)
