"""Time-window preprocessing: the steps at which each commodity can leave on each arc.

A commodity can't leave a site before its fastest path from the origin arrives there, nor so late that the fastest path
onwards misses its deadline. Some optimal plan has no cycles, so arcs into its origin or out of its destination are also
dropped.
"""

from typing import NamedTuple

import numpy as np

from depotlab.instances.sndp.data import Data
from depotlab.runtime.arrays import Ints

_PAIRS_AT_ONCE = 2**20
_MOST_PAIRS = 10_000_000


class DepartureWindows(NamedTuple):
    """For each pair of a commodity and an arc that it can use: the first and last step at which it can leave."""

    commodity: Ints
    arc: Ints
    first: Ints
    last: Ints


def departure_windows(data: Data, penalty: float | None = None) -> DepartureWindows:
    tail, head, (start, end) = data.arcs.tail, data.arcs.head, data.widest_windows(penalty)
    moving, blocks = np.flatnonzero(data.moving), []
    for block in np.array_split(moving, 1 + len(moving) * len(tail) // _PAIRS_AT_ONCE):
        origin, destination = data.commodities.origin[block, None], data.commodities.destination[block, None]
        first = start[block, None] + data.fastest[origin, tail]
        last = end[block, None] - data.fastest[head, destination] - data.travel
        row, arc = np.nonzero((first <= last) & (head != origin) & (tail != destination))
        blocks.append((block[row], arc, first[row, arc].astype(np.int64), last[row, arc].astype(np.int64)))
    return DepartureWindows._make(np.concatenate(column) for column in zip(*blocks, strict=True))


def windows_if_few(data: Data) -> DepartureWindows | None:
    """The departure windows, or None if there are too many pairs of a commodity and an arc to list in good time."""
    return departure_windows(data) if data.count * len(data.travel) <= _MOST_PAIRS else None


def grid_size(windows: DepartureWindows) -> int:
    """The number of flow variables on the full time grid."""
    return int((windows.last - windows.first + 1).sum())
