"""Every site's possible hubs, nearest first. The search and the bound read only the head of each list."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from depotlab.instances.wcp.data import Data
from depotlab.runtime.arrays import Floats
from depotlab.runtime.run import Run

_CELLS_AT_ONCE = 500_000


class Ranking(NamedTuple):
    hub: NDArray[np.int32]
    """By site and rank."""
    cost: Floats
    """By site and rank."""
    distance: Floats
    weight: Floats


def ranked(data: Data, run: Run) -> Ranking | None:
    """None if the run expires first."""
    shape = data.distance.shape
    ranking = Ranking(np.empty(shape, dtype=np.int32), np.empty(shape), data.distance, data.weight)
    step = _CELLS_AT_ONCE // len(data.sites) + 1
    for first in data.sites[::step]:
        if first and run.expired:
            return None
        rows = slice(first, first + step)
        ranking.hub[rows] = order = data.distance[rows].argsort(axis=1)
        ranking.cost[rows] = data.weight[rows, None] * np.take_along_axis(data.distance[rows], order, axis=1)
    return ranking
