"""The data of an integrated instance, as the arrays that the search's kernels read and never change.

The search discretises the trunk network's time into a limited number of time points. Each is a multiple of the
instance's time step inside business hours, so leaving some out loses plans but never admits an invalid one.
"""

import math
from typing import NamedTuple

import numpy as np

from depotlab.instances.pdp.hours import TIME_EPSILON
from depotlab.instances.scsndp.data import Data
from depotlab.instances.tolerances import allowance
from depotlab.runtime.arrays import Floats, Ints

_MOST_TIME_POINTS = 200
"""A grid with more time points than this is thinned evenly."""
_LEGS_AHEAD = 8
"""The grid ends at most this many of the longest legs after the last window or business period opens."""


class SearchData(NamedTuple):
    size: int
    """The number n of commodities. Task k is the pickup of commodity k, and task n + k is its delivery."""
    site: Ints
    """The site of each task. Its time window and service time follow."""
    early: Floats
    late: Floats
    service: Floats
    quantity: Floats
    direct_cost: Floats
    vehicle_cost: float
    capacity: float
    most_allowance: float
    """The tolerance by which a load may exceed its vehicles' capacity, however many they are."""
    loading_time: float
    unloading_time: float
    grid: Floats
    """The times at which trunks may leave. A time point, `point` in the kernels, is an index into this array."""
    trunk_time: Floats
    """The minutes of a trunk from site to site, or inf if they exceed the maximum duration."""
    unit_cost: Floats
    """The cost of carrying one unit on a trunk from site to site."""
    nearest: Ints
    """For each site, all sites in order of the round trip's time, beginning with itself."""
    first_task: Ints
    """The tasks at site s are `tasks[first_task[s] : first_task[s + 1]]`."""
    tasks: Ints
    fewest_hubs: int
    most_hubs: int


def search_data_of(data: Data) -> SearchData:
    commodities, round_trip = data.commodities, data.time + data.time.T
    np.fill_diagonal(round_trip, -1.0)
    tasks = np.argsort(commodities.site, kind="stable")
    return SearchData(
        size=data.size,
        site=commodities.site,
        early=commodities.early,
        late=commodities.late,
        service=commodities.service,
        quantity=commodities.quantity,
        direct_cost=data.direct_cost,
        vehicle_cost=float(data.vehicle_cost),
        capacity=float(data.vehicle_capacity),
        most_allowance=float(allowance(data.smallest, data.smallest, share=1.0)),
        loading_time=float(data.loading_time),
        unloading_time=float(data.unloading_time),
        grid=_grid(data),
        trunk_time=np.where(data.trunk_time <= data.max_duration + TIME_EPSILON, data.trunk_time, np.inf),
        unit_cost=np.ascontiguousarray(data.trunk_rate * data.distance),
        nearest=np.argsort(round_trip, axis=1, kind="stable"),
        first_task=np.searchsorted(commodities.site[tasks], np.arange(len(data.sites) + 1)),
        tasks=tasks,
        fewest_hubs=data.hub_counts[0],
        most_hubs=data.hub_counts[-1],
    )


def _grid(data: Data) -> Floats:
    commodities, step = data.commodities, data.time_step
    leg = data.longest_leg + commodities.service.max() + data.loading_time + data.unloading_time + step
    needed = max(commodities.early.max(), data.hours.opens[-1]) + _LEGS_AHEAD * leg
    begin, end = commodities.early[: data.size].min(), min(commodities.late[data.size :].max(), needed)
    periods = [
        (math.ceil((max(opening, begin) - TIME_EPSILON) / step), math.floor((min(closing, end) + TIME_EPSILON) / step))
        for opening, closing in zip(*data.hours, strict=True)
    ]
    stride = max(math.ceil(sum(max(last + 1 - first, 0) for first, last in periods) / _MOST_TIME_POINTS), 1)
    # Each business period keeps its last time, or goods that arrive just before it would wait for the next period.
    steps = [np.arange(last, first - 1, -stride, dtype=np.float64)[::-1] for first, last in periods]
    return np.concatenate(steps) * step
