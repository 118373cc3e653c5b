"""Removal and cheapest insertion of one visit, with which the hybrid heuristic repairs the routes after a move.

A route whose load changes takes the cheapest vehicle type that holds it. A DC owns as many vehicles of a type as it
uses in its busiest period, so a route pays a fixed cost only if it raises that number.
"""

import numpy as np

from depotlab.heuristics.ilrp.paper.search_data import TransportData
from depotlab.heuristics.ilrp.paper.state import Visits
from depotlab.heuristics.ilrp.search_data import NONE
from depotlab.heuristics.routing.insertion import cheapest_predecessor, detour
from depotlab.runtime.arrays import Ints
from depotlab.runtime.jit import allocation_free


@allocation_free
def remove_visit(transport: TransportData, visits: Visits, dc: int, period: int, retailer: int, volume: float) -> None:
    """Remove a retailer, which was to get `volume`, from its route in a period, if it has one."""
    route, depot = visits.route_of[period, retailer], visits.after.shape[1] + dc
    if route == NONE:
        return
    before, stop = NONE, visits.first[period, route]
    while stop != retailer:
        before, stop = stop, visits.after[period, stop]
    following = visits.after[period, retailer]
    if before == NONE:
        visits.first[period, route] = following
    else:
        visits.after[period, before] = following
    visits.route_of[period, retailer] = NONE
    left, right = depot if before == NONE else before, depot if following == NONE else following
    visits.length[period, route] -= detour(transport.distance, left, retailer, right)
    visits.load[period, route] = max(visits.load[period, route] - volume, 0.0)
    driven, old, new = visits.driven[dc], visits.vehicle[period, route], NONE
    driven[old, period] -= 1
    if visits.first[period, route] != NONE:
        new, _ = _best_vehicle(transport, driven, period, visits.load[period, route], visits.length[period, route])
        new = old if new == NONE else new
        driven[new, period] += 1
    visits.vehicle[period, route] = new


@allocation_free
def insert_visit(
    transport: TransportData, visits: Visits, dc_of: Ints, period: int, retailer: int, volume: float
) -> bool:
    """Insert a retailer where it adds least to the cost of driving and fleet. Return False if no vehicle holds it."""
    dc = dc_of[retailer]
    depot, driven = len(dc_of) + dc, visits.driven[dc]
    length = transport.distance[depot, retailer] + transport.distance[retailer, depot]
    vehicle, least = _best_vehicle(transport, driven, period, volume, length)
    chosen = before = unused = NONE
    for route in range(len(dc_of)):
        first = visits.first[period, route]
        if first == NONE:
            unused = route
        elif dc_of[first] == dc:
            added, previous = cheapest_predecessor(transport.distance, depot, first, visits.after[period], retailer)
            old, longer = visits.vehicle[period, route], visits.length[period, route] + added
            driven[old, period] -= 1
            new, cost = _best_vehicle(transport, driven, period, visits.load[period, route] + volume, longer)
            cost -= transport.rate[old] * visits.length[period, route]
            cost -= transport.fixed_cost[old] * _is_peak(driven[old], period)
            driven[old, period] += 1
            if cost < least:
                chosen, before, vehicle, length, least = route, previous, new, longer, cost
    if vehicle == NONE:
        return False
    if chosen == NONE:
        chosen, visits.load[period, unused] = unused, 0.0
    else:
        driven[visits.vehicle[period, chosen], period] -= 1
    if before == NONE:
        visits.after[period, retailer], visits.first[period, chosen] = visits.first[period, chosen], retailer
    else:
        visits.after[period, retailer], visits.after[period, before] = visits.after[period, before], retailer
    driven[vehicle, period] += 1
    visits.route_of[period, retailer], visits.vehicle[period, chosen] = chosen, vehicle
    visits.load[period, chosen] += volume
    visits.length[period, chosen] = length
    return True


@allocation_free
def _best_vehicle(transport: TransportData, driven: Ints, period: int, load: float, length: float) -> tuple[int, float]:
    """Return the cheapest type for one more route of a DC, and its cost. An idle vehicle adds no fixed cost."""
    best, least = NONE, np.inf
    for vehicle in range(len(transport.rate)):
        if load <= transport.max_load[vehicle] and driven[vehicle, period] + 1 <= transport.max_count[vehicle]:
            cost = transport.rate[vehicle] * length + transport.fixed_cost[vehicle] * _is_peak(driven[vehicle], period)
            if cost < least:
                best, least = vehicle, cost
    return best, least


@allocation_free
def _is_peak(driven: Ints, period: int) -> bool:
    """Say whether a period uses all the vehicles of a type. `driven` counts that type's routes by period."""
    most = 0
    for routes in driven:
        most = max(most, routes)
    return bool(driven[period] == most)
