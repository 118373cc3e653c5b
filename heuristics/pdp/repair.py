"""Ruin and recreate over routes that may be late, to find a first feasible plan where feasible insertions can't.

Without the triangle inequality, a route can be on time although it is late without any one of its requests, so no
series of feasible insertions builds it. Here every request is always served and the capacity is kept, but the time
limits are relaxed by time warp (Nagata, Bräysy and Dullaert): a late vehicle goes on from the deadline that it missed,
and the difference counts as lateness. Lateness is minimised first, and cost second. A worse solution is accepted with a
small fixed probability.
"""

from copy import deepcopy
from typing import NamedTuple

import numpy as np

from depotlab.heuristics.engine.buffers import copy_into
from depotlab.heuristics.engine.randomness import Stream, below, new_stream, uniform
from depotlab.heuristics.pdp.fleet import NOWHERE, Fleet, head, link, path_with, tail, unlink
from depotlab.heuristics.pdp.scheduling import best_departure
from depotlab.heuristics.pdp.search_data import RoutingData, lag, length
from depotlab.instances.pdp.hours import TIME_EPSILON
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free

_MOST_REMOVED = 4
_BLINK, _WORSE_CHANCE = 0.1, 0.05
"""The probabilities that an insertion skips a position, and that a worse solution is accepted."""
_LATE_ROUTE_CHANCE = 0.6
"""The probability that a request is removed from a late route, if there is one, rather than from any."""
_MOST_NODES = 100_000
"""The most nodes to evaluate for one request in one route. In a longer route, a sample of the positions is tried."""


class RepairState(NamedTuple):
    """The current and the best solution. A number that the kernels change is held in an array of one item."""

    fleet: Fleet
    """Only its links, `route`, `tasks`, `cost` and `path` are kept up to date."""
    lateness: Floats
    """The minutes of time warp and of excess duration, by route."""
    most_routes: int
    routes_used: Ints
    """Routes from this number on have never been used."""
    current_links: Ints
    """The successor of each node (`fleet.after`) at the start of the iteration."""
    removed: Ints
    best_links: Ints
    """The successor of each node in the cheapest plan that is on time."""
    best_cost: Floats
    budget: Ints
    """The number of nodes that may still be evaluated. The last iteration may take it below zero."""
    stream: Stream


def new_repair_state(data: RoutingData, fleet: Fleet, most_routes: int, seed: int) -> RepairState:
    """Begin from a copy of routes that are on time."""
    return RepairState(
        fleet=deepcopy(fleet),
        lateness=np.zeros(data.size),
        most_routes=most_routes,
        routes_used=np.array([np.flatnonzero(fleet.tasks).max(initial=-1) + 1]),
        current_links=fleet.after.copy(),
        removed=np.zeros(_MOST_REMOVED, np.int64),
        best_links=fleet.after.copy(),
        best_cost=np.array([np.inf]),
        budget=np.array([0]),
        stream=new_stream(seed),
    )


@allocation_free
def repair(data: RoutingData, state: RepairState, nodes: int) -> None:
    """Insert the unserved requests, and then move a few at a time, until about `nodes` nodes have been evaluated."""
    state.budget[0] += nodes
    for request in range(data.size):
        if state.fleet.route[request] == NOWHERE and (state.budget[0] <= 0 or not _insert(data, state, request)):
            return
    while True:
        old_lateness, old_cost = _totals(state)
        if old_lateness == 0 and old_cost < state.best_cost[0]:
            state.best_cost[0] = old_cost
            copy_into(state.fleet.after, state.best_links)
        if state.budget[0] <= 0:
            return
        state.budget[0] -= data.size
        copy_into(state.fleet.after, state.current_links)
        for position in range(_remove_some(data, state)):
            _insert(data, state, state.removed[position])
        lateness, cost = _totals(state)
        worse = lateness > old_lateness or (lateness == 0 == old_lateness and cost > old_cost)
        if worse and uniform(state.stream) >= _WORSE_CHANCE:
            copy_into(state.current_links, state.fleet.after)
            for route in range(state.routes_used[0]):
                _refresh(data, state, route)


@allocation_free
def _totals(state: RepairState) -> tuple[float, float]:
    lateness, cost = 0.0, 0.0
    for route in range(state.routes_used[0]):
        lateness, cost = lateness + state.lateness[route], cost + state.fleet.cost[route]
    return lateness, cost


