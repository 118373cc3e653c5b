"""Lot sizing at the DCs for the paper's heuristics: the lot-for-lot plan, and optimal orders for given deliveries.

The orders come from the ordering MIP. With one period or no order costs, ordering as late as possible is optimal, and
no MIP is solved.
"""

from dataclasses import replace

import numpy as np

from depotlab.decomposition.ilrp.oracles import reorder
from depotlab.heuristics.ilrp.designs import dc_capacities
from depotlab.instances.ilrp.data import Data, Level
from depotlab.instances.ilrp.plan import (
    CLOSED,
    Solution,
    just_in_time,
    occupancy,
    shipments,
    with_cheapest_levels,
)
from depotlab.instances.tolerances import widened
from depotlab.models.ilrp.preprocessing import largest_fleet, largest_vehicle, spare_retailer_capacity
from depotlab.runtime.arrays import Ints
from depotlab.runtime.run import Run


def lot_for_lot(data: Data, level_of: Ints, dc_of: Ints) -> Solution | None:
    """Order and deliver each period's need in that period. Return None if that exceeds a capacity."""
    solution = just_in_time(data, Solution(level_of, dc_of, data.supply, data.need, []))
    limits = (
        (occupancy(data, solution), dc_capacities(data, level_of)[:, None]),
        (data.volume_of(data.need), largest_vehicle(data)),
        (data.volume_of(shipments(data, dc_of, data.need)), largest_fleet(data)),
    )
    fits = all(np.all(volume <= widened(limit, data.smallest)) for volume, limit in limits)
    fits = fits and bool((spare_retailer_capacity(data) >= 0).all())
    return solution if fits and (level_of[data.must_open] != CLOSED).all() else None


def with_room(data: Data, solution: Solution, run: Run, fill: float) -> Solution:
    """Optimise the orders within `fill` times each DC's level, or within the least capacity that it needs if more."""
    latest = just_in_time(data, solution)
    if _latest_is_best(data):
        return latest
    least, capacity = occupancy(data, latest).max(axis=1), dc_capacities(data, solution.level_of)
    room = np.minimum(np.maximum(fill * capacity, least), capacity)
    narrowed = replace(data, levels=tuple((Level(each, 0.0),) for each in room.tolist()))
    found = reorder(narrowed, solution._replace(level_of=np.minimum(solution.level_of, 0)), run)
    return solution._replace(orders=found.orders) if found else solution


def with_best_levels(data: Data, solution: Solution, run: Run) -> Solution:
    """Optimise the levels and the orders together."""
    if _latest_is_best(data):
        return with_cheapest_levels(data, just_in_time(data, solution))
    return reorder(data, solution, run, free_levels=True) or solution


def _latest_is_best(data: Data) -> bool:
    return data.periods == 1 or not data.prices.order.any()
