"""The method `search`: slack induction by string removals (SISR), after Christiaens and Vanden Berghe (2020).

Greedy insertion builds a first solution. Where vehicles are a large part of its cost, fleet minimisation then removes
whole routes. Simulated annealing over ruin and recreate takes the rest of the budget. Until some solution serves every
request, fleet minimisation goes on, and may take turns with the search over late routes in `repair.py`.
"""

from itertools import pairwise

import numpy as np

from depotlab.heuristics.engine.annealing import Cooling, Iteration, anneal
from depotlab.heuristics.pdp.fleet import NOWHERE, paths_in
from depotlab.heuristics.pdp.fleet_minimisation import minimise_fleet
from depotlab.heuristics.pdp.greedy_insertion import insert_cheapest, recreate
from depotlab.heuristics.pdp.removal import ruin
from depotlab.heuristics.pdp.repair import RepairState, new_repair_state, repair
from depotlab.heuristics.pdp.scheduling import least_duration, schedule
from depotlab.heuristics.pdp.search_data import routing_data_of
from depotlab.heuristics.pdp.state import SearchState, accept, new_state, reject, totals
from depotlab.instances.pdp.data import Data
from depotlab.instances.pdp.plan import Route, from_plan, to_plan
from depotlab.runtime.arrays import Ints
from depotlab.runtime.jit import allocation_free, inlined
from depotlab.runtime.method import Method, Options
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Batch, Run

_BATCH = 100
_FLEET_MINIMISATION_SHARE, _LEAST_VEHICLE_SHARE = 0.45, 0.3
"""Fleet minimisation's share of the budget, and the share of the first plan's cost that vehicles must have for it."""
_HOT, _COLD = 3.0, 0.05
"""The first and last temperatures, as multiples of the time and distance cost per task."""
_LEAST_TEMPERATURE = 1e-13
"""Where time and distance are free, this share of the whole cost takes the place of their cost per task."""
_REQUESTS_PER_COOLING, _MOST_COOLINGS = 160, 3
"""A small instance converges early, so it is reheated and cooled several times."""
_REPAIR_FROM, _REPAIR_UNTIL = 0.5, 0.2
"""Shares of the budget. Without a plan the repair starts at the first. With one, it stops at the second."""
_REPAIR_STEPS = 2000
"""The number of nodes that the repair evaluates in about the time of one iteration."""


@inlined
def _ruin_and_recreate(state: SearchState, iteration: Iteration) -> bool:
    cost_limit = totals(state.fleet, state.routes_used[0])[1] + iteration.threshold
    ruin(state)
    return recreate(state, state.most_routes, cost_limit)


@allocation_free
def _anneal(state: SearchState, cooling: Cooling) -> None:
    anneal(state, cooling, state.stream, _ruin_and_recreate, accept, reject)


