"""`search`: ruin and recreate, first to remove whole routes and then to lower the cost."""

from itertools import pairwise

import numpy as np

from depotlab.heuristics.pdp.fleet import NOWHERE, empty_fleet, paths_in
from depotlab.heuristics.pdp.moves import serve
from depotlab.heuristics.pdp.network import network_of
from depotlab.heuristics.pdp.phases import anneal, shrink
from depotlab.heuristics.pdp.repair import Repair, new_repair, repair
from depotlab.heuristics.pdp.scheduling import least_duration, schedule
from depotlab.heuristics.pdp.walk import keep, new_walk, totals, undo
from depotlab.instances.pdp.data import Data
from depotlab.instances.pdp.plan import Route, from_plan, to_plan
from depotlab.runtime.arrays import Ints
from depotlab.runtime.method import Method, Options
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Batch, Run

_BATCH = 100
_SHRINKING_SHARE = 0.45
_WORTH_SHRINKING = 0.3
"""Routes are removed if the vehicles make up this share of the first plan's cost."""
_HOT, _COLD = 3.0, 0.05
"""Temperatures, in the running cost per task."""
_LEAST_TEMPERATURE = 1e-13
"""As a share of the whole cost, where running is free."""
_REQUESTS_PER_COOLING, _MOST_COOLINGS = 160, 3
"""A small instance settles early, and gains more from cooling several times."""
_REPAIR_FROM, _REPAIR_UNTIL = 0.5, 0.2
"""Shares of the budget: when a search with no plan turns to late routes, and how long an early repair goes on."""
_REPAIR_STEPS = 2000
"""The tasks that a repair times in about the time of one trial."""


class Search:
    def __init__(self, data: Data, run: Run) -> None:
        self.data, self.run = data, run
        self.net = network_of(data)
        self.fleet = empty_fleet(self.net)
        self.walk = new_walk(self.net, self.fleet, run.seed)
        self.state = (self.net, self.fleet, self.walk)
        self._repair: Repair | None = None

    @property
    def has_plan(self) -> bool:
        return bool(np.isfinite(self.walk.best_cost[0]))

    def begin(self) -> None:
        """Take the start's routes, if there is one, and serve the rest: in a hurry, each on a route of its own."""
        fleet, walk, size = self.fleet, self.walk, self.net.size
        if self.run.start is not None:
            self._adopt([route.tasks for route in from_plan(self.data, self.run.start)])
        routes = totals(fleet, walk)[0]
        for request in np.argsort(self.net.late[:size], kind="stable").tolist():
            may_open = routes < self.data.most_routes
            may_join = not (self.run.expired and may_open)
            if fleet.route[request] == NOWHERE and serve(*self.state, request, may_join, may_open) < np.inf:
                routes += fleet.tasks[fleet.route[request]] == 2
        absent = np.flatnonzero(fleet.route[:size] == NOWHERE)
        walk.absent[: len(absent)], walk.absent_count[0] = absent, len(absent)
        keep(*self.state)
        walk.smallest[:] = fleet.after

    def improve(self) -> int:
        """Spend the run's budget, and return the number of trials."""
        routes, cost = totals(self.fleet, self.walk)
        share = _SHRINKING_SHARE if self.data.vehicle_cost * routes >= _WORTH_SHRINKING * cost else 0.0
        aim, trials, annealing_from, scale = self.data.most_routes, 0, None, 0.0
        repair_from = 0.0 if self._needs_company() else _REPAIR_FROM
        for batch in self.run.batches(_BATCH):
            self.run.trace.record_incumbent(self.walk.best_cost[0])
            trials += batch.size
            if annealing_from is None and batch.end >= repair_from and self._repairs(batch):
                continue
            if annealing_from is None and (not self.has_plan or (aim and batch.end <= share)):
                aim = shrink(*self.state, aim, batch.size)
                continue
            if annealing_from is None:
                annealing_from = min(batch.begin, 1 - 1e-9)
                self._resume(self.walk.smallest if share else self.walk.best)
                scale = self._running_cost_per_task()
            hot, cold = self._temperatures(batch, annealing_from)
            anneal(*self.state, self.data.most_routes, batch.size, scale * hot, scale * cold)
        self.run.trace.record_incumbent(self.walk.best_cost[0])
        return trials

    def best_routes(self) -> list[Route]:
        routes = []
        for path in paths_in(self.net, self.walk.best):
            times = np.empty(len(path))
            schedule(self.net, path, times)
            routes.append(Route(path[1:-1].tolist(), times.tolist()))
        return routes

    def _needs_company(self) -> bool:
        """Whether a request that is left out would be late on a route of its own."""
        size, absent = self.net.size, self.walk.absent[: self.walk.absent_count[0]].tolist()
        return any(least_duration(self.net, np.array([2 * size, k, size + k, 3 * size])) == np.inf for k in absent)

    def _repairs(self, batch: Batch) -> bool:
        """Seek a plan by way of late routes, if that is called for. Returns whether there is one."""
        if self.has_plan and (self._repair is None or batch.end > _REPAIR_UNTIL):
            return False
        if self._repair is None:
            self._repair = new_repair(self.net, self.fleet, self.data.most_routes, self.run.seed)
        repair(self.net, self._repair, batch.size * _REPAIR_STEPS)
        if self._repair.best_cost[0] < self.walk.best_cost[0]:
            self.walk.slots[0] = max(self.walk.slots[0], self._repair.slots[0])
            self._resume(self._repair.best)
            keep(*self.state)
            self.walk.smallest[:] = self.fleet.after
        return self.has_plan

    def _adopt(self, routes: list[list[int]]) -> None:
        """Begin from these routes, unless one keeps a limit only within the checker's tolerance."""
        size, empty = self.net.size, self.walk.kept.copy()
        links = empty.copy()
        for route, tasks in enumerate(routes):
            for node, following in pairwise([2 * size + route, *tasks, 3 * size + route]):
                links[node] = following
        self.walk.slots[0] = len(routes)
        self._resume(links)
        if not (np.isfinite(self.fleet.earliest).all() and np.isfinite(self.fleet.duration).all()):
            self._resume(empty)

    def _resume(self, links: Ints) -> None:
        self.walk.kept[:], self.walk.touched[: self.walk.slots[0]] = links, True
        undo(*self.state)

    def _running_cost_per_task(self) -> float:
        routes, cost = totals(self.fleet, self.walk)
        return max((cost - self.data.vehicle_cost * routes) / (2 * self.net.size), _LEAST_TEMPERATURE * cost) or 1.0

    def _temperatures(self, batch: Batch, begun: float) -> tuple[float, float]:
        coolings = min(max(_REQUESTS_PER_COOLING // self.net.size, 1), _MOST_COOLINGS)
        begin, end = (coolings * (fraction - begun) / (1 - begun) for fraction in (batch.begin, batch.end))
        done = min(int(begin), coolings - 1)
        return _HOT * (_COLD / _HOT) ** (begin - done), _HOT * (_COLD / _HOT) ** min(end - done, 1.0)


def search(data: Data, run: Run, _options: Options) -> Outcome:
    if not data.size:
        return Outcome(to_plan(data, []), 0.0)
    state = Search(data, run)
    state.begin()
    statistics = {"iterations": state.improve()}
    if not state.has_plan:
        return Outcome(statistics=statistics)
    return Outcome(to_plan(data, state.best_routes()), float(state.walk.best_cost[0]), statistics=statistics)


SEARCH = Method(search, "Ruin and recreate, with a phase that removes whole routes.", restarts=True)
