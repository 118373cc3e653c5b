"""The repair operators of ALNDS: greedy and regret insertion.

A place costs its detour, the site's flows on their cheapest lanes, and the penalty for what would not fit. Detours and
flow costs are kept from one insertion to the next, and renewed only where that insertion changed them.
"""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.wspsdp.flows import TRANSFERS, VEHICLES, Flows
from depotlab.heuristics.wspsdp.network import Network
from depotlab.heuristics.wspsdp.removal import Removed
from depotlab.heuristics.wspsdp.tours import NONE, Tours, add_visit, cheapest_place, free_slot
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free, kernel

REPAIRERS = ("greedy", "regret")
GREEDY, REGRET = range(len(REPAIRERS))


class _Quotes(NamedTuple):
    reach: Floats
    """By warehouse and site: the least cost of a unit between the two."""
    sole: Ints
    """By site: its warehouse if it has exactly one, or NONE."""
    bill: Floats
    """By sub-node and warehouse: its site's flow cost with a visit from there."""
    new_share: Floats
    """By sub-node and warehouse: the share of its amount that no partner has brought there already."""
    detour: Floats
    """By sub-node and tour."""
    intake: Floats
    load: Floats


@kernel
def repair(network: Network, tours: Tours, flows: Flows, removed: Removed, operator: int) -> None:
    """Insert every removed sub-node: the cheapest first, or first the one that loses most at its second choice."""
    quotes, count = _first_quotes(network, tours, flows, removed), removed.size[0]
    waiting = np.ones(count, np.bool_)
    for _ in range(count):
        chosen, slot, warehouse, top = NONE, NONE, NONE, -np.inf
        for node in range(count):
            if waiting[node]:
                cost, second, its_slot, its_warehouse = _best_place(network, tours, flows, removed, quotes, node)
                urgency = -cost if operator == GREEDY else second - cost
                if its_warehouse != NONE and urgency > top:
                    chosen, slot, warehouse, top = node, its_slot, its_warehouse, urgency
        if chosen != NONE and slot == NONE:
            slot = free_slot(tours, warehouse)
        if slot == NONE:
            return
        site, waiting[chosen], removed.opened[0] = removed.site[chosen], False, NONE
        add_visit(network.leg, tours, slot, site)
        quotes.load[slot] += removed.amount[chosen]
        quotes.intake[warehouse] += removed.amount[chosen] * quotes.new_share[chosen, warehouse]
        _quote_reach(network, tours.tour_of, flows.penalty, quotes, site)
        for node in range(count):
            if waiting[node]:
                other = removed.site[node]
                quotes.detour[node, slot] = _detour(network, tours, slot, other)
                if other == site or network.flow[site, other] > 0:
                    _quote_flows(network, tours.tour_of, quotes, node, other)


@kernel
def _first_quotes(network: Network, tours: Tours, flows: Flows, removed: Removed) -> _Quotes:
    count, warehouses = removed.size[0], network.warehouses
    quotes = _Quotes(
        np.empty((warehouses, network.sites)),
        np.empty(network.sites, np.int64),
        np.empty((count, warehouses)),
        np.empty((count, warehouses)),
        np.empty((count, tours.slots[0] + count)),
        flows.intake.copy(),
        np.zeros(tours.slots[0] + count),
    )
    for site in range(warehouses, network.sites):
        _quote_reach(network, tours.tour_of, flows.penalty, quotes, site)
    for slot in range(tours.slots[0]):
        for place in range(tours.size[slot]):
            quotes.load[slot] += flows.handled[tours.stops[slot, place], tours.home[slot]]
    for node in range(count):
        site, origin = removed.site[node], removed.origin[node]
        _quote_flows(network, tours.tour_of, quotes, node, site)
        if origin != NONE:
            quotes.intake[origin] -= flows.handled[site, origin] * quotes.new_share[node, origin]
        for slot in range(tours.slots[0]):
            quotes.detour[node, slot] = _detour(network, tours, slot, site)
    return quotes


