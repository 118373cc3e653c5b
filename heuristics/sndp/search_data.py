"""The arrays that the kernels of the service network search read. All times are grid steps."""

from typing import NamedTuple

import numpy as np

from depotlab.instances.sndp.data import Data
from depotlab.instances.tolerances import allowance
from depotlab.runtime.arrays import Floats, Ints

NEVER = 2**40
"""A step later than any other."""


class SearchData(NamedTuple):
    out_start: Ints
    out_arcs: Ints
    """The arcs that leave a site are `out_arcs[out_start[site] : out_start[site + 1]]`."""
    head: Ints
    travel: Ints
    fixed_cost: Floats
    unit_cost: Floats
    capacity: Floats
    next_open: Ints
    last_open: Ints
    """By arc and step: the nearest later and earlier step at which a vehicle may leave. Empty if it always may."""
    steps_to: Floats
    cost_to: Floats
    """By destination and site: the least travel time, and the least flow cost per unit."""
    origin: Ints
    destination: Ints
    quantity: Floats
    ready: Ints
    due: Ints
    first: Ints
    last: Ints
    """By commodity: how far its window may be stretched, at `penalty` per squared step."""
    penalty: float
    most_allowance: float
    """The most by which round-off may let a load exceed its vehicles' capacity."""


def search_data_of(data: Data, penalty: float | None) -> SearchData:
    arcs, commodities = data.arcs, data.commodities
    order = np.argsort(arcs.tail, kind="stable")
    is_open = np.zeros((len(order), 0), np.bool_) if data.open_at is None else np.pad(data.open_at, ((0, 0), (0, 1)))
    steps = np.arange(is_open.shape[1])

    def ints(*arrays: Ints) -> list[Ints]:
        return [np.array(array, dtype=np.int64, order="C") for array in arrays]

    def floats(*arrays: Floats) -> list[Floats]:
        return [np.array(array, dtype=np.float64, order="C") for array in arrays]

    next_open = np.minimum.accumulate(np.where(is_open, steps, NEVER)[:, ::-1], axis=1)[:, ::-1]
    last_open = np.maximum.accumulate(np.where(is_open, steps, -NEVER), axis=1)
    return SearchData._make(
        [
            *ints(np.searchsorted(arcs.tail[order], np.arange(data.sites + 1)), order, arcs.head, data.travel),
            *floats(arcs.fixed_cost, arcs.unit_cost, data.capacity),
            *ints(next_open, last_open),
            *floats(data.fastest.T, data.shortest(arcs.unit_cost).T),
            *ints(commodities.origin, commodities.destination),
            *floats(commodities.quantity),
            *ints(data.ready, data.due, *data.widest_windows(penalty)),
            float(data.window_cost(penalty, 1)),
            float(allowance(data.total_quantity, data.smallest_quantity)),
        ]
    )
