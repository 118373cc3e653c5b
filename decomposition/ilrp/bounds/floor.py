"""A bound at any size and in no time: the least that each term of the cost can be on its own."""

import numpy as np

from depotlab.instances.ilrp.data import Data
from depotlab.instances.tolerances import SOLVER_ROUND_OFF
from depotlab.models.ilrp.goods import starting_stock_cost
from depotlab.models.ilrp.limits import largest_fleet, largest_vehicle
from depotlab.models.ilrp.pooled import lowest_holding
from depotlab.runtime.arrays import Floats

_CELLS = 2000
"""The resolution of the knapsack of levels."""


def floor(data: Data) -> float:
    return (
        least_opening(data)
        + _least_ordering(data)
        + least_holding(data)
        + (_least_transport(data) if _is_served(data) else 0.0)
    )


def _is_served(data: Data) -> bool:
    return bool(data.need.any() and largest_vehicle(data))


def least_throughput(data: Data) -> float:
    """Some period ships this volume."""
    return float((data.least_volume.sum(axis=0) / np.arange(1, data.periods + 1)).max()) * (1 - SOLVER_ROUND_OFF)


def least_opening(data: Data) -> float:
    """Of levels that can ship enough: a knapsack, with each capacity rounded up. 0 if there are none."""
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
    """One order of each product that runs short."""
    needed, supplied = (goods.sum(axis=0).cumsum(axis=1) for goods in (data.need, data.supply))
    runs_short = (needed - supplied > data.shortage_allowed(needed)).any(axis=1)
    return float(data.prices.order.min(axis=0) @ runs_short)


def least_holding(data: Data) -> float:
    """Of starting stock and receipts that nobody needs yet."""
    left = (data.supply.sum(axis=0) - data.need.sum(axis=0)).cumsum(axis=1)
    return float(lowest_holding(data) @ data.without_dust(left).sum(axis=1)) + starting_stock_cost(data)


def _least_transport(data: Data) -> float:
    """The fleet, and the larger of two estimates of driving: by volume from the nearest DC, and by visit."""
    count, on_offer = len(data.retailers), data.vehicles.max_count > 0
    capacity, price = data.useful_capacity[on_offer], data.vehicles.fixed_cost[on_offer]
    fleet = max(price.min(), least_throughput(data) * (price / capacity).min())

    between, rate = data.distance[:count, :count], data.prices.rate[on_offer]
    outward = _shortest(data.distance[count:, :count].min(axis=0), between)
    homeward = _shortest(data.distance[:count, count:].min(axis=1), between.T)
    radial = (rate / capacity).min() * (outward + homeward) @ data.least_volume[:, -1]
    return float(fleet + max(radial, rate.min() * least_legs(data) @ data.need.any(axis=(1, 2))))


def least_legs(data: Data) -> Floats:
    """By retailer: the shortest way in."""
    count = len(data.retailers)
    is_other = ~np.eye(len(data.distance), count, dtype=np.bool_)
    legs: Floats = data.distance[:, :count].min(axis=0, where=is_other, initial=np.inf)
    return legs


def _shortest(direct: Floats, between: Floats) -> Floats:
    """Dijkstra's algorithm on a full matrix, which scipy would first copy into a sparse one."""
    reached, settled = direct.copy(), np.zeros(len(direct))
    for _ in direct:
        nearest = (reached + settled).argmin()
        settled[nearest] = np.inf
        np.minimum(reached, reached[nearest] + between[nearest], out=reached)
    return reached
