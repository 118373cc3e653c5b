"""A design is the large, slow decisions: which DCs open at which levels, and with what fleets."""

import math
from typing import NamedTuple

import numpy as np

from depotlab.heuristics.ilrp.state import Setup
from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import CLOSED, Solution, fleets
from depotlab.instances.tolerances import widened
from depotlab.runtime.arrays import Floats, Ints

Fleet = tuple[int, ...]
"""A count per vehicle type."""
_SPARE_SHARE, _SPARE_VEHICLES = 1.2, 1


class Design(NamedTuple):
    level_of: tuple[int, ...]
    fleets: tuple[Fleet, ...]
    """By DC."""
    hired: bool
    """Whether a vehicle costs its share of the horizon per route driven. With one period that is its true cost."""

    @property
    def dcs(self) -> Ints:
        return np.flatnonzero(np.array(self.level_of) != CLOSED)

    @property
    def vehicle_types(self) -> Ints:
        """Of every vehicle, DC by DC."""
        counts = np.array(self.fleets)[self.dcs]
        return np.repeat(np.tile(np.arange(counts.shape[1]), len(counts)), counts.ravel())


def rooms_of(data: Data, level_of: tuple[int, ...]) -> Floats:
    return np.array([0.0 if level == CLOSED else data.levels[dc][level].capacity for dc, level in enumerate(level_of)])


def vehicle_costs(data: Data) -> Floats:
    """By type: about what a vehicle costs over the horizon, if it drives every period."""
    retailers = len(data.retailers)
    trip = (data.distance[retailers:, :retailers] + data.distance[:retailers, retailers:].T).mean(axis=1).min()
    costs: Floats = data.vehicles.fixed_cost + data.periods * data.prices.rate * trip
    return costs


def hired_design(data: Data, level_of: tuple[int, ...], favourite: int | None = None, *, ample: bool = False) -> Design:
    """With more vehicles than its DCs are likely to use: of the `favourite` or most economical type, and a few others.

    Offered every type in plenty, an insertion would always begin a route with the smallest. `ample` offers that.
    """
    vehicles, busiest = data.vehicles, float(data.volume_of(data.need).sum(axis=0).max())
    left = np.minimum(rooms_of(data, level_of), busiest * min(data.periods, 2)) * (2 if ample else _SPARE_SHARE)
    ranked = np.argsort(vehicle_costs(data) / data.useful_capacity, kind="stable").tolist()
    counts = np.zeros((len(level_of), len(ranked)))
    for kind in sorted(ranked, key=lambda kind: kind != favourite):
        wanted = np.ceil(np.maximum(left, 0) / vehicles.capacity[kind]) + _SPARE_VEHICLES
        counts[:, kind] = np.minimum(wanted, min(vehicles.max_count[kind], len(data.retailers)))
        left -= (not ample) * counts[:, kind] * vehicles.capacity[kind]
    counts[np.array(level_of) == CLOSED] = 0
    return Design(level_of, _tuples(counts), hired=True)


def design_of(data: Data, solution: Solution) -> Design:
    """With the solution's own fleets, and spare vehicles where those cost nothing until they drive."""
    level_of = tuple(solution.level_of.tolist())
    bought, spare = fleets(data, solution.routes), np.array(hired_design(data, level_of).fleets)
    hired = not buys_fleets(data)
    return Design(level_of, _tuples(np.maximum(bought, spare * (hired | (data.vehicles.fixed_cost == 0)))), hired)


def buys_fleets(data: Data) -> bool:
    """Whether the fleet is a decision that ties the periods together."""
    return data.periods > 1 and bool(data.vehicles.fixed_cost.any())


def fixed_cost(data: Data, design: Design) -> float:
    """What no walk within the design changes."""
    opening = math.fsum(data.levels[dc][design.level_of[dc]].opening_cost for dc in design.dcs)
    starting_stock = float((data.prices.retailer_holding * np.maximum(data.unserved_stock, 0).sum(axis=2)).sum())
    return opening + starting_stock + (not design.hired) * float(data.vehicles.fixed_cost[design.vehicle_types].sum())


def setup_of(data: Data, design: Design) -> Setup:
    dcs, types, prices = design.dcs, design.vehicle_types, data.prices
    sizes = np.array(design.fleets)[dcs].sum(axis=1)
    room, capacity = rooms_of(data, design.level_of)[dcs], data.vehicles.capacity[types]
    return Setup(
        node=len(data.retailers) + dcs,
        room=room,
        most_filled=widened(room, data.smallest),
        supply=np.ascontiguousarray(data.supply[dcs].transpose(0, 2, 1)),
        dc_holding=prices.dc_holding[dcs],
        order_cost=prices.order[dcs],
        offset=np.concatenate([[0], sizes.cumsum()]),
        home=np.repeat(np.arange(len(dcs)), sizes),
        capacity=capacity,
        most_load=widened(capacity, data.smallest),
        rate=prices.rate[types],
        hire=data.vehicles.fixed_cost[types] * design.hired / data.periods,
    )


def _tuples(counts: Floats | Ints) -> tuple[Fleet, ...]:
    return tuple(map(tuple, counts.astype(np.int64).tolist()))
