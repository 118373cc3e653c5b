"""Preprocessing for the pickup and delivery formulations: a finite planning horizon, and the big Ms that it gives.

No route gains by leaving before it must for its first pickup, by leaving after the last window or business period has
opened, or by waiting after its last task. Some optimal plan therefore lies between a first useful departure and a last
useful return. The time variables are bounded by these two, so a window of 1e9 minutes makes no big M large.
"""

import math
from typing import Any

import numpy as np

from depotlab.instances.pdp.data import Data
from depotlab.instances.pdp.hours import TIME_EPSILON, TIME_MARGIN
from depotlab.instances.pdp.preprocessing import TaskGraph
from depotlab.models.pdp.loads import LoadBounds


class BoundedGraph(TaskGraph):
    """The graph of the tasks and the depot, with finite bounds on the time and the load at each node."""

    def __init__(self, data: Data, soft_windows: bool) -> None:
        super().__init__(data)
        self.soft_windows = soft_windows
        self.opening = data.hours.opens[0] if soft_windows else first_useful_departure(data)
        """No route leaves sooner."""
        self.horizon = max(self._last_useful_return(), self.opening)
        """No route returns later."""
        self.lower, self.upper = np.full(self.depot + 1, self.opening), np.full(self.depot + 1, self.horizon)
        if not soft_windows:
            self.lower[:-1] = np.maximum(data.requests.early, self.opening)
            self.upper[:-1] = np.minimum(data.requests.late, self.horizon)
        self.max_duration = min(data.max_duration, self.horizon - self.opening)
        self.too_long = self.lag > self.max_duration + TIME_MARGIN
        """By node and node: whether no route has time for the arc."""
        self.clipped_lag = np.minimum(self.lag, 2 * self.max_duration + 1)
        """These lags rule out the same arcs, and keep a time that stands for "no road" out of the big Ms."""
        self.usable_distance = np.where(self.too_long, 0.0, self.distance)
        self.loads = LoadBounds(data.requests.quantity, data.vehicle_capacity, data.smallest)

    def time_bounds(self, node: int) -> tuple[float, float]:
        return float(self.lower[node]), float(self.upper[node])

    def _last_useful_return(self) -> float:
        data, hours = self.data, self.data.hours
        usable = self.drivable & (self.lag <= min(data.max_duration, hours.span) + TIME_MARGIN)
        if not self.soft_windows:
            usable &= self.early[:, None] + self.lag <= self.late + TIME_MARGIN
        lags = np.where(usable, self.lag, 0.0)
        last = min(hours.closes[-1], data.last_opening + min(lags.max(axis=1).sum(), data.max_duration))
        if not self.soft_windows:
            last = min(last, hours.next_open((data.requests.late + lags[:-1, -1]).max(initial=0.0)))
        return float(last)


def first_useful_departure(data: Data) -> float:
    """A route that leaves sooner than this only waits longer for its first pickup."""
    if not data.size:
        return data.hours.opens[0]
    pickups = slice(data.size)
    in_time = data.requests.early[pickups] - data.time[data.depot, data.requests.site[pickups]]
    return max(data.hours.last_open(float(in_time.min())), data.hours.opens[0])


def rounded_big_m(minutes: float) -> float:
    """A big M of at least these minutes, and at least 1, since a tiny coefficient troubles a solver.

    It is 0 if the minutes are negative or only round-off.
    """
    return float(max(minutes, 1.0)) if minutes > TIME_EPSILON / 100 else 0.0


def time_big_m(earlier: Any, later: Any, lag: float) -> float:
    """An M for which later >= earlier + lag - M holds for all values within the two variables' bounds.

    Their overlap is rounded up to whole minutes, so that two windows that nearly touch leave no tiny term in the row.
    """
    return rounded_big_m(lag + math.ceil(earlier.ub - later.lb))
