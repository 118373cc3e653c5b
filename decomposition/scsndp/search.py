"""`search`: race several clusterings, shake the winner's hubs, and anneal whole journeys, with the trunk MIP."""

import math
from dataclasses import replace

import numpy as np

from depotlab.decomposition.scsndp.trunk import route_trunks
from depotlab.decomposition.wcp.auto import optimal_clustering
from depotlab.heuristics.scsndp.walker import Snapshot, Walker
from depotlab.instances.scsndp.data import Data
from depotlab.instances.scsndp.plan import Solution, all_direct, to_plan, unloaded_at
from depotlab.instances.scsndp.reading import from_plan
from depotlab.instances.wcp.data import Data as Clustering
from depotlab.runtime.method import Method, Options
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run

_RACE, _HUB_TRIALS, _ANNEALING = 0.1, 0.35, 0.5
"""Shares of the budget. The rest is for the oracles."""
_ORACLE_SHARE, _LEAST_TRUNK_SECONDS = 0.01, 0.01
"""With less time the trunk oracle is left out, and so is the compile of its kernels."""
_COUNTS, _MOST_HUBS = 8, 120
"""How many numbers of hubs are raced, and the most that the search opens of its own accord."""
_TRIALS_PER_COMMODITY, _MOST_TRIALS = 2, 400
_HOT, _WARM, _COLD = 0.15, 0.03, 0.004
"""Temperatures, as shares of the plan's cost per commodity."""
_STAGES = 4
_ENOUGH_PER_SQUARED_COMMODITY, _LEAST_ENOUGH = 1500, 20_000
"""Iterations after which a small instance has nothing more to give."""


def search(data: Data, run: Run, _options: Options) -> Outcome:
    if not data.size:
        return Outcome(to_plan(data, all_direct(data)), 0.0)
    run.trace.begin("searching")
    stages = _Stages(data, run)
    best = stages.anneal(stages.try_hubs(stages.race()))
    solution, cost = stages.walker.solution(best), best.cost
    if data.direct_cost.sum() < cost:
        solution, cost = all_direct(data), float(data.direct_cost.sum())
    run.trace.record_incumbent(cost)
    return Outcome(to_plan(data, solution), cost, statistics={"iterations": stages.walker.iterations})


class _Stages:
    def __init__(self, data: Data, run: Run) -> None:
        self.data, self.run, self.seconds = data, run, run.remaining
        enough = max(_LEAST_ENOUGH, _ENOUGH_PER_SQUARED_COMMODITY * data.size**2)
        self.iterations = enough if run.iterations is None else run.iterations
        self.start = None if run.start is None else from_plan(data, run.start)
        self.most_hubs = max(min(data.hub_counts[-1], _MOST_HUBS), data.hub_counts[0])
        given = 0 if self.start is None else len(np.unique(self.start.hub_of))
        self.walker = Walker(data, max(self.most_hubs, given), run.seed)

    def race(self) -> Snapshot:
        """Clusterings with from many hubs to few, and the start; each round halves the field."""
        counts = np.unique(np.geomspace(self.data.hub_counts[0], self.most_hubs, _COUNTS).round()).astype(int)
        field = [] if self.start is None else [self.walker.begin(self.start, self.run)]
        for count in reversed(counts.tolist()):
            if not field or self.run.remaining >= self.seconds * (1 - _RACE):
                field.append(self.walker.begin(self._clustered(count), self.run))
        rounds = max(math.ceil(math.log2(len(field))), 1)
        for _ in range(rounds):
            field = [self._annealed(entry, _RACE / rounds / len(field), _WARM, _COLD) for entry in field]
            field = sorted(field, key=lambda entry: entry.cost)[: (len(field) + 1) // 2]
        return field[0]

    def try_hubs(self, best: Snapshot) -> Snapshot:
        """A change of hubs shows its true cost only once the journeys around it have settled."""
        trials = min(_TRIALS_PER_COMMODITY * self.data.size, _MOST_TRIALS, self.iterations // 100)
        stage = self._part(_HUB_TRIALS)
        for _ in range(trials):
            if stage.expired:
                break
            trial = self._annealed(self.walker.shake_hubs(best, self.run), _HUB_TRIALS / trials, _COLD, _COLD)
            best = min(best, trial, key=lambda entry: entry.cost)
        return best

    def anneal(self, best: Snapshot) -> Snapshot:
        temperatures = np.geomspace(_HOT, _COLD, _STAGES + 1).tolist()
        current = best
        for stage in range(_STAGES):
            current = self._annealed(current, _ANNEALING / _STAGES, *temperatures[stage : stage + 2])
            current = self._with_best_trunks(current)
            best = min(best, current, key=lambda entry: entry.cost)
        return self._annealed(best, 1 - _RACE - _HUB_TRIALS - _ANNEALING, _COLD, _COLD / 10)

    def _part(self, share: float) -> Run:
        return self.run.part(at_most=share * self.seconds, iterations=round(share * self.iterations))

    def _annealed(self, snapshot: Snapshot, share: float, hot: float, cold: float) -> Snapshot:
        scale = snapshot.cost / self.data.size or 1.0
        return self.walker.anneal(snapshot, self._part(share), hot * scale, cold * scale)

    def _oracle(self) -> Run:
        return self.run.oracle(at_most=_ORACLE_SHARE * self.seconds, iterations=None)

    def _clustered(self, count: int) -> Solution:
        """Busy sites count for more, since goods at a hub need no local leg."""
        tasks = np.bincount(self.data.commodities.site, minlength=len(self.data.sites)).astype(np.float64)
        clustering = Clustering.of(self.data.time + self.data.time.T, count, tasks)
        return Solution(optimal_clustering(clustering, self._oracle())[1])

    def _with_best_trunks(self, snapshot: Snapshot) -> Snapshot:
        """Keep the local routes as they are timed, and plan the trunk network between them anew."""
        data, solution = self.data, self.walker.solution(snapshot)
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
        replanned = self.walker.begin(replace(solution, trunks=solution.trunks | trunks), self.run)
        return min(snapshot, replanned, key=lambda entry: entry.cost)


SEARCH = Method(search, "Ruin and recreate over whole journeys, sites and hubs, with the trunk MIP.", restarts=True)
