"""Kernels that price a group: first by a cheap estimate, and by the savings algorithm only if that leaves hope."""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.routing.network import RoutingNetwork
from depotlab.heuristics.routing.savings import Chains, Pairs, join_routes
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free

_ENOUGH_SAMPLES, _CAUTION = 12, 0.9


class Market(NamedTuple):
    """The instance, as kernels read it."""

    roads: RoutingNetwork
    savings_lists: Pairs
    """By depot."""
    demand: Floats
    supply: Floats
    capacity: Floats
    first_level: Floats
    round_trip: Floats
    """By depot and customer, like `minutes`: a route with this one stop."""
    minutes: Floats
    small_capacity: float
    round_off: Floats
    """By customer, as in `Data.split`."""
    route_rate: float
    tags: Ints
    """By enterprise and depot: random bits, whose exclusive or names a group or an assignment."""


class Price(NamedTuple):
    cost: float
    out_of_range: int
    """The customers whose full loads take too long."""
    late: int
    """The routes that take too long, which better routing may yet mend."""


class Ledger(NamedTuple):
    """A hash table of groups, in which a newcomer takes the slot; and what they have taught the estimate."""

    tag: Ints
    settled: Floats
    """The cost of the first level and the full loads."""
    radial: Floats
    """The cost of the routes if each remainder paid only its share of a full vehicle's round trip."""
    routed: Floats
    """Their cost by the savings algorithm; negative until that has run."""
    out_of_range: Ints
    late: Ints
    least_detour: Floats
    """By a group's size, like `samples`: the least by which `routed` has exceeded `radial`."""
    samples: Ints
    remainders: Floats
    chains: Chains


@allocation_free
def price(market: Market, ledger: Ledger, depot_of: Ints, depot: int, routed: bool) -> Price:
    """The price of a depot's group. Unless `routed`, an optimistic estimate will do."""
    tag = size = 0
    for enterprise in range(len(depot_of)):
        if depot_of[enterprise] == depot:
            tag, size = tag ^ market.tags[enterprise, depot], size + 1
    if size == 0:
        return Price(0.0, 0, 0)
    slot = tag & (len(ledger.tag) - 1)
    if ledger.tag[slot] != tag or (routed and ledger.routed[slot] < 0):
        ledger.tag[slot] = tag
        _split(market, ledger, depot_of, depot, slot)
        if routed:
            home, pairs = len(ledger.remainders) + depot, market.savings_lists[depot]
            length, ledger.late[slot] = join_routes(market.roads, home, pairs, ledger.remainders, ledger.chains)
            ledger.routed[slot] = max(market.route_rate * length, 0.0)
            ledger.least_detour[size] = min(ledger.least_detour[size], ledger.routed[slot] - ledger.radial[slot])
            ledger.samples[size] += 1
    routes = ledger.routed[slot]
    if routes < 0:
        detour = ledger.least_detour[size] if ledger.samples[size] >= _ENOUGH_SAMPLES else 0.0
        routes = ledger.radial[slot] + min(_CAUTION * detour, detour)
    return Price(ledger.settled[slot] + routes, ledger.out_of_range[slot], ledger.late[slot])


@allocation_free
def _split(market: Market, ledger: Ledger, depot_of: Ints, depot: int, slot: int) -> None:
    """Pool the group's demand, send the full loads, and leave the remainders in the ledger."""
    pooled, capacity = ledger.remainders, market.small_capacity
    first_level = driven = radial = 0.0
    out_of_range = 0
    for customer in range(len(pooled)):
        pooled[customer] = 0.0
    for enterprise in range(len(depot_of)):
        if depot_of[enterprise] == depot:
            first_level += market.first_level[enterprise, depot]
            for customer in range(len(pooled)):
                pooled[customer] += market.demand[enterprise, customer]
    for customer in range(len(pooled)):
        full = np.floor((pooled[customer] + market.round_off[customer]) / capacity)
        remainder = pooled[customer] - full * capacity
        pooled[customer] = remainder if remainder > market.round_off[customer] or full == 0 else 0.0
        driven += full * market.round_trip[depot, customer]
        radial += pooled[customer] * market.round_trip[depot, customer]
        out_of_range += full > 0 and market.minutes[depot, customer] > market.roads.max_duration
    ledger.settled[slot] = first_level + market.route_rate * driven
    ledger.radial[slot] = market.route_rate * radial / capacity
    ledger.routed[slot], ledger.out_of_range[slot], ledger.late[slot] = -1.0, out_of_range, 0
