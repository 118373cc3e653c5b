"""Designs, which are the strategic decisions of a plan: the DCs that open, their levels and their fleets.

The annealing holds a design fixed. Before the fleets are known, a design *rents* its vehicles: it has more than it
needs, and pays for one only in the periods in which it drives. That relaxes the link between the periods.
"""

import math
from typing import NamedTuple

import numpy as np

from depotlab.heuristics.ilrp.state import Network
from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import CLOSED, Solution, fleets
from depotlab.instances.tolerances import exceeds, widened
from depotlab.runtime.arrays import Floats, Ints

Fleet = tuple[int, ...]
"""A count per vehicle type."""
_SPARE_SHARE, _SPARE_VEHICLES = 1.2, 1


class Design(NamedTuple):
    level_of: tuple[int, ...]
    fleets: tuple[Fleet, ...]
    """By DC."""
    rented: bool
    """Whether each route pays its vehicle's fixed cost divided by the periods. With one period, that is exact."""

    @property
    def dcs(self) -> Ints:
        return np.flatnonzero(np.array(self.level_of) != CLOSED)

    @property
    def vehicle_types(self) -> Ints:
        """The type of every vehicle, DC by DC."""
        counts = np.array(self.fleets)[self.dcs]
        return np.repeat(np.tile(np.arange(counts.shape[1]), len(counts)), counts.ravel())


def dc_capacities(data: Data, level_of: tuple[int, ...] | Ints) -> Floats:
    """Return the capacity of each DC's level, or 0 if it is closed."""
    return np.array([0.0 if level == CLOSED else data.levels[dc][level].capacity for dc, level in enumerate(level_of)])


def throughput(data: Data) -> Floats:
    """Return each retailer's volume per period, in the interval of periods for which the total is highest."""
    before = np.pad(np.minimum(data.most_volume, data.least_volume[:, -1:]), ((0, 0), (1, 0)))[:, :-1]
    begin, end = np.triu_indices(data.periods)
    busiest = np.argmax((data.least_volume.sum(axis=0)[end] - before.sum(axis=0)[begin]) / (end - begin + 1))
    begin, end = begin[busiest], end[busiest]
    volumes: Floats = np.maximum(data.least_volume[:, end] - before[:, begin], 0.0) / (end - begin + 1)
    return volumes


def usable_levels(data: Data) -> list[list[int]]:
    """Return each DC's non-dominated levels that hold its own supply, smallest first, after CLOSED if it may close."""
    arriving, choices = data.volume_of(data.supply).max(axis=1), []
    for dc, levels in enumerate(data.levels):
        kept: list[int] = []
        for level in sorted(range(len(levels)), key=lambda n: (-levels[n].capacity, levels[n].opening_cost)):
            holds = not exceeds(arriving[dc], levels[level].capacity, data.smallest)
            if not kept or (holds and levels[level][1] < levels[kept[-1]][1]):
                kept.append(level)
        choices.append([CLOSED] * (not data.must_open[dc]) + kept[::-1])
    return choices


def vehicle_costs(data: Data) -> Floats:
    """Estimate what a vehicle of each type costs over the horizon, if it drives in every period."""
    retailers = len(data.retailers)
    trip = (data.distance[retailers:, :retailers] + data.distance[:retailers, retailers:].T).mean(axis=1).min()
    costs: Floats = data.vehicles.fixed_cost + data.periods * data.prices.rate * trip
    return costs


def rented_design(
    data: Data, level_of: tuple[int, ...], preferred: int | None = None, *, ample: bool = False
) -> Design:
    """Return a design with spare vehicles to rent: mostly of the `preferred` or the most economical type.

    If every type were plentiful, a greedy insertion would always start a route with the smallest. With `ample`, every
    type is plentiful nonetheless, which helps to find a first valid plan.
    """
    vehicles, busiest = data.vehicles, float(data.volume_of(data.need).sum(axis=0).max())
    left = np.minimum(dc_capacities(data, level_of), busiest * min(data.periods, 2)) * (2 if ample else _SPARE_SHARE)
    ranked = np.argsort(vehicle_costs(data) / data.useful_capacity, kind="stable").tolist()
    counts = np.zeros((len(level_of), len(ranked)))
    for kind in sorted(ranked, key=lambda kind: kind != preferred):
        wanted = np.ceil(np.maximum(left, 0) / vehicles.capacity[kind]) + _SPARE_VEHICLES
        counts[:, kind] = np.minimum(wanted, min(vehicles.max_count[kind], len(data.retailers)))
        left -= (not ample) * counts[:, kind] * vehicles.capacity[kind]
    counts[np.array(level_of) == CLOSED] = 0
    return Design(level_of, _tuples(counts), rented=True)


def design_of(data: Data, solution: Solution) -> Design:
    """Return a solution's own levels and fleets, with spare vehicles where those cost nothing until they drive."""
    level_of = tuple(solution.level_of.tolist())
    bought, spare = fleets(data, solution.routes), np.array(rented_design(data, level_of).fleets)
    rented = not buys_fleets(data)
    return Design(level_of, _tuples(np.maximum(bought, spare * (rented | (data.vehicles.fixed_cost == 0)))), rented)


def buys_fleets(data: Data) -> bool:
    """Whether the fleet is a decision that ties the periods together."""
    return data.periods > 1 and bool(data.vehicles.fixed_cost.any())


def fixed_cost(data: Data, design: Design) -> float:
    """Return the cost that the annealing of a design cannot change: opening, owned vehicles and starting stock."""
    opening = math.fsum(data.levels[dc][design.level_of[dc]].opening_cost for dc in design.dcs)
    starting_stock = float((data.prices.retailer_holding * np.maximum(data.unserved_stock, 0).sum(axis=2)).sum())
    return opening + starting_stock + (not design.rented) * float(data.vehicles.fixed_cost[design.vehicle_types].sum())


def network_of(data: Data, design: Design) -> Network:
    dcs, types, prices = design.dcs, design.vehicle_types, data.prices
    sizes = np.array(design.fleets)[dcs].sum(axis=1)
    dc_capacity, capacity = dc_capacities(data, design.level_of)[dcs], data.vehicles.capacity[types]
    return Network(
        node=len(data.retailers) + dcs,
        dc_capacity=dc_capacity,
        max_stock=widened(dc_capacity, data.smallest),
        supply=np.ascontiguousarray(data.supply[dcs].transpose(0, 2, 1)),
        dc_holding=prices.dc_holding[dcs],
        order_cost=prices.order[dcs],
        offset=np.concatenate([[0], sizes.cumsum()]),
        depot_of=np.repeat(np.arange(len(dcs)), sizes),
        capacity=capacity,
        max_load=widened(capacity, data.smallest),
        rate=prices.rate[types],
        route_cost=data.vehicles.fixed_cost[types] * design.rented / data.periods,
    )


def _tuples(counts: Floats | Ints) -> tuple[Fleet, ...]:
    return tuple(map(tuple, counts.astype(np.int64).tolist()))
