"""Orders for given deliveries, and the simplest deliveries."""

from dataclasses import replace

import numpy as np

from depotlab.decomposition.ilrp.oracles import reorder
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
from depotlab.models.ilrp.limits import largest_fleet, largest_vehicle, spare_room
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.run import Run


def capacities(data: Data, level_of: Ints) -> Floats:
    """By DC; 0 if it is closed."""
    return np.array([0.0 if level == CLOSED else data.levels[dc][level].capacity for dc, level in enumerate(level_of)])


def as_needed(data: Data, level_of: Ints, dc_of: Ints) -> Solution | None:
    """Each period's need, ordered and delivered in that period; None if the levels or vehicles can't take that."""
    solution = just_in_time(data, Solution(level_of, dc_of, data.supply, data.need, []))
    limits = (
        (occupancy(data, solution), capacities(data, level_of)[:, None]),
        (data.volume_of(data.need), largest_vehicle(data)),
        (data.volume_of(shipments(data, dc_of, data.need)), largest_fleet(data)),
    )
    fits = all(np.all(volume <= widened(limit, data.smallest)) for volume, limit in limits)
    fits = fits and bool((spare_room(data) >= 0).all())
    return solution if fits and (level_of[data.must_open] != CLOSED).all() else None


def with_room(data: Data, solution: Solution, run: Run, fill: float) -> Solution:
    """The ordering model's orders within `fill` times each level, or within the least that a DC can do with."""
    latest = just_in_time(data, solution)
    if _latest_is_best(data):
        return latest
    least, capacity = occupancy(data, latest).max(axis=1), capacities(data, solution.level_of)
    room = np.minimum(np.maximum(fill * capacity, least), capacity)
    narrowed = replace(data, levels=tuple((Level(each, 0.0),) for each in room.tolist()))
    found = reorder(narrowed, solution._replace(level_of=np.minimum(solution.level_of, 0)), run)
    return solution._replace(orders=found.orders) if found else solution


def with_best_levels(data: Data, solution: Solution, run: Run) -> Solution:
    """The ordering model's levels and orders."""
    if _latest_is_best(data):
        return with_cheapest_levels(data, just_in_time(data, solution))
    return reorder(data, solution, run, free_levels=True) or solution


def _latest_is_best(data: Data) -> bool:
    return data.periods == 1 or not data.prices.order.any()
