"""Cheapest insertion of one stop into a route, which is either an array of stops or a linked list.

Distances need not be symmetric or keep the triangle inequality, so a detour may be negative.
"""

import numpy as np

from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free

END = -1
"""In a linked list, what comes before a route's first stop and after its last."""


@allocation_free
def detour(distance: Floats, before: int, stop: int, after: int) -> float:
    return float(distance[before, stop] + distance[stop, after] - distance[before, after])


@allocation_free
def cheapest_position(distance: Floats, depot: int, route: Ints, stop: int) -> tuple[float, int]:
    """The least detour, and the index that the stop then has in the route."""
    least, best, before = np.inf, 0, depot
    for position in range(len(route) + 1):
        after = route[position] if position < len(route) else depot
        added = detour(distance, before, stop, after)
        if added < least:
            least, best = added, position
        before = after
    return least, best


@allocation_free
def cheapest_predecessor(distance: Floats, depot: int, first: int, successor: Ints, stop: int) -> tuple[float, int]:
    """The least detour in the route that begins at `first`, and the stop's predecessor, or END if it comes first."""
    least, best, before = detour(distance, depot, stop, depot if first == END else first), END, first
    while before != END:
        after = successor[before]
        added = detour(distance, before, stop, depot if after == END else after)
        if added < least:
            least, best = added, before
        before = after
    return least, best
