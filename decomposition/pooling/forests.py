"""A Lagrangian bound on the length of one depot's routes, and the shortest paths of the radial bound.

Give each stop a *height* p >= 0, and the depot 0. Over any route, twice the sum of load times height is at most the
heights of its two end stops plus, for each edge between stops, the difference in height times (1 - 2 * the lower stop's
load). So that sum is a lower bound, together with the cheapest routes under edge costs reduced by those terms. Routes
are relaxed to a forest of k trees and 2k depot edges, with a *toll* at each stop for a degree other than two.
"""

from typing import NamedTuple

import numpy as np

from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import kernel

APART = 1e30
"""The cost of an edge between stops that no vehicle can share."""
_MOMENTUM = 0.7
_LAST_STEP = 0.03
"""As a share of the first."""


class Stops(NamedTuple):
    between: Floats
    """Symmetric."""
    home: Floats
    load: Floats
    """As a share of the most that a vehicle can carry."""
    least_routes: int


class Prices(NamedTuple):
    """One figure of each kind per stop."""

    height: Floats
    toll: Floats


@kernel
def ascend(stops: Stops, prices: Prices, step: float, iterations: int, enough: float) -> float:
    """The best bound of a subgradient ascent, which ends early at `enough`. `prices` are left where it ends."""
    count = len(stops.load)
    slope, heading = Prices(np.zeros(count), np.zeros(count)), Prices(np.zeros(count), np.zeros(count))
    best, decay = -np.inf, _LAST_STEP ** (1 / iterations)
    for _ in range(iterations):
        best = max(best, _relax(stops, prices, slope))
        if best >= enough:
            break
        for i in range(count):
            heading.height[i] += (1 - _MOMENTUM) * (slope.height[i] - heading.height[i])
            heading.toll[i] += (1 - _MOMENTUM) * (slope.toll[i] - heading.toll[i])
            prices.height[i] = max(prices.height[i] + step * heading.height[i], 0.0)
            prices.toll[i] += step * heading.toll[i]
        step *= decay
    return best


@kernel
def _relax(stops: Stops, prices: Prices, slope: Prices) -> float:
    """The bound at these prices. Writes a subgradient to `slope`."""
    count, bound = len(stops.load), 0.0
    parent, link = _spanning_tree(stops, prices)
    spoke = np.empty(count)
    for i in range(count):
        spoke[i] = stops.home[i] - prices.height[i] - prices.toll[i]
        bound += 2 * (stops.load[i] * prices.height[i] + prices.toll[i])
        slope.height[i], slope.toll[i] = 2 * stops.load[i], 2.0
    # One more route drops the dearest link, and takes the cheapest spoke twice. The root's link goes first.
    by_link, by_spoke = np.argsort(link), np.argsort(spoke)
    for route in range(count):
        i, end = by_link[count - 1 - route], by_spoke[route]
        if route < stops.least_routes or link[i] > 2 * spoke[end]:
            bound += 2 * spoke[end]
            slope.height[end] -= 2
            slope.toll[end] -= 2
        else:
            bound += link[i]
            low, high = (i, parent[i]) if prices.height[i] < prices.height[parent[i]] else (parent[i], i)
            slope.height[high] -= 1 - 2 * stops.load[low]
            slope.height[low] += 1 - 2 * stops.load[low]
            slope.toll[low] -= 1
            slope.toll[high] -= 1
    return bound


@kernel
def _spanning_tree(stops: Stops, prices: Prices) -> tuple[Ints, Floats]:
    """By stop: its parent and the reduced cost of the link to it (Prim)."""
    count, between, load, height, toll = len(stops.load), stops.between, stops.load, prices.height, prices.toll
    parent, link, outside = np.zeros(count, np.int64), np.full(count, APART), np.zeros(count)
    i = 0
    for _ in range(count - 1):
        outside[i] = np.inf
        row, own_load, own_height, own_toll = between[i], load[i], height[i], toll[i]
        for j in range(count):  # without branches, so that it is vectorised
            rise = height[j] - own_height
            gain = rise * (1 - 2 * own_load if rise > 0 else 2 * load[j] - 1)
            cost = row[j] - gain - own_toll - toll[j] + outside[j]
            better = (cost < link[j]) & (own_load + load[j] <= 1)
            link[j] = cost if better else link[j]
            parent[j] = i if better else parent[j]
        i = _least(link, outside)
    return parent, link


@kernel
def _least(values: Floats, barred: Floats) -> int:
    best, least = 0, np.inf
    for index in range(len(values)):
        if values[index] + barred[index] < least:
            best, least = index, values[index] + barred[index]
    return best


@kernel
def shortest_ways(between: Floats, direct: Floats) -> Floats:
    """By customer: the shortest way from a depot over any customers (Dijkstra), given the direct distances."""
    way, settled = direct.copy(), np.zeros(len(direct))
    for _ in range(len(direct)):
        i = _least(way, settled)
        settled[i], row, here = np.inf, between[i], way[i]
        for j in range(len(direct)):
            way[j] = min(way[j], here + row[j])
    return way
