"""Root cuts on how often a depot's routes enter a set of customers."""

from typing import Any

import numpy as np
import pyomo.core as pyo
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from depotlab.instances.pooling.data import Data
from depotlab.models.formulation import Model
from depotlab.models.pooling.coding import minutes
from depotlab.models.separation.subtours import inflows, most_violated_sets
from depotlab.runtime.arrays import Flags, Floats

_VIOLATION = 1e-3
MOST_STOPS_ENUMERATED = 10
_CUTS_PER_DEPOT = 10


def separate(m: Model, data: Data) -> list[Any]:
    cuts: list[Any] = []
    for depot in m.depots if m.stops else []:
        legs = np.array([[[m.drive[depot, i, j].value if i != j else 0.0 for j in m.nodes] for i in m.nodes]])
        if legs.max() > _VIOLATION:
            cuts += _subtour_cuts(m, depot, legs)
            cuts += _fleet_cuts(m, data, depot, legs) if m.members else []
    return cuts


def subsets(count: int) -> Flags:
    """By bit mask and stop: whether the stop is in the set."""
    return (np.arange(2**count)[:, None] >> np.arange(count)) & 1 > 0


def entering(m: Model, depot: int, chosen: Flags) -> Any:
    inside = np.compress(chosen, list(m.stops)).tolist()
    return pyo.quicksum(m.drive[depot, i, j] for i in m.nodes if i not in inside for j in inside)


def _subtour_cuts(m: Model, depot: int, legs: Floats) -> list[Any]:
    """A set is entered if the depot stops in it."""
    visits = [m.visit[depot, stop] for stop in m.stops]
    sets, shortfall = most_violated_sets(
        legs, np.zeros(len(visits), np.int64), np.diag([visit.value for visit in visits])
    )
    worst = {sets[row].tobytes(): row for row in np.argsort(shortfall) if shortfall[row] > _VIOLATION}
    return [entering(m, depot, sets[row]) >= visits[row] for row in worst.values()]


def _fleet_cuts(m: Model, data: Data, depot: int, legs: Floats) -> list[Any]:
    """A set is entered by as many routes as the hosted group's remainders in it need, by load and by time."""
    count, loads = len(m.stops), m.group_loads[:, list(m.stops)]
    hosts = np.array([m.hosts[depot, group].value for group in m.groups])
    sizes = loads * m.small_load / data.heaviest
    if count <= MOST_STOPS_ENUMERATED:
        sets = subsets(count)
        routes = _least_bins(sizes)
        if 0 < data.latest < np.inf:
            visited = (sets << np.arange(count)) @ (loads > 0).T
            by_time = np.ceil(_least_minutes(m, data, depot)[visited] / data.latest)
            routes = np.maximum(routes, np.minimum(by_time, count))
    else:  # the loads are inflated in steps, so that sets just above a whole number of vehicles turn up
        needs = np.outer(np.linspace(1, 2, _CUTS_PER_DEPOT), hosts @ loads)
        sets = np.unique(most_violated_sets(legs, np.zeros(len(needs), np.int64), needs)[0], axis=0)
        routes = np.ceil(sets @ sizes.T)
    shortfall = routes @ hosts - inflows(np.repeat(legs, len(sets), axis=0), sets)
    return [
        entering(m, depot, sets[row]) >= pyo.quicksum(float(routes[row, g]) * m.hosts[depot, g] for g in m.groups)
        for row in np.argsort(-shortfall)[:_CUTS_PER_DEPOT]
        if shortfall[row] > _VIOLATION
    ]


def _least_bins(sizes: Floats) -> Floats:
    """By set of stops, as a bit mask, and by group: the fewest vehicles that hold the stops' `sizes`."""
    stops = np.arange(sizes.shape[1])
    filled = np.zeros((2 ** len(stops), len(sizes)))  # the vehicles closed, plus the load of the open one
    for subset in range(1, len(filled)):
        last = stops[subset >> stops & 1 == 1]
        before, size = filled[subset ^ 1 << last], sizes.T[last]
        filled[subset] = (np.where(before + size <= np.ceil(before), before, np.ceil(before)) + size).min(axis=0)
    return np.ceil(filled)


def _least_minutes(m: Model, data: Data, depot: int) -> Floats:
    """By set of stops, as a bit mask: the quickest closed walk from the depot through it (Held and Karp)."""
    direct = np.array([[minutes(data, depot, i, j) for j in m.nodes] for i in m.nodes])
    time = floyd_warshall(csgraph_from_dense(direct, null_value=np.inf))
    stops = np.arange(len(m.stops))
    path = np.full((2 ** len(stops), len(stops)), np.inf)
    path[1 << stops, stops] = time[0, 1:]
    for subset in range(1, len(path)):
        new = stops[subset >> stops & 1 == 0]
        path[subset | 1 << new, new] = (path[subset, :, None] + time[1:, 1 + new]).min(axis=0)
    return np.concatenate([[0.0], (path + time[1:, 0]).min(axis=1)[1:]])
