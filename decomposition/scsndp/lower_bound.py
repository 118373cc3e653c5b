"""A combinatorial lower bound on the cost of an integrated plan, which needs no solver.

A route lasts at most `max_duration`, so with its vehicle's cost spread over that time it costs at least a fixed rate
per minute. A commodity that does not go direct therefore costs at least its quantity times a shortest path, on which
each arc costs the lesser of the trunk rate and a unit's share of a full local vehicle. The stops at origins and
destinations cost extra, since that path counts only driving. A commodity that no path delivers in time must go direct.
"""

import numpy as np

from depotlab.instances.pdp.hours import TIME_MARGIN
from depotlab.instances.scsndp.data import Data
from depotlab.instances.tolerances import widened
from depotlab.models.scsndp.preprocessing import shortest
from depotlab.runtime.arrays import Flags, Floats


def combinatorial_bound(data: Data) -> float:
    """Return the greater of two bounds: that on transport and stops, and that of needing one vehicle."""
    rate = data.time_rate + (data.vehicle_cost / (data.max_duration + TIME_MARGIN) if data.max_duration else 0.0)
    commodities, quickest = data.commodities, shortest(data.time)[data.origin, data.destination]
    per_unit = np.minimum(
        rate * data.time / widened(data.useful_capacity, data.smallest), data.trunk_rate * data.distance
    )
    transport = commodities.quantity * shortest(per_unit)[data.origin, data.destination]
    ready = np.array([*map(data.hours.next_open, commodities.early[: data.size] - TIME_MARGIN)])
    too_late = ready + quickest > commodities.late[data.size :] + TIME_MARGIN
    least = np.where(too_late, data.direct_cost, np.minimum(transport, data.direct_cost))
    surplus = data.direct_cost - least
    return max(float(least.sum()) + _stop_costs(data, rate, surplus), _one_vehicle_bound(data, too_late))


def _stop_costs(data: Data, rate: float, surplus: Floats) -> float:
    """Bound what the sites add to the cost of transport. `surplus` is what going direct adds for each commodity.

    Either all of a site's outgoing commodities go direct, or it has a loading stop, or a trunk vehicle leaves it. The
    same holds for incoming ones. A commodity and a trunk vehicle each have two ends, so each end is charged half.
    """
    total = 0.0
    for site, handling in ((data.origin, data.loading_time), (data.destination, data.unloading_time)):
        all_direct = np.bincount(site, surplus / 2, len(data.sites))
        total += float(np.minimum(all_direct, min(rate * handling, data.vehicle_cost / 2)).sum())
    return total


def _one_vehicle_bound(data: Data, too_late: Flags) -> float:
    """Either the commodities that could be carried all go direct, or the plan pays for at least one vehicle."""
    return float(data.direct_cost[too_late].sum() + min(data.direct_cost[~too_late].sum(), data.vehicle_cost))
