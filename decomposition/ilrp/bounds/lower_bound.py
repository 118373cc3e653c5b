"""A combinatorial lower bound, which needs no solver and suits any size.

It is the sum of the least values that opening, ordering, holding and transport can each take on their own. Driving is
bounded radially: a route is at least as long as the round trip from the nearest DC to any of its stops, so each unit of
volume pays at least its share of a full vehicle on that trip.
"""

import numpy as np

from depotlab.instances.ilrp.data import Data
from depotlab.instances.shortest_paths import shortest_paths_from
from depotlab.instances.tolerances import SOLVER_ROUND_OFF
from depotlab.models.ilrp.aggregate import lowest_holding
from depotlab.models.ilrp.inventory import starting_stock_cost
from depotlab.models.ilrp.preprocessing import largest_fleet, largest_vehicle
from depotlab.runtime.arrays import Floats

_CELLS = 2000
"""The number of steps into which the knapsack problem over the levels divides the volume."""


def lower_bound(data: Data) -> float:
    transport = _least_transport(data) if data.need.any() and largest_vehicle(data) else 0.0
    return least_opening(data) + _least_ordering(data) + least_holding(data) + transport


def least_throughput(data: Data) -> float:
    """A volume that is shipped in at least one period: the largest mean of the demand up to any period."""
    return float((data.least_volume.sum(axis=0) / np.arange(1, data.periods + 1)).max()) * (1 - SOLVER_ROUND_OFF)


def least_opening(data: Data) -> float:
    """The least cost of levels that can ship enough, or 0 if none can: a knapsack with capacities rounded up."""
    throughput, fleet = least_throughput(data), largest_fleet(data)
    cells = _CELLS if throughput else int(bool(data.retailers))
    cheapest, wanted = np.where(np.arange(cells + 1), np.inf, 0.0), np.arange(cells + 1)
    for levels, must_open in zip(data.levels, data.must_open, strict=True):
        before, cheapest = cheapest, np.full(cells + 1, np.inf) if must_open else cheapest
        for capacity, cost in levels:
            covered = int(np.ceil(cells * min(capacity, fleet, throughput) / throughput)) if throughput else cells
            cheapest = np.minimum(cheapest, cost + before[np.maximum(wanted - covered, 0)])
    return float(cheapest[-1]) if np.isfinite(cheapest[-1]) else 0.0


def _least_ordering(data: Data) -> float:
    """The cost of one order of each product that starting stock and receipts do not cover."""
    needed, supplied = (goods.sum(axis=0).cumsum(axis=1) for goods in (data.need, data.supply))
    runs_short = (needed - supplied > data.shortage_allowed(needed)).any(axis=1)
    return float(data.prices.order.min(axis=0) @ runs_short)


def least_holding(data: Data) -> float:
    """The least cost of holding starting stock and receipts until they are sold."""
    left = (data.supply.sum(axis=0) - data.need.sum(axis=0)).cumsum(axis=1)
    return float(lowest_holding(data) @ data.without_round_off(left).sum(axis=1)) + starting_stock_cost(data)


def _least_transport(data: Data) -> float:
    """The cheapest fleet by volume, plus the larger of the radial bound and the shortest arc into each retailer."""
    count, on_offer = len(data.retailers), data.vehicles.max_count > 0
    capacity, price = data.useful_capacity[on_offer], data.vehicles.fixed_cost[on_offer]
    fleet = max(price.min(), least_throughput(data) * (price / capacity).min())

    between, rate = data.distance[:count, :count], data.prices.rate[on_offer]
    from_depot = shortest_paths_from(data.distance[count:, :count].min(axis=0), between)
    to_depot = shortest_paths_from(data.distance[:count, count:].min(axis=1), between.T)
    radial = (rate / capacity).min() * (from_depot + to_depot) @ data.least_volume[:, -1]
    return float(fleet + max(radial, rate.min() * shortest_arcs_in(data) @ data.need.any(axis=(1, 2))))


def shortest_arcs_in(data: Data) -> Floats:
    """By retailer: the length of the shortest arc that enters it."""
    count = len(data.retailers)
    is_other = ~np.eye(len(data.distance), count, dtype=np.bool_)
    lengths: Floats = data.distance[:, :count].min(axis=0, where=is_other, initial=np.inf)
    return lengths
