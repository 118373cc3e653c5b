"""Lower bounds on what a group of enterprises costs at a depot, each worked out only as far as it matters."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from depotlab.decomposition.pooling.forests import APART, Prices, Stops, ascend, shortest_ways
from depotlab.instances.pooling.data import Data
from depotlab.instances.tolerances import widened
from depotlab.runtime.arrays import Flags, Floats, Ints

Group = tuple[int, ...]
"""Enterprises, in ascending order."""

_COLD_STEP, _WARM_STEP = 1.0, 0.4
"""In distances to the nearest neighbour."""
_COLD_DROP = 1.0
"""In the same unit: by how much a stop's first height is below its distance from the depot."""
_MOST_EDGES = 150_000_000
"""Looked at in one ascent, during which the clock isn't."""
_RETRY_SHORTER = 8
_MOST_EDGES_KEPT = 20_000_000


class _Reach(NamedTuple):
    """What the duration limit leaves to a depot."""

    too_far: Flags
    between: Floats


class _Known(NamedTuple):
    bound: float
    effort: int
    """The iterations of the longest ascent that ran to its end."""


class GroupCosts:
    """`linear` is by enterprise and depot, and its sum over a group is a first bound."""

    def __init__(self, data: Data, linear: Floats) -> None:
        self.data, self.linear = data, linear
        self.holds: list[float] = widened(data.capacity, data.smallest).tolist()
        """By depot: the most demand that the checker accepts."""
        count = len(data.customers)
        out, back = data.distance[count:, :count], data.distance[:count, count:].T
        self._round_trip, self._home = out + back, np.minimum(out, back)
        onward = data.distance[:count, :count]
        self._between = np.ascontiguousarray(np.minimum(onward, onward.T))
        nearest = np.where(self._between > 0, self._between, np.inf).min(axis=1, initial=np.inf)
        self._unit = float(np.minimum(nearest, self._home.mean(axis=0)).mean())
        self.most_effort = max(_MOST_EDGES // count**2, 1)
        driven = (data.distance > 0) & np.isfinite(data.distance + data.time)
        self._pace = float((data.time[driven] / data.distance[driven]).min()) if driven.any() else 0.0
        """The fewest minutes per distance."""
        self._reach = lru_cache(_MOST_EDGES_KEPT // count**2 + 1)(self._reach_of)
        self._known: dict[tuple[int, Group], _Known] = {}
        self._prices: dict[tuple[int, int], Prices] = {}
        """By depot and size of group: similar groups have similar prices."""

    def bound(self, depot: int, group: Group, effort: int, enough: float = math.inf) -> float:
        """A bound that is at least `enough`, or else has had an ascent of `effort` iterations."""
        known = self._known.get((depot, group)) or _Known(float(self.linear[group, depot].sum()), 0)
        if known.bound < enough and known.effort < effort:
            found = self._ascend(depot, group, effort, enough)
            known = _Known(max(found, known.bound), effort if found < enough else known.effort)
            self._known[depot, group] = known
        return known.bound

    def _ascend(self, depot: int, group: Group, effort: int, enough: float) -> float:
        data = self.data
        full, remainder = data.split(data.demand[list(group)].sum(axis=0))
        if (self._reach(depot).too_far & (full + remainder > 0)).any():
            return math.inf
        fixed = float(data.first_level[group, depot].sum() + data.route_rate * (full @ self._round_trip[depot]))
        if not remainder.any() or not data.route_rate:
            return fixed
        needed = (enough - fixed) / data.route_rate
        return fixed + data.route_rate * self._length(depot, len(group), remainder, effort, needed)

    def _length(self, depot: int, size: int, remainder: Floats, effort: int, enough: float) -> float:
        """A bound on the length of the routes that deliver these remainders."""
        at, step = np.flatnonzero(remainder), _WARM_STEP if (depot, size) in self._prices else _COLD_STEP
        if (kept := self._prices.get((depot, size))) is None:
            kept = Prices(np.maximum(self._home[depot] - _COLD_DROP * self._unit, 0), np.zeros(len(remainder)))
            self._prices[depot, size] = kept
        prices, stops, length = Prices(kept.height[at], kept.toll[at]), self._stops(depot, at, remainder), 0.0
        # Longer routes take more vehicles, which makes them longer still.
        routes = max(stops.least_routes, self._routes_by_time(len(at), 0.0))
        while routes <= len(at):
            stops = stops._replace(least_routes=routes)
            length = max(length, ascend(stops, prices, step * self._unit, effort, enough))
            if length >= enough:  # an ascent cut short leaves its prices unsettled
                return length
            if (routes := self._routes_by_time(len(at), length)) <= stops.least_routes:
                kept.height[at], kept.toll[at] = prices
                return length
            effort = min(effort, max(self.most_effort // _RETRY_SHORTER, 1))
        return math.inf

    def _stops(self, depot: int, at: Ints, remainder: Floats) -> Stops:
        between, load = self._reach(depot).between, remainder[at] / self.data.heaviest
        routes = max(math.ceil(load.sum()), int(np.count_nonzero(load > 1 / 2)))
        between = between if len(at) == len(remainder) else np.ascontiguousarray(between[np.ix_(at, at)])
        return Stops(between, self._home[depot, at], load, routes)

    def _routes_by_time(self, stops: int, length: float) -> int:
        data = self.data
        return math.ceil((stops * data.service_time + self._pace * length) / data.latest) if data.latest else 0

    def _reach_of(self, depot: int) -> _Reach:
        data, count = self.data, len(self.data.customers)
        if math.isinf(limit := data.latest):
            return _Reach(np.zeros(count, np.bool_), self._between)
        onward, home = data.time[:count, :count] + data.service_time, data.node(depot)
        out = shortest_ways(onward, data.time[home, :count] + data.service_time)
        back = shortest_ways(np.ascontiguousarray(onward.T), data.time[:count, home].copy())
        arcs = np.where(out[:, None] + onward + back > limit, APART, data.distance[:count, :count])
        return _Reach(out + back > limit, np.ascontiguousarray(np.minimum(arcs, arcs.T)))
