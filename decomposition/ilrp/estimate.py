"""A quick estimate of the cost of a choice of DCs and levels, as a capacitated facility location problem.

A retailer's routing cost is approximated by its radial distance to the DC, weighted by its share of a vehicle load. The
DCs' capacities are moved into the objective by Lagrangian relaxation, with a few subgradient steps on a sample of the
retailers. The estimate takes microseconds, and serves only to rank choices: it is not a bound.
"""

from itertools import chain
from typing import NamedTuple

import numpy as np

from depotlab.decomposition.engine.subgradient import Ascent, StepRule, ascend, new_ascent
from depotlab.heuristics.ilrp.designs import throughput
from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import CLOSED
from depotlab.instances.tolerances import ROUND_OFF
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free

Levels = tuple[int, ...]
"""By DC: a level, or CLOSED."""
_SAMPLE = 150
_SUBGRADIENT_STEPS = 12
_STEP_RULE = StepRule(memory=0.0, weight=1.0, decay=0.75)


class Estimate(NamedTuple):
    cost: float
    serving: float
    """The part of the cost that is routing."""
    has_capacity: bool


class _Assignment(NamedTuple):
    """The problem of assigning the retailers to given DCs within their capacities."""

    serving_cost: Floats
    """By retailer and DC."""
    weight: Floats
    dcs: Ints
    """The open DCs. `capacity` and the multipliers are in the same order."""
    capacity: Floats


@allocation_free
def _relaxed_cost(problem: _Assignment, multipliers: Floats, subgradient: Floats) -> float:
    """Assign each retailer to its cheapest DC at the multipliers. The subgradient is scaled and clipped to ±1."""
    serving_cost, weight, dcs, capacity = problem
    total = 0.0
    for depot in range(len(dcs)):
        subgradient[depot] = -capacity[depot]
        total -= multipliers[depot] * capacity[depot]
    for retailer in range(len(weight)):
        chosen, cheapest = 0, np.inf
        for depot in range(len(dcs)):
            cost = serving_cost[retailer, dcs[depot]] + multipliers[depot] * weight[retailer]
            if cost < cheapest:
                chosen, cheapest = depot, cost
        total += cheapest
        subgradient[chosen] += weight[retailer]
    for depot in range(len(dcs)):
        subgradient[depot] = max(min(4 * subgradient[depot], 1.0), -1.0)
    return total


@allocation_free
def _allocation_cost(serving_cost: Floats, weight: Floats, dcs: Ints, capacity: Floats, ascent: Ascent) -> float:
    """Return the Lagrangian estimate of the assignment's cost. `ascent` is working memory.

    The ascent ends as soon as an assignment respects the capacities, since the number of choices ranked in the time
    matters more than the precision.
    """
    problem = _Assignment(serving_cost, weight, dcs, capacity)
    for depot in range(len(ascent.multipliers)):
        ascent.multipliers[depot] = ascent.subgradient[depot] = 0.0
    cost = _relaxed_cost(problem, ascent.multipliers, ascent.subgradient)
    ascent.best_bound[0], ascent.step_size[0] = -np.inf, cost / 2
    for _ in range(_SUBGRADIENT_STEPS):
        violated = False
        for slope in ascent.subgradient:
            violated |= slope > 0
        if not violated:
            break
        cost = ascend(problem, _relaxed_cost, ascent, _STEP_RULE, 1, np.inf)
    return cost


class Estimator:
    """Estimates the cost of choices of levels. Its volumes are shares of the total throughput.

    `driving` multiplies the routing cost, and `margin` the capacity that is needed.
    """

    def __init__(self, data: Data, rng: np.random.Generator, driving: float, margin: float) -> None:
        retailers, vehicles, needed = len(data.retailers), data.vehicles, throughput(data)
        sample = np.sort(rng.permutation(retailers)[:_SAMPLE])
        trip = data.distance[sample, retailers:] + data.distance[retailers:, sample].T
        on_offer = vehicles.max_count > 0
        rate = float(np.min((data.prices.rate / data.useful_capacity)[on_offer])) if on_offer.any() else 0
        loads = rate * data.least_volume[sample, -1] * retailers / len(sample)
        # However little is carried, the routes of each period must reach the retailers.
        rates = loads[:, None] + data.prices.rate.min() / 4 / len(sample)
        self.serving_cost = np.ascontiguousarray(driving * trip * rates)
        self.weight = needed[sample] / (needed[sample].sum() or 1.0)
        fleet, whole = float(vehicles.capacity @ vehicles.max_count), margin * needed.sum()
        self.capacity = [
            [min(level.capacity, fleet, whole) / whole if whole else 1.0 for level in each] for each in data.levels
        ]
        ordering = data.prices.order @ data.need.any(axis=0).sum(axis=1) * ~data.must_open
        self.cost = [[level.opening_cost + ordering[dc] for level in each] for dc, each in enumerate(data.levels)]
        pairs = zip(chain(*self.cost), chain(*self.capacity), strict=True)
        unit_cost = [cost / capacity for cost, capacity in pairs if capacity]
        self.shortage_penalty = 1.5 * (float(np.median(unit_cost or [1.0])) + self.serving_cost.mean(axis=1).sum())
        self.ascent = new_ascent(np.zeros(len(data.dcs)), 0.0, lower=0.0)

    def __call__(self, levels: Levels) -> Estimate:
        dcs = [dc for dc, level in enumerate(levels) if level != CLOSED]
        capacities = [self.capacity[dc][levels[dc]] for dc in dcs]
        if not (total := sum(capacities)):
            return Estimate(np.inf, 0.0, has_capacity=False)
        scaled = np.array(capacities) / min(total, 1)
        serving = _allocation_cost(self.serving_cost, self.weight, np.array(dcs), scaled, self.ascent)
        cost = sum(self.cost[dc][levels[dc]] for dc in dcs) + serving + self.shortage_penalty * max(1 - total, 0.0)
        return Estimate(cost, serving, has_capacity=total >= 1 - ROUND_OFF)

    def greedy(self, choices: list[list[int]]) -> Levels:
        """Open DCs at their largest levels, in order of cost per unit of capacity, until there is enough capacity."""
        levels = [each[0] if each[0] == CLOSED else each[-1] for each in choices]
        serving = self.serving_cost.sum(axis=0)
        useful = [dc for dc, each in enumerate(choices) if each[-1] != CLOSED and self.capacity[dc][each[-1]]]
        unit_cost = {
            dc: self.cost[dc][choices[dc][-1]] / self.capacity[dc][choices[dc][-1]] + serving[dc] for dc in useful
        }
        for dc in sorted(unit_cost, key=unit_cost.__getitem__):
            if sum(self.capacity[each][level] for each, level in enumerate(levels) if level != CLOSED) < 1:
                levels[dc] = choices[dc][-1]
        return tuple(levels)
