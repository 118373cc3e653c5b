"""The kernels of the paper's Algorithm 3, a sequential insertion heuristic in the manner of Solomon's I1.

A route starts with a seed request, and takes the request with the least insertion value (11) until none fits. That
value weighs the window penalty, the added travel time and the delay to later tasks, as in (12). After each insertion
the route is scheduled optimally under the soft windows.
"""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.pdp.cheapest_insertion import Insertion, extended, joined_duration, prefix_to
from depotlab.heuristics.pdp.fleet import NOWHERE, Fleet, head, insert, path_with, tail
from depotlab.heuristics.pdp.scheduling import least_duration
from depotlab.heuristics.pdp.search_data import RoutingData, lag
from depotlab.heuristics.pdp.soft_scheduling import soft_schedule
from depotlab.instances.pdp.hours import TIME_EPSILON
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free, kernel


class Construction(NamedTuple):
    """The data of Algorithm 3, and the schedule of the routes so far."""

    data: RoutingData
    widened: RoutingData
    """The same data, with each soft window widened until its penalty would equal the cost of a new route."""
    weights: Floats
    """By node: the price of a squared minute outside its window, or inf if the window is hard."""
    single_route_cost: Floats
    """By request: the cost of a route that serves it alone, penalty included."""
    seeds: Ints
    """The requests that can start a route, in order of the end of their delivery window (the paper's g_k)."""
    start: Floats
    """By node: its time in the best schedule of its route, T."""
    penalty: Floats
    """By route: the window penalty of its best schedule."""
    times: Floats
    """Scratch space."""
    travel_weight: float
    delay_weight: float
    shortcut_weight: float


@kernel
def single_route_costs(data: RoutingData, weights: Floats) -> Floats:
    """By request: the vehicle cost, time cost and penalty of serving it alone; inf if that is infeasible."""
    costs, path, times = np.empty(data.size), np.empty(4, np.int64), np.empty(4)
    for request in range(data.size):
        path[0], path[1], path[2], path[3] = head(data, 0), request, request + data.size, tail(data, 0)
        duration, penalty = soft_schedule(data, weights, path, times)
        fits = duration < np.inf and data.change[request] <= data.capacity
        costs[request] = data.vehicle_cost + data.time_rate * duration + penalty if fits else np.inf
    return costs


@kernel
def extend_routes(state: Construction, fleet: Fleet, route: int, budget: int) -> int:
    """Continue from `route` until about `budget` positions are tested. Returns the current route, or NOWHERE if done.

    With a budget of 0, every request that is left gets a route of its own.
    """
    data, spent = state.data, 0
    while route < data.size and spent <= budget:
        if fleet.tasks[route] == 0:
            if not _seed_route(state, fleet, route):
                return NOWHERE
        elif budget == 0:
            route += 1
        else:
            spent += data.size * fleet.tasks[route] ** 2
            route += 0 if _add_best(state, fleet, route) else 1
    return route if route < data.size else NOWHERE


@kernel
def _seed_route(state: Construction, fleet: Fleet, route: int) -> bool:
    """Start an empty route with the first unserved seed. Returns False if none is left."""
    depot = head(state.data, route)
    for request in state.seeds:
        if fleet.route[request] == NOWHERE and _add(state, fleet, request, Insertion(0.0, depot, depot)):
            return True
    return False


@kernel
def _add_best(state: Construction, fleet: Fleet, route: int) -> bool:
    """Insert the unserved request with the least value (11). Returns False if none fits."""
    size = state.data.size
    nowhere = Insertion(np.inf, NOWHERE, NOWHERE)
    insertions = [
        _best_insertion(state, fleet, k, route) if fleet.route[k] == NOWHERE else nowhere for k in range(size)
    ]
    while True:
        best = 0
        for request in range(size):
            if insertions[request].cost < insertions[best].cost:
                best = request
        if insertions[best].cost == np.inf:
            return False
        if _add(state, fleet, best, insertions[best]):
            return True
        insertions[best] = nowhere


@kernel
def _add(state: Construction, fleet: Fleet, request: int, insertion: Insertion) -> bool:
    """Schedule the route with the request in it (line 11), and keep it unless the penalty outweighs a new route."""
    route = fleet.route[insertion.pickup_after]
    path = fleet.path[: path_with(state.data, fleet, request, insertion.pickup_after, insertion.delivery_after)]
    duration, penalty = soft_schedule(state.data, state.weights, path, state.times)
    if duration == np.inf or (
        fleet.tasks[route] > 0 and penalty - state.penalty[route] > state.single_route_cost[request]
    ):
        return False
    for index, node in enumerate(path):
        state.start[node] = state.times[index]
    state.penalty[route] = penalty
    insert(state.widened, fleet, request, insertion.pickup_after, insertion.delivery_after)
    return True


