"""Cheapest insertion of a commodity's whole journey: the first local leg, the trunk path and the last local leg.

The three parts depend on each other only through the times of the two handovers. Evaluating a local leg at every time
point would be slow, so it is done lazily. A shortest path chooses the trunks against lower bounds on the local legs'
costs. The two local legs that this path needs are then evaluated, and the path is sought again until none promises a
saving. A tighter handover leaves fewer feasible positions, so each evaluation also bounds all tighter time points.

As in SISR (Christiaens and Vanden Berghe, 2020), the insertion "blinks": it skips each position with a small chance.
"""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.engine.randomness import Stream, new_stream, uniform
from depotlab.heuristics.pdp.cheapest_insertion import Insertion, cheapest_insertion
from depotlab.heuristics.pdp.fleet import NOWHERE, Fleet, head, insert, tail
from depotlab.heuristics.pdp.search_data import RoutingData
from depotlab.heuristics.scsndp.journeys import add_flow, repair_routes, send_direct, set_handovers, set_requests
from depotlab.heuristics.scsndp.search_data import SearchData
from depotlab.heuristics.scsndp.state import CARRIED, MOST_LEGS, Design
from depotlab.heuristics.scsndp.trunk_paths import FIRST_LEG, LAST_LEG, Labels, cheapest_arrival, new_labels, trace_back
from depotlab.instances.pdp.hours import TIME_EPSILON
from depotlab.runtime.arrays import Flags, Floats, Ints
from depotlab.runtime.jit import allocation_free

_BLINK_CHANCE = 0.01
_MOST_ROUNDS = 10
"""The most shortest paths that one insertion computes."""
_JITTER = 1e-6
"""The most noise that is added to a new trunk's cost to break ties, as a share of the vehicle cost."""
_TIE = 1e-11
"""A journey must save this share of the best cost so far to count as cheaper."""


class Workspace(NamedTuple):
    """The scratch arrays of an insertion. A leading index of two values is FIRST_LEG or LAST_LEG."""

    labels: Labels
    is_exact: Flags
    """For each local leg and time point, whether `labels.local_cost` is the cost and not only a lower bound."""
    places: Ints
    """For each exact cost, the two nodes after which the pickup and the delivery go."""
    empty_route: Ints
    """For each local leg, an empty route at its hub."""
    via: Ints
    """The clusters on the trunk path that is being evaluated. Its legs leave at `departures`."""
    departures: Ints
    keys: Floats
    """The keys by which the absent commodities are sorted."""
    stream: Stream


def new_workspace(data: SearchData, design: Design, seed: int) -> Workspace:
    ends = (2, len(data.grid))
    is_exact, places, legs = np.zeros(ends, np.bool_), np.zeros((*ends, 2), np.int64), np.zeros(MOST_LEGS + 1, np.int64)
    keys = np.zeros(data.size)
    return Workspace(
        new_labels(design), is_exact, places, np.zeros(2, np.int64), legs, legs.copy(), keys, new_stream(seed)
    )


@allocation_free
def insert_journey(
    data: SearchData, net: RoutingData, fleet: Fleet, design: Design, workspace: Workspace, commodity: int, limit: float
) -> None:
    """Give the commodity its cheapest journey that costs less than `limit`, or send it direct if there is none.

    In rare cases the repair of the routes afterwards makes a commodity absent again.
    """
    set_requests(data, net, design, commodity)
    first, last = design.cluster[data.site[commodity]], design.cluster[data.site[commodity + data.size]]
    _find_empty_routes(net, fleet, workspace.empty_route, design.hub[first], design.hub[last])
    if first == last:
        found = _cheapest_local(net, fleet, design, workspace, commodity, FIRST_LEG, limit)
        if found.pickup_after == NOWHERE:
            send_direct(data, design, commodity)
            return
        _insert(net, fleet, design, commodity, found.pickup_after, found.delivery_after)
    else:
        arrival = _cheapest_journey(data, net, fleet, design, workspace, commodity, limit)
        if arrival == NOWHERE:
            send_direct(data, design, commodity)
            return
        set_handovers(data, net, commodity, design.departure[commodity, 0], arrival)
        add_flow(data, design, commodity, 1)
        for end, point in ((FIRST_LEG, design.departure[commodity, 0]), (LAST_LEG, arrival)):
            pickup_after, delivery_after = workspace.places[end, point, 0], workspace.places[end, point, 1]
            if pickup_after != NOWHERE:
                _insert(net, fleet, design, commodity + end * data.size, pickup_after, delivery_after)
    design.status[commodity] = CARRIED
    repair_routes(data, net, fleet, design, workspace.stream)


@allocation_free
def _insert(
    net: RoutingData, fleet: Fleet, design: Design, request: int, pickup_after: int, delivery_after: int
) -> None:
    route = fleet.route[pickup_after]
    insert(net, fleet, request, pickup_after, delivery_after)
    design.stale[route], design.route_count[0] = 1, max(design.route_count[0], route + 1)


@allocation_free
def _find_empty_routes(net: RoutingData, fleet: Fleet, empty_route: Ints, first_hub: int, last_hub: int) -> None:
    route = 0
    for end, hub in ((FIRST_LEG, first_hub), (LAST_LEG, last_hub)):
        while fleet.tasks[route]:
            route += 1
        net.site[head(net, route)] = net.site[tail(net, route)] = hub
        empty_route[end], route = route, route + 1


