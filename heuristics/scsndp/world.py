"""What the search never changes: the instance as kernels see it."""

import math
from typing import NamedTuple

import numpy as np

from depotlab.instances.pdp.hours import NOISE
from depotlab.instances.scsndp.data import Data
from depotlab.instances.tolerances import allowance
from depotlab.runtime.arrays import Floats, Ints

_MOST_TIMES = 200
"""On a finer grid than this, trunks leave only at every so many steps."""
_LEGS_AHEAD = 8
"""Without a last closing time, the grid ends this many of the longest legs after the last window opens."""


class World(NamedTuple):
    commodities: int
    site: Ints
    """By task, like the next three: k is the pickup of commodity k, and `commodities` + k its delivery."""
    early: Floats
    late: Floats
    service: Floats
    quantity: Floats
    direct_cost: Floats
    vehicle_cost: float
    capacity: float
    most_allowance: float
    """No load may pass its vehicles' capacity by more, however many they are."""
    loading_time: float
    unloading_time: float
    grid: Floats
    """The times at which trunks may leave. A *tick* is an index into it."""
    trunk_time: Floats
    """By site and site; inf if the leg takes too long."""
    haulage: Floats
    """By site and site: the trunk cost of a unit."""
    nearest: Ints
    """By site: all sites, the nearest first."""
    first_task: Ints
    """By site: where its tasks begin in `tasks`. One more entry ends the last."""
    tasks: Ints
    fewest_hubs: int
    most_hubs: int


def world_of(data: Data) -> World:
    own, apart = data.commodities, data.time + data.time.T
    np.fill_diagonal(apart, -1.0)
    tasks = np.argsort(own.site, kind="stable")
    return World(
        commodities=data.size,
        site=own.site,
        early=own.early,
        late=own.late,
        service=own.service,
        quantity=own.quantity,
        direct_cost=data.direct_cost,
        vehicle_cost=float(data.vehicle_cost),
        capacity=float(data.vehicle_capacity),
        most_allowance=float(allowance(data.smallest, data.smallest, share=1.0)),
        loading_time=float(data.loading_time),
        unloading_time=float(data.unloading_time),
        grid=_grid(data),
        trunk_time=np.where(data.trunk_time <= data.max_duration + NOISE, data.trunk_time, np.inf),
        haulage=np.ascontiguousarray(data.trunk_rate * data.distance),
        nearest=np.argsort(apart, axis=1, kind="stable"),
        first_task=np.searchsorted(own.site[tasks], np.arange(len(data.sites) + 1)),
        tasks=tasks,
        fewest_hubs=data.hub_counts[0],
        most_hubs=data.hub_counts[-1],
    )


def _grid(data: Data) -> Floats:
    own, step = data.commodities, data.time_step
    leg = data.longest_leg + own.service.max() + data.loading_time + data.unloading_time + step
    needed = max(own.early.max(), data.hours.opens[-1]) + _LEGS_AHEAD * leg
    begin, end = own.early[: data.size].min(), min(own.late[data.size :].max(), needed)
    periods = [
        (math.ceil((max(opening, begin) - NOISE) / step), math.floor((min(closing, end) + NOISE) / step))
        for opening, closing in zip(*data.hours, strict=True)
    ]
    stride = max(math.ceil(sum(max(last + 1 - first, 0) for first, last in periods) / _MOST_TIMES), 1)
    # Each period keeps its last time, or a trunk that arrives just before it would have to wait for the next.
    steps = [np.arange(last, first - 1, -stride, dtype=np.float64)[::-1] for first, last in periods]
    return np.concatenate(steps) * step