@allocation_free
def _best_insertion(state: Construction, fleet: Fleet, request: int, route: int) -> Insertion:
    """Equation (11), over the positions that keep the capacity, the hours, the duration and the widened windows."""
    data, best = state.widened, Insertion(np.inf, NOWHERE, NOWHERE)
    delivery, end, room = request + data.size, tail(data, route), data.capacity - data.change[request]
    following = head(data, route)
    while following != end and fleet.earliest[following] <= data.late[request] + TIME_EPSILON:
        pickup_after, following = following, fleet.after[following]
        if fleet.load[pickup_after] > room:
            continue
        prefix, delivery_after = extended(data, prefix_to(fleet, pickup_after), request), pickup_after
        pickup_penalty = _least_penalty(
            state, request, prefix.earliest, fleet.latest[following] - lag(data, request, following)
        )
        while prefix.earliest <= data.late[delivery] + TIME_EPSILON:
            suffix, delivered = fleet.after[delivery_after], extended(data, prefix, delivery)
            if joined_duration(data, fleet, delivered, suffix) < np.inf:
                latest = fleet.latest[suffix] - lag(data, delivery, suffix)
                value = pickup_penalty + _least_penalty(state, delivery, delivered.earliest, latest)
                value += state.travel_weight * _travel_increase(state, fleet, request, pickup_after, delivery_after)
                if value < best.cost:
                    value += state.delay_weight * _delay(state, fleet, request, pickup_after, delivery_after)
                if value < best.cost and _short_enough(data, fleet, request, pickup_after, delivery_after):
                    best = Insertion(value, pickup_after, delivery_after)
            if suffix == end or fleet.load[suffix] > room:
                break
            prefix, delivery_after = extended(data, prefix, suffix), suffix
    return best


@allocation_free
def _short_enough(data: RoutingData, fleet: Fleet, request: int, pickup_after: int, delivery_after: int) -> bool:
    """Test `max_duration` exactly where `joined_duration` gives only a lower bound."""
    if data.max_duration == np.inf or len(data.opens) == 1:
        return True
    return least_duration(data, fleet.path[: path_with(data, fleet, request, pickup_after, delivery_after)]) < np.inf


@allocation_free
def _least_penalty(state: Construction, task: int, earliest: float, latest: float) -> float:
    """The task's term in (12a), if it can start at any time from `earliest` to `latest`."""
    if state.weights[task] == np.inf:
        return 0.0
    return float(state.weights[task] * max(earliest - state.data.late[task], state.data.early[task] - latest, 0) ** 2)


@allocation_free
def _travel_increase(state: Construction, fleet: Fleet, request: int, pickup_after: int, delivery_after: int) -> float:
    """Equation (12b)."""
    time, site = state.data.time, state.data.site
    origin, destination = site[request], site[request + state.data.size]
    a, b = site[pickup_after], site[fleet.after[pickup_after]]
    if pickup_after == delivery_after:
        added, cut = time[a, origin] + time[origin, destination] + time[destination, b], time[a, b]
    else:
        c, d = site[delivery_after], site[fleet.after[delivery_after]]
        added = time[a, origin] + time[origin, b] + time[c, destination] + time[destination, d]
        cut = time[a, b] + time[c, d]
    return float(added - state.shortcut_weight * cut)


@allocation_free
def _delay(state: Construction, fleet: Fleet, request: int, pickup_after: int, delivery_after: int) -> float:
    """Equation (12c): how much later than in the current schedule the nodes after the two new tasks start."""
    data, start = state.data, state.start
    # The departure is free, so a new first task need not wait for the old one.
    time = data.opens[0] if pickup_after >= 2 * data.size else start[pickup_after]
    time, previous = max(time + lag(data, pickup_after, request), data.early[request]), request
    node, delay = pickup_after, 0.0
    while node != delivery_after:
        node = fleet.after[node]
        time = max(time + lag(data, previous, node), start[node])
        delay += time - start[node] if previous == request else 0.0
        previous = node
    delivery, suffix = request + data.size, fleet.after[node]
    time = max(time + lag(data, previous, delivery), data.early[delivery]) + lag(data, delivery, suffix)
    last_delay = max(time - start[suffix], 0.0)
    return float(delay + last_delay * (2 if previous == request else 1))
