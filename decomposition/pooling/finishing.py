"""The routes of the assignments that `search` considers, kept per group and shortened by PyVRP."""

import math
from dataclasses import dataclass, replace

import numpy as np

from depotlab.heuristics.pooling.groups import Deliveries, Group, deliveries, groups_of
from depotlab.heuristics.pooling.pricing import Market
from depotlab.heuristics.routing.network import Tour, total_length
from depotlab.heuristics.routing.polishing import polish
from depotlab.heuristics.routing.savings import savings_tours
from depotlab.instances.pooling.data import Data
from depotlab.instances.pooling.plan import Route, Solution
from depotlab.runtime.arrays import Ints
from depotlab.runtime.run import Run

_PATIENCE = 4
"""Times the square of its stops: a group is finished once a round of so many iterations gains nothing."""
_MENDING = 200
"""The fewest iterations for routes that are late, since they may be the only way to a plan."""
_NOISE = 1e-9


@dataclass
class Routing:
    """A group's best routes."""

    home: int
    work: Deliveries
    tours: list[Tour]
    length: float
    """inf while a route is late."""
    effort: float = 0
    """The iterations of its last round; inf once it is finished."""

    @property
    def stops(self) -> int:
        return int(np.count_nonzero(self.work.remainders))


class Finisher:
    def __init__(self, data: Data, market: Market) -> None:
        self._data, self._market = data, market
        self._routings: dict[Group, Routing] = {}

    def adopt(self, solution: Solution) -> None:
        """Take over a plan's routes where they are shorter."""
        for group in groups_of(solution.depot_of.tolist()):
            self._offer(self._routing(group), [route.stops for route in solution.routes if route.depot == group.depot])

    def cost(self, depot_of: Ints) -> float:
        routings = self._of(depot_of)
        if math.isinf(length := sum(each.length for each in routings)):
            return math.inf
        return sum(each.work.cost for each in routings) + self._data.route_rate * length

    def solution(self, depot_of: Ints) -> Solution:
        groups = groups_of(depot_of.tolist())
        return Solution(depot_of, [Route(each.depot, tour) for each in groups for tour in self._routing(each).tours])

    def finished(self, depot_of: Ints) -> bool:
        return all(math.isinf(each.effort) for each in self._of(depot_of))

    def improve(self, depot_of: Ints, run: Run) -> None:
        """Give a round of `run.iterations` to each group that has had none so long. They share the time by stops."""
        effort = math.inf if run.iterations is None else run.iterations
        due = [each for each in self._of(depot_of) if each.effort < effort]
        for index, routing in enumerate(due):
            if run.expired:
                return
            self._polish(depot_of, routing, run.part(routing.stops / sum(each.stops for each in due[index:])))
            run.trace.record_incumbent(self.cost(depot_of))

    def _polish(self, depot_of: Ints, routing: Routing, run: Run) -> None:
        before, cost, enough = routing.length, self.cost(depot_of), _PATIENCE * routing.stops**2
        iterations = max(min(run.iterations or enough, enough), _MENDING if math.isinf(before) else 0)

        def report(length: float) -> None:
            if length < before < math.inf:
                run.trace.record_incumbent(cost - self._data.route_rate * (before - length))

        # The seed doesn't depend on the order of work, so every scenario finds the same routes for the same group.
        stage = replace(run, iterations=iterations, seed=run.seed + (run.iterations or 0))
        roads, remainders = self._market.roads, routing.work.remainders
        self._offer(routing, polish(roads, routing.home, remainders, routing.tours, stage, report))
        stalled = iterations >= enough and not run.expired and routing.length >= before * (1 - _NOISE)
        routing.effort = math.inf if stalled else run.iterations or iterations

    def _offer(self, routing: Routing, tours: list[Tour]) -> None:
        if (length := total_length(self._market.roads, routing.home, tours)) < routing.length:
            routing.tours, routing.length = tours, length

    def _of(self, depot_of: Ints) -> list[Routing]:
        return [self._routing(group) for group in groups_of(depot_of.tolist())]

    def _routing(self, group: Group) -> Routing:
        if group not in self._routings:
            roads, home = self._market.roads, self._data.node(group.depot)
            work = deliveries(self._data, roads, group)
            tours = savings_tours(roads, home, self._market.savings_lists[group.depot], work.remainders)
            routing = self._routings[group] = Routing(home, work, tours, total_length(roads, home, tours))
            if routing.stops <= 1:
                routing.effort = math.inf
        return self._routings[group]
