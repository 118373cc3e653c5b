"""Exact pricing of routes for a few retailers, by enumerating every set of stops.

The dual value of a delivery is concave and piecewise linear in its size. The best deliveries for a set of stops are
therefore a continuous knapsack problem, which is solved by filling the vehicle greedily.
"""

import numpy as np

from depotlab.decomposition.pricing.q_routes import Routes
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import kernel


@kernel
def cheapest_routes(driving: Floats, stops: Ints, sizes: Floats, duals: Floats, capacity: int) -> Routes:
    """Return the best route in each of several parts of all the sets of stops, and so also the best of all.

    `driving` is the cost of each set, indexed by bit mask. `stops`, `sizes` and `duals` (per unit of load) describe the
    linear pieces of the deliveries, which must come in order of falling dual.
    """
    cost, free = driving.copy(), np.full(len(driving), float(capacity))
    for piece in range(len(stops)):
        bit, size, dual = 1 << stops[piece], sizes[piece], duals[piece]
        for subset in range(len(cost)):
            offered = size if subset & bit else 0.0
            taken = offered if offered < free[subset] else free[subset]
            free[subset] -= taken
            cost[subset] -= dual * taken

    count = stops.max() + 1
    routes = Routes(np.full(count, np.inf), np.zeros((count, count), np.int64), np.zeros((count, count), np.int64))
    for part in range(count):
        best = 1 + part + count * np.argmin(cost[1 + part :: count])
        routes.cost[part], left = cost[best], capacity
        for piece in range(len(stops)):
            stop = stops[piece]
            drop = min(int(sizes[piece]), left) if best >> stop & 1 else 0
            routes.stops[part, stop] = stop
            routes.drops[part, stop] += drop
            left -= drop
    return routes
