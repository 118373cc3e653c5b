"""The recreate step of SISR (Christiaens and Vanden Berghe, 2020): greedy insertion with blinks.

The absent requests are sorted by a randomly chosen rule, and each in turn is inserted where it adds the least cost.
A blink skips a position with a small probability, which varies the solutions that the same order gives.
"""

import numpy as np

from depotlab.heuristics.engine.buffers import sort_in
from depotlab.heuristics.engine.randomness import below, uniform
from depotlab.heuristics.pdp.cheapest_insertion import Insertion, cheapest_insertion
from depotlab.heuristics.pdp.fleet import NOWHERE, insert, refresh, unlink
from depotlab.heuristics.pdp.search_data import RoutingData
from depotlab.heuristics.pdp.state import SearchState, totals
from depotlab.runtime.jit import allocation_free

_BLINK = 0.02
_RANDOM, _LARGEST, _FARTHEST, _NARROWEST, _EARLIEST, _LATEST, _NEAREST = 4, 5, 7, 9, 10, 11, 12
"""The cumulative weights of the sorting rules, each named for the requests that it puts first."""


@allocation_free
def recreate(state: SearchState, most_routes: int, cost_limit: float) -> bool:
    """Insert the absent requests that fit, and return whether the cost stayed within `cost_limit`.

    A finite limit ends the work as soon as it is passed, or a request fits nowhere. The trial must then be rejected.
    """
    fleet, rule = state.fleet, below(state.stream, _NEAREST)
    for index in range(state.absent_count[0]):
        key = uniform(state.stream) if rule < _RANDOM else _sort_key(state.data, state.absent[index], rule)
        sort_in(state.absent, state.keys, index, key)
    routes, cost = totals(fleet, state.routes_used[0])
    still_absent = 0
    for index in range(state.absent_count[0]):
        request = state.absent[index]
        added = insert_cheapest(state, request, True, routes < most_routes)
        if added == np.inf:
            state.absent[still_absent], still_absent = request, still_absent + 1
        elif fleet.tasks[fleet.route[request]] == 2:
            routes += 1
        cost += added
        if cost > cost_limit:
            return False
    state.absent_count[0] = still_absent
    return True


@allocation_free
def _sort_key(data: RoutingData, pickup: int, rule: int) -> float:
    delivery, depot = pickup + data.size, data.site[-1]
    depot_minutes = float(data.time[depot, data.site[pickup]] + data.time[data.site[delivery], depot])
    if rule < _LARGEST:
        return float(-data.change[pickup])
    if rule < _FARTHEST:
        return -depot_minutes
    if rule < _NARROWEST:
        return float(data.late[pickup] - data.early[pickup] + data.late[delivery] - data.early[delivery])
    if rule < _EARLIEST:
        return float(data.early[pickup])
    return float(-data.late[delivery]) if rule < _LATEST else depot_minutes


@allocation_free
def insert_cheapest(state: SearchState, request: int, may_join: bool, may_open: bool) -> float:
    """Insert a request into a route in use if `may_join`, or a new one if `may_open`. Returns the added cost or inf."""
    data, fleet = state.data, state.fleet
    best, empty = Insertion(np.inf, NOWHERE, NOWHERE), state.routes_used[0]
    for route in range(state.routes_used[0]):
        if fleet.tasks[route] == 0:
            empty = min(empty, route)
        elif may_join:
            best = cheapest_insertion(data, fleet, request, route, best, _BLINK, state.stream)
    if may_open and best.cost > data.vehicle_cost:
        best = cheapest_insertion(data, fleet, request, empty, best, 0.0, state.stream)
    if best.cost < np.inf:
        route = fleet.route[best.pickup_after]
        state.changed[route], state.routes_used[0] = True, max(state.routes_used[0], route + 1)
        if not insert(data, fleet, request, best.pickup_after, best.delivery_after):  # round-off made the route late
            unlink(data, fleet, request)
            refresh(data, fleet, route)
            return np.inf
    return best.cost
