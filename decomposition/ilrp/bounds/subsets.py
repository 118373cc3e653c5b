"""With few retailers, the routes that gain most from prices on visits and volume, by trying every set of stops."""

import numpy as np

from depotlab.decomposition.ilrp.bounds.walks import Walks
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import kernel


@kernel
def cheapest_sets(driving: Floats, stops: Ints, sizes: Floats, gains: Floats, capacity: int) -> Walks:
    """The best route in each of as many classes of sets as there are retailers. `driving` is by set, as a bit mask.

    A vehicle fills up with pieces of deliveries, each for one of `stops`, in the given order of falling gain per step.
    """
    cost, room = driving.copy(), np.full(len(driving), float(capacity))
    for piece in range(len(stops)):
        bit, size, gain = 1 << stops[piece], sizes[piece], gains[piece]
        for subset in range(len(cost)):
            offered = size if subset & bit else 0.0
            taken = offered if offered < room[subset] else room[subset]
            room[subset] -= taken
            cost[subset] -= gain * taken

    count = stops.max() + 1
    walks = Walks(np.full(count, np.inf), np.zeros((count, count), np.int64), np.zeros((count, count), np.int64))
    for kind in range(count):
        best = 1 + kind + count * np.argmin(cost[1 + kind :: count])
        walks.cost[kind], left = cost[best], capacity
        for piece in range(len(stops)):
            stop = stops[piece]
            drop = min(int(sizes[piece]), left) if best >> stop & 1 else 0
            walks.stops[kind, stop] = stop
            walks.drops[kind, stop] += drop
            left -= drop
    return walks
