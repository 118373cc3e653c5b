"""Fleets that one DC might use in all its periods (Table 4, line 8). The paper doesn't list its strategies."""

from collections.abc import Callable

import numpy as np

from depotlab.heuristics.ilrp.paper.state import Roads
from depotlab.runtime.arrays import Floats, Ints

Strategy = Callable[[Roads, Ints, Floats], Ints]
"""From the routes driven by period and type, and the volume by period, to vehicles by type."""


def busiest_period(roads: Roads, driven: Ints, volumes: Floats) -> Ints:
    fleet: Ints = driven[volumes.argmax()]
    return fleet


def mean_fleet(roads: Roads, driven: Ints, volumes: Floats) -> Ints:
    return _topped_up(roads, np.floor(driven.mean(axis=0)).astype(np.int64), volumes.max())


def cheapest_cover(roads: Roads, driven: Ints, volumes: Floats) -> Ints:
    return _topped_up(roads, np.zeros_like(driven[0]), volumes.max())


def one_size_less(roads: Roads, driven: Ints, volumes: Floats) -> Ints:
    """The present fleet with the one vehicle dropped, or swapped for a cheaper one, that saves most and leaves room."""
    fleet: Ints = driven.max(axis=0)
    units = np.eye(len(fleet), dtype=np.int64)
    changed = [fleet - units[old] + new for old in np.flatnonzero(fleet) for new in (0, *units)]
    able = [each for each in changed if (each <= roads.max_count).all() and room_in(roads, each) >= volumes.max()]
    return min([fleet, *able], key=lambda each: float(each @ roads.fixed_cost))


STRATEGIES: tuple[Strategy, ...] = (busiest_period, mean_fleet, cheapest_cover, one_size_less)


def room_in(roads: Roads, fleet: Ints) -> float:
    return float(roads.capacity[fleet > 0] @ fleet[fleet > 0])


def _topped_up(roads: Roads, fleet: Ints, volume: float) -> Ints:
    """Add the vehicle with the least fixed cost for each unit still to carry, the largest on a tie, until all fits."""
    fleet = fleet.copy()
    while (short := volume - room_in(roads, fleet)) > 0:
        types = np.flatnonzero((fleet + 1 <= roads.max_count) & (roads.full_load > 0))
        if not len(types):
            break
        carried = np.minimum(roads.capacity[types], short)
        fleet[types[np.lexsort((-carried, roads.fixed_cost[types] / carried))[0]]] += 1
    return fleet
