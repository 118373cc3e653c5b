"""The repair operators of ALNDS: greedy insertion and regret-2 insertion.

A sub-node is one warehouse's visit to a site. The cost of inserting it into a tour is estimated as its detour, plus the
cost of its site's flows on their cheapest paths, plus the penalty for what exceeds a capacity. These costs are cached,
and after an insertion only those that it changed are computed again.
"""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.wspsdp.flows import TRANSFERS, VEHICLES, Flows
from depotlab.heuristics.wspsdp.removal import Removed
from depotlab.heuristics.wspsdp.search_data import SearchData, partner_range
from depotlab.heuristics.wspsdp.tours import NONE, Tours, add_visit, cheapest_insertion, free_slot
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free, kernel

REPAIR_OPERATORS = ("greedy", "regret")
GREEDY, REGRET = range(len(REPAIR_OPERATORS))


class _InsertionCosts(NamedTuple):
    unit_cost: Floats
    """By warehouse and site: the least cost of a unit between the two."""
    only_warehouse: Ints
    """By site: its warehouse if it has exactly one, or NONE."""
    flow_cost: Floats
    """By sub-node and warehouse: its site's flow cost with a visit from there."""
    new_share: Floats
    """By sub-node and warehouse: the share of its amount that no partner has brought there already."""
    detour: Floats
    """By sub-node and tour."""
    intake: Floats
    load: Floats


@kernel
def repair(data: SearchData, tours: Tours, flows: Flows, removed: Removed, operator: int) -> None:
    """Insert every removed sub-node. Greedy takes the cheapest first, and regret the one with most to lose."""
    costs, count = _initial_costs(data, tours, flows, removed), removed.size[0]
    waiting = np.ones(count, np.bool_)
    for _ in range(count):
        chosen, slot, warehouse, top = NONE, NONE, NONE, -np.inf
        for node in range(count):
            if waiting[node]:
                cost, second, its_slot, its_warehouse = _best_insertion(data, tours, flows, removed, costs, node)
                priority = -cost if operator == GREEDY else second - cost
                if its_warehouse != NONE and priority > top:
                    chosen, slot, warehouse, top = node, its_slot, its_warehouse, priority
        if chosen != NONE and slot == NONE:
            slot = free_slot(tours, warehouse)
        if slot == NONE:
            return
        site, waiting[chosen], removed.opened[0] = removed.site[chosen], False, NONE
        add_visit(data.arc_cost, tours, slot, site)
        costs.load[slot] += removed.amount[chosen]
        costs.intake[warehouse] += removed.amount[chosen] * costs.new_share[chosen, warehouse]
        _update_unit_costs(data, tours.tour_of, flows.penalty, costs, site)
        for node in range(count):
            if waiting[node]:
                other = removed.site[node]
                costs.detour[node, slot] = _detour(data, tours, slot, other)
                if other == site or data.flow[site, other] > 0:
                    _update_flow_costs(data, tours.tour_of, costs, node, other)


@kernel
def _initial_costs(data: SearchData, tours: Tours, flows: Flows, removed: Removed) -> _InsertionCosts:
    count, warehouses = removed.size[0], data.warehouses
    costs = _InsertionCosts(
        np.empty((warehouses, data.sites)),
        np.empty(data.sites, np.int64),
        np.empty((count, warehouses)),
        np.empty((count, warehouses)),
        np.empty((count, tours.slots[0] + count)),
        flows.intake.copy(),
        np.zeros(tours.slots[0] + count),
    )
    for site in range(warehouses, data.sites):
        _update_unit_costs(data, tours.tour_of, flows.penalty, costs, site)
    for slot in range(tours.slots[0]):
        for position in range(tours.size[slot]):
            costs.load[slot] += flows.handled[tours.stops[slot, position], tours.depot[slot]]
    for node in range(count):
        site, origin = removed.site[node], removed.origin[node]
        _update_flow_costs(data, tours.tour_of, costs, node, site)
        if origin != NONE:
            costs.intake[origin] -= flows.handled[site, origin] * costs.new_share[node, origin]
        for slot in range(tours.slots[0]):
            costs.detour[node, slot] = _detour(data, tours, slot, site)
    return costs


