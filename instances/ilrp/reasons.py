"""Quick proofs that an instance has no plan. Each compares a volume that is required with the most that is possible."""

import numpy as np

from depotlab.instances.ilrp.data import Data
from depotlab.instances.tolerances import allowance, exceeding, widened
from depotlab.runtime.arrays import Floats
from depotlab.runtime.text import amount

_MOST_SHOWN = 20


def reasons(data: Data) -> list[str]:
    found = _overfull_dcs(data) + _overfull_retailers(data) or _unservable_retailers(data) or _total_shortfall(data)
    return found[:_MOST_SHOWN]


def largest_levels(data: Data) -> Floats:
    """By DC: the most that it can hold; 0 if it has no level."""
    return np.array([max((level.capacity for level in levels), default=0.0) for levels in data.levels])


def most_accepted(data: Data) -> Floats:
    """`most_volume` plus the checker's tolerance, so that no plan that it accepts is ruled out."""
    most: Floats = data.most_volume + allowance(data.retailer_capacity, data.smallest)[:, None]
    return most


def _overfull_dcs(data: Data) -> list[str]:
    if stocked := [name for dc, name in enumerate(data.dcs) if data.must_open[dc] and not data.levels[dc]]:
        return [f"DC {name} has starting stock or receipts, but no level to open at" for name in stocked]
    arriving, largest = data.volume_of(data.supply), largest_levels(data)
    return [
        f"DC {data.dcs[dc]} has a volume of {amount(arriving[dc].max())} in period {arriving[dc].argmax() + 1} "
        f"without any order, but its largest level holds {amount(largest[dc])}"
        for dc in np.flatnonzero(exceeding(arriving.max(axis=1), largest, data.smallest))
    ]


def _overfull_retailers(data: Data) -> list[str]:
    least = data.volume_of(np.maximum(data.unserved_stock, 0.0) + data.demand)
    return [
        f"retailer {data.retailers[each]} must have a volume of {amount(least[each].max())} on hand in period "
        f"{least[each].argmax() + 1}, but holds {amount(data.retailer_capacity[each])}"
        for each in np.flatnonzero(exceeding(least.max(axis=1), data.retailer_capacity, data.smallest))
    ]


def _unservable_retailers(data: Data) -> list[str]:
    """Retailers whose demand is more than one visit per period, from one DC, can bring."""
    on_offer = data.vehicles.capacity[data.vehicles.max_count > 0]
    if not len(on_offer) and data.need.any():
        return ["retailers need deliveries, but max_count is 0 for every vehicle type"]
    vehicle, level = on_offer.max(initial=0.0), largest_levels(data).max()
    limit = f"the largest {'vehicle' if vehicle <= level else 'DC level'} holds {amount(min(vehicle, level))}"
    delivered, most, found = np.zeros(len(data.retailers)), most_accepted(data), {}
    for period in range(data.periods):
        delivered = np.minimum(delivered + widened(min(vehicle, level), data.smallest), most[:, period])
        for each in np.flatnonzero(exceeding(data.least_volume[:, period], delivered, data.smallest)).tolist():
            if each not in found:
                found[each] = (
                    f"retailer {data.retailers[each]} needs a volume of {amount(data.least_volume[each, period])} by "
                    f"period {period + 1}, but can have had only {amount(delivered[each])}: it gets one visit per "
                    f"period, and {limit}"
                )
    return list(found.values())


def _total_shortfall(data: Data) -> list[str]:
    fleet, levels = float(data.vehicles.capacity @ data.vehicles.max_count), largest_levels(data)
    widest_fleet = widened(data.vehicles.capacity, data.smallest) @ data.vehicles.max_count
    widest, most = float(np.minimum(widened(levels, data.smallest), widest_fleet).sum()), most_accepted(data)
    throughput, delivered = float(np.minimum(levels, fleet).sum()), 0.0
    limit = "all DCs at their largest levels" + (", with full fleets," if (levels > fleet).any() else "")
    for period in range(data.periods):
        delivered = min(delivered + widest, float(most[:, period].sum()))
        if exceeding(needed := data.least_volume[:, period].sum(), delivered, data.smallest):
            return [
                f"the retailers need a volume of {amount(needed)} by period {period + 1}, but can have had only "
                f"{amount(delivered)}: {limit} ship {amount(throughput)} per period"
            ]
    return []
