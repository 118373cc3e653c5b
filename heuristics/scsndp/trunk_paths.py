"""A shortest path for one commodity in the time-expanded trunk network, by dynamic programming.

A node is a hub at a time point. An arc costs what the commodity adds to that trunk: the cost of its units, and of any
further vehicle. Waiting at a hub is free. The path also pays for the local legs before its first departure and after
its last arrival. No arc goes back in time, so the nodes are labelled in one pass over the time points.
"""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.pdp.fleet import NOWHERE
from depotlab.heuristics.scsndp.journeys import vehicles_cost
from depotlab.heuristics.scsndp.search_data import SearchData
from depotlab.heuristics.scsndp.state import MOST_LEGS, Design
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free

FIRST_LEG, LAST_LEG = range(2)
"""The local legs at the two ends of a journey."""


class Labels(NamedTuple):
    local_cost: Floats
    """For each local leg and time point of its handover, the leg's cost or a lower bound on it."""
    jitter: Floats
    """For each time point, a tiny random addition to the cost of a new trunk, which breaks ties."""
    cost: Floats
    """The least cost of reaching each cluster at each time point. The next two fields give the predecessor."""
    from_cluster: Ints
    from_point: Ints


def new_labels(design: Design) -> Labels:
    clusters, points = shape = design.departing.shape
    cost, links = np.zeros((clusters, points)), np.zeros((2, *shape), np.int64)
    return Labels(np.zeros((2, points)), np.zeros(points), cost, links[0], links[1])


@allocation_free
def cheapest_arrival(data: SearchData, design: Design, labels: Labels, commodity: int, limit: float) -> int:
    """Return the time point at which the cheapest journey below `limit` reaches its last hub, or NOWHERE.

    The path may use any trunk that already runs, but opens new ones only out of its first hub or into its last.
    """
    first, last = design.cluster[data.site[commodity]], design.cluster[data.site[commodity + data.size]]
    quantity, cost, points = data.quantity[commodity], labels.cost, len(data.grid)
    cost.fill(np.inf)
    best, least_last = NOWHERE, labels.local_cost[LAST_LEG, 0]
    for point in range(points):
        if labels.local_cost[LAST_LEG, point] == np.inf:
            break
        cost[first, point] = labels.local_cost[FIRST_LEG, point]
        for offset in range(len(design.hub)):
            origin = (first + offset) % len(design.hub)
            if origin == last or design.hub[origin] == NOWHERE:
                continue
            if point and origin != first and cost[origin, point - 1] <= cost[origin, point]:
                cost[origin, point] = cost[origin, point - 1]
                labels.from_cluster[origin, point] = labels.from_cluster[origin, point - 1]
                labels.from_point[origin, point] = labels.from_point[origin, point - 1]
            if cost[origin, point] + least_last >= limit:
                continue
            anywhere = origin == first or design.departing[origin, point] > 0
            for end in range(0 if anywhere else last, len(design.hub) if anywhere else last + 1):
                arrival, users = design.arrival[origin, end, point], design.users[origin, end, point]
                if arrival == NOWHERE or end == first or not (users or origin == first or end == last):
                    continue
                load = design.load[origin, end, point]
                reached = cost[origin, point] + quantity * data.unit_cost[design.hub[origin], design.hub[end]]
                reached += vehicles_cost(data, users + 1, load + quantity) - vehicles_cost(data, users, load)
                reached += 0.0 if users else labels.jitter[point]
                if reached < cost[end, arrival]:
                    cost[end, arrival] = reached
                    labels.from_cluster[end, arrival], labels.from_point[end, arrival] = origin, point
                    if end == last and reached + labels.local_cost[LAST_LEG, arrival] < limit:
                        best, limit = arrival, reached + labels.local_cost[LAST_LEG, arrival]
    return best


@allocation_free
def trace_back(labels: Labels, first: int, last: int, arrival: int, via: Ints, points: Ints) -> int:
    """Write the path that reaches `last` at `arrival`, and return its number of legs, or 0 if it has too many."""
    legs, cluster, point = 0, last, arrival
    while cluster != first:
        cluster, point, legs = labels.from_cluster[cluster, point], labels.from_point[cluster, point], legs + 1
        if legs > MOST_LEGS:
            return 0
    via[legs], point = last, arrival
    for leg in range(legs - 1, -1, -1):
        via[leg], points[leg] = labels.from_cluster[via[leg + 1], point], labels.from_point[via[leg + 1], point]
        point = points[leg]
    return legs
