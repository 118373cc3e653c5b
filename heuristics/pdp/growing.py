"""The kernel of Algorithm 3: one route at a time grows by the request with the least value (11)."""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.pdp.fleet import NOWHERE, Fleet, head, insert, spliced, tail
from depotlab.heuristics.pdp.network import Network, lag
from depotlab.heuristics.pdp.placing import Place, closing_duration, extended, reach_of
from depotlab.heuristics.pdp.scheduling import least_duration
from depotlab.heuristics.pdp.soft_scheduling import soft_schedule
from depotlab.instances.pdp.hours import NOISE
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free, kernel


class Growth(NamedTuple):
    net: Network
    wide: Network
    """The network with each soft window as wide as a penalty worth paying makes it."""
    weights: Floats
    alone: Floats
    """By request: the cost of a route of its own, penalty included."""
    seeds: Ints
    """The requests that can start a route, by rising g_k."""
    start: Floats
    """By node: its time in the best schedule of its route, T."""
    penalty: Floats
    """By route."""
    times: Floats
    """Scratch space."""
    travel_weight: float
    delay_weight: float
    shortcut_weight: float


@kernel
def costs_alone(net: Network, weights: Floats) -> Floats:
    costs, path, times = np.empty(net.size), np.empty(4, np.int64), np.empty(4)
    for request in range(net.size):
        path[0], path[1], path[2], path[3] = head(net, 0), request, request + net.size, tail(net, 0)
        duration, penalty = soft_schedule(net, weights, path, times)
        fits = duration < np.inf and net.change[request] <= net.capacity
        costs[request] = net.vehicle_cost + net.time_rate * duration + penalty if fits else np.inf
    return costs


@kernel
def grow(growth: Growth, fleet: Fleet, route: int, effort: int) -> int:
    """Go on with `route` for about `effort` tests of a place. Returns the route to go on with; NOWHERE at the end.

    With no effort, every request that is left gets a route of its own.
    """
    net, spent = growth.net, 0
    while route < net.size and spent <= effort:
        if fleet.tasks[route] == 0:
            if not _seed(growth, fleet, route):
                return NOWHERE
        elif effort == 0:
            route += 1
        else:
            spent += net.size * fleet.tasks[route] ** 2
            route += 0 if _add_best(growth, fleet, route) else 1
    return route if route < net.size else NOWHERE


@kernel
def _seed(growth: Growth, fleet: Fleet, route: int) -> bool:
    depot = head(growth.net, route)
    for request in growth.seeds:
        if fleet.route[request] == NOWHERE and _add(growth, fleet, request, Place(0.0, depot, depot)):
            return True
    return False


@kernel
def _add_best(growth: Growth, fleet: Fleet, route: int) -> bool:
    size = growth.net.size
    nowhere = Place(np.inf, NOWHERE, NOWHERE)
    places = [_best_place(growth, fleet, k, route) if fleet.route[k] == NOWHERE else nowhere for k in range(size)]
    while True:
        best = 0
        for request in range(size):
            if places[request].cost < places[best].cost:
                best = request
        if places[best].cost == np.inf:
            return False
        if _add(growth, fleet, best, places[best]):
            return True
        places[best] = nowhere


@kernel
def _add(growth: Growth, fleet: Fleet, request: int, place: Place) -> bool:
    """Schedule the route with the request in it (line 11), and keep it unless the penalty outweighs a new route."""
    route = fleet.route[place.pickup_after]
    path = fleet.path[: spliced(growth.net, fleet, request, place.pickup_after, place.delivery_after)]
    duration, penalty = soft_schedule(growth.net, growth.weights, path, growth.times)
    if duration == np.inf or (fleet.tasks[route] > 0 and penalty - growth.penalty[route] > growth.alone[request]):
        return False
    for index, node in enumerate(path):
        growth.start[node] = growth.times[index]
    growth.penalty[route] = penalty
    insert(growth.wide, fleet, request, place.pickup_after, place.delivery_after)
    return True


