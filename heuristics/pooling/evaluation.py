"""Evaluation of a group, which is a depot with its enterprises, by the savings algorithm or by a quick estimate.

The first level and the full loads are always costed exactly. The estimate of the routes has two terms. The first is
their radial cost, in which each remainder pays its share of a full vehicle's round trip. The second is most of the
least detour, the excess of routing cost over radial cost, that any group of this size has had. The estimate is usually
too low but is not a bound, so it only screens moves. Results are cached under the group's Zobrist hash.
"""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.pooling.search_data import SearchData
from depotlab.heuristics.routing.savings import PartialRoutes, join_routes, new_partial_routes
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free

_MOST_SLOT_BITS = 20
_ENOUGH_SAMPLES, _DETOUR_SHARE = 12, 0.9
"""Once this many groups of a size have been routed, the estimate includes this share of their least detour."""


class GroupCost(NamedTuple):
    cost: float
    out_of_range: int
    """The number of customers whose full loads take too long."""
    late: int
    """The number of routes that take too long, which better routing may still repair."""


class GroupCache(NamedTuple):
    """A hash table in which a new group overwrites its slot. The first six fields are by slot."""

    key: Ints
    fixed_cost: Floats
    """The cost of the first level and the full loads."""
    radial_cost: Floats
    routing_cost: Floats
    """The cost of the savings routes, or a negative number until they have been built."""
    out_of_range: Ints
    late: Ints
    least_detour: Floats
    """The least amount by which `routing_cost` has exceeded `radial_cost`, by the size of the group."""
    samples: Ints
    """The number of groups of each size that have been routed."""
    remainders: Floats
    routes: PartialRoutes
    """The last two fields are working space for the group being evaluated."""


def new_group_cache(enterprises: int, depots: int, customers: int) -> GroupCache:
    slots = 1 << min(enterprises + depots.bit_length() + 2, _MOST_SLOT_BITS)
    key, out_of_range, late = np.zeros((3, slots), np.int64)
    fixed, radial, routing = np.zeros((3, slots))
    detours = np.full(enterprises + 1, np.inf), np.zeros(enterprises + 1, np.int64)
    working_space = np.zeros(customers), new_partial_routes(customers)
    return GroupCache(key, fixed, radial, routing, out_of_range, late, *detours, *working_space)


@allocation_free
def evaluate_group(data: SearchData, cache: GroupCache, depot_of: Ints, depot: int, routed: bool) -> GroupCost:
    """The cost of a depot's group. Unless `routed` is true, the cost of its routes may be an estimate."""
    key = size = 0
    for enterprise in range(len(depot_of)):
        if depot_of[enterprise] == depot:
            key, size = key ^ data.hash_keys[enterprise, depot], size + 1
    if size == 0:
        return GroupCost(0.0, 0, 0)
    slot = key & (len(cache.key) - 1)
    if cache.key[slot] != key or (routed and cache.routing_cost[slot] < 0):
        cache.key[slot] = key
        _pool_demand(data, cache, depot_of, depot, slot)
        if routed:
            node, pairs = len(cache.remainders) + depot, data.savings_lists[depot]
            length, cache.late[slot] = join_routes(data.network, node, pairs, cache.remainders, cache.routes)
            cache.routing_cost[slot] = max(data.route_rate * length, 0.0)
            cache.least_detour[size] = min(cache.least_detour[size], cache.routing_cost[slot] - cache.radial_cost[slot])
            cache.samples[size] += 1
    routing_cost = cache.routing_cost[slot]
    if routing_cost < 0:
        detour = cache.least_detour[size] if cache.samples[size] >= _ENOUGH_SAMPLES else 0.0
        routing_cost = cache.radial_cost[slot] + min(_DETOUR_SHARE * detour, detour)
    return GroupCost(cache.fixed_cost[slot] + routing_cost, cache.out_of_range[slot], cache.late[slot])


@allocation_free
def _pool_demand(data: SearchData, cache: GroupCache, depot_of: Ints, depot: int, slot: int) -> None:
    """Split the group's demand into full loads and `cache.remainders`, and fill its slot with all but the routes."""
    pooled, capacity = cache.remainders, data.small_capacity
    first_level = driven = radial = 0.0
    out_of_range = 0
    for customer in range(len(pooled)):
        pooled[customer] = 0.0
    for enterprise in range(len(depot_of)):
        if depot_of[enterprise] == depot:
            first_level += data.first_level[enterprise, depot]
            for customer in range(len(pooled)):
                pooled[customer] += data.demand[enterprise, customer]
    for customer in range(len(pooled)):
        full = np.floor((pooled[customer] + data.round_off[customer]) / capacity)
        remainder = pooled[customer] - full * capacity
        pooled[customer] = remainder if remainder > data.round_off[customer] or full == 0 else 0.0
        driven += full * data.round_trip_length[depot, customer]
        radial += pooled[customer] * data.round_trip_length[depot, customer]
        out_of_range += full > 0 and data.round_trip_time[depot, customer] > data.network.max_duration
    cache.fixed_cost[slot] = first_level + data.route_rate * driven
    cache.radial_cost[slot] = data.route_rate * radial / capacity
    cache.routing_cost[slot], cache.out_of_range[slot], cache.late[slot] = -1.0, out_of_range, 0