@allocation_free
def _remove_some(data: RoutingData, state: RepairState) -> int:
    """Take out a few requests, mostly from late routes, and return their number."""
    fleet, count = state.fleet, min(1 + below(state.stream, _MOST_REMOVED), data.size)
    for position in range(count):
        favours_late, highest = uniform(state.stream) < _LATE_ROUTE_CHANCE, -1.0
        for request in range(data.size):
            if fleet.route[request] != NOWHERE:
                key = uniform(state.stream) + (favours_late and state.lateness[fleet.route[request]] > 0)
                if key > highest:
                    state.removed[position], highest = request, key
        route = fleet.route[state.removed[position]]
        unlink(data, fleet, state.removed[position])
        _refresh(data, state, route)
    return count


@allocation_free
def _insert(data: RoutingData, state: RepairState, request: int) -> bool:
    """Insert a request where it adds the least lateness. False if no vehicle could hold it."""
    fleet, routes, tried_empty = state.fleet, 0, False
    for route in range(state.routes_used[0]):
        routes += fleet.tasks[route] > 0
    least, cheapest, chosen = np.inf, np.inf, (NOWHERE, NOWHERE)
    for route in range(min(state.routes_used[0] + 1, data.size)):
        if fleet.tasks[route] == 0:
            if tried_empty or routes >= state.most_routes:
                continue
            tried_empty = True
        # A route of n tasks has about n²/2 pairs of positions, and each takes about n nodes to evaluate.
        chance, end = min(1 - _BLINK, 2 * _MOST_NODES / (fleet.tasks[route] + 4.0) ** 3), tail(data, route)
        pickup_after = head(data, route)
        while pickup_after != end:
            delivery_after = pickup_after
            while delivery_after != end:
                # The vehicle is empty at the end of its route, so that position is tried if no other has been found.
                last_resort = chosen[0] == NOWHERE and fleet.after[pickup_after] == end
                if last_resort or uniform(state.stream) < chance:
                    count = path_with(data, fleet, request, pickup_after, delivery_after)
                    lateness, cost = _evaluate(data, state, count)
                    lateness, cost = lateness - state.lateness[route], cost - fleet.cost[route]
                    if lateness < least or (lateness == least < np.inf and cost < cheapest):
                        least, cheapest, chosen = lateness, cost, (pickup_after, delivery_after)
                delivery_after = fleet.after[delivery_after]
            pickup_after = fleet.after[pickup_after]
    if chosen[0] == NOWHERE:
        return False
    route = fleet.route[chosen[0]]
    link(fleet, request + data.size, chosen[1])
    link(fleet, request, chosen[0])
    state.routes_used[0] = max(state.routes_used[0], route + 1)
    _refresh(data, state, route)
    return True


@allocation_free
def _refresh(data: RoutingData, state: RepairState, route: int) -> None:
    """Recompute a route from its `after` links."""
    fleet, node, count = state.fleet, head(data, route), 1
    fleet.path[0] = node
    while node != tail(data, route):
        following = fleet.after[node]
        fleet.before[following], fleet.route[following], fleet.path[count] = node, route, following
        node, count = following, count + 1
    fleet.tasks[route] = count - 2
    state.lateness[route], fleet.cost[route] = _evaluate(data, state, count) if count > 2 else (0.0, 0.0)


@allocation_free
def _evaluate(data: RoutingData, state: RepairState, count: int) -> tuple[float, float]:
    """The lateness and cost of the first `count` nodes of `fleet.path`; inf if they exceed the capacity."""
    path = state.fleet.path[:count]
    state.budget[0] -= count
    time, busy, distance, load, lateness = float(data.opens[0]), 0.0, 0.0, 0.0, 0.0
    for position in range(1, count):
        node, step = path[position], lag(data, path[position - 1], path[position])
        busy, distance, load = busy + step, distance + length(data, path[position - 1], node), load + data.change[node]
        if load > data.capacity:
            return np.inf, np.inf
        time, deadline = max(time + step, data.early[node]), min(data.late[node], data.closes[-1])
        for period in range(len(data.opens)):
            if time <= data.closes[period] + TIME_EPSILON:
                time = max(time, data.opens[period])
                break
        if time > deadline + TIME_EPSILON:
            time, lateness = deadline, lateness + time - deadline
    duration = best_departure(data, path)[1] if lateness == 0 else np.inf
    if duration == np.inf:
        duration, lateness = busy, max(lateness, TIME_EPSILON)
    lateness += max(duration - data.max_duration, 0.0)
    return lateness, data.vehicle_cost + data.time_rate * duration + data.distance_rate * distance
