"""The neighbourhood of the local search over designs: random changes to the fleets and the DCs' levels.

It also proposes the fleets to buy for a plan whose vehicles were rented, by a greedy cover of each DC's throughput.
"""

from collections.abc import Iterator

import numpy as np

from depotlab.heuristics.ilrp.designs import (
    Design,
    Fleet,
    dc_capacities,
    design_of,
    rented_design,
    throughput,
    usable_levels,
    vehicle_costs,
)
from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import CLOSED, Solution
from depotlab.instances.tolerances import widened
from depotlab.runtime.arrays import Floats

_MARGINS = (1.0, 1.04, 1.1, 1.2)
"""Factors on the volume that a DC must ship per period."""
_LEVEL_CHANCE = 0.2


def owned_fleet_designs(data: Data, solution: Solution) -> list[Design]:
    """Return designs with the solution's levels: one with its own fleets, and one with cheap fleets for each margin."""
    own = design_of(data, solution)
    needed = np.bincount(solution.dc_of, throughput(data), len(data.dcs))
    costs = vehicle_costs(data)
    free = (np.array(own.fleets) * (data.vehicles.fixed_cost == 0)).tolist()
    designs = [own]
    for margin in _MARGINS:
        chosen = (_cheapest_fleet(data, costs, margin * volume) for volume in needed)
        designs.append(own._replace(fleets=tuple(tuple(map(max, *pair)) for pair in zip(chosen, free, strict=True))))
    return list(dict.fromkeys(designs))


def _cheapest_fleet(data: Data, costs: Floats, volume: float) -> Fleet:
    """Add the vehicle with the least cost per unit of the volume still to carry, until all is carried."""
    capacity, left = widened(data.vehicles.capacity, data.smallest), data.vehicles.max_count.copy()
    fleet = [0] * len(capacity)
    while volume > 0 and left.any() and sum(fleet) < len(data.retailers):
        kind = int(np.argmin(np.where(left > 0, costs / np.minimum(capacity, volume), np.inf)))
        fleet[kind], left[kind], volume = fleet[kind] + 1, left[kind] - 1, volume - capacity[kind]
    return tuple(fleet)


def neighbours(data: Data, design: Design, rng: np.random.Generator) -> Iterator[Design]:
    """Yield designs one or two random steps away, without end and with repeats.

    Where a change leaves too little capacity for the total throughput, the design itself is yielded.
    """
    choices, needed = usable_levels(data), throughput(data).sum()
    while True:
        levels, fleets = list(design.level_of), np.array(design.fleets)
        for _ in range(1 + int(rng.integers(2))):
            dc = int(rng.choice(design.dcs))
            if rng.random() < _LEVEL_CHANCE * (1 + design.rented):
                steps = [level for level in choices[dc] if level != CLOSED]
                place = steps.index(levels[dc]) if levels[dc] in steps else len(steps) - 1
                levels[dc] = steps[np.clip(place + rng.choice([-1, 1]), 0, len(steps) - 1)]
            else:
                # Type -1 is no vehicle, so this drops, adds or exchanges one.
                old, new = rng.choice([-1, *np.flatnonzero(fleets[dc])]), rng.integers(-1, fleets.shape[1])
                fleets[dc, old] -= old >= 0
                fleets[dc, new] += new >= 0 and fleets[dc, new] < data.vehicles.max_count[new]
        changed = Design(tuple(levels), tuple(map(tuple, fleets.tolist())), rented=False)
        if design.rented:
            changed = rented_design(data, changed.level_of, int(rng.integers(2 * fleets.shape[1])))
        capacity = np.minimum(dc_capacities(data, changed.level_of), np.array(changed.fleets) @ data.vehicles.capacity)
        yield changed if widened(capacity, data.smallest).sum() >= needed else design
