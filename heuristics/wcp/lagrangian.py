"""The Lagrangian relaxation of "every site has one hub", and subgradient ascent on its prices.

At given prices a hub's value is the sum of cost - price over the sites where that is negative. The prices plus the
lowest values, one per cluster, bound every plan's cost.
"""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.wcp.ranking import Ranking
from depotlab.runtime.arrays import Flags, Floats, Ints
from depotlab.runtime.jit import allocation_free, kernel

OPEN, FREE, CLOSED = -1, 0, 1
"""What is settled about a site as a hub."""
_MOMENTUM = 0.7
_USAGE_MEMORY = 0.95


class Relaxation(NamedTuple):
    """The relaxed problem's solution at some prices."""

    bound: float
    prices: Floats
    value: Floats
    chosen: Flags


class Ascent(NamedTuple):
    """The state of a subgradient ascent, all by site."""

    status: Ints
    prices: Floats
    direction: Floats
    usage: Floats
    """How often the site was a hub of late."""


@kernel
def relax(ranking: Ranking, clusters: int, status: Ints, prices: Floats) -> Relaxation:
    sites = len(prices)
    value, chosen = np.zeros(sites), np.zeros(sites, dtype=np.bool_)
    bound = _add_values(ranking, prices, value)
    merit, order = np.zeros(sites), np.zeros(sites, dtype=np.int64)
    for hub in range(sites):
        merit[hub] = value[hub] if status[hub] == FREE else status[hub] * np.inf
    _rank(merit, order)
    for hub in order[:clusters]:
        chosen[hub] = True
        bound += value[hub]
    return Relaxation(bound, prices.copy(), value, chosen)


@allocation_free
def _rank(merit: Floats, order: Ints) -> None:
    """A stable argsort into `order`, by Shell's method: numba's own takes seconds to compile."""
    for hub in range(len(order)):
        order[hub] = hub
    gap = len(order)
    while gap > 1:
        gap = (gap // 3) | 1
        for last in range(gap, len(order)):
            hub, place = order[last], last
            while place >= gap and (merit[hub], hub) < (merit[order[place - gap]], order[place - gap]):
                order[place] = order[place - gap]
                place -= gap
            order[place] = hub


@allocation_free
def _add_values(ranking: Ranking, prices: Floats, value: Floats) -> float:
    """Gives the sum of the prices."""
    total = 0.0
    for site, price in enumerate(prices):
        total += price
        for rank in range(len(prices)):
            if ranking.cost[site, rank] >= price:
                break
            value[ranking.hub[site, rank]] += ranking.cost[site, rank] - price
    return total


@allocation_free
def _turn(ranking: Ranking, ascent: Ascent, chosen: Flags) -> float:
    """Bend the direction towards the subgradient. Gives the larger squared length of the two."""
    length = slope_length = 0.0
    for site, price in enumerate(ascent.prices):
        slope = 1.0
        for rank in range(len(chosen)):
            if ranking.cost[site, rank] >= price:
                break
            slope -= chosen[ranking.hub[site, rank]]
        ascent.direction[site] = slope + _MOMENTUM * ascent.direction[site]
        ascent.usage[site] += (1 - _USAGE_MEMORY) * (chosen[site] - ascent.usage[site])
        length += ascent.direction[site] ** 2
        slope_length += slope**2
    return max(length, slope_length, 1.0)


@kernel
def ascend(
    ranking: Ranking, clusters: int, ascent: Ascent, steps: int, pace: float, target: float, enough: float
) -> Relaxation:
    """The best relaxation in `steps` steps towards `target`, a plan's cost. It ends early on a bound of `enough`."""
    best = current = relax(ranking, clusters, ascent.status, ascent.prices)
    for _ in range(steps):
        if best.bound >= enough:
            break
        stride = pace * (target - current.bound) / _turn(ranking, ascent, current.chosen)
        for site in range(len(ascent.prices)):
            # The cap keeps the rounding error of the sums small beside the target.
            ascent.prices[site] = min(max(ascent.prices[site] + stride * ascent.direction[site], 0.0), target)
        current = relax(ranking, clusters, ascent.status, ascent.prices)
        if current.bound > best.bound:
            best = current
    return best
