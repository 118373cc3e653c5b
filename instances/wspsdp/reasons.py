"""Quick proofs that a warehouse sharing instance is infeasible, each of which compares a quantity with a capacity."""

import numpy as np

from depotlab.instances.tolerances import exceeds, widened
from depotlab.instances.wspsdp.data import Data
from depotlab.runtime.text import amount, counted


def reasons(data: Data) -> list[str]:
    total, capacity = float(data.flow.sum()), float(data.capacity.sum())
    if total > widened(data.capacity, data.smallest).sum():
        return [f"the flows add up to {amount(total)}, but all warehouses together hold {amount(capacity)}"]
    found = [reason for site in (*data.factories, *data.customers) if (reason := _site_too_large(data, site))]
    if data.single and not found:
        found = _too_many_large_sites(data) + ([] if data.transfers else _linked_group_too_large(data))
    return found


def _site_too_large(data: Data, site: int) -> str | None:
    quantity, largest = data.quantity[site], data.capacity.max()
    if site in data.factories:
        subject = f"factory {data.names[site]} supplies {amount(quantity)}"
    else:
        subject = f"customer {data.names[site]} receives {amount(quantity)}"
    if data.single and exceeds(quantity, largest, data.smallest):
        return f"{subject}, but the largest warehouse holds {amount(largest)} and allocation is single"
    if data.single and exceeds(quantity, data.vehicle_capacity, data.smallest):
        return f"{subject}, but a vehicle holds {amount(data.vehicle_capacity)} and allocation is single"
    visit_limits = np.minimum(data.capacity, data.vehicle_capacity)
    if quantity > widened(visit_limits, data.smallest).sum():
        return (
            f"{subject}, but one visit from each of {counted(len(data.warehouses), 'warehouse')}, "
            f"with vehicles that hold {amount(data.vehicle_capacity)}, moves at most {amount(visit_limits.sum())}"
        )
    return None


def _too_many_large_sites(data: Data) -> list[str]:
    """A bin packing bound: each of the k largest factories, or customers, needs room for at least the kth largest."""
    found = []
    for kind, sites in (("factories", data.factories), ("customers", data.customers)):
        ranked = sorted((site for site in sites if data.quantity[site] > 0), key=lambda site: -data.quantity[site])
        for count, site in enumerate(ranked, start=1):
            places = np.floor(widened(data.capacity, data.smallest) / data.quantity[site]).sum()
            if count > places:
                found.append(
                    f"{kind} {', '.join(data.names[large] for large in ranked[:count])} each have at least "
                    f"{amount(data.quantity[site])}, but the warehouses have room for only {places:.0f} such "
                    "sites and allocation is single"
                )
                break
    return found


def _linked_group_too_large(data: Data) -> list[str]:
    """With single allocation and no transfers, all sites of a connected component use the same warehouse."""
    found, largest = [], data.capacity.max()
    for component in np.unique(data.component[data.quantity > 0]):
        factories = [site for site in data.factories if data.component[site] == component]
        if exceeds(supply := data.quantity[factories].sum(), largest, data.smallest):
            found.append(
                f"factories {', '.join(data.names[site] for site in factories)} share customers, so with single "
                f"allocation and no transfers they share a warehouse; they supply {amount(supply)}, "
                f"but the largest holds {amount(largest)}"
            )
    return found
