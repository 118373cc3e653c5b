"""A Lagrangian lower bound on the cost of a move in the warehouse sharing search, which needs no linear program.

The capacities of warehouses and vehicles move into the objective, with the current dual values as multipliers. Every
flow then takes its cheapest path. The relaxation is exact for the current tours, and is a lower bound for any others.
Its value changes only at the sites whose visits a move changes, so only those are evaluated.
"""

import numpy as np

from depotlab.heuristics.wspsdp.flows import TRANSFERS, VEHICLES, Flows
from depotlab.heuristics.wspsdp.search_data import SearchData, partner_range
from depotlab.heuristics.wspsdp.tours import NONE, Tours, visit_count
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free


@allocation_free
def update_unit_costs(data: SearchData, tours: Tours, flows: Flows, unit_cost: Floats) -> None:
    """Compute the least cost per unit between each warehouse and each site, dual values included."""
    transfer_penalty, duals = 0.0 if data.transfers else flows.penalty[TRANSFERS], flows.duals
    unit_cost.fill(np.inf)
    for slot in range(tours.slots[0]):
        depot = tours.depot[slot]
        if tours.size[slot] == 0:
            continue
        collects = tours.stops[slot, 0] < data.first_customer
        for other in range(data.warehouses):
            cost = data.path_cost[depot, other] if collects else data.path_cost[other, depot]
            cost += duals[depot] + duals[data.warehouses + slot] + (other != depot) * (duals[other] + transfer_penalty)
            for position in range(tours.size[slot]):
                site = tours.stops[slot, position]
                unit_cost[other, site] = min(unit_cost[other, site], cost)


@allocation_free
def flow_cost_change_bound(
    data: SearchData, current: Tours, trial: Tours, duals: Floats, unit_cost: Floats, least: Floats
) -> tuple[bool, float]:
    """Return whether the trial has added, dropped or reassigned a visit, and a lower bound on the rise in flow cost.

    `least` is working space, with one entry per site.
    """
    factory_changed = customer_changed = False
    rise = 0.0
    for site in range(data.warehouses, data.sites):
        if not trial.edited_site[site]:
            continue
        changed = False
        for warehouse in range(data.warehouses):
            changed |= trial.tour_of[site, warehouse] != current.tour_of[site, warehouse]
        if changed:
            factory_changed |= site < data.first_customer
            customer_changed |= site >= data.first_customer
            if factory_changed and customer_changed:  # `unit_cost` assumes that one end of each flow is unchanged
                return True, -np.inf
            rise += _lagrangian_cost(data, trial.tour_of, site, duals, unit_cost, least)
            rise -= _lagrangian_cost(data, current.tour_of, site, duals, unit_cost, least)
    return factory_changed or customer_changed, rise


@allocation_free
def overload_penalty_bound(data: SearchData, tours: Tours, flows: Flows) -> float:
    """The penalty for overloads that no flows can avoid, less what the dual values already charge for them.

    A tour must carry the whole quantity of each of its sites that has no other visit.
    """
    cost = 0.0
    for slot in range(tours.slots[0]):
        if tours.edited_tour[slot]:
            excess = -data.vehicle_capacity
            for position in range(tours.size[slot]):
                if visit_count(tours.tour_of, tours.stops[slot, position]) == 1:
                    excess += data.quantity[tours.stops[slot, position]]
            cost += max(excess, 0.0) * (flows.penalty[VEHICLES] - flows.duals[data.warehouses + slot])
    return cost


@allocation_free
def _lagrangian_cost(
    data: SearchData, tour_of: Ints, site: int, duals: Floats, unit_cost: Floats, least: Floats
) -> float:
    """The cost of a site's flows on their cheapest paths, dual values included. `least` is working space."""
    begin, end = partner_range(data, site)
    least, flow = least[begin:end], data.flow[site, begin:end]
    least.fill(np.inf)
    for warehouse in range(data.warehouses):
        if tour_of[site, warehouse] != NONE:
            tour_dual, onward = duals[data.warehouses + tour_of[site, warehouse]], unit_cost[warehouse, begin:end]
            for partner in range(len(least)):
                least[partner] = min(least[partner], onward[partner] + tour_dual)
    cost = 0.0
    for partner in range(len(least)):
        if flow[partner] > 0:
            cost += flow[partner] * least[partner]
    return cost
