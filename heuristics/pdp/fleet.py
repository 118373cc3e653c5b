"""Routes as doubly linked lists, with the forward and backward labels that test an insertion in constant time.

As in Savelsbergh's forward time slack, each node summarises the route before it and the route after it. The feasibility
and duration of a route that joins a prefix to a suffix then follow from those two summaries alone.
"""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.pdp.scheduling import least_duration
from depotlab.heuristics.pdp.search_data import RoutingData, first_start, lag, last_start, length
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free

NOWHERE = -1


class Fleet(NamedTuple):
    """The arrays up to `earliest_return` are indexed by node, and `tasks`, `duration` and `cost` by route."""

    after: Ints
    before: Ints
    route: Ints
    """The node's route, or NOWHERE for a task that is not served."""
    load: Floats
    """What the vehicle carries after the node."""
    earliest: Floats
    """The first time at which the node can start."""
    latest: Floats
    """The last start that lets the rest of the route keep its windows."""
    busy: Floats
    """The minutes from the departure to the node if the vehicle never waits."""
    latest_departure: Floats
    """The last departure from the depot that keeps the windows up to the node."""
    earliest_return: Floats
    """The first return to the depot that the windows from the node on allow."""
    tasks: Ints
    """The number of tasks."""
    duration: Floats
    cost: Floats
    path: Ints
    """Scratch space for the nodes of one route, in order."""


def empty_fleet(data: RoutingData) -> Fleet:
    size, nodes = data.size, 4 * data.size
    after, before, route = (np.full(nodes, NOWHERE) for _ in range(3))
    routes = np.arange(size)
    after[2 * size : 3 * size], before[3 * size :] = 3 * size + routes, 2 * size + routes
    route[2 * size :] = np.tile(routes, 2)
    load, busy = np.zeros(nodes), np.zeros(nodes)
    times = (data.early.copy(), data.late.copy(), busy, data.late.copy(), data.early.copy())
    by_route = (np.zeros(size, np.int64), np.zeros(size), np.zeros(size))
    return Fleet(after, before, route, load, *times, *by_route, np.zeros(2 * size + 2, np.int64))


def paths_in(data: RoutingData, after: Ints) -> list[Ints]:
    """The nodes of every route that has tasks, from depot to depot."""
    following, paths = after.tolist(), []
    for start in range(2 * data.size, 3 * data.size):
        path = [start, following[start]]
        while path[-1] < 2 * data.size:
            path.append(following[path[-1]])
        if len(path) > 2:
            paths.append(np.array(path))
    return paths


@allocation_free
def head(data: RoutingData, route: int) -> int:
    """The depot node that the route leaves from."""
    return 2 * data.size + route


@allocation_free
def tail(data: RoutingData, route: int) -> int:
    """The depot node that the route returns to."""
    return 3 * data.size + route


@allocation_free
def duration_matters(data: RoutingData) -> bool:
    """Whether a route's duration can change its cost or its feasibility."""
    return data.time_rate > 0 or data.max_duration < np.inf


@allocation_free
def link(fleet: Fleet, node: int, previous: int) -> None:
    following = fleet.after[previous]
    fleet.after[previous], fleet.before[following] = node, node
    fleet.after[node], fleet.before[node] = following, previous


@allocation_free
def insert(data: RoutingData, fleet: Fleet, request: int, pickup_after: int, delivery_after: int) -> bool:
    """Put a request's tasks after two nodes of one route, and return whether the route is on time.

    If the two nodes are the same, the delivery follows the pickup at once.
    """
    link(fleet, request + data.size, delivery_after)
    link(fleet, request, pickup_after)
    return refresh(data, fleet, fleet.route[pickup_after])


@allocation_free
def unlink(data: RoutingData, fleet: Fleet, request: int) -> None:
    """Take a request off its route, which then needs a refresh."""
    for node in (request, request + data.size):
        previous, following = fleet.before[node], fleet.after[node]
        fleet.after[previous], fleet.before[following], fleet.route[node] = following, previous, NOWHERE


@allocation_free
def path_with(data: RoutingData, fleet: Fleet, request: int, pickup_after: int, delivery_after: int) -> int:
    """Write the path that `insert` would make to `fleet.path`, and return its length."""
    node, count = head(data, fleet.route[pickup_after]), 0
    while node != NOWHERE:
        fleet.path[count], count = node, count + 1
        if node == pickup_after:
            fleet.path[count], count = request, count + 1
        if node == delivery_after:
            fleet.path[count], count = request + data.size, count + 1
        node = fleet.after[node]
    return count


@allocation_free
def refresh(data: RoutingData, fleet: Fleet, route: int) -> bool:
    """Recompute a route from its `after` links, and leave its path in `fleet.path`. False if it can't be on time."""
    node, end, count, distance = head(data, route), tail(data, route), 1, 0.0
    fleet.path[0] = node
    while node != end:
        following = fleet.after[node]
        step = lag(data, node, following)
        fleet.before[following], fleet.route[following], fleet.path[count] = node, route, following
        fleet.load[following] = fleet.load[node] + data.change[following]
        fleet.earliest[following] = first_start(data, following, fleet.earliest[node] + step)
        fleet.busy[following] = fleet.busy[node] + step
        fleet.latest_departure[following] = min(
            fleet.latest_departure[node], data.late[following] - fleet.busy[following]
        )
        node, count, distance = following, count + 1, distance + length(data, node, following)
    for position in range(count - 2, -1, -1):
        node, following = fleet.path[position], fleet.path[position + 1]
        step = lag(data, node, following)
        fleet.latest[node] = last_start(data, node, fleet.latest[following] - step)
        fleet.earliest_return[node] = max(
            fleet.earliest_return[following], data.early[node] + fleet.busy[end] - fleet.busy[node]
        )
    duration = least_duration(data, fleet.path[:count]) if duration_matters(data) else fleet.busy[end]
    fleet.tasks[route], fleet.duration[route] = count - 2, duration
    running = data.time_rate * duration + data.distance_rate * distance
    fleet.cost[route] = data.vehicle_cost + running if count > 2 else 0.0
    return bool(fleet.earliest[end] < np.inf and duration < np.inf)
