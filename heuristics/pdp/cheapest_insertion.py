"""Cheapest feasible insertion of a request's pickup and delivery into one route.

For each position of the pickup, the route's prefix is extended node by node, and the delivery is tried after each.
Joining that prefix to the unchanged suffix tests the windows in constant time. With several business periods it gives
only a lower bound on the duration, so the route is scheduled in full whenever that bound could beat the best insertion
so far.
"""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.engine.randomness import Stream, uniform
from depotlab.heuristics.pdp.fleet import Fleet, duration_matters, head, path_with, tail
from depotlab.heuristics.pdp.scheduling import least_duration
from depotlab.heuristics.pdp.search_data import RoutingData, first_start, lag
from depotlab.heuristics.routing.insertion import detour
from depotlab.instances.pdp.hours import TIME_EPSILON
from depotlab.runtime.jit import allocation_free, inlined


class Insertion(NamedTuple):
    """The cost that an insertion adds, and the nodes that the pickup and the delivery follow."""

    cost: float
    pickup_after: int
    delivery_after: int


class Prefix(NamedTuple):
    """The beginning of a route up to `node`, which may hold new tasks. The other fields are as in `Fleet`."""

    node: int
    earliest: float
    busy: float
    latest_departure: float


@inlined
def prefix_to(fleet: Fleet, node: int) -> Prefix:
    return Prefix(node, fleet.earliest[node], fleet.busy[node], fleet.latest_departure[node])


@inlined
def extended(data: RoutingData, prefix: Prefix, node: int) -> Prefix:
    step = lag(data, prefix.node, node)
    busy = prefix.busy + step
    latest_departure = min(prefix.latest_departure, data.late[node] - busy)
    return Prefix(node, first_start(data, node, prefix.earliest + step), busy, latest_departure)


@inlined
def joined_duration(data: RoutingData, fleet: Fleet, prefix: Prefix, suffix: int) -> float:
    """The least duration of the prefix followed by the route from its node `suffix` on; inf if that is infeasible.

    The windows and hours are tested exactly. The duration is exact within one business period, and else a lower bound.
    """
    step = lag(data, prefix.node, suffix)
    if (
        max(prefix.earliest + step, data.early[suffix]) > fleet.latest[suffix] + TIME_EPSILON
        or prefix.earliest == np.inf
    ):
        return np.inf
    remaining = fleet.busy[tail(data, fleet.route[suffix])] - fleet.busy[suffix]
    earliest_return = max(prefix.earliest + step + remaining, fleet.earliest_return[suffix])
    latest_departure = min(prefix.latest_departure, fleet.latest[suffix] - prefix.busy - step)
    duration = max(prefix.busy + step + remaining, earliest_return - latest_departure)
    return duration if duration <= data.max_duration else np.inf


@inlined
def _detour(data: RoutingData, previous: int, node: int, following: int) -> float:
    return detour(data.distance, data.site[previous], data.site[node], data.site[following])


@allocation_free
def cheapest_insertion(
    data: RoutingData, fleet: Fleet, request: int, route: int, best: Insertion, blink: float, stream: Stream
) -> Insertion:
    """The route's cheapest insertion if it beats `best`. Each better one is skipped with the probability `blink`."""
    delivery, end, room = request + data.size, tail(data, route), data.capacity - data.change[request]
    fixed = 0.0 if fleet.tasks[route] else data.vehicle_cost
    timed, duration = duration_matters(data), fleet.duration[route]
    following = head(data, route)
    while following != end and fleet.earliest[following] <= data.late[request] + TIME_EPSILON:
        pickup_after, following = following, fleet.after[following]
        if fleet.load[pickup_after] > room or fleet.latest[following] < data.early[request] - TIME_EPSILON:
            continue
        pickup_cost = fixed + data.distance_rate * _detour(data, pickup_after, request, following)
        if pickup_cost >= best.cost:
            continue
        prefix, delivery_after = extended(data, prefix_to(fleet, pickup_after), request), pickup_after
        while prefix.earliest <= data.late[delivery] + TIME_EPSILON:
            suffix = fleet.after[delivery_after]
            cost = pickup_cost + data.distance_rate * _detour(data, prefix.node, delivery, suffix)
            if cost < best.cost and fleet.latest[suffix] >= data.early[delivery] - TIME_EPSILON:
                increase = joined_duration(data, fleet, extended(data, prefix, delivery), suffix) - duration
                if increase < np.inf and cost + data.time_rate * increase < best.cost and uniform(stream) >= blink:
                    if timed and len(data.opens) > 1:
                        count = path_with(data, fleet, request, pickup_after, delivery_after)
                        increase = least_duration(data, fleet.path[:count]) - duration
                    if increase < np.inf and cost + data.time_rate * increase < best.cost:
                        best = Insertion(cost + data.time_rate * increase, pickup_after, delivery_after)
            if suffix == end or fleet.load[suffix] > room:
                break
            prefix, delivery_after = extended(data, prefix, suffix), suffix
            if prefix.earliest > fleet.latest[suffix] + TIME_EPSILON:
                break
    return best
