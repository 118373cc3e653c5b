"""The cheapest trunk legs for one commodity, given what each departure and arrival time costs its local legs."""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.pdp.fleet import NOWHERE
from depotlab.heuristics.scsndp.journeys import vehicles_cost
from depotlab.heuristics.scsndp.state import MOST_LEGS, Layout
from depotlab.heuristics.scsndp.world import World
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free

FIRST, LAST = range(2)
"""The two ends of a journey."""


class Labels(NamedTuple):
    end_cost: Floats
    """By end and tick: the least cost of the local leg, as far as is known."""
    jitter: Floats
    """By tick: a speck added to a new vehicle's cost, so that ties fall at random."""
    cost: Floats
    """By cluster and tick, like the two that say from where and when that was reached."""
    from_cluster: Ints
    from_tick: Ints


def new_labels(layout: Layout) -> Labels:
    clusters, ticks = shape = layout.departing.shape
    cost, links = np.zeros((clusters, ticks)), np.zeros((2, *shape), np.int64)
    return Labels(np.zeros((2, ticks)), np.zeros(ticks), cost, links[0], links[1])


@allocation_free
def cheapest_arrival(world: World, layout: Layout, labels: Labels, commodity: int, limit: float) -> int:
    """The tick at which the cheapest journey below `limit` reaches its last hub, or NOWHERE.

    It may ride any trunk that runs, and open new ones out of its first hub or into its last.
    """
    first, last = layout.cluster[world.site[commodity]], layout.cluster[world.site[commodity + world.commodities]]
    quantity, cost, ticks = world.quantity[commodity], labels.cost, len(world.grid)
    cost.fill(np.inf)
    best, least_last = NOWHERE, labels.end_cost[LAST, 0]
    for tick in range(ticks):
        if labels.end_cost[LAST, tick] == np.inf:
            break
        cost[first, tick] = labels.end_cost[FIRST, tick]
        for offset in range(len(layout.hub)):
            origin = (first + offset) % len(layout.hub)
            if origin == last or layout.hub[origin] == NOWHERE:
                continue
            if tick and origin != first and cost[origin, tick - 1] <= cost[origin, tick]:
                cost[origin, tick] = cost[origin, tick - 1]
                labels.from_cluster[origin, tick] = labels.from_cluster[origin, tick - 1]
                labels.from_tick[origin, tick] = labels.from_tick[origin, tick - 1]
            if cost[origin, tick] + least_last >= limit:
                continue
            anywhere = origin == first or layout.departing[origin, tick] > 0
            for end in range(0 if anywhere else last, len(layout.hub) if anywhere else last + 1):
                arrival, riders = layout.arrival[origin, end, tick], layout.riders[origin, end, tick]
                if arrival == NOWHERE or end == first or not (riders or origin == first or end == last):
                    continue
                load = layout.load[origin, end, tick]
                reached = cost[origin, tick] + quantity * world.haulage[layout.hub[origin], layout.hub[end]]
                reached += vehicles_cost(world, riders + 1, load + quantity) - vehicles_cost(world, riders, load)
                reached += 0.0 if riders else labels.jitter[tick]
                if reached < cost[end, arrival]:
                    cost[end, arrival] = reached
                    labels.from_cluster[end, arrival], labels.from_tick[end, arrival] = origin, tick
                    if end == last and reached + labels.end_cost[LAST, arrival] < limit:
                        best, limit = arrival, reached + labels.end_cost[LAST, arrival]
    return best


@allocation_free
def trace_back(labels: Labels, first: int, last: int, arrival: int, via: Ints, ticks: Ints) -> int:
    """Write down the legs that reach `last` at that tick, and return their number; 0 if there are too many."""
    legs, cluster, tick = 0, last, arrival
    while cluster != first:
        cluster, tick, legs = labels.from_cluster[cluster, tick], labels.from_tick[cluster, tick], legs + 1
        if legs > MOST_LEGS:
            return 0
    via[legs], tick = last, arrival
    for leg in range(legs - 1, -1, -1):
        via[leg], ticks[leg] = labels.from_cluster[via[leg + 1], tick], labels.from_tick[via[leg + 1], tick]
        tick = ticks[leg]
    return legs
