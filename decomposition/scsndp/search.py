"""The method `search`: a matheuristic for the integrated problem, built on ruin and recreate over whole journeys.

It has three stages. Successive halving chooses among clusterings with different numbers of hubs. Iterated local search
then changes the winner's hubs one at a time. Last comes a long simulated annealing, which pauses a few times to solve
the service network design problem between the fixed local routes. The method gives a plan and no bound.
"""

from dataclasses import replace
from operator import attrgetter

import numpy as np

from depotlab.decomposition.scsndp.trunk_network import route_trunks
from depotlab.decomposition.wcp.auto import optimal_clustering
from depotlab.heuristics.engine.halving import Round, successive_halving
from depotlab.heuristics.scsndp.search import RuinAndRecreate, Snapshot
from depotlab.instances.scsndp.data import Data
from depotlab.instances.scsndp.parsing import from_plan
from depotlab.instances.scsndp.plan import Solution, all_direct, to_plan, unloaded_at
from depotlab.instances.wcp.data import Data as ClusteringData
from depotlab.runtime.method import Method, Options
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run

_HALVING, _HUB_TRIALS, _ANNEALING = 0.1, 0.35, 0.5
"""The three stages' shares of the budget. The rest is for the subproblems and a final descent."""
_ORACLE_SHARE, _LEAST_TRUNK_SECONDS = 0.01, 0.01
"""A subproblem's share of the time, and the fewest seconds for which the trunk subproblem is worth setting up."""
_CLUSTERINGS, _MOST_HUBS = 8, 120
"""How many numbers of hubs are compared, and the most hubs that are opened unless the instance asks for more."""
_TRIALS_PER_COMMODITY, _MOST_TRIALS = 2, 400
"""These limit the number of hub changes that the iterated local search tries."""
_HOT, _WARM, _COLD = 0.15, 0.03, 0.004
"""Temperatures, as shares of the plan's cost per commodity."""
_PARTS = 4
"""The long annealing is cut into this many parts, and the trunks are planned anew after each."""
_ENOUGH_PER_SQUARED_COMMODITY, _LEAST_ENOUGH = 1500, 20_000
"""These give the number of iterations after which a small instance's plan seldom improves."""
_COST = attrgetter("cost")


def search(data: Data, run: Run, _options: Options) -> Outcome:
    if not data.size:
        return Outcome(to_plan(data, all_direct(data)), 0.0)
    run.trace.begin("searching")
    stages = _Stages(data, run)
    best = stages.anneal(stages.improve_hubs(stages.choose_clustering()))
    solution, cost = stages.search.solution(best), best.cost
    if data.direct_cost.sum() < cost:
        solution, cost = all_direct(data), float(data.direct_cost.sum())
    run.trace.record_incumbent(cost)
    return Outcome(to_plan(data, solution), cost, statistics={"iterations": stages.search.iterations})


class _Stages:
    def __init__(self, data: Data, run: Run) -> None:
        self.data, self.run, self.seconds = data, run, run.remaining
        enough = max(_LEAST_ENOUGH, _ENOUGH_PER_SQUARED_COMMODITY * data.size**2)
        self.iterations = enough if run.iterations is None else run.iterations
        self.start = None if run.start is None else from_plan(data, run.start)
        self.most_hubs = max(min(data.hub_counts[-1], _MOST_HUBS), data.hub_counts[0])
        given = 0 if self.start is None else len(np.unique(self.start.hub_of))
        self.search = RuinAndRecreate(data, max(self.most_hubs, given), run.seed)

    def choose_clustering(self) -> Snapshot:
        """Choose by successive halving among the start, if any, and clusterings with different numbers of hubs."""
        counts = np.unique(np.geomspace(self.data.hub_counts[0], self.most_hubs, _CLUSTERINGS).round()).astype(int)
        candidates = [] if self.start is None else [self.search.start_from(self.start, self.run)]
        for count in reversed(counts.tolist()):
            if not candidates or self.run.remaining >= self.seconds * (1 - _HALVING):
                candidates.append(self.search.start_from(self._clustered(count), self.run))

        def improve(remaining: list[Snapshot], current: Round) -> list[Snapshot]:
            return [self._annealed(each, _HALVING / current.total / len(remaining), _WARM, _COLD) for each in remaining]

        return successive_halving(candidates, improve, _COST)[0]

    def improve_hubs(self, best: Snapshot) -> Snapshot:
        """Run an iterated local search. A change of hubs is judged only after a short descent has adapted the plan."""
        trials = min(_TRIALS_PER_COMMODITY * self.data.size, _MOST_TRIALS, self.iterations // 100)
        stage = self._part(_HUB_TRIALS)
        for _ in range(trials):
            if stage.expired:
                break
            trial = self._annealed(self.search.perturb_hubs(best, self.run), _HUB_TRIALS / trials, _COLD, _COLD)
            best = min(best, trial, key=_COST)
        return best

    def anneal(self, best: Snapshot) -> Snapshot:
        temperatures = np.geomspace(_HOT, _COLD, _PARTS + 1).tolist()
        current = best
        for part in range(_PARTS):
            current = self._annealed(current, _ANNEALING / _PARTS, *temperatures[part : part + 2])
            current = self._with_new_trunks(current)
            best = min(best, current, key=_COST)
        return self._annealed(best, 1 - _HALVING - _HUB_TRIALS - _ANNEALING, _COLD, _COLD / 10)

    def _part(self, share: float) -> Run:
        return self.run.part(at_most=share * self.seconds, iterations=round(share * self.iterations))

    def _annealed(self, snapshot: Snapshot, share: float, hot: float, cold: float) -> Snapshot:
        scale = snapshot.cost / self.data.size or 1.0
        return self.search.anneal(snapshot, self._part(share), hot * scale, cold * scale)

    def _oracle(self) -> Run:
        return self.run.oracle(at_most=_ORACLE_SHARE * self.seconds, iterations=None)

    def _clustered(self, count: int) -> Solution:
        """Solve a p-median problem. A site's weight is its number of tasks, since a hub saves their local legs."""
        tasks = np.bincount(self.data.commodities.site, minlength=len(self.data.sites)).astype(np.float64)
        clustering = ClusteringData.of(self.data.time + self.data.time.T, count, tasks)
        return Solution(optimal_clustering(clustering, self._oracle())[1])

    def _with_new_trunks(self, snapshot: Snapshot) -> Snapshot:
        """Keep the local routes and their times, and plan the trunk network anew if that is cheaper."""
        data, solution = self.data, self.search.solution(snapshot)
        if self.run.expired or not solution.trunks or _ORACLE_SHARE * self.seconds < _LEAST_TRUNK_SECONDS:
            return snapshot
        release, deadline = data.commodities.early[: data.size].copy(), data.commodities.late[data.size :].copy()
        for route in solution.routes:
            ends = unloaded_at(data.seen_from(route.hub, solution.hub_of), route)
            for task, start in zip(route.tasks, route.times[1:-1], strict=True):
                if task < data.size and solution.hub_of[data.origin[task]] == route.hub:
                    release[task] = ends[task]
                elif task < data.size:
                    deadline[task] = start
        windows = {commodity: (release[commodity], deadline[commodity]) for commodity in solution.trunks}
        trunks = route_trunks(data, solution.hub_of, windows, None, self._oracle(), solution.trunks)
        replanned = self.search.start_from(replace(solution, trunks=solution.trunks | trunks), self.run)
        return min(snapshot, replanned, key=_COST)


SEARCH = Method(search, "Ruin and recreate over whole journeys, sites and hubs, with the trunk MIP.", restarts=True)
