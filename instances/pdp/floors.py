"""What every plan needs at least: vehicles, distance and cost. None of it assumes the triangle inequality."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from depotlab.instances.pdp.data import Data
from depotlab.instances.pdp.hours import SLACK
from depotlab.instances.tolerances import ROUND_OFF, SOLVER_ROUND_OFF
from depotlab.instances.verdict import Verdict
from depotlab.runtime.arrays import Flags, Floats, Ints
from depotlab.runtime.trace import relative_gap

MOST_COMPARED = 500
"""With more requests than this, tasks are not compared in pairs."""
_MOST_SITES_CLOSED = 450
_CLIQUE_STARTS = 40


class Relaxation:
    """Matrices over the nodes: the tasks, and last the depot."""

    def __init__(self, data: Data) -> None:
        self.data, self.depot = data, 2 * data.size
        self.site = np.append(data.requests.site, data.depot)
        self.early = np.array([*map(data.hours.next_open, data.requests.early), data.hours.opens[0]])
        self.late = np.array([*map(data.hours.last_open, data.requests.late), data.hours.closes[-1]])
        self.distance = data.distance[np.ix_(self.site, self.site)]
        self.lag = self._lags(data.time)
        """The least minutes from the start of one node to that of the next."""

    @cached_property
    def least_lag(self) -> Floats:
        """The same, with any other tasks between the two."""
        return self._lags(_quickest(self.data.time))

    @cached_property
    def minutes(self) -> Floats:
        """`lag`, or the wait from one node's deadline until the next one's window opens, if that is longer."""
        return np.asarray(np.maximum(self.lag, self.early[None, :] - self.late[:, None]))

    @cached_property
    def duration_binds(self) -> bool:
        """Whether some order of tasks might need more than `max_duration`."""
        hours = self.data.hours
        latest_return = self.data.last_opening + self.lag.max(axis=1).sum()
        return bool(self.data.max_duration < min(hours.span, latest_return - hours.opens[0]))

    @cached_property
    def drivable(self) -> Flags:
        """Whether one node can come straight after another, were there no windows."""
        size, room = self.data.size, self.data.most_aboard
        pickups, quantity = np.arange(size), self.data.requests.quantity
        arcs = ~np.eye(self.depot + 1, dtype=bool)
        arcs[self.depot, size:] = arcs[pickups, self.depot] = arcs[pickups + size, pickups] = False
        fit = (np.add.outer(quantity, quantity) <= room) | np.eye(size, dtype=bool)
        arcs[:size, :-1] &= np.tile(fit, 2)
        arcs[size:-1, size:-1] &= fit
        return arcs

    @cached_property
    def timely(self) -> Flags:
        """Whether one node can come straight after another, with the windows of both requests kept."""
        size = self.data.size
        p, q = np.arange(size)[:, None], np.arange(size)[None, :]
        d, e = p + size, q + size
        arcs = self.drivable.copy()
        other = np.eye(size, dtype=bool)
        arcs[:size, :size] &= self.fits([p, q, d, e], 0) | self.fits([p, q, e, d], 0)
        arcs[:size, size:-1] &= self.fits([q, p, e, d], 1) | other
        arcs[size:-1, :size] &= self.fits([p, d, q, e], 1)
        arcs[size:-1, size:-1] &= self.fits([p, q, d, e], 2) | self.fits([q, p, d, e], 2)
        return arcs

    def fits(self, order: Sequence[Ints], direct: int | None = None) -> Flags:
        """Whether a route could hold these tasks in order. The next one follows that at `direct` at once."""
        path: list[Any] = [self.depot, *order, self.depot]
        time, leave_by, busy, fits = self.early[self.depot], self.late[self.depot], 0.0, np.True_
        for place, (node, following) in enumerate(pairwise(path), start=-1):
            lag = (self.lag if place == direct else self.least_lag)[node, following]
            time, busy = np.maximum(time + lag, self.early[following]), busy + lag
            fits = fits & (time <= self.late[following] + SLACK)
            leave_by = np.minimum(leave_by, self.late[following] - busy)
        return np.asarray(fits & (np.maximum(busy, time - leave_by) <= self.data.max_duration + SLACK))

    def _lags(self, time: Floats) -> Floats:
        data, counts = self.data, [self.data.size, self.data.size, 1]
        stop = self.site + len(data.sites) * np.repeat(np.arange(3), counts)
        handling = np.repeat([data.loading_time, data.unloading_time, 0.0], counts)
        moving = np.where(stop[:, None] == stop, 0.0, handling[:, None] + time[np.ix_(self.site, self.site)])
        return np.asarray(np.append(data.requests.service, 0.0)[:, None] + moving)


def _quickest(time: Floats) -> Floats:
    """At most the minutes of the quickest path between any two sites."""
    if len(time) > _MOST_SITES_CLOSED:
        legs = time + np.diag(np.full(len(time), np.inf))
        return np.asarray(np.minimum(time, np.add.outer(legs.min(axis=1), legs.min(axis=0))))
    quickest = time.copy()
    for via in range(len(time)):
        np.minimum(quickest, quickest[:, via, None] + quickest[via], out=quickest)
    return quickest


def rival_requests(relaxation: Relaxation) -> list[int]:
    """Requests of which no two fit on one route: a clique, grown greedily from several starts."""
    size, fits = relaxation.data.size, relaxation.fits
    p, q = np.arange(size)[:, None], np.arange(size)[None, :]
    both_aboard = relaxation.drivable[:size, :size] & (
        fits([p, q, p + size, q + size]) | fits([p, q, q + size, p + size])
    )
    shares = both_aboard | fits([p, p + size, q, q + size]) | np.eye(size, dtype=bool)
    rivals = ~(shares | shares.T)
    best: list[int] = []
    for first in np.argsort(-rivals.sum(axis=1), kind="stable")[:_CLIQUE_STARTS].tolist():
        clique, left = [first], np.flatnonzero(rivals[first])
        while len(left):
            clique.append(int(left[rivals[np.ix_(left, left)].sum(axis=1).argmax()]))
            left = left[rivals[clique[-1], left]]
        best = max(best, clique, key=len)
    return sorted(best)


def fleet_floor(relaxation: Relaxation) -> int:
    """The fewest routes, by rival requests, by the tasks that can follow one another, and by the minutes of work."""
    data = relaxation.data
    routes, departures = len(rival_requests(relaxation)), np.zeros_like(relaxation.lag)
    departures[relaxation.depot] = 1.0
    if math.isfinite(chains := _assignment(relaxation, departures, routes)):
        routes = max(routes, round(chains))
    longest = _longest_route(data)
    work = _assignment(relaxation, relaxation.lag, routes)
    return max(routes, _routes_for(work, longest)) if longest > 0 and math.isfinite(work) else routes


def cost_floor(data: Data) -> float:
    """A lower bound on the cost; inf if there is no plan."""
    if not 0 < data.size <= MOST_COMPARED:
        return _coarse_floor(data)
    relaxation = Relaxation(data)
    cost = data.distance_rate * relaxation.distance + data.time_rate * relaxation.minutes
    cost[relaxation.depot] += data.vehicle_cost
    return _assignment(relaxation, cost, fleet_floor(relaxation))


def _fleet_and_distance_floors(data: Data) -> tuple[int, float]:
    """The fewest routes, and the least distance, of any plan."""
    if data.size > MOST_COMPARED:
        return _coarse_work(data)[0], _leaving_each_site(data, data.distance)
    relaxation = Relaxation(data)
    routes = max(fleet_floor(relaxation), 1)
    return routes, _assignment(relaxation, relaxation.distance, routes)


def _assignment(relaxation: Relaxation, cost: Floats, least_routes: int) -> float:
    """The cheapest way to give every task a successor, with a copy of the depot for each possible route."""
    from scipy.optimize import linear_sum_assignment  # slow to import, and reading an instance doesn't need it

    tasks, routes = relaxation.depot, relaxation.data.most_routes
    if least_routes > routes:
        return math.inf
    nodes = np.minimum(np.arange(tasks + routes), tasks)
    matrix = np.where(relaxation.timely, cost, np.inf)[np.ix_(nodes, nodes)]
    idle = np.arange(tasks + least_routes, tasks + routes)
    matrix[idle, idle] = 0.0
    try:
        return float(matrix[linear_sum_assignment(matrix)].sum())
    except ValueError:  # no assignment is finite
        return math.inf


def _coarse_floor(data: Data) -> float:
    if not data.size:
        return 0.0
    (routes, minutes), distance = _coarse_work(data), _leaving_each_site(data, data.distance)
    return float(data.vehicle_cost * routes + data.time_rate * minutes + data.distance_rate * distance)


def _coarse_work(data: Data) -> tuple[int, float]:
    """Routes and minutes: every site with a task is left once at least, and every kind of stop there is made."""
    origins, destinations = (len(np.unique(half)) for half in np.split(data.requests.site, 2))
    minutes = data.requests.service.sum() + origins * data.loading_time + destinations * data.unloading_time
    minutes += _leaving_each_site(data, data.time)
    longest = _longest_route(data)
    return max(1, _routes_for(minutes, longest)) if longest > 0 else 1, float(minutes)


def _routes_for(minutes: float, longest: float) -> int:
    return math.ceil(minutes / (longest + SLACK) * (1 - ROUND_OFF))


def _longest_route(data: Data) -> float:
    return min(data.max_duration, data.hours.span)


def _leaving_each_site(data: Data, matrix: Floats) -> float:
    sites = np.unique(np.append(data.requests.site, data.depot))
    return math.fsum(np.partition(matrix[site, sites], 1)[1] for site in sites) if len(sites) > 1 else 0.0


def cost_ceilings(data: Data) -> Floats:
    """By number of routes: no such plan costs more, since it can at most drive flat out whenever it isn't serving."""
    routes, moving = np.arange(data.size + 1), data.distance > 0
    if math.isinf(_longest_route(data)) or (data.distance_rate and not data.time[moving].all()):
        return np.full(len(routes), np.inf)
    minutes = routes * (_longest_route(data) + SLACK)
    speed = (data.distance[moving] / data.time[moving]).max(initial=0.0) if data.distance_rate else 0.0
    distance = speed * np.maximum(minutes - data.requests.service.sum(), 0.0)
    cost = data.vehicle_cost * routes + data.time_rate * minutes + data.distance_rate * distance
    return np.asarray(cost * (1 + SOLVER_ROUND_OFF))


def bound_metrics(
    data: Data, verdict: Verdict, bound: float, statistics: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """The fewest vehicles of any plan; and where time is free, the least distance with no more than this plan's.

    A method's `statistics` may hold better figures of the same names than follow from its bound on the cost.
    """
    if not data.size:
        return {}
    proved, vehicles, distance = statistics or {}, verdict.metrics["vehicles"], verdict.metrics["distance"]
    fewest, shortest = _fleet_and_distance_floors(data)
    fewest = max(fewest, proved.get("vehicles_bound", 0), int((cost_ceilings(data) < bound).sum()))
    metrics = {"vehicles_bound": min(fewest, vehicles), "fleet_proved": bool(fewest >= vehicles)}
    if data.time_rate > 0 or data.distance_rate == 0:
        return metrics
    by_cost = (bound - verdict.costs["vehicles"]) / data.distance_rate
    shortest = min(distance, max(shortest, by_cost, proved.get("distance_bound", 0.0)))
    return metrics | {"distance_bound": shortest, "distance_gap": relative_gap(distance, shortest)}
