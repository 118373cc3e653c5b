"""The network of the integrated model after preprocessing: its tasks, arcs and trunk legs, with finite time windows.

A task, arc or leg is kept only if the windows from reachability preprocessing allow it, so no valid plan is lost. The
windows are also cut off at a horizon within which some optimal plan lies, which keeps the big Ms small.

A task is a pickup or delivery by a local route, and a ride is a commodity's trip on one such route. The lag of an arc
is the least time from the start of its first node to that of its second. A grid step is a multiple of `time_step`.
"""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from depotlab.instances.pdp.hours import TIME_MARGIN
from depotlab.instances.scsndp.data import Data
from depotlab.models.scsndp.indexing import pairs
from depotlab.models.scsndp.preprocessing import Reachability
from depotlab.runtime.arrays import Floats

PICKUP, DELIVERY, LOAD, DROP = range(4)
"""The kinds of task: pickup and delivery at a commodity's ends, loading at its last hub, and dropping at its first.

Of n commodities, commodity k has the tasks `kind * n + k`. A plan numbers only pickups (k) and deliveries
(n + k), wherever they take place, so its number for a task is this one modulo 2n.
"""
RIDES = {"within": (PICKUP, DELIVERY), "collection": (PICKUP, DROP), "distribution": (LOAD, DELIVERY)}
"""By kind of ride: the kinds of its two tasks."""
_LOCAL_EVENTS = 8
"""A commodity adds at most these events to the local routes: four tasks, and two departures and two returns."""


class TaskWindow(NamedTuple):
    """The time window of a task on the routes of one hub."""

    early: float
    late: float
    before: float
    """The least minutes since the route's departure."""
    after: float
    """The least minutes until its return."""


class Lane(NamedTuple):
    """A pair of hubs, with consecutive grid steps at which a vehicle both leaves and arrives in business hours."""

    origin: int
    destination: int
    first: int
    last: int


Leg = tuple[int, int, int, int, int]
"""A commodity, followed by the four fields of a lane that it may take."""