@allocation_free
def _best_place(growth: Growth, fleet: Fleet, request: int, route: int) -> Place:
    """Equation (11), over the places that keep the load, the hours, the duration and the wide windows."""
    net, best = growth.wide, Place(np.inf, NOWHERE, NOWHERE)
    delivery, end, room = request + net.size, tail(net, route), net.capacity - net.change[request]
    left = head(net, route)
    while left != end and fleet.earliest[left] <= net.late[request] + NOISE:
        pickup_after, left = left, fleet.after[left]
        if fleet.load[pickup_after] > room:
            continue
        reach, delivery_after = extended(net, reach_of(fleet, pickup_after), request), pickup_after
        pickup_penalty = _least_penalty(growth, request, reach.earliest, fleet.latest[left] - lag(net, request, left))
        while reach.earliest <= net.late[delivery] + NOISE:
            rest, delivered = fleet.after[delivery_after], extended(net, reach, delivery)
            if closing_duration(net, fleet, delivered, rest) < np.inf:
                latest = fleet.latest[rest] - lag(net, delivery, rest)
                value = pickup_penalty + _least_penalty(growth, delivery, delivered.earliest, latest)
                value += growth.travel_weight * _travel_increase(growth, fleet, request, pickup_after, delivery_after)
                if value < best.cost:
                    value += growth.delay_weight * _delay(growth, fleet, request, pickup_after, delivery_after)
                if value < best.cost and _short_enough(net, fleet, request, pickup_after, delivery_after):
                    best = Place(value, pickup_after, delivery_after)
            if rest == end or fleet.load[rest] > room:
                break
            reach, delivery_after = extended(net, reach, rest), rest
    return best


@allocation_free
def _short_enough(net: Network, fleet: Fleet, request: int, pickup_after: int, delivery_after: int) -> bool:
    if net.max_duration == np.inf or len(net.opens) == 1:
        return True
    return least_duration(net, fleet.path[: spliced(net, fleet, request, pickup_after, delivery_after)]) < np.inf


@allocation_free
def _least_penalty(growth: Growth, task: int, earliest: float, latest: float) -> float:
    """The task's term in (12a), if it can start at any time from `earliest` to `latest`."""
    if growth.weights[task] == np.inf:
        return 0.0
    return float(growth.weights[task] * max(earliest - growth.net.late[task], growth.net.early[task] - latest, 0) ** 2)


@allocation_free
def _travel_increase(growth: Growth, fleet: Fleet, request: int, pickup_after: int, delivery_after: int) -> float:
    """Equation (12b)."""
    time, site = growth.net.time, growth.net.site
    origin, destination = site[request], site[request + growth.net.size]
    a, b = site[pickup_after], site[fleet.after[pickup_after]]
    if pickup_after == delivery_after:
        added, cut = time[a, origin] + time[origin, destination] + time[destination, b], time[a, b]
    else:
        c, d = site[delivery_after], site[fleet.after[delivery_after]]
        added = time[a, origin] + time[origin, b] + time[c, destination] + time[destination, d]
        cut = time[a, b] + time[c, d]
    return float(added - growth.shortcut_weight * cut)


@allocation_free
def _delay(growth: Growth, fleet: Fleet, request: int, pickup_after: int, delivery_after: int) -> float:
    """Equation (12c): how much later than in the current schedule the nodes after the two new tasks start."""
    net, start = growth.net, growth.start
    # The departure is free, so a new first task need not wait for the old one.
    time = net.opens[0] if pickup_after >= 2 * net.size else start[pickup_after]
    time, previous = max(time + lag(net, pickup_after, request), net.early[request]), request
    node, delay = pickup_after, 0.0
    while node != delivery_after:
        node = fleet.after[node]
        time = max(time + lag(net, previous, node), start[node])
        delay += time - start[node] if previous == request else 0.0
        previous = node
    delivery, rest = request + net.size, fleet.after[node]
    time = max(time + lag(net, previous, delivery), net.early[delivery]) + lag(net, delivery, rest)
    last_delay = max(time - start[rest], 0.0)
    return float(delay + last_delay * (2 if previous == request else 1))
