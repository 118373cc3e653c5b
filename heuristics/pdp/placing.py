"""The cheapest place for a request in a route."""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.engine.randomness import Stream, uniform
from depotlab.heuristics.pdp.fleet import Fleet, head, spliced, tail, times_matter
from depotlab.heuristics.pdp.network import Network, first_start, lag, length
from depotlab.heuristics.pdp.scheduling import least_duration
from depotlab.instances.pdp.hours import NOISE
from depotlab.runtime.jit import allocation_free, inlined


class Place(NamedTuple):
    cost: float
    pickup_after: int
    delivery_after: int


class Reach(NamedTuple):
    """A route's beginning, with a new task in it, up to `node`. The rest is as in `Fleet`."""

    node: int
    earliest: float
    busy: float
    leave_by: float


@inlined
def reach_of(fleet: Fleet, node: int) -> Reach:
    return Reach(node, fleet.earliest[node], fleet.busy[node], fleet.leave_by[node])


@inlined
def extended(net: Network, reach: Reach, node: int) -> Reach:
    step = lag(net, reach.node, node)
    busy = reach.busy + step
    return Reach(node, first_start(net, node, reach.earliest + step), busy, min(reach.leave_by, net.late[node] - busy))


@inlined
def closing_duration(net: Network, fleet: Fleet, reach: Reach, rest: int) -> float:
    """The least duration if the route goes on at its node `rest`; inf if it would then break a window or the limit.

    The windows and hours are tested exactly. The duration is exact within one business period, and else a lower bound.
    """
    step = lag(net, reach.node, rest)
    if max(reach.earliest + step, net.early[rest]) > fleet.latest[rest] + NOISE or reach.earliest == np.inf:
        return np.inf
    remaining = fleet.busy[tail(net, fleet.route[rest])] - fleet.busy[rest]
    finish = max(reach.earliest + step + remaining, fleet.finish[rest])
    leave_by = min(reach.leave_by, fleet.latest[rest] - reach.busy - step)
    duration = max(reach.busy + step + remaining, finish - leave_by)
    return duration if duration <= net.max_duration else np.inf


@inlined
def _detour(net: Network, previous: int, node: int, following: int) -> float:
    return length(net, previous, node) + length(net, node, following) - length(net, previous, following)


@allocation_free
def cheapest_place(
    net: Network, fleet: Fleet, request: int, route: int, best: Place, blink: float, stream: Stream
) -> Place:
    """The route's cheapest place if it beats `best`. A better place is overlooked with the probability `blink`."""
    delivery, end, room = request + net.size, tail(net, route), net.capacity - net.change[request]
    fixed = 0.0 if fleet.tasks[route] else net.vehicle_cost
    timed, duration = times_matter(net), fleet.duration[route]
    left = head(net, route)
    while left != end and fleet.earliest[left] <= net.late[request] + NOISE:
        pickup_after, left = left, fleet.after[left]
        if fleet.load[pickup_after] > room or fleet.latest[left] < net.early[request] - NOISE:
            continue
        opening = fixed + net.distance_rate * _detour(net, pickup_after, request, left)
        if opening >= best.cost:
            continue
        reach, delivery_after = extended(net, reach_of(fleet, pickup_after), request), pickup_after
        while reach.earliest <= net.late[delivery] + NOISE:
            rest = fleet.after[delivery_after]
            cost = opening + net.distance_rate * _detour(net, reach.node, delivery, rest)
            if cost < best.cost and fleet.latest[rest] >= net.early[delivery] - NOISE:
                longer = closing_duration(net, fleet, extended(net, reach, delivery), rest) - duration
                if longer < np.inf and cost + net.time_rate * longer < best.cost and uniform(stream) >= blink:
                    if timed and len(net.opens) > 1:
                        count = spliced(net, fleet, request, pickup_after, delivery_after)
                        longer = least_duration(net, fleet.path[:count]) - duration
                    if longer < np.inf and cost + net.time_rate * longer < best.cost:
                        best = Place(cost + net.time_rate * longer, pickup_after, delivery_after)
            if rest == end or fleet.load[rest] > room:
                break
            reach, delivery_after = extended(net, reach, rest), rest
            if reach.earliest > fleet.latest[rest] + NOISE:
                break
    return best
