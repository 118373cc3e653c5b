"""Lower bounds on what a group of enterprises costs at a depot, each computed only as far as the caller needs.

The group's first level and full loads are costed exactly. Its remainders make a capacitated vehicle routing problem,
which is bounded by the spanning-forest relaxation, on the shorter direction of each pair of sites. A duration limit
enters in three ways: it puts customers out of range, it forbids arcs, and it sets a least number of routes.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from depotlab.decomposition.pooling.shortest_paths import shortest_paths
from depotlab.decomposition.pooling.spanning_forest import FORBIDDEN, Cvrp, forest_bound
from depotlab.instances.pooling.data import Data
from depotlab.instances.tolerances import widened
from depotlab.runtime.arrays import Flags, Floats, Ints

Members = tuple[int, ...]
"""The enterprises of a group, in ascending order."""

_COLD_STEP, _WARM_STEP = 1.0, 0.4
"""The first step size without and with earlier multipliers, in mean distances to the nearest neighbour."""
_MOST_EDGES = 150_000_000
"""One ascent looks at no more edges than this, since it doesn't check the clock."""
_REPEAT_DIVISOR = 8
"""When an ascent is repeated with more routes, its limit on the edges is divided by this."""
_MOST_EDGES_CACHED = 20_000_000


class _Reachability(NamedTuple):
    """The customers and edges that the duration limit leaves to a depot."""

    out_of_range: Flags
    distance: Floats


class _CachedBound(NamedTuple):
    bound: float
    steps: int
    """The length of the longest ascent that ran to its end."""


class GroupBounds:
    """A cache of bounds. `radial` is `lower_bound.radial_costs`, whose sum over a group is the first bound."""

    def __init__(self, data: Data, radial: Floats) -> None:
        self.data, self.radial = data, radial
        self.capacity: list[float] = widened(data.capacity, data.smallest).tolist()
        """The most demand that the checker accepts at each depot."""
        count = len(data.customers)
        out, back = data.distance[count:, :count], data.distance[:count, count:].T
        self._round_trip, self._depot_distance = out + back, np.minimum(out, back)
        onward = data.distance[:count, :count]
        self._distance = np.ascontiguousarray(np.minimum(onward, onward.T))
        nearest = np.where(self._distance > 0, self._distance, np.inf).min(axis=1, initial=np.inf)
        self._mean_nearest = float(np.minimum(nearest, self._depot_distance.mean(axis=0)).mean())
        self.most_steps = max(_MOST_EDGES // count**2, 1)
        driven = (data.distance > 0) & np.isfinite(data.distance + data.time)
        self._least_time_per_distance = float((data.time[driven] / data.distance[driven]).min()) if driven.any() else 0
        self._reachability = lru_cache(_MOST_EDGES_CACHED // count**2 + 1)(self._find_reachability)
        self._cache: dict[tuple[int, Members], _CachedBound] = {}
        self._multipliers: dict[tuple[int, int], Floats] = {}
        """Warm starts by depot and size of group, since similar groups have similar multipliers."""

    def bound(self, depot: int, members: Members, steps: int, enough: float = math.inf) -> float:
        """The group's bound after `steps` subgradient steps, or as soon as it reaches `enough`."""
        known = self._cache.get((depot, members)) or _CachedBound(float(self.radial[members, depot].sum()), 0)
        if known.bound < enough and known.steps < steps:
            found = self._cost_bound(depot, members, steps, enough)
            known = _CachedBound(max(found, known.bound), steps if found < enough else known.steps)
            self._cache[depot, members] = known
        return known.bound

    def _cost_bound(self, depot: int, members: Members, steps: int, enough: float) -> float:
        data = self.data
        full, remainder = data.split(data.demand[list(members)].sum(axis=0))
        if (self._reachability(depot).out_of_range & (full + remainder > 0)).any():
            return math.inf
        fixed = float(data.first_level[members, depot].sum() + data.route_rate * (full @ self._round_trip[depot]))
        if not remainder.any() or not data.route_rate:
            return fixed
        needed = (enough - fixed) / data.route_rate
        return fixed + data.route_rate * self._length_bound(depot, len(members), remainder, steps, needed)

    def _length_bound(self, depot: int, size: int, remainder: Floats, steps: int, enough: float) -> float:
        """A bound on the length of the routes that deliver these remainders."""
        step_size = self._mean_nearest * (_WARM_STEP if (depot, size) in self._multipliers else _COLD_STEP)
        if (warm := self._multipliers.get((depot, size))) is None:
            # With potentials near the distances from the depot, the relaxation starts near the radial bound.
            potential = np.maximum(self._depot_distance[depot] - self._mean_nearest, 0)
            warm = self._multipliers[depot, size] = np.array([potential, np.zeros(len(remainder))])
        stops = np.flatnonzero(remainder)
        multipliers, cvrp, length = warm[:, stops], self._cvrp(depot, stops, remainder), 0.0
        # Under a duration limit a higher bound may prove that more routes are needed, which raises the bound again.
        routes = max(cvrp.least_routes, self._routes_by_time(len(stops), 0.0))
        while routes <= len(stops):
            cvrp = cvrp._replace(least_routes=routes)
            length = max(length, forest_bound(cvrp, multipliers, step_size, steps, enough))
            if length >= enough:  # The multipliers of an ascent that was cut short are a poor warm start.
                return length
            if (routes := self._routes_by_time(len(stops), length)) <= cvrp.least_routes:
                warm[:, stops] = multipliers
                return length
            steps = min(steps, max(self.most_steps // _REPEAT_DIVISOR, 1))
        return math.inf

    def _cvrp(self, depot: int, stops: Ints, remainder: Floats) -> Cvrp:
        distance, load = self._reachability(depot).distance, remainder[stops] / self.data.max_load
        routes = max(math.ceil(load.sum()), int(np.count_nonzero(load > 1 / 2)))
        distance = distance if len(stops) == len(remainder) else np.ascontiguousarray(distance[np.ix_(stops, stops)])
        return Cvrp(distance, self._depot_distance[depot, stops], load, routes)

    def _routes_by_time(self, stops: int, length: float) -> int:
        """The fewest routes that can make this many stops and cover this length within the duration limit."""
        minutes = stops * self.data.service_time + self._least_time_per_distance * length
        return math.ceil(minutes / self.data.duration_limit) if self.data.duration_limit else 0

    def _find_reachability(self, depot: int) -> _Reachability:
        data, count = self.data, len(self.data.customers)
        if math.isinf(limit := data.duration_limit):
            return _Reachability(np.zeros(count, np.bool_), self._distance)
        onward, node = data.time[:count, :count] + data.service_time, data.node(depot)
        out = shortest_paths(onward, data.time[node, :count] + data.service_time)
        back = shortest_paths(np.ascontiguousarray(onward.T), data.time[:count, node].copy())
        arcs = np.where(out[:, None] + onward + back > limit, FORBIDDEN, data.distance[:count, :count])
        return _Reachability(out + back > limit, np.ascontiguousarray(np.minimum(arcs, arcs.T)))
