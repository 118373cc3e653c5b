"""Routes as linked lists, with the figures that test an insertion in constant time."""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.pdp.network import Network, first_start, lag, last_start, length
from depotlab.heuristics.pdp.scheduling import least_duration
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free

NOWHERE = -1


class Fleet(NamedTuple):
    """By node, up to `finish`; then by route."""

    after: Ints
    before: Ints
    route: Ints
    """NOWHERE for a task that is not served."""
    load: Floats
    earliest: Floats
    latest: Floats
    """The last start that lets the rest of the route keep its windows."""
    busy: Floats
    """The lags from the departure to here."""
    leave_by: Floats
    """No later departure keeps the windows up to here."""
    finish: Floats
    """No earlier return keeps the windows from here on."""
    tasks: Ints
    duration: Floats
    cost: Floats
    path: Ints
    """Scratch space."""


def empty_fleet(net: Network) -> Fleet:
    size, nodes = net.size, 4 * net.size
    after, before, route = (np.full(nodes, NOWHERE) for _ in range(3))
    routes = np.arange(size)
    after[2 * size : 3 * size], before[3 * size :] = 3 * size + routes, 2 * size + routes
    route[2 * size :] = np.tile(routes, 2)
    load, busy = np.zeros(nodes), np.zeros(nodes)
    times = (net.early.copy(), net.late.copy(), busy, net.late.copy(), net.early.copy())
    by_route = (np.zeros(size, np.int64), np.zeros(size), np.zeros(size))
    return Fleet(after, before, route, load, *times, *by_route, np.zeros(2 * size + 2, np.int64))


def paths_in(net: Network, after: Ints) -> list[Ints]:
    """The path of every route that has tasks."""
    following, paths = after.tolist(), []
    for start in range(2 * net.size, 3 * net.size):
        path = [start, following[start]]
        while path[-1] < 2 * net.size:
            path.append(following[path[-1]])
        if len(path) > 2:
            paths.append(np.array(path))
    return paths


@allocation_free
def head(net: Network, route: int) -> int:
    return 2 * net.size + route


@allocation_free
def tail(net: Network, route: int) -> int:
    return 3 * net.size + route


@allocation_free
def times_matter(net: Network) -> bool:
    """Whether a route's duration can change its cost or its feasibility."""
    return net.time_rate > 0 or net.max_duration < np.inf


@allocation_free
def link(fleet: Fleet, node: int, previous: int) -> None:
    following = fleet.after[previous]
    fleet.after[previous], fleet.before[following] = node, node
    fleet.after[node], fleet.before[node] = following, previous


@allocation_free
def insert(net: Network, fleet: Fleet, request: int, pickup_after: int, delivery_after: int) -> bool:
    """Put the two tasks after nodes of one route, the pickup first if it is the same node. Returns as `refresh`."""
    link(fleet, request + net.size, delivery_after)
    link(fleet, request, pickup_after)
    return refresh(net, fleet, fleet.route[pickup_after])


@allocation_free
def unlink(net: Network, fleet: Fleet, request: int) -> None:
    """Take a request off its route, which then needs a refresh."""
    for node in (request, request + net.size):
        previous, following = fleet.before[node], fleet.after[node]
        fleet.after[previous], fleet.before[following], fleet.route[node] = following, previous, NOWHERE


@allocation_free
def spliced(net: Network, fleet: Fleet, request: int, pickup_after: int, delivery_after: int) -> int:
    """Write the path that `insert` would make to `fleet.path`, and return its length."""
    node, count = head(net, fleet.route[pickup_after]), 0
    while node != NOWHERE:
        fleet.path[count], count = node, count + 1
        if node == pickup_after:
            fleet.path[count], count = request, count + 1
        if node == delivery_after:
            fleet.path[count], count = request + net.size, count + 1
        node = fleet.after[node]
    return count


@allocation_free
def refresh(net: Network, fleet: Fleet, route: int) -> bool:
    """Recompute a route from its `after` links, and leave its path in `fleet.path`. False if it can't be on time."""
    node, end, count, distance = head(net, route), tail(net, route), 1, 0.0
    fleet.path[0] = node
    while node != end:
        following = fleet.after[node]
        step = lag(net, node, following)
        fleet.before[following], fleet.route[following], fleet.path[count] = node, route, following
        fleet.load[following] = fleet.load[node] + net.change[following]
        fleet.earliest[following] = first_start(net, following, fleet.earliest[node] + step)
        fleet.busy[following] = fleet.busy[node] + step
        fleet.leave_by[following] = min(fleet.leave_by[node], net.late[following] - fleet.busy[following])
        node, count, distance = following, count + 1, distance + length(net, node, following)
    for place in range(count - 2, -1, -1):
        node, following = fleet.path[place], fleet.path[place + 1]
        step = lag(net, node, following)
        fleet.latest[node] = last_start(net, node, fleet.latest[following] - step)
        fleet.finish[node] = max(fleet.finish[following], net.early[node] + fleet.busy[end] - fleet.busy[node])
    duration = least_duration(net, fleet.path[:count]) if times_matter(net) else fleet.busy[end]
    fleet.tasks[route], fleet.duration[route] = count - 2, duration
    running = net.time_rate * duration + net.distance_rate * distance
    fleet.cost[route] = net.vehicle_cost + running if count > 2 else 0.0
    return bool(fleet.earliest[end] < np.inf and duration < np.inf)
