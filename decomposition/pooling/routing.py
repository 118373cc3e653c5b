"""The best routes so far for each group of enterprises at a depot, built by savings and improved with PyVRP.

Routes are kept by group, so assignments that have a group in common share the work done on it.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from depotlab.heuristics.pooling.groups import Deliveries, Group, deliveries, groups_of
from depotlab.heuristics.pooling.search_data import SearchData
from depotlab.heuristics.routing.network import Tour, total_length
from depotlab.heuristics.routing.pyvrp_annealing import improve_routes
from depotlab.heuristics.routing.savings import savings_tours
from depotlab.instances.pooling.data import Data
from depotlab.instances.pooling.plan import Route, Solution
from depotlab.runtime.arrays import Ints
from depotlab.runtime.run import Run

_PATIENCE = 4
"""A group is finished once a round of this many iterations per stop squared has found nothing shorter."""
_REPAIR_ITERATIONS = 200
"""Routes that take too long get at least this many iterations, since they may be the only way to a plan."""
_NOISE = 1e-9


@dataclass
class Routing:
    """A group's best routes."""

    node: int
    """The depot's node in the network."""
    delivered: Deliveries
    tours: list[Tour]
    length: float
    """The length is infinite while a route takes too long."""
    iterations: float = 0
    """The iterations of its last round, or infinity once it is finished."""

    @property
    def stops(self) -> int:
        return int(np.count_nonzero(self.delivered.remainders))


class GroupRouter:
    """Keeps and improves each group's routes. An assignment is given as `depot_of`, each enterprise's depot."""

    def __init__(self, data: Data, search_data: SearchData) -> None:
        self._data, self._search_data = data, search_data
        self._routings: dict[Group, Routing] = {}

    def adopt(self, solution: Solution) -> None:
        """Take over a plan's routes where they are shorter."""
        for group in groups_of(solution.depot_of.tolist()):
            tours = [route.stops for route in solution.routes if route.depot == group.depot]
            self._keep_if_shorter(self._routing(group), tours)

    def cost(self, depot_of: Ints) -> float:
        routings = self._routings_of(depot_of)
        if math.isinf(length := sum(each.length for each in routings)):
            return math.inf
        return sum(each.delivered.fixed_cost for each in routings) + self._data.route_rate * length

    def solution(self, depot_of: Ints) -> Solution:
        groups = groups_of(depot_of.tolist())
        return Solution(depot_of, [Route(each.depot, tour) for each in groups for tour in self._routing(each).tours])

    def finished(self, depot_of: Ints) -> bool:
        return all(math.isinf(each.iterations) for each in self._routings_of(depot_of))

    def improve(self, depot_of: Ints, run: Run) -> None:
        """Give `run.iterations` to each group whose rounds were all shorter. Time is divided in proportion to stops."""
        wanted = math.inf if run.iterations is None else run.iterations
        due = [each for each in self._routings_of(depot_of) if each.iterations < wanted]
        for index, routing in enumerate(due):
            if run.expired:
                return
            self._improve_group(depot_of, routing, run.part(routing.stops / sum(each.stops for each in due[index:])))
            run.trace.record_incumbent(self.cost(depot_of))

    def _improve_group(self, depot_of: Ints, routing: Routing, run: Run) -> None:
        before, cost, enough = routing.length, self.cost(depot_of), _PATIENCE * routing.stops**2
        iterations = max(min(run.iterations or enough, enough), _REPAIR_ITERATIONS if math.isinf(before) else 0)

        def report(length: float) -> None:
            if length < before < math.inf:
                run.trace.record_incumbent(cost - self._data.route_rate * (before - length))

        # The seed doesn't depend on the order of work, so every scenario finds the same routes for the same group.
        stage = replace(run, iterations=iterations, seed=run.seed + (run.iterations or 0))
        network, remainders = self._search_data.network, routing.delivered.remainders
        self._keep_if_shorter(routing, improve_routes(network, routing.node, remainders, routing.tours, stage, report))
        stalled = iterations >= enough and not run.expired and routing.length >= before * (1 - _NOISE)
        routing.iterations = math.inf if stalled else run.iterations or iterations

    def _keep_if_shorter(self, routing: Routing, tours: list[Tour]) -> None:
        if (length := total_length(self._search_data.network, routing.node, tours)) < routing.length:
            routing.tours, routing.length = tours, length

    def _routings_of(self, depot_of: Ints) -> list[Routing]:
        return [self._routing(group) for group in groups_of(depot_of.tolist())]

    def _routing(self, group: Group) -> Routing:
        if group not in self._routings:
            network, node = self._search_data.network, self._data.node(group.depot)
            delivered = deliveries(self._data, network, group)
            tours = savings_tours(network, node, self._search_data.savings_lists[group.depot], delivered.remainders)
            routing = self._routings[group] = Routing(node, delivered, tours, total_length(network, node, tours))
            if routing.stops <= 1:
                routing.iterations = math.inf
        return self._routings[group]
