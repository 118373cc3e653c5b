"""Dijkstra's algorithm on a dense matrix. Without the triangle inequality, a direct arc is no lower bound on a path."""

import numpy as np

from depotlab.runtime.arrays import Floats
from depotlab.runtime.jit import kernel


@kernel
def shortest_paths(between: Floats, direct: Floats) -> Floats:
    """The shortest path from a depot to each customer over any others, given the depot's `direct` arcs."""
    length, permanent = direct.copy(), np.zeros(len(direct))
    for _ in range(len(direct)):
        i = least_unmarked(length, permanent)
        permanent[i], row, here = np.inf, between[i], length[i]
        for j in range(len(direct)):
            length[j] = min(length[j], here + row[j])
    return length


@kernel
def least_unmarked(values: Floats, marks: Floats) -> int:
    """The index of the least value whose mark is 0. The other marks are infinite."""
    best, least = 0, np.inf
    for index in range(len(values)):
        if values[index] + marks[index] < least:
            best, least = index, values[index] + marks[index]
    return best
