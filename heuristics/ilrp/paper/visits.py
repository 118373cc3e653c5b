"""Taking a retailer off its route, and putting it on the cheapest one. Vehicles change to suit the new loads."""

import numpy as np

from depotlab.heuristics.ilrp.paper.state import NONE, Roads, Visits
from depotlab.runtime.arrays import Ints
from depotlab.runtime.jit import allocation_free


@allocation_free
def lift(roads: Roads, visits: Visits, dc: int, period: int, retailer: int, volume: float) -> None:
    """Take a retailer, which was to get `volume`, off its route if it has one."""
    route, home = visits.route_of[period, retailer], visits.after.shape[1] + dc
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
    left, right = home if before == NONE else before, home if following == NONE else following
    visits.length[period, route] -= roads.distance[left, retailer] + roads.distance[retailer, right]
    visits.length[period, route] += roads.distance[left, right]
    visits.load[period, route] = max(visits.load[period, route] - volume, 0.0)
    driven, old, new = visits.driven[dc], visits.vehicle[period, route], NONE
    driven[old, period] -= 1
    if visits.first[period, route] != NONE:
        new, _ = _best_vehicle(roads, driven, period, visits.load[period, route], visits.length[period, route])
        new = old if new == NONE else new
        driven[new, period] += 1
    visits.vehicle[period, route] = new


@allocation_free
def insert(roads: Roads, visits: Visits, dc_of: Ints, period: int, retailer: int, volume: float) -> bool:
    """Put a retailer where it adds least to the driving and the fleet. False if no vehicle can carry it."""
    dc = dc_of[retailer]
    home, driven = len(dc_of) + dc, visits.driven[dc]
    length = roads.distance[home, retailer] + roads.distance[retailer, home]
    vehicle, least = _best_vehicle(roads, driven, period, volume, length)
    chosen = before = unused = NONE
    for route in range(len(dc_of)):
        first = visits.first[period, route]
        if first == NONE:
            unused = route
        elif dc_of[first] == dc:
            previous, detour = _cheapest_gap(roads, visits.after[period], home, first, retailer)
            old, longer = visits.vehicle[period, route], visits.length[period, route] + detour
            driven[old, period] -= 1
            new, cost = _best_vehicle(roads, driven, period, visits.load[period, route] + volume, longer)
            cost -= roads.rate[old] * visits.length[period, route] + roads.fixed_cost[old] * _is_peak(
                driven[old], period
            )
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
def _cheapest_gap(roads: Roads, after: Ints, home: int, first: int, retailer: int) -> tuple[int, float]:
    """The stop that a retailer should follow, NONE at the start, and the detour."""
    distance = roads.distance
    best, least = NONE, distance[home, retailer] + distance[retailer, first] - distance[home, first]
    stop = first
    while stop != NONE:
        right = home if after[stop] == NONE else after[stop]
        detour = distance[stop, retailer] + distance[retailer, right] - distance[stop, right]
        if detour < least:
            best, least = stop, detour
        stop = after[stop]
    return best, least


@allocation_free
def _best_vehicle(roads: Roads, driven: Ints, period: int, load: float, length: float) -> tuple[int, float]:
    """The cheapest type for one more route of a DC, and its cost. A vehicle that stands idle is paid for."""
    best, least = NONE, np.inf
    for vehicle in range(len(roads.rate)):
        if load <= roads.capacity[vehicle] and driven[vehicle, period] + 1 <= roads.max_count[vehicle]:
            cost = roads.rate[vehicle] * length + roads.fixed_cost[vehicle] * _is_peak(driven[vehicle], period)
            if cost < least:
                best, least = vehicle, cost
    return best, least


@allocation_free
def _is_peak(driven: Ints, period: int) -> bool:
    most = 0
    for routes in driven:
        most = max(most, routes)
    return bool(driven[period] == most)
