"""A greedy first assignment of enterprises to depots, which may still break a rule.

An enterprise's cost at a depot is that of supplying it, plus that of delivering its goods by round trips in full
vehicles. A depot that is too small, or has one of its customers out of range, costs more than all others. If no depot
may be shared (`ncs`), this is a linear assignment problem. Otherwise the enterprises choose in turn, the largest first.
"""

import numpy as np
from scipy.optimize import linear_sum_assignment

from depotlab.heuristics.pooling.search_data import SearchData
from depotlab.runtime.arrays import Ints


def greedy_assignment(data: SearchData, scenario: str) -> Ints:
    enterprises, depots = data.first_level.shape
    cost = data.first_level + data.route_rate / data.small_capacity * data.demand @ data.round_trip_length.T
    penalty = 2 * cost.sum() or 1.0
    cost += penalty * (data.demand @ (data.round_trip_time > data.network.max_duration).T > 0)
    if scenario == "ncs" and enterprises <= depots:
        return np.array(linear_sum_assignment(cost + penalty * (data.supply[:, None] > data.capacity))[1])
    depot_of, spare = np.zeros(enterprises, np.int64), data.capacity.copy()
    for enterprise in np.argsort(-data.supply, kind="stable"):
        depot_of[enterprise] = np.argmin(cost[enterprise] + penalty * (spare < data.supply[enterprise]))
        spare[depot_of[enterprise]] -= data.supply[enterprise]
    if scenario == "scs":  # an enterprise that is alone moves to the cheapest used depot that can hold it
        for enterprise, depot in enumerate(depot_of):
            sizes = np.bincount(depot_of, minlength=depots)
            others = np.flatnonzero((sizes > 0) & (spare >= data.supply[enterprise]) & (np.arange(depots) != depot))
            if sizes[depot] == 1 and len(others):
                depot_of[enterprise] = others[np.argmin(cost[enterprise, others])]
                spare[depot_of[enterprise]] -= data.supply[enterprise]
    return depot_of