@allocation_free
def _cheapest_local(
    net: RoutingData, fleet: Fleet, design: Design, workspace: Workspace, request: int, end: int, limit: float
) -> Insertion:
    """Find the request's cheapest position below `limit`, in the routes of its hub or in a new one."""
    best, empty_route = Insertion(limit, NOWHERE, NOWHERE), workspace.empty_route[end]
    if net.change[request] > net.capacity:
        return best
    for route in range(design.route_count[0]):
        if fleet.tasks[route] and net.site[head(net, route)] == net.site[head(net, empty_route)]:
            best = cheapest_insertion(net, fleet, request, route, best, _BLINK_CHANCE, workspace.stream)
    if best.cost > net.vehicle_cost:
        best = cheapest_insertion(net, fleet, request, empty_route, best, 0.0, workspace.stream)
    return best


@allocation_free
def _cheapest_journey(
    data: SearchData, net: RoutingData, fleet: Fleet, design: Design, workspace: Workspace, commodity: int, limit: float
) -> int:
    """Write the best trunk path to the design and return its arrival, or NOWHERE if no journey beats `limit`."""
    labels, points, chosen = workspace.labels, len(data.grid), NOWHERE
    first, last = design.cluster[data.site[commodity]], design.cluster[data.site[commodity + data.size]]
    via, departures = workspace.via, workspace.departures
    if not points:
        return NOWHERE
    _initialise_bounds(data, net, workspace, commodity)
    departure, arrival, legs = points - 1, 0, 0
    for _ in range(_MOST_ROUNDS):
        first_cost = _evaluate_local_leg(data, net, fleet, design, workspace, commodity, FIRST_LEG, departure, limit)
        last_cost = _evaluate_local_leg(
            data, net, fleet, design, workspace, commodity, LAST_LEG, arrival, limit - first_cost * (not legs)
        )
        if legs:
            trunk_cost = labels.cost[last, arrival] - labels.cost[first, departure]
            if first_cost + trunk_cost + last_cost < limit:
                chosen, limit, design.legs[commodity] = arrival, first_cost + trunk_cost + last_cost, legs
                for leg in range(legs):
                    design.via[commodity, leg], design.departure[commodity, leg] = via[leg], departures[leg]
                design.via[commodity, legs] = last
        arrival = cheapest_arrival(data, design, labels, commodity, limit * (1 - _TIE) - _JITTER * net.vehicle_cost)
        legs = 0 if arrival == NOWHERE else trace_back(labels, first, last, arrival, via, departures)
        if not legs:
            break
        departure = departures[0]
    return chosen


@allocation_free
def _initialise_bounds(data: SearchData, net: RoutingData, workspace: Workspace, commodity: int) -> None:
    """Bound each local leg by inf at the time points that the commodity's own windows rule out, and by 0 elsewhere.

    An origin or destination that is a hub needs no local leg, so there the bound is exact.
    """
    labels, delivery = workspace.labels, commodity + data.size
    origin, destination = data.site[commodity], data.site[delivery]
    first_hub, last_hub = net.site[commodity + net.size], net.site[delivery]
    handling = data.loading_time + data.unloading_time
    ready = data.early[commodity] + (origin != first_hub) * (handling + net.time[origin, first_hub])
    due = data.late[delivery] - (destination != last_hub) * (data.loading_time + net.time[last_hub, destination])
    for point in range(len(data.grid)):
        labels.jitter[point] = _JITTER * net.vehicle_cost * uniform(workspace.stream)
        labels.local_cost[FIRST_LEG, point] = 0.0 if data.grid[point] >= ready - TIME_EPSILON else np.inf
        labels.local_cost[LAST_LEG, point] = 0.0 if data.grid[point] <= due + TIME_EPSILON else np.inf
        workspace.is_exact[FIRST_LEG, point] = origin == first_hub
        workspace.is_exact[LAST_LEG, point] = destination == last_hub
        workspace.places[FIRST_LEG, point, 0] = workspace.places[LAST_LEG, point, 0] = NOWHERE


@allocation_free
def _evaluate_local_leg(
    data: SearchData,
    net: RoutingData,
    fleet: Fleet,
    design: Design,
    workspace: Workspace,
    commodity: int,
    end: int,
    point: int,
    limit: float,
) -> float:
    """Return the cost of a local leg that meets a trunk at this time point, and raise the bounds at tighter ones."""
    costs = workspace.labels.local_cost[end]
    if not workspace.is_exact[end, point] and costs[point] < np.inf:
        set_handovers(data, net, commodity, point, point)
        found = _cheapest_local(net, fleet, design, workspace, commodity + end * data.size, end, limit)
        workspace.is_exact[end, point], costs[point] = True, np.inf if found.pickup_after == NOWHERE else found.cost
        workspace.places[end, point, 0], workspace.places[end, point, 1] = found.pickup_after, found.delivery_after
        for tighter in range(0 if end == FIRST_LEG else point, point if end == FIRST_LEG else len(costs)):
            if not workspace.is_exact[end, tighter]:
                costs[tighter] = max(costs[tighter], costs[point])
    return float(costs[point])