class Network(Reachability):
    """The nodes and arcs of each hub's local routes, and the legs of the trunk network. Node 4n is the hub itself."""

    def __init__(self, data: Data) -> None:
        super().__init__(data)
        self.sites, self.depot = range(len(data.sites)), 4 * data.size
        self.opening, self.horizon = data.hours.opens[0], horizon(data)
        self.max_duration = min(data.max_duration, self.horizon - self.opening)
        """No route takes more minutes."""
        self.hub_windows = self._hub_windows()
        """By hub and task: the task's window on that hub's routes."""
        self.windows: dict[int, tuple[float, float]] = {}
        """By task: its time window, whatever the hub. A task that no route can hold is absent."""
        for task, window in (item for windows in self.hub_windows for item in windows.items()):
            early, late = self.windows.get(task, (math.inf, -math.inf))
            self.windows[task] = (min(early, window.early), max(late, window.late))
        self.lags = {
            (hub, i, j): min(lag, 2 * self.max_duration + 1) for hub in self.sites for i, j, lag in self._arcs(hub)
        }
        """By hub, node and node: the lag of each possible arc. A huge one is clipped, to keep the big Ms small."""
        self.steps = dict(self._steps())
        """By leg: the first and last grid step at which the commodity could leave on the lane."""

    def task(self, kind: int, commodity: int) -> int:
        return kind * self.data.size + commodity

    def ends(self, ride: str, commodity: int) -> tuple[int, ...]:
        """The two tasks of a ride."""
        return tuple(self.task(kind, commodity) for kind in RIDES[ride])

    def is_pickup(self, task: int) -> bool:
        """Whether goods come on board, at their origin or at their last hub."""
        return task // self.data.size in (PICKUP, LOAD)

    def site(self, hub: int, node: int) -> int:
        return int(self.data.commodities.site[node]) if node < 2 * self.data.size else hub

    def service(self, task: int) -> float:
        return float(self.data.commodities.service[task]) if task < 2 * self.data.size else 0.0

    def same_stop(self, hub: int, i: int, j: int) -> bool:
        """Whether both nodes are pickups, or both are deliveries, at one site."""
        same_site = self.site(hub, i) == self.site(hub, j)
        return self.depot not in (i, j) and same_site and self.is_pickup(i) == self.is_pickup(j)

    def lag(self, hub: int, i: int, j: int, time: Floats) -> float:
        """The least minutes from the start of one node to that of the next."""
        if self.same_stop(hub, i, j):
            return self.service(i)
        handling = self.data.loading_time if self.is_pickup(i) else self.data.unloading_time
        travel = float(time[self.site(hub, i), self.site(hub, j)])
        return travel if i == self.depot else self.service(i) + handling + travel

    def _hub_windows(self) -> list[dict[int, TaskWindow]]:
        windows: list[dict[int, TaskWindow]] = [{} for _ in self.sites]
        for name, ride in self.rides.items():
            for at in pairs(ride.possible):
                before, between, after = float(ride.before[at]), float(ride.between[at]), float(ride.after[at])
                ends = ((ride.pickup, before, between + after), (ride.delivery, before + between, after))
                for kind, (window, *minutes) in zip(RIDES[name], ends, strict=True):
                    early, task = float(window.early[at]), self.task(kind, at[0])
                    new = TaskWindow(early, max(early, min(float(window.late[at]), self.horizon)), *minutes)
                    old = windows[at[1]].get(task, new)
                    windows[at[1]][task] = TaskWindow(*map(min, old, new))._replace(late=max(old.late, new.late))
        return windows

    def _arcs(self, hub: int) -> Iterator[tuple[int, int, float]]:
        """The arcs that the windows and `max_duration` allow on a hub's routes, each with its lag."""
        windows, size = self.hub_windows[hub], self.data.size
        for task in windows:
            ends = (self.depot, task) if self.is_pickup(task) else (task, self.depot)
            yield *ends, self.lag(hub, *ends, self.data.time)
        for (i, first), (j, second) in product(windows.items(), repeat=2):
            if i % size == j % size and (i // size, j // size) not in RIDES.values():
                continue
            lag = self.lag(hub, i, j, self.data.time)
            minutes = first.before + max(lag, second.early - first.late) + second.after
            if first.early + lag <= second.late + TIME_MARGIN and minutes <= self.data.max_duration + TIME_MARGIN:
                yield i, j, lag

    def _steps(self) -> Iterator[tuple[Leg, tuple[int, int]]]:
        step = self.data.time_step
        for lane in self._lanes():
            i, j = lane.origin, lane.destination
            first = np.maximum(np.ceil((self.passing.early[:, i] - TIME_MARGIN) / step), lane.first)
            last = np.floor((self.passing.late[:, j] - self.trunk_time[i, j] + TIME_MARGIN) / step).clip(max=lane.last)
            # A hub that is the origin can only be the first, and one that is the destination only the last.
            useful = (first <= last) & ~self.is_destination[:, i] & ~self.is_origin[:, j]
            for commodity in np.flatnonzero(useful).tolist():
                yield (commodity, *lane), (int(first[commodity]), int(last[commodity]))

    def _lanes(self) -> Iterator[Lane]:
        step, periods = self.data.time_step, self.periods(self.opening, self.horizon)
        for i, j in pairs(np.isfinite(self.trunk_time)) if self.data.hub_counts[-1] > 1 else ():
            minutes = self.trunk_time[i, j]
            for leaving, arriving in product(periods, repeat=2):
                first = math.ceil((max(leaving[0], arriving[0] - minutes) - TIME_MARGIN) / step)
                last = math.floor((min(leaving[1], arriving[1] - minutes) + TIME_MARGIN) / step)
                if first <= last:
                    yield Lane(i, j, first, last)

    def periods(self, early: float, late: float) -> list[tuple[float, float]]:
        """The business hours between two times."""
        clipped = ((max(opens, early), min(closes, late)) for opens, closes in zip(*self.data.hours, strict=True))
        return [(opens, max(opens, closes)) for opens, closes in clipped if opens <= closes + TIME_MARGIN]


def longest_lag(data: Data) -> float:
    """No rule requires more minutes than this between two consecutive events."""
    handling = max(data.loading_time, data.unloading_time) + data.commodities.service.max(initial=0.0)
    return float(handling + data.longest_leg)


def last_opening(data: Data) -> float:
    """The last time at which a window or a business period opens."""
    return float(data.commodities.early.max(initial=data.hours.opens[-1]))


def horizon(data: Data) -> float:
    """A time by which some optimal plan has ended.

    After the last opening, any pause longer than `longest_lag` can be shortened by whole grid steps at no cost.
    """
    events = data.size * (_LOCAL_EVENTS + 2 * len(data.sites))
    without_pauses = last_opening(data) + events * (longest_lag(data) + data.time_step)
    last_return = data.hours.next_open(data.commodities.late.max(initial=0.0) + longest_lag(data))
    return float(min(without_pauses, last_return, data.hours.closes[-1]))
