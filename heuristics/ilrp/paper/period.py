"""The heterogeneous vehicle routing problem of one DC in one period (findRoutes in Table 5).

The first routes are given, or come from Clarke and Wright's savings algorithm. The tabu search improves them, either
with a fixed fleet or with a free choice of vehicles at their fixed costs.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from depotlab.heuristics.engine.randomness import Stream
from depotlab.heuristics.ilrp.paper.search_data import TransportData
from depotlab.heuristics.ilrp.paper.tabu import BEST_OVERLOAD, ROUTING_MOVES, VALUES, TabuState, tabu_search
from depotlab.heuristics.ilrp.paper.tours import RoutingProblem, Tours
from depotlab.heuristics.ilrp.search_data import NONE
from depotlab.heuristics.routing.network import Tour, routing_network
from depotlab.heuristics.routing.savings import neighbour_pairs, savings_tours, sort_by_saving
from depotlab.instances.ilrp.plan import Route
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.run import Run

_NEIGHBOURS, _SAVINGS_NEIGHBOURS = 8, 60
_SPARE_ROUTES = 4
_STOPS_PER_BATCH = 20_000
"""The stops times the iterations between two checks of the clock. It amounts to some milliseconds."""


class Routing(NamedTuple):
    routes: list[Route]
    feasible: bool
    """If not, some route is overloaded, or there is no vehicle at all."""


class PeriodRouter:
    """Routes one DC's deliveries in one period. `volumes` is by retailer, and `counts` sums the ROUTING_MOVES."""

    def __init__(
        self, transport: TransportData, dc: int, period: int, stops: Ints, volumes: Floats, stream: Stream, counts: Ints
    ) -> None:
        self.transport, self.dc, self.period, self.stops = transport, dc, period, stops
        self.volume = np.append(volumes[stops], 0.0)
        self._nodes = np.append(stops, len(volumes) + dc)
        self._stream, self._counts = stream, counts

    def find_routes(self, run: Run, fleet: Ints | None = None, start: Sequence[Route] = ()) -> Routing:
        """Search for `run.iterations`. Without a fixed `fleet`, each route pays for its vehicle."""
        transport, size = self.transport, len(self.stops)
        spare = np.minimum(transport.max_count if fleet is None else fleet, size).astype(np.int64)
        if not spare.any():
            return Routing([], False)
        distance = transport.distance[np.ix_(self._nodes, self._nodes)]
        fixed_cost = transport.fixed_cost * (fleet is None)
        problem = RoutingProblem(
            distance, self.volume, self._neighbours, transport.max_load, transport.rate, fixed_cost
        )
        given = [tuple(np.searchsorted(self.stops, route.stops).tolist()) for route in start]
        tours = _new_tours(self._joined(given or _savings(problem, spare), spare.sum()), size, spare)
        kept = np.bincount([route.vehicle for route in start], minlength=len(spare)) if start else None
        if kept is not None and (kept <= spare).all():
            tours.vehicle[: len(start)], tours.spare[:] = [route.vehicle for route in start], spare - kept
        state = _new_tabu_state(size, len(tours.size))
        left = 0 if size == 1 or run.expired else run.iterations or 0
        while True:
            batch = min(left, max(_STOPS_PER_BATCH // size, 1))
            tabu_search(problem, tours, state, self._stream, fleet is not None, batch)
            if not (left := left - batch) or run.expired:
                break
        self._counts += state.counts
        return Routing(self._best_routes(state), bool(state.values[BEST_OVERLOAD] == 0))

    @cached_property
    def _neighbours(self) -> Ints:
        distance = self.transport.distance[np.ix_(self.stops, self.stops)]
        np.fill_diagonal(distance, np.inf)
        count = min(_NEIGHBOURS, len(distance) - 1)
        return np.argpartition(distance, count, axis=1)[:, :count].copy()

    def _joined(self, tours: list[Tour], most: int) -> list[Tour]:
        """Join the lightest tours until there are no more than `most`. The search has to repair the overload."""
        while len(tours) > most:
            lightest, second, *others = sorted(tours, key=lambda tour: self.volume[list(tour)].sum())
            tours = [lightest + second, *others]
        return tours

    def _best_routes(self, state: TabuState) -> list[Route]:
        order = np.lexsort((state.best_place, state.best_route))
        stops: dict[int, list[int]] = {}
        for route, stop in zip(state.best_route[order].tolist(), self.stops[order].tolist(), strict=True):
            stops.setdefault(route, []).append(stop)
        vehicles = state.best_vehicle.tolist()
        return [Route(self.dc, self.period, vehicles[route], tuple(each)) for route, each in stops.items()]


def _savings(problem: RoutingProblem, spare: Ints) -> list[Tour]:
    """Return the savings routes of the vehicle type with the fewest routes beyond the fleet, then the least cost."""
    depot, types = len(problem.neighbours), np.flatnonzero(spare)
    network = routing_network(problem.distance, problem.distance, np.inf)
    pairs = sort_by_saving(network, depot, neighbour_pairs(network, depot, _SAVINGS_NEIGHBOURS))
    # The savings algorithm skips a customer without a load, but goods without volume need a visit too.
    loads = np.maximum(problem.volume[:depot], np.finfo(np.float64).tiny)

    def rank(vehicle: int) -> tuple[int, float, list[Tour]]:
        tours = savings_tours(network._replace(capacity=float(problem.capacity[vehicle])), depot, pairs, loads)
        length = sum(problem.distance[(depot, *tour), (*tour, depot)].sum() for tour in tours)
        cost = problem.fixed_cost[vehicle] * len(tours) + problem.rate[vehicle] * length
        return max(len(tours) - spare.sum(), 0), cost, tours

    return min(map(rank, types.tolist()))[-1]


def _new_tours(start: list[Tour], stops: int, spare: Ints) -> Tours:
    routes = min(stops, int(spare.sum()), 2 * len(start) + _SPARE_ROUTES)
    nodes, size = np.full((routes, stops + 2), stops), np.zeros(routes, np.int64)
    for route, tour in enumerate(start):
        nodes[route, 1 : len(tour) + 1], size[route] = tour, len(tour)
    distance_to, load_to = np.zeros((2, *nodes.shape))
    route_of, place = np.zeros((2, stops), np.int64)
    scratch = np.zeros((2, stops), np.int64)
    return Tours(nodes, distance_to, load_to, size, np.full(routes, NONE), route_of, place, spare.copy(), scratch)


def _new_tabu_state(stops: int, routes: int) -> TabuState:
    values = np.zeros(len(VALUES))
    values[BEST_OVERLOAD] = np.inf
    sizes = stops, stops, routes
    best_route, best_place, best_vehicle = (np.zeros(size, np.int64) for size in sizes)
    tabu_until, counts = np.zeros((stops, routes), np.int64), np.zeros(len(ROUTING_MOVES), np.int64)
    return TabuState(tabu_until, best_route, best_place, best_vehicle, values, counts)
