"""The shortest way to visit each subset of a few stops."""

import numpy as np

from depotlab.runtime.arrays import Floats
from depotlab.runtime.jit import kernel


@kernel
def tour_lengths(distance: Floats) -> Floats:
    """By subset, as a bit mask: its shortest single tour (Held and Karp). Node 0 is the depot; bit k is node k + 1."""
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
def cover_lengths(length: Floats) -> Floats:
    """By subset: the shortest set of tours that visits each of its stops once, given each single tour's length."""
    best = length.copy()
    for subset in range(1, len(best)):
        part = (subset - 1) & subset
        while part > subset ^ part:
            best[subset] = min(best[subset], length[part] + best[subset ^ part])
            part = (part - 1) & subset
    return best
