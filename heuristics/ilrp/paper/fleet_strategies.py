"""Greedy rules for the fleet size and mix of one DC over all its periods (Table 4, line 8).

Each proposes one fleet from the routes that the periods have when they are solved separately. The router then tests it.
The paper does not list its strategies, so these are ours.
"""

from collections.abc import Callable

import numpy as np

from depotlab.heuristics.ilrp.paper.search_data import TransportData
from depotlab.runtime.arrays import Floats, Ints

Strategy = Callable[[TransportData, Ints, Floats], Ints]
"""It takes the number of routes by period and type, and the volume by period, and returns the vehicles by type."""


def busiest_period(transport: TransportData, driven: Ints, volumes: Floats) -> Ints:
    """Take the vehicles of the period with the most volume."""
    fleet: Ints = driven[volumes.argmax()]
    return fleet


def mean_fleet(transport: TransportData, driven: Ints, volumes: Floats) -> Ints:
    """Take the mean over the periods, rounded down, and add vehicles until they can carry the peak volume."""
    return _topped_up(transport, np.floor(driven.mean(axis=0)).astype(np.int64), volumes.max())


def cheapest_cover(transport: TransportData, driven: Ints, volumes: Floats) -> Ints:
    """Start with no vehicles, and add the most economical until they can carry the peak volume."""
    return _topped_up(transport, np.zeros_like(driven[0]), volumes.max())


def one_size_less(transport: TransportData, driven: Ints, volumes: Floats) -> Ints:
    """Drop one vehicle, or swap it for a cheaper one, so that the fleet saves most and can still carry the peak."""
    fleet: Ints = driven.max(axis=0)
    units = np.eye(len(fleet), dtype=np.int64)
    changed = [fleet - units[old] + new for old in np.flatnonzero(fleet) for new in (0, *units)]
    able = [
        each
        for each in changed
        if (each <= transport.max_count).all() and fleet_capacity(transport, each) >= volumes.max()
    ]
    return min([fleet, *able], key=lambda each: float(each @ transport.fixed_cost))


STRATEGIES: tuple[Strategy, ...] = (busiest_period, mean_fleet, cheapest_cover, one_size_less)


def fleet_capacity(transport: TransportData, fleet: Ints) -> float:
    return float(transport.max_load[fleet > 0] @ fleet[fleet > 0])


def _topped_up(transport: TransportData, fleet: Ints, volume: float) -> Ints:
    """Until the volume fits, add the vehicle with the least fixed cost per unit still to carry, largest on a tie."""
    fleet = fleet.copy()
    while (short := volume - fleet_capacity(transport, fleet)) > 0:
        types = np.flatnonzero((fleet + 1 <= transport.max_count) & (transport.capacity > 0))
        if not len(types):
            break
        carried = np.minimum(transport.max_load[types], short)
        fleet[types[np.lexsort((-carried, transport.fixed_cost[types] / carried))[0]]] += 1
    return fleet
