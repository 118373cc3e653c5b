"""What the search's kernels work on. A service has no fixed time, only the range that its riders leave it."""

from typing import NamedTuple

import numpy as np

from depotlab.instances.sndp.data import Data
from depotlab.instances.sndp.plan import Leg, Paths
from depotlab.instances.tolerances import allowance
from depotlab.runtime.arrays import Floats, Ints

NONE = -1
NEVER = 2**40


class Net(NamedTuple):
    out_start: Ints
    out_arcs: Ints
    head: Ints
    travel: Ints
    fixed_cost: Floats
    unit_cost: Floats
    capacity: Floats
    next_open: Ints
    last_open: Ints
    """These two are by arc and step, and have no columns if every step is open."""
    steps_to: Floats
    cost_to: Floats
    """These two are by destination and site: the least travel time, and the least cost per unit."""
    origin: Ints
    destination: Ints
    quantity: Floats
    ready: Ints
    due: Ints
    first: Ints
    last: Ints
    """How far a commodity's window may be stretched, at `penalty` per squared step."""
    penalty: float
    most_allowance: float
    """By how much the largest possible load may pass its vehicles' capacity."""


class Routing(NamedTuple):
    """A whole solution."""

    rides: Ints
    """By commodity and leg: the service."""
    legs: Ints
    ready: Ints
    due: Ints
    """By commodity: the window that it keeps, and has paid for."""
    arc: Ints
    """By service."""
    top: Ints
    """One number, above that of every service in use."""


class Timetable(NamedTuple):
    """What follows from a routing, by service."""

    riders: Ints
    load: Floats
    earliest: Ints
    latest: Ints
    next_on_arc: Ints
    first_on_arc: Ints


def net_of(data: Data, penalty: float | None) -> Net:
    arcs, goods = data.arcs, data.commodities
    order = np.argsort(arcs.tail, kind="stable")
    is_open = np.zeros((len(order), 0), np.bool_) if data.open_at is None else np.pad(data.open_at, ((0, 0), (0, 1)))
    steps = np.arange(is_open.shape[1])

    def ints(*arrays: Ints) -> list[Ints]:
        return [np.array(array, dtype=np.int64, order="C") for array in arrays]

    def floats(*arrays: Floats) -> list[Floats]:
        return [np.array(array, dtype=np.float64, order="C") for array in arrays]

    next_open = np.minimum.accumulate(np.where(is_open, steps, NEVER)[:, ::-1], axis=1)[:, ::-1]
    last_open = np.maximum.accumulate(np.where(is_open, steps, -NEVER), axis=1)
    return Net._make(
        [
            *ints(np.searchsorted(arcs.tail[order], np.arange(data.sites + 1)), order, arcs.head, data.travel),
            *floats(arcs.fixed_cost, arcs.unit_cost, data.capacity),
            *ints(next_open, last_open),
            *floats(data.fastest.T, data.shortest(arcs.unit_cost).T),
            *ints(goods.origin, goods.destination),
            *floats(goods.quantity),
            *ints(data.ready, data.due, *data.limits(penalty)),
            float(data.price(penalty, 1)),
            float(allowance(data.total, data.smallest)),
        ]
    )


def routing_of(data: Data, paths: Paths) -> Routing:
    """A commodity may have no path yet."""
    rides = np.zeros((data.count, data.sites), dtype=np.int64)
    arc, ready, due = np.zeros(rides.size, dtype=np.int64), data.ready.copy(), data.due.copy()
    services: dict[Leg, int] = {}
    for commodity, path in enumerate(paths):
        if path:
            rides[commodity, : len(path)] = [services.setdefault(leg, len(services)) for leg in path]
            ready[commodity] = min(ready[commodity], path[0].departure)
            due[commodity] = max(due[commodity], path[-1].departure + data.travel[path[-1].arc])
    arc[: len(services)] = [leg.arc for leg in services]
    return Routing(rides, np.array(list(map(len, paths)), dtype=np.int64), ready, due, arc, np.array([len(services)]))


def new_timetable(data: Data) -> Timetable:
    riders, earliest, latest, following = (np.zeros(data.count * data.sites, dtype=np.int64) for _ in range(4))
    return Timetable(riders, np.zeros(len(riders)), earliest, latest, following, np.full(len(data.travel), NONE))


def timed_paths(routing: Routing, timetable: Timetable) -> Paths:
    """Every service leaves as early as it can."""
    arc, step = (column[: routing.top[0]].tolist() for column in (routing.arc, timetable.earliest))
    rides = (row[:legs].tolist() for row, legs in zip(routing.rides, routing.legs, strict=True))
    return [[Leg(arc[service], step[service]) for service in row] for row in rides]
