"""Preprocessing of the task graph: arc elimination, incompatible requests, and the least number of routes.

As in Dumas, Desrosiers and Soumis, an arc is eliminated if no order of its two requests that uses it keeps their
windows, the capacity and the duration limit. Other tasks may lie between those of the two requests, so the tests use
quickest paths, and hold without the triangle inequality. The reasons for infeasibility, the models and the lower bounds
all build on this graph.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from depotlab.instances.pdp.data import Data
from depotlab.instances.pdp.hours import TIME_MARGIN
from depotlab.instances.shortest_paths import all_shortest_paths
from depotlab.instances.tolerances import ROUND_OFF
from depotlab.runtime.arrays import Flags, Floats, Ints

MOST_COMPARED = 500
"""With more requests than this, tasks are not compared in pairs."""
_MOST_SITES_FOR_PATHS = 450
"""With more sites than this, quickest paths are bounded from below instead of computed."""
_CLIQUE_STARTS = 40


class TaskGraph:
    """The graph whose nodes are the tasks and, last, the depot. Its matrices are indexed by two nodes."""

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
        """The least minutes from the start of one node to that of another, with any tasks between the two."""
        return self._lags(all_shortest_paths(self.data.time, _MOST_SITES_FOR_PATHS))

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
        """Whether precedence and capacity let one node come straight after another."""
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
        """Whether an arc is `drivable`, and also keeps the windows of both its requests and the duration limit."""
        size = self.data.size
        p, q = np.arange(size)[:, None], np.arange(size)[None, :]
        d, e = p + size, q + size  # the deliveries of the pickups p and q
        arcs = self.drivable.copy()
        arcs[:size, :size] &= self.fits([p, q, d, e], 0) | self.fits([p, q, e, d], 0)
        arcs[:size, size:-1] &= self.fits([q, p, e, d], 1) | np.eye(size, dtype=bool)
        arcs[size:-1, :size] &= self.fits([p, d, q, e], 1)
        arcs[size:-1, size:-1] &= self.fits([p, q, d, e], 2) | self.fits([q, p, d, e], 2)
        return arcs

    def fits(self, order: Sequence[Ints], direct: int | None = None) -> Flags:
        """Whether a route could hold these tasks in order, with no other task after the one at position `direct`."""
        path: list[Any] = [self.depot, *order, self.depot]
        time, latest_departure, busy, fits = self.early[self.depot], self.late[self.depot], 0.0, np.True_
        for position, (node, following) in enumerate(pairwise(path), start=-1):
            lag = (self.lag if position == direct else self.least_lag)[node, following]
            time, busy = np.maximum(time + lag, self.early[following]), busy + lag
            fits = fits & (time <= self.late[following] + TIME_MARGIN)
            latest_departure = np.minimum(latest_departure, self.late[following] - busy)
        return np.asarray(fits & (np.maximum(busy, time - latest_departure) <= self.data.max_duration + TIME_MARGIN))

    def _lags(self, time: Floats) -> Floats:
        data, counts = self.data, [self.data.size, self.data.size, 1]
        stop = self.site + len(data.sites) * np.repeat(np.arange(3), counts)
        handling = np.repeat([data.loading_time, data.unloading_time, 0.0], counts)
        moving = np.where(stop[:, None] == stop, 0.0, handling[:, None] + time[np.ix_(self.site, self.site)])
        return np.asarray(np.append(data.requests.service, 0.0)[:, None] + moving)


def incompatible_requests(graph: TaskGraph) -> list[int]:
    """Requests of which no two fit on one route: a clique of the conflict graph, grown greedily from several starts."""
    size, fits = graph.data.size, graph.fits
    p, q = np.arange(size)[:, None], np.arange(size)[None, :]
    both_aboard = graph.drivable[:size, :size] & (fits([p, q, p + size, q + size]) | fits([p, q, q + size, p + size]))
    shares = both_aboard | fits([p, p + size, q, q + size]) | np.eye(size, dtype=bool)
    incompatible = ~(shares | shares.T)
    best: list[int] = []
    for first in np.argsort(-incompatible.sum(axis=1), kind="stable")[:_CLIQUE_STARTS].tolist():
        clique, left = [first], np.flatnonzero(incompatible[first])
        while len(left):
            clique.append(int(left[incompatible[np.ix_(left, left)].sum(axis=1).argmax()]))
            left = left[incompatible[clique[-1], left]]
        best = max(best, clique, key=len)
    return sorted(best)


def fleet_lower_bound(graph: TaskGraph) -> int:
    """A lower bound on the number of routes.

    It is the largest of three: the size of a clique of incompatible requests, the fewest departures in an assignment of
    successors, and the least minutes of such an assignment divided by the longest duration of a route.
    """
    data = graph.data
    routes, departures = len(incompatible_requests(graph)), np.zeros_like(graph.lag)
    departures[graph.depot] = 1.0
    if math.isfinite(fewest := cheapest_assignment(graph, departures, routes)):
        routes = max(routes, round(fewest))
    longest = longest_duration(data)
    work = cheapest_assignment(graph, graph.lag, routes)
    return max(routes, routes_needed(work, longest)) if longest > 0 and math.isfinite(work) else routes


def cheapest_assignment(graph: TaskGraph, cost: Floats, least_routes: int) -> float:
    """The least cost of giving each task a successor, with at least `least_routes` departures; inf if impossible.

    The depot has a copy for each possible route. A copy that is not needed is its own successor, at no cost.
    """
    from scipy.optimize import linear_sum_assignment  # slow to import, and reading an instance doesn't need it

    tasks, routes = graph.depot, graph.data.most_routes
    if least_routes > routes:
        return math.inf
    nodes = np.minimum(np.arange(tasks + routes), tasks)
    matrix = np.where(graph.timely, cost, np.inf)[np.ix_(nodes, nodes)]
    idle = np.arange(tasks + least_routes, tasks + routes)
    matrix[idle, idle] = 0.0
    try:
        return float(matrix[linear_sum_assignment(matrix)].sum())
    except ValueError:  # no assignment is finite
        return math.inf


def routes_needed(minutes: float, longest: float) -> int:
    """The fewest routes of at most `longest` minutes that last `minutes` in all."""
    return math.ceil(minutes / (longest + TIME_MARGIN) * (1 - ROUND_OFF))


def longest_duration(data: Data) -> float:
    return min(data.max_duration, data.hours.span)
