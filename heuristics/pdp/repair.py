"""A search through routes that may be late, for plans that no series of feasible insertions reaches.

Without the triangle inequality, a route can be on time although no part of it is. Here every request is always served
and the capacity is kept. The minutes of lateness are minimised first, and the cost second.
"""

from copy import deepcopy
from typing import NamedTuple

import numpy as np

from depotlab.heuristics.engine.buffers import copy_into
from depotlab.heuristics.engine.randomness import Stream, below, new_stream, uniform
from depotlab.heuristics.pdp.fleet import NOWHERE, Fleet, head, link, spliced, tail, unlink
from depotlab.heuristics.pdp.network import Network, lag, length
from depotlab.heuristics.pdp.scheduling import best_departure
from depotlab.instances.pdp.hours import NOISE
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free

_MOST_REMOVED = 4
_BLINK, _WORSE_CHANCE = 0.1, 0.05
_MOST_STEPS = 100_000
"""The tasks timed for one request in one route. In a route too long for that, a sample of the places is tried."""


class Repair(NamedTuple):
    """Arrays of one item are counters."""

    fleet: Fleet
    """Only its links, `route`, `tasks`, `cost` and `path` are kept up."""
    lateness: Floats
    """By route."""
    most_routes: int
    slots: Ints
    """Routes from this number on have never been used."""
    kept: Ints
    """The `after` links before the trial."""
    removed: Ints
    best: Ints
    """The `after` links of the cheapest plan that is on time."""
    best_cost: Floats
    credit: Ints
    """The tasks that may still be timed; a trial may overdraw it."""
    stream: Stream


def new_repair(net: Network, fleet: Fleet, most_routes: int, seed: int) -> Repair:
    """Begin from a copy of routes that are on time."""
    return Repair(
        fleet=deepcopy(fleet),
        lateness=np.zeros(net.size),
        most_routes=most_routes,
        slots=np.array([np.flatnonzero(fleet.tasks).max(initial=-1) + 1]),
        kept=fleet.after.copy(),
        removed=np.zeros(_MOST_REMOVED, np.int64),
        best=fleet.after.copy(),
        best_cost=np.array([np.inf]),
        credit=np.array([0]),
        stream=new_stream(seed),
    )


@allocation_free
def repair(net: Network, state: Repair, steps: int) -> None:
    """Serve what is left out, and then move a few requests at a time, until about `steps` tasks have been timed."""
    state.credit[0] += steps
    for request in range(net.size):
        if state.fleet.route[request] == NOWHERE and (state.credit[0] <= 0 or not _serve(net, state, request)):
            return
    while True:
        before = _totals(state)
        if before[0] == 0 and before[1] < state.best_cost[0]:
            state.best_cost[0] = before[1]
            copy_into(state.fleet.after, state.best)
        if state.credit[0] <= 0:
            return
        state.credit[0] -= net.size
        copy_into(state.fleet.after, state.kept)
        for place in range(_remove_some(net, state)):
            _serve(net, state, state.removed[place])
        lateness, cost = _totals(state)
        worse = lateness > before[0] or (lateness == 0 == before[0] and cost > before[1])
        if worse and uniform(state.stream) >= _WORSE_CHANCE:
            copy_into(state.kept, state.fleet.after)
            for route in range(state.slots[0]):
                _renew(net, state, route)


@allocation_free
def _totals(state: Repair) -> tuple[float, float]:
    lateness, cost = 0.0, 0.0
    for route in range(state.slots[0]):
        lateness, cost = lateness + state.lateness[route], cost + state.fleet.cost[route]
    return lateness, cost