@allocation_free
def _detour(data: SearchData, tours: Tours, slot: int, site: int) -> float:
    if tours.size[slot] and (tours.stops[slot, 0] < data.first_customer) == (site < data.first_customer):
        return cheapest_insertion(data.arc_cost, tours, slot, site)[0]
    return np.inf


@allocation_free
def _update_unit_costs(data: SearchData, tour_of: Ints, penalty: Floats, costs: _InsertionCosts, site: int) -> None:
    transfer_penalty, is_factory = 0.0 if data.transfers else penalty[TRANSFERS], site < data.first_customer
    visits = 0
    for depot in range(data.warehouses):
        if tour_of[site, depot] != NONE:
            for other in range(data.warehouses):
                cost = data.path_cost[depot, other] if is_factory else data.path_cost[other, depot]
                cost += transfer_penalty * (other != depot)
                costs.unit_cost[other, site] = min(cost, costs.unit_cost[other, site]) if visits else cost
            visits += 1
            costs.only_warehouse[site] = depot if visits == 1 else NONE
    if not visits:  # the site is removed too, and may be inserted at whichever warehouse its partners choose
        costs.only_warehouse[site] = NONE
        for other in range(data.warehouses):
            costs.unit_cost[other, site] = data.path_cost[other, other]


@allocation_free
def _update_flow_costs(data: SearchData, tour_of: Ints, costs: _InsertionCosts, node: int, site: int) -> None:
    begin, end = partner_range(data, site)
    for warehouse in range(data.warehouses):
        costs.flow_cost[node, warehouse], costs.new_share[node, warehouse] = 0.0, 1.0
    for partner in range(begin, end):
        flow, known = data.flow[site, partner], np.inf
        for warehouse in range(data.warehouses):
            if tour_of[site, warehouse] != NONE:
                known = min(known, costs.unit_cost[warehouse, partner])
        for warehouse in range(data.warehouses):
            costs.flow_cost[node, warehouse] += flow * min(known, costs.unit_cost[warehouse, partner])
        if costs.only_warehouse[partner] != NONE:
            costs.new_share[node, costs.only_warehouse[partner]] -= flow / data.quantity[site]


@allocation_free
def _best_insertion(
    data: SearchData, tours: Tours, flows: Flows, removed: Removed, costs: _InsertionCosts, node: int
) -> tuple[float, float, int, int]:
    """Return the costs of the best and second best tour, and the best one's slot (NONE if new) and warehouse."""
    site, amount = removed.site[node], removed.amount[node]
    least, second, best_slot, best_warehouse = np.inf, np.inf, NONE, NONE
    for option in range(-data.warehouses, tours.slots[0]):
        if option >= 0 and tours.size[option] == 0:
            continue
        slot, warehouse = (NONE, data.warehouses + option) if option < 0 else (option, tours.depot[option])
        if warehouse == removed.closed[0] or removed.opened[0] not in (NONE, warehouse):
            continue
        if tours.tour_of[site, warehouse] != NONE:
            if removed.apart[node] or slot != tours.tour_of[site, warehouse]:
                continue
            cost = 0.0
        else:
            cost = (
                data.arc_cost[warehouse, site] + data.arc_cost[site, warehouse]
                if option < 0
                else costs.detour[node, slot]
            )
        load = 0.0 if option < 0 else costs.load[slot]
        taken, residual = amount * costs.new_share[node, warehouse], data.capacity[warehouse] - costs.intake[warehouse]
        cost += costs.flow_cost[node, warehouse] + flows.penalty[warehouse] * max(taken - max(residual, 0.0), 0.0)
        cost += flows.penalty[VEHICLES] * max(amount - max(data.vehicle_capacity - load, 0.0), 0.0)
        if cost < least:
            least, second, best_slot, best_warehouse = cost, least, slot, warehouse
        elif cost < second:
            second = cost
    return least, second, best_slot, best_warehouse
