"""The Held-Karp dynamic program, which gives the shortest tour through every subset of a few stops.

The shortest path from the depot through a subset to its last stop extends a shortest path through the subset without
that stop. Time and memory are exponential in the number of stops. Distances need not be symmetric.
"""

import numpy as np

from depotlab.runtime.arrays import Floats
from depotlab.runtime.jit import kernel


@kernel
def tour_lengths(distance: Floats) -> Floats:
    """By subset, as a bit mask: the length of its shortest tour. Node 0 is the depot, and bit k is node k + 1."""
    stops = len(distance) - 1
    path = np.full((1 << stops, stops), np.inf)
    length = np.full(1 << stops, np.inf)
    length[0] = 0.0
    for stop in range(stops):
        path[1 << stop, stop] = distance[0, stop + 1]
    for subset in range(1, 1 << stops):
        for last in range(stops):
            if subset >> last & 1:
                length[subset] = min(length[subset], path[subset, last] + distance[last + 1, 0])
                for stop in range(stops):
                    if not subset >> stop & 1:
                        longer = subset | 1 << stop
                        path[longer, stop] = min(path[longer, stop], path[subset, last] + distance[last + 1, stop + 1])
    return length


@kernel
def multi_tour_lengths(length: Floats) -> Floats:
    """By subset: the least total length of tours that partition it, given the length of each single tour."""
    best = length.copy()
    for subset in range(1, len(best)):
        part = (subset - 1) & subset
        while part > subset ^ part:
            best[subset] = min(best[subset], length[part] + best[subset ^ part])
            part = (part - 1) & subset
    return best
