"""Separation of subtour elimination and rounded capacity inequalities, for the root of the tight formulation.

Both bound how often a depot's routes enter a set of customers. They enter it at least once if they visit a customer in
it. If the groups of enterprises are listed, they also enter it with as many vehicles as the hosted group's remainders
there need. With few stops that number comes from bin packing and from the duration limit, for every set. With more it
is the load rounded up, on sets found by minimum cuts.
"""

from typing import Any

import numpy as np
import pyomo.core as pyo
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from depotlab.instances.pooling.data import Data
from depotlab.models.formulation import Model
from depotlab.models.pooling.preprocessing import MOST_STOPS_ENUMERATED, arc_time
from depotlab.models.separation.subtours import inflows, most_violated_sets
from depotlab.runtime.arrays import Flags, Floats

_VIOLATION = 1e-3
_CUTS_PER_DEPOT = 10


def separate(m: Model, data: Data) -> list[Any]:
    cuts: list[Any] = []
    for depot in m.depots if m.stops else []:
        arcs = np.array([[[m.arc[depot, i, j].value if i != j else 0.0 for j in m.nodes] for i in m.nodes]])
        if arcs.max() > _VIOLATION:
            cuts += _subtour_cuts(m, depot, arcs)
            cuts += _capacity_cuts(m, data, depot, arcs) if m.preprocessed.members else []
    return cuts


def subsets(count: int) -> Flags:
    """By bit mask and stop: whether the stop is in the set."""
    return (np.arange(2**count)[:, None] >> np.arange(count)) & 1 > 0


def entering(m: Model, depot: int, chosen: Flags) -> Any:
    """The number of times that the depot's routes enter a set of stops."""
    inside = np.compress(chosen, list(m.stops)).tolist()
    return pyo.quicksum(m.arc[depot, i, j] for i in m.nodes if i not in inside for j in inside)


def _subtour_cuts(m: Model, depot: int, arcs: Floats) -> list[Any]:
    """The depot's routes enter a set at least once if they visit a customer in it."""
    visits = [m.visit[depot, stop] for stop in m.stops]
    sets, violation = most_violated_sets(
        arcs, np.zeros(len(visits), np.int64), np.diag([visit.value for visit in visits])
    )
    worst = {sets[row].tobytes(): row for row in np.argsort(violation) if violation[row] > _VIOLATION}
    return [entering(m, depot, sets[row]) >= visits[row] for row in worst.values()]


def _capacity_cuts(m: Model, data: Data, depot: int, arcs: Floats) -> list[Any]:
    """A set is entered by as many routes as the hosted group's remainders in it need, by load and by time."""
    count, loads = len(m.stops), m.preprocessed.group_remainders[:, list(m.stops)]
    hosts = np.array([m.hosts[depot, group].value for group in m.groups])
    sizes = loads * m.preprocessed.unit / data.max_load
    if count <= MOST_STOPS_ENUMERATED:
        sets = subsets(count)
        routes = _least_bins(sizes)
        if 0 < data.duration_limit < np.inf:
            visited = (sets << np.arange(count)) @ (loads > 0).T
            by_time = np.ceil(_least_durations(m, data, depot)[visited] / data.duration_limit)
            routes = np.maximum(routes, np.minimum(by_time, count))
    else:  # the loads are inflated in steps, so that sets just above a whole number of vehicles turn up
        needs = np.outer(np.linspace(1, 2, _CUTS_PER_DEPOT), hosts @ loads)
        sets = np.unique(most_violated_sets(arcs, np.zeros(len(needs), np.int64), needs)[0], axis=0)
        routes = np.ceil(sets @ sizes.T)
    violation = routes @ hosts - inflows(np.repeat(arcs, len(sets), axis=0), sets)
    return [
        entering(m, depot, sets[row]) >= pyo.quicksum(float(routes[row, g]) * m.hosts[depot, g] for g in m.groups)
        for row in np.argsort(-violation)[:_CUTS_PER_DEPOT]
        if violation[row] > _VIOLATION
    ]


def _least_bins(sizes: Floats) -> Floats:
    """By bit mask of stops and by group, the fewest vehicles that hold it (bin packing by dynamic programming)."""
    stops = np.arange(sizes.shape[1])
    filled = np.zeros((2 ** len(stops), len(sizes)))  # the vehicles closed, plus the load of the open one
    for subset in range(1, len(filled)):
        last = stops[subset >> stops & 1 == 1]
        before, size = filled[subset ^ 1 << last], sizes.T[last]
        filled[subset] = (np.where(before + size <= np.ceil(before), before, np.ceil(before)) + size).min(axis=0)
    return np.ceil(filled)


def _least_durations(m: Model, data: Data, depot: int) -> Floats:
    """By set of stops, as a bit mask: the quickest closed walk from the depot through it (Held and Karp)."""
    direct = np.array([[arc_time(data, depot, i, j) for j in m.nodes] for i in m.nodes])
    time = floyd_warshall(csgraph_from_dense(direct, null_value=np.inf))
    stops = np.arange(len(m.stops))
    path = np.full((2 ** len(stops), len(stops)), np.inf)
    path[1 << stops, stops] = time[0, 1:]
    for subset in range(1, len(path)):
        new = stops[subset >> stops & 1 == 0]
        path[subset | 1 << new, new] = (path[subset, :, None] + time[1:, 1 + new]).min(axis=0)
    return np.concatenate([[0.0], (path + time[1:, 0]).min(axis=1)[1:]])