@allocation_free
def _detour(network: Network, tours: Tours, slot: int, site: int) -> float:
    if tours.size[slot] and (tours.stops[slot, 0] < network.first_customer) == (site < network.first_customer):
        return cheapest_place(network.leg, tours, slot, site)[0]
    return np.inf


@allocation_free
def _quote_reach(network: Network, tour_of: Ints, penalty: Floats, quotes: _Quotes, site: int) -> None:
    ban, is_factory = 0.0 if network.transfers else penalty[TRANSFERS], site < network.first_customer
    visits = 0
    for home in range(network.warehouses):
        if tour_of[site, home] != NONE:
            for other in range(network.warehouses):
                cost = (network.lane[home, other] if is_factory else network.lane[other, home]) + ban * (other != home)
                quotes.reach[other, site] = min(cost, quotes.reach[other, site]) if visits else cost
            visits += 1
            quotes.sole[site] = home if visits == 1 else NONE
    if not visits:  # it waits too, and may yet come to whichever warehouse its partners choose
        quotes.sole[site] = NONE
        for other in range(network.warehouses):
            quotes.reach[other, site] = network.lane[other, other]


@allocation_free
def _quote_flows(network: Network, tour_of: Ints, quotes: _Quotes, node: int, site: int) -> None:
    is_factory = site < network.first_customer
    begin, end = (network.first_customer, network.sites) if is_factory else (network.warehouses, network.first_customer)
    for warehouse in range(network.warehouses):
        quotes.bill[node, warehouse], quotes.new_share[node, warehouse] = 0.0, 1.0
    for partner in range(begin, end):
        flow, known = network.flow[site, partner], np.inf
        for warehouse in range(network.warehouses):
            if tour_of[site, warehouse] != NONE:
                known = min(known, quotes.reach[warehouse, partner])
        for warehouse in range(network.warehouses):
            quotes.bill[node, warehouse] += flow * min(known, quotes.reach[warehouse, partner])
        if quotes.sole[partner] != NONE:
            quotes.new_share[node, quotes.sole[partner]] -= flow / network.quantity[site]


@allocation_free
def _best_place(
    network: Network, tours: Tours, flows: Flows, removed: Removed, quotes: _Quotes, node: int
) -> tuple[float, float, int, int]:
    """The costs of the best and second best tour, then the best's slot (NONE for a new tour) and warehouse."""
    site, amount = removed.site[node], removed.amount[node]
    least, second, best_slot, best_warehouse = np.inf, np.inf, NONE, NONE
    for option in range(-network.warehouses, tours.slots[0]):
        if option >= 0 and tours.size[option] == 0:
            continue
        slot, warehouse = (NONE, network.warehouses + option) if option < 0 else (option, tours.home[option])
        if warehouse == removed.closed[0] or removed.opened[0] not in (NONE, warehouse):
            continue
        if tours.tour_of[site, warehouse] != NONE:
            if removed.apart[node] or slot != tours.tour_of[site, warehouse]:
                continue
            cost = 0.0
        else:
            cost = (
                network.leg[warehouse, site] + network.leg[site, warehouse] if option < 0 else quotes.detour[node, slot]
            )
        load = 0.0 if option < 0 else quotes.load[slot]
        taken, room = amount * quotes.new_share[node, warehouse], network.capacity[warehouse] - quotes.intake[warehouse]
        cost += quotes.bill[node, warehouse] + flows.penalty[warehouse] * max(taken - max(room, 0.0), 0.0)
        cost += flows.penalty[VEHICLES] * max(amount - max(network.vehicle_capacity - load, 0.0), 0.0)
        if cost < least:
            least, second, best_slot, best_warehouse = cost, least, slot, warehouse
        elif cost < second:
            second = cost
    return least, second, best_slot, best_warehouse