class Search:
    """One run of the search, which shares its budget among the phases."""

    def __init__(self, data: Data, run: Run) -> None:
        self.data, self.run = data, run
        self.state = new_state(routing_data_of(data), data.most_routes, run.seed)
        self._repair: RepairState | None = None

    @property
    def has_plan(self) -> bool:
        return bool(np.isfinite(self.state.best_cost[0]))

    def construct(self) -> None:
        """Take the start's routes, if any, and insert the other requests. Once time is up, each gets a new route."""
        state, fleet, size = self.state, self.state.fleet, self.data.size
        if self.run.start is not None:
            self._start_from([route.tasks for route in from_plan(self.data, self.run.start)])
        routes = totals(fleet, state.routes_used[0])[0]
        for request in np.argsort(state.data.late[:size], kind="stable").tolist():
            may_open = routes < state.most_routes
            may_join = not (self.run.expired and may_open)
            if fleet.route[request] == NOWHERE and insert_cheapest(state, request, may_join, may_open) < np.inf:
                routes += fleet.tasks[fleet.route[request]] == 2
        absent = np.flatnonzero(fleet.route[:size] == NOWHERE)
        state.absent[: len(absent)], state.absent_count[0] = absent, len(absent)
        accept(state)
        state.smallest_fleet_links[:] = fleet.after

    def improve(self) -> int:
        """Spend the run's budget, and return the number of iterations."""
        state = self.state
        routes, cost = totals(state.fleet, state.routes_used[0])
        share = _FLEET_MINIMISATION_SHARE if self.data.vehicle_cost * routes >= _LEAST_VEHICLE_SHARE * cost else 0.0
        target, iterations, annealing_from, scale = state.most_routes, 0, None, 0.0
        repair_from = 0.0 if self._absent_request_is_late_alone() else _REPAIR_FROM
        for batch in self.run.batches(_BATCH):
            self.run.trace.record_incumbent(state.best_cost[0])
            iterations += batch.size
            if annealing_from is None:
                if batch.end >= repair_from and self._try_repair(batch):
                    continue
                if not self.has_plan or (target and batch.end <= share):
                    target = minimise_fleet(state, target, batch.size)
                    continue
                annealing_from = min(batch.begin, 1 - 1e-9)
                self._restore(state.smallest_fleet_links if share else state.best_links)
                scale = self._temperature_scale()
            _anneal(state, self._cooling(batch, annealing_from, scale))
        self.run.trace.record_incumbent(state.best_cost[0])
        return iterations

    def best_routes(self) -> list[Route]:
        routes = []
        for path in paths_in(self.state.data, self.state.best_links):
            times = np.empty(len(path))
            schedule(self.state.data, path, times)
            routes.append(Route(path[1:-1].tolist(), times.tolist()))
        return routes

    def _absent_request_is_late_alone(self) -> bool:
        """Whether an absent request would be late on a route of its own."""
        state, size = self.state, self.data.size
        paths = (np.array([2 * size, k, size + k, 3 * size]) for k in state.absent[: state.absent_count[0]])
        return any(least_duration(state.data, path) == np.inf for path in paths)

    def _try_repair(self, batch: Batch) -> bool:
        """Give the batch to the repair if that is still called for. Returns whether it ran and there is a plan."""
        state = self.state
        if self.has_plan and (self._repair is None or batch.end > _REPAIR_UNTIL):
            return False
        if self._repair is None:
            self._repair = new_repair_state(state.data, state.fleet, state.most_routes, self.run.seed)
        repair(state.data, self._repair, batch.size * _REPAIR_STEPS)
        if self._repair.best_cost[0] < state.best_cost[0]:
            state.routes_used[0] = max(state.routes_used[0], self._repair.routes_used[0])
            self._restore(self._repair.best_links)
            accept(state)
            state.smallest_fleet_links[:] = state.fleet.after
        return self.has_plan

    def _start_from(self, routes: list[list[int]]) -> None:
        """Begin from these routes, unless one keeps a limit only within the checker's tolerance."""
        state, size = self.state, self.data.size
        empty, links = state.current_links.copy(), state.current_links.copy()
        for route, tasks in enumerate(routes):
            for node, following in pairwise([2 * size + route, *tasks, 3 * size + route]):
                links[node] = following
        state.routes_used[0] = len(routes)
        self._restore(links)
        if not (np.isfinite(state.fleet.earliest).all() and np.isfinite(state.fleet.duration).all()):
            self._restore(empty)

    def _restore(self, links: Ints) -> None:
        """Make a stored solution the current one."""
        self.state.current_links[:], self.state.changed[: self.state.routes_used[0]] = links, True
        reject(self.state)

    def _temperature_scale(self) -> float:
        routes, cost = totals(self.state.fleet, self.state.routes_used[0])
        return max((cost - self.data.vehicle_cost * routes) / (2 * self.data.size), _LEAST_TEMPERATURE * cost) or 1.0

    def _cooling(self, batch: Batch, begun: float, scale: float) -> Cooling:
        """The batch's part of its cooling. The budget after the share `begun` is divided equally among the coolings."""
        coolings = min(max(_REQUESTS_PER_COOLING // self.data.size, 1), _MOST_COOLINGS)
        begin, end = (coolings * (fraction - begun) / (1 - begun) for fraction in (batch.begin, batch.end))
        done = min(int(begin), coolings - 1)
        return Cooling(batch.size, scale * _HOT, scale * _COLD, begin - done, min(end - done, 1.0))


def search(data: Data, run: Run, _options: Options) -> Outcome:
    if not data.size:
        return Outcome(to_plan(data, []), 0.0)
    sisr = Search(data, run)
    sisr.construct()
    statistics = {"iterations": sisr.improve()}
    if not sisr.has_plan:
        return Outcome(statistics=statistics)
    return Outcome(to_plan(data, sisr.best_routes()), float(sisr.state.best_cost[0]), statistics=statistics)


SEARCH = Method(search, "Ruin and recreate, with a phase that removes whole routes.", restarts=True)