@allocation_free
def _remove_some(net: Network, state: Repair) -> int:
    """Take out a few requests, mostly from late routes, and return their number."""
    fleet, count = state.fleet, min(1 + below(state.stream, _MOST_REMOVED), net.size)
    for place in range(count):
        favours_late, highest = uniform(state.stream) < 0.6, -1.0
        for request in range(net.size):
            if fleet.route[request] != NOWHERE:
                key = uniform(state.stream) + (favours_late and state.lateness[fleet.route[request]] > 0)
                if key > highest:
                    state.removed[place], highest = request, key
        route = fleet.route[state.removed[place]]
        unlink(net, fleet, state.removed[place])
        _renew(net, state, route)
    return count


@allocation_free
def _serve(net: Network, state: Repair, request: int) -> bool:
    """Insert a request where it adds the least lateness. False if no vehicle could hold it."""
    fleet, routes, tried_empty = state.fleet, 0, False
    for route in range(state.slots[0]):
        routes += fleet.tasks[route] > 0
    least, cheapest, chosen = np.inf, np.inf, (NOWHERE, NOWHERE)
    for route in range(min(state.slots[0] + 1, net.size)):
        if fleet.tasks[route] == 0:
            if tried_empty or routes >= state.most_routes:
                continue
            tried_empty = True
        chance, end = min(1 - _BLINK, 2 * _MOST_STEPS / (fleet.tasks[route] + 4.0) ** 3), tail(net, route)
        pickup_after = head(net, route)
        while pickup_after != end:
            delivery_after = pickup_after
            while delivery_after != end:
                # At the end of a route there is always room.
                last_resort = chosen[0] == NOWHERE and fleet.after[pickup_after] == end
                if last_resort or uniform(state.stream) < chance:
                    lateness, cost = _judge(net, state, spliced(net, fleet, request, pickup_after, delivery_after))
                    lateness, cost = lateness - state.lateness[route], cost - fleet.cost[route]
                    if lateness < least or (lateness == least < np.inf and cost < cheapest):
                        least, cheapest, chosen = lateness, cost, (pickup_after, delivery_after)
                delivery_after = fleet.after[delivery_after]
            pickup_after = fleet.after[pickup_after]
    if chosen[0] == NOWHERE:
        return False
    route = fleet.route[chosen[0]]
    link(fleet, request + net.size, chosen[1])
    link(fleet, request, chosen[0])
    state.slots[0] = max(state.slots[0], route + 1)
    _renew(net, state, route)
    return True


@allocation_free
def _renew(net: Network, state: Repair, route: int) -> None:
    """Recompute a route from its `after` links."""
    fleet, node, count = state.fleet, head(net, route), 1
    fleet.path[0] = node
    while node != tail(net, route):
        following = fleet.after[node]
        fleet.before[following], fleet.route[following], fleet.path[count] = node, route, following
        node, count = following, count + 1
    fleet.tasks[route] = count - 2
    state.lateness[route], fleet.cost[route] = _judge(net, state, count) if count > 2 else (0.0, 0.0)


@allocation_free
def _judge(net: Network, state: Repair, count: int) -> tuple[float, float]:
    """The lateness and cost of `fleet.path`; inf if it overloads. After a late task the clock is put back."""
    path = state.fleet.path[:count]
    state.credit[0] -= count
    time, busy, distance, load, lateness = float(net.opens[0]), 0.0, 0.0, 0.0, 0.0
    for place in range(1, count):
        node, step = path[place], lag(net, path[place - 1], path[place])
        busy, distance, load = busy + step, distance + length(net, path[place - 1], node), load + net.change[node]
        if load > net.capacity:
            return np.inf, np.inf
        time, deadline = max(time + step, net.early[node]), min(net.late[node], net.closes[-1])
        for period in range(len(net.opens)):
            if time <= net.closes[period] + NOISE:
                time = max(time, net.opens[period])
                break
        if time > deadline + NOISE:
            time, lateness = deadline, lateness + time - deadline
    duration = best_departure(net, path)[1] if lateness == 0 else np.inf
    if duration == np.inf:
        duration, lateness = busy, max(lateness, NOISE)
    lateness += max(duration - net.max_duration, 0.0)
    return lateness, net.vehicle_cost + net.time_rate * duration + net.distance_rate * distance
