"""The arrays that the p-median kernels read: for each site, all sites in order of distance.

A site affects the savings of the search and the Lagrangian bound only through hubs that cost it less than some limit.
With sorted lists, both stop reading at that limit.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from depotlab.instances.wcp.data import Data
from depotlab.runtime.arrays import Floats
from depotlab.runtime.run import Run

_CELLS_AT_ONCE = 500_000


class SearchData(NamedTuple):
    neighbour: NDArray[np.int32]
    """By site and rank: all sites, nearest first."""
    cost: Floats
    """By site and rank: the cost of assigning the site to that neighbour."""
    distance: Floats
    weight: Floats


def search_data_of(data: Data, run: Run) -> SearchData | None:
    """Sort the neighbours of every site. Returns None if the run expires first."""
    shape = data.distance.shape
    search_data = SearchData(np.empty(shape, dtype=np.int32), np.empty(shape), data.distance, data.weight)
    step = _CELLS_AT_ONCE // len(data.sites) + 1
    for first in data.sites[::step]:
        if first and run.expired:
            return None
        rows = slice(first, first + step)
        search_data.neighbour[rows] = order = data.distance[rows].argsort(axis=1)
        search_data.cost[rows] = data.weight[rows, None] * np.take_along_axis(data.distance[rows], order, axis=1)
    return search_data
