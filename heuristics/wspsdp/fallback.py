"""A construction heuristic without a linear program, for instances whose tours make that program too large.

It uses no transfers. It first fills the cheapest warehouses, and failing that divides every site among all warehouses
in proportion to their capacities.
"""

import numpy as np

from depotlab.heuristics.wspsdp.construction import allocate_directly, kinds_by_size, nearest_neighbour_tours
from depotlab.heuristics.wspsdp.search_data import SearchData, tour_cost
from depotlab.instances.wspsdp.plan import FlowPath, Solution
from depotlab.runtime.arrays import Floats
from depotlab.runtime.outcome import Outcome


def fallback_plan(data: SearchData) -> Outcome:
    """The first of the two solutions that keeps every capacity, or an empty outcome."""
    if not data.single:
        filled = allocate_directly(data, np.random.default_rng(0), noisy=False)
        for amounts in (filled, np.outer(data.quantity, data.capacity / data.capacity.sum())):
            intake = amounts[: data.first_customer].sum(axis=0)
            if max(amounts.max() - data.vehicle_capacity, (intake - data.capacity).max()) <= data.tolerance:
                return _ship(data, amounts, float(intake @ data.path_cost.diagonal()))
    return Outcome()


def _ship(data: SearchData, amounts: Floats, warehousing: float) -> Outcome:
    """Derive the shipments: each site of the more numerous kind splits all its flows in the same proportions."""
    shipments = {}
    for site in range(*kinds_by_size(data)[0]):
        partners = np.flatnonzero(data.flow[site]).tolist()
        for warehouse in np.flatnonzero(amounts[site]).tolist():
            quantities = data.flow[site, partners] * (amounts[site, warehouse] / data.quantity[site])
            for partner, quantity in zip(partners, quantities.tolist(), strict=True):
                shipments[FlowPath(min(site, partner), max(site, partner), warehouse, warehouse)] = quantity
    tours = nearest_neighbour_tours(data, amounts)
    routing_cost = sum(tour_cost(data, tour) for tour in tours)
    return Outcome(Solution(tours, shipments), float(warehousing + routing_cost))
