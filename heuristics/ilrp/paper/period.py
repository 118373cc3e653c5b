"""The routes of one DC in one period (Table 5's findRoutes): a start, and the tabu search from it."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from depotlab.heuristics.engine.randomness import Stream
from depotlab.heuristics.ilrp.paper.state import NONE, Roads
from depotlab.heuristics.ilrp.paper.tabu import BEST_OVERLOAD, FIGURES, ROUTING_MOVES, Memory, search
from depotlab.heuristics.ilrp.paper.tours import Task, Tours
from depotlab.heuristics.routing.network import Tour, routing_network
from depotlab.heuristics.routing.savings import by_saving, near_pairs, savings_tours
from depotlab.instances.ilrp.plan import Route
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.run import Run

_NEIGHBOURS, _SAVINGS_NEIGHBOURS = 8, 60
_SPARE_ROUTES = 4
_STOPS_PER_BATCH = 20_000
"""Stops times iterations between looks at the clock, which is some milliseconds."""


class Routing(NamedTuple):
    routes: list[Route]
    feasible: bool
    """If not, some route is overloaded, or there is no vehicle at all."""


class Period:
    """What one DC has to deliver in one period. `volumes` is by retailer; `counts` gathers the ROUTING_MOVES."""

    def __init__(
        self, roads: Roads, dc: int, period: int, stops: Ints, volumes: Floats, stream: Stream, counts: Ints
    ) -> None:
        self.roads, self.dc, self.period, self.stops = roads, dc, period, stops
        self.volume = np.append(volumes[stops], 0.0)
        self._nodes = np.append(stops, len(volumes) + dc)
        self._stream, self._counts = stream, counts

    def find_routes(self, run: Run, fleet: Ints | None = None, start: Sequence[Route] = ()) -> Routing:
        """Search for `run.iterations`. Without a fixed `fleet`, each route pays for its vehicle."""
        roads, size = self.roads, len(self.stops)
        spare = np.minimum(roads.max_count if fleet is None else fleet, size).astype(np.int64)
        if not spare.any():
            return Routing([], False)
        leg = roads.distance[np.ix_(self._nodes, self._nodes)]
        price = roads.fixed_cost * (fleet is None)
        task = Task(leg, self.volume, self._near, roads.capacity, roads.rate, price)
        given = [tuple(np.searchsorted(self.stops, route.stops).tolist()) for route in start]
        tours = _new_tours(self._joined(given or _savings(task, spare), spare.sum()), size, spare)
        kept = np.bincount([route.vehicle for route in start], minlength=len(spare)) if start else None
        if kept is not None and (kept <= spare).all():
            tours.vehicle[: len(start)], tours.spare[:] = [route.vehicle for route in start], spare - kept
        memory = _new_memory(size, len(tours.size))
        left = 0 if size == 1 or run.expired else run.iterations or 0
        while True:
            batch = min(left, max(_STOPS_PER_BATCH // size, 1))
            search(task, tours, memory, self._stream, fleet is not None, batch)
            if not (left := left - batch) or run.expired:
                break
        self._counts += memory.counts
        return Routing(self._best_routes(memory), bool(memory.figures[BEST_OVERLOAD] == 0))

    @cached_property
    def _near(self) -> Ints:
        leg = self.roads.distance[np.ix_(self.stops, self.stops)]
        np.fill_diagonal(leg, np.inf)
        count = min(_NEIGHBOURS, len(leg) - 1)
        return np.argpartition(leg, count, axis=1)[:, :count].copy()

    def _joined(self, tours: list[Tour], most: int) -> list[Tour]:
        """No more tours than vehicles: the lightest are joined, and the search has to mend the overload."""
        while len(tours) > most:
            lightest, second, *others = sorted(tours, key=lambda tour: self.volume[list(tour)].sum())
            tours = [lightest + second, *others]
        return tours

    def _best_routes(self, memory: Memory) -> list[Route]:
        order = np.lexsort((memory.best_place, memory.best_route))
        stops: dict[int, list[int]] = {}
        for route, stop in zip(memory.best_route[order].tolist(), self.stops[order].tolist(), strict=True):
            stops.setdefault(route, []).append(stop)
        vehicles = memory.best_vehicle.tolist()
        return [Route(self.dc, self.period, vehicles[route], tuple(each)) for route, each in stops.items()]


def _savings(task: Task, spare: Ints) -> list[Tour]:
    """Clarke and Wright's routes for the vehicle type with which they overload least, and then cost least."""
    home, types = len(task.near), np.flatnonzero(spare)
    roads = routing_network(task.leg, task.leg, np.inf)
    pairs = by_saving(roads, home, near_pairs(roads, home, _SAVINGS_NEIGHBOURS))
    # The savings pass over a customer without a load, but goods without volume need a visit too.
    loads = np.maximum(task.volume[:home], np.finfo(np.float64).tiny)

    def rank(vehicle: int) -> tuple[int, float, list[Tour]]:
        tours = savings_tours(roads._replace(capacity=float(task.capacity[vehicle])), home, pairs, loads)
        length = sum(task.leg[(home, *tour), (*tour, home)].sum() for tour in tours)
        return max(len(tours) - spare.sum(), 0), task.price[vehicle] * len(tours) + task.rate[vehicle] * length, tours

    return min(map(rank, types.tolist()))[-1]


def _new_tours(start: list[Tour], stops: int, spare: Ints) -> Tours:
    routes = min(stops, int(spare.sum()), 2 * len(start) + _SPARE_ROUTES)
    nodes, size = np.full((routes, stops + 2), stops), np.zeros(routes, np.int64)
    for route, tour in enumerate(start):
        nodes[route, 1 : len(tour) + 1], size[route] = tour, len(tour)
    reach, carried = np.zeros((2, *nodes.shape))
    route_of, place = np.zeros((2, stops), np.int64)
    scratch = np.zeros((2, stops), np.int64)
    return Tours(nodes, reach, carried, size, np.full(routes, NONE), route_of, place, spare.copy(), scratch)


def _new_memory(stops: int, routes: int) -> Memory:
    figures = np.zeros(len(FIGURES))
    figures[BEST_OVERLOAD] = np.inf
    sizes = stops, stops, routes
    best_route, best_place, best_vehicle = (np.zeros(size, np.int64) for size in sizes)
    barred, counts = np.zeros((stops, routes), np.int64), np.zeros(len(ROUTING_MOVES), np.int64)
    return Memory(barred, best_route, best_place, best_vehicle, figures, counts)
