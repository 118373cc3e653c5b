"""The multi-period fleet size and mix heuristic that routes given deliveries (findAllRoutes in Table 4).

For each DC, a tabu search first routes every period on its own. Each fleet strategy then proposes one fleet for all the
periods, and those that need other vehicles are routed again with it. The cheapest feasible result is kept.
"""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from depotlab.heuristics.engine.randomness import Stream
from depotlab.heuristics.ilrp.paper.fleet_strategies import STRATEGIES, fleet_capacity
from depotlab.heuristics.ilrp.paper.period import PeriodRouter, Routing
from depotlab.heuristics.ilrp.paper.search_data import transport_data_of
from depotlab.heuristics.ilrp.paper.tabu import ROUTING_MOVES
from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import Route, Solution, fleets, route_length
from depotlab.runtime.arrays import Flags, Floats, Ints
from depotlab.runtime.run import Run

_FIRST_PASS = 0.4
"""The share of a DC's time that goes to its periods before any fleet strategy is tried."""


class Router:
    """Routes all DCs and periods. Each tabu search makes `run.iterations` iterations, unless its time ends first."""

    def __init__(self, data: Data, stream: Stream, fleet_strategies: bool = True) -> None:
        self.data, self.transport, self.stream = data, transport_data_of(data), stream
        self.strategies = STRATEGIES if fleet_strategies else ()
        self.counts = np.zeros(len(ROUTING_MOVES), np.int64)
        self.adopted = Counter({strategy.__name__: 0 for strategy in self.strategies})

    @property
    def statistics(self) -> dict[str, object]:
        return {
            "routing_moves": dict(zip(ROUTING_MOVES, self.counts.tolist(), strict=True)),
            "fleets_adopted": dict(self.adopted),
        }

    def find_all_routes(self, solution: Solution, run: Run) -> tuple[Solution, list[int]]:
        """Route a solution's deliveries from scratch. Also return the DCs that got no routes without overload."""
        routes, failed = [], []
        for dc, periods, share in self._dcs(solution, np.count_nonzero(solution.deliveries, axis=1) > 0, run):
            first = share.part(_FIRST_PASS if self.strategies and len(periods) > 1 else 1.0)
            found = [period.find_routes(first.part(1 / (len(periods) - n))) for n, period in enumerate(periods)]
            found = self._try_fleets(periods, found, share)
            routes += [route for routing in found for route in routing.routes]
            failed += [] if all(routing.feasible for routing in found) else [dc]
        return solution._replace(routes=routes), failed

    def resume(self, solution: Solution, run: Run) -> Solution:
        """Like `find_all_routes`, but start from a solution's routes and fleets, so that the cost never rises."""
        visited = np.zeros(self.data.most_volume.shape, dtype=bool)
        given: dict[tuple[int, int], list[Route]] = {}
        for route in solution.routes:
            visited[route.stops, route.period] = True
            given.setdefault((route.dc, route.period), []).append(route)
        routes = []
        for dc, periods, share in self._dcs(solution, visited, run):
            found = [Routing(given[dc, period.period], True) for period in periods]
            fleet, first = self._driven(found).max(axis=0), share.part(_FIRST_PASS)
            for number, period in enumerate(periods):
                if not first.expired:
                    again = period.find_routes(first.part(1 / (len(periods) - number)), fleet, found[number].routes)
                    found[number] = again if again.feasible else found[number]
            routes += [route for routing in self._try_fleets(periods, found, share) for route in routing.routes]
        return solution._replace(routes=routes)

    def cheaper_routes(self, solution: Solution, other: Solution, failed: list[int]) -> Solution:
        """Give each DC its routes in `other`, if it is not among the `failed` and they cost less."""
        routes = []
        for dc in np.unique(solution.dc_of).tolist():
            old, new = ([route for route in each.routes if route.dc == dc] for each in (solution, other))
            routes += new if dc not in failed and self._cost(new) < self._cost(old) else old
        return solution._replace(routes=routes)

    def period(self, dc: int, period: int, stops: Ints, volumes: Floats) -> PeriodRouter:
        return PeriodRouter(self.transport, dc, period, stops, volumes, self.stream, self.counts)

    def _dcs(self, solution: Solution, visited: Flags, run: Run) -> Iterator[tuple[int, list[PeriodRouter], Run]]:
        """Yield each DC that delivers, the periods in which it does, and its share of the time."""
        volumes, left = self.data.volume_of(solution.deliveries), int(visited.sum())
        for dc in np.unique(solution.dc_of).tolist():
            own = visited & (solution.dc_of == dc)[:, None]
            if visits := int(own.sum()):
                busy = np.flatnonzero(own.any(axis=0)).tolist()
                periods = [self.period(dc, each, np.flatnonzero(own[:, each]), volumes[:, each]) for each in busy]
                yield dc, periods, run.part(visits / left)
                left -= visits

    def _try_fleets(self, periods: list[PeriodRouter], best: list[Routing], run: Run) -> list[Routing]:
        """Try each strategy's fleet, and return the cheapest routes by period (lines 6 to 17)."""
        if run.expired:
            return best
        volumes = np.array([period.volume.sum() for period in periods])
        least = self._total(best)
        tried = {tuple(self._driven(best).max(axis=0))}
        for done, strategy in enumerate(self.strategies):
            fleet = strategy(self.transport, self._driven(best), volumes)
            if tuple(fleet) in tried or fleet_capacity(self.transport, fleet) < volumes.max() or run.expired:
                continue
            tried.add(tuple(fleet))
            found = self._with_fleet(periods, best, fleet, run.part(min(2 / (len(self.strategies) - done), 1.0)))
            if (cost := self._total(found)) < least:
                best, least = found, cost
                self.adopted[strategy.__name__] += 1
        return best

    def _with_fleet(self, periods: list[PeriodRouter], given: list[Routing], fleet: Ints, run: Run) -> list[Routing]:
        """Reroute the periods that need other vehicles. One failure rules the fleet out, so the busiest is first."""
        within = [(driven <= fleet).all() for driven in self._driven(given)]
        waiting = [number for number, routing in enumerate(given) if not (within[number] and routing.feasible)]
        found = list(given)
        for done, number in enumerate(sorted(waiting, key=lambda each: -periods[each].volume.sum())):
            found[number] = periods[number].find_routes(
                run.part(1 / (len(waiting) - done)), fleet, given[number].routes
            )
            if not found[number].feasible:
                break
        return found

    def _driven(self, found: list[Routing]) -> Ints:
        """Count the routes by period and vehicle type."""
        driven = np.zeros((len(found), len(self.transport.rate)), np.int64)
        for number, routing in enumerate(found):
            for route in routing.routes:
                driven[number, route.vehicle] += 1
        return driven

    def _total(self, found: list[Routing]) -> float:
        feasible = all(routing.feasible for routing in found)
        return self._cost([route for routing in found for route in routing.routes]) if feasible else math.inf

    def _cost(self, routes: list[Route]) -> float:
        """Return the cost of one DC's fleet and driving."""
        driving = sum(
            self.transport.rate[each.vehicle] * route_length(self.data, each.dc, each.stops) for each in routes
        )
        return float(driving + (fleets(self.data, routes) @ self.transport.fixed_cost).sum())
