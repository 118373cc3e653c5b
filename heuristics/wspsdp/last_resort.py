"""A plan that needs no linear program, for instances whose tours make that program too large."""

import numpy as np

from depotlab.heuristics.wspsdp.construction import allocate_directly, kinds_by_size, route
from depotlab.heuristics.wspsdp.network import Network
from depotlab.instances.wspsdp.plan import Lane, Solution
from depotlab.runtime.arrays import Floats
from depotlab.runtime.outcome import Outcome


def last_resort(network: Network) -> Outcome:
    """A `Solution` without transfers, if filling the cheap warehouses or spreading over all gives a valid one."""
    if not network.single:
        filled = allocate_directly(network, np.random.default_rng(0), noisy=False)
        for amounts in (filled, np.outer(network.quantity, network.capacity / network.capacity.sum())):
            intake = amounts[: network.first_customer].sum(axis=0)
            if max(amounts.max() - network.vehicle_capacity, (intake - network.capacity).max()) <= network.tolerance:
                return _ship(network, amounts, float(intake @ network.lane.diagonal()))
    return Outcome()


def _ship(network: Network, amounts: Floats, warehousing: float) -> Outcome:
    """Each site of the more numerous kind divides all its flows alike."""
    shipments = {}
    for site in range(*kinds_by_size(network)[0]):
        partners = np.flatnonzero(network.flow[site]).tolist()
        for warehouse in np.flatnonzero(amounts[site]).tolist():
            quantities = network.flow[site, partners] * (amounts[site, warehouse] / network.quantity[site])
            for partner, quantity in zip(partners, quantities.tolist(), strict=True):
                shipments[Lane(min(site, partner), max(site, partner), warehouse, warehouse)] = quantity
    tours = route(network, amounts)
    driving = sum(network.leg[[home, *stops], [*stops, home]].sum() for home, stops in tours)
    return Outcome(Solution(tours, shipments), float(warehousing + driving))
