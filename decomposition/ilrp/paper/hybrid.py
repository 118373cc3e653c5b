"""The hybrid heuristic of Arslan and İşleyen (Table 6), which alternates intensification and diversification.

The sequential heuristic gives a first plan. Intensification improves a plan by simulated annealing with its DCs fixed,
and diversification builds a plan for another set of DCs. A replication does both several times, and replications repeat
while the budget lasts.
"""

import math

import numpy as np

from depotlab.decomposition.ilrp.paper.allocation import Allocator, open_dcs
from depotlab.decomposition.ilrp.paper.construction import Incumbent, completed, fallback_plan, first_plan
from depotlab.decomposition.ilrp.paper.diversification import diversify
from depotlab.decomposition.ilrp.paper.intensification import Intensifier
from depotlab.decomposition.ilrp.paper.options import HybridOptions
from depotlab.heuristics.engine.randomness import new_stream
from depotlab.heuristics.ilrp.paper.router import Router
from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import Solution, from_plan
from depotlab.runtime.method import Method
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run

_FIRST_PLAN_SHARE, _FIRST_INTENSIFICATION_SHARE, _NEW_PLAN_SHARE = 0.7, 0.5, 0.3
"""Each is a share of the time that is left. The first plan's is large, since a poor choice of DCs is slow to mend."""
_LEAST_PLAN_SECONDS, _LEAST_ROUND_SECONDS = 1.5, 4.0
"""The first plan and each round get at least these seconds, if so many are left. They achieve too little in less."""


def hybrid(data: Data, run: Run, options: HybridOptions) -> Outcome:
    search = _Search(data, run, options)
    base = search.base_plan()
    while base is not None and data.retailers and search.can_go_on:
        search.replicate(base)
        if not run.timed and run.iterations is None:
            break
    return search.best.outcome({**search.intensifier.statistics, **search.counts, **search.router.statistics})


def _at_least(run: Run, share: float, seconds: float) -> Run:
    return run.part(at_most=max(share * run.remaining, seconds))


class _Search:
    """One run of the heuristic. Line numbers are those of Table 6."""

    def __init__(self, data: Data, run: Run, options: HybridOptions) -> None:
        self.data, self.options, self.run = data, options, options.routing(run)
        self.most_moves = math.inf if run.iterations is None else run.iterations
        self.router, self.rng = Router(data, new_stream(run.seed)), np.random.default_rng(run.seed)
        self.best, self.allocator = Incumbent(data, run), Allocator(data)
        self.intensifier = Intensifier(data, self.router, options)
        self.counts = {"replications": 0, "diversifications": 0}
        self._moves = 0

    @property
    def can_go_on(self) -> bool:
        return self._moves < self.most_moves and not self.run.expired

    def base_plan(self) -> Solution | None:
        """Return the plan from which each replication begins (lines 1 and 6). It is the user's start, if any."""
        data, run = self.data, self.run
        if run.start is not None:
            self.best.keep(from_plan(data, run.start))
            return self.best.solution
        self.best.offer(fallback_plan(data, self.router, run))
        budget = run if self.best.solution is None else _at_least(run, _FIRST_PLAN_SHARE, _LEAST_PLAN_SECONDS)
        self.best.offer(first_plan(data, self.router, budget))
        return self.best.solution

    def replicate(self, base: Solution) -> None:
        """Intensify the base plan, then diversify and intensify in turn (lines 3 to 16)."""
        self.counts["replications"] += 1
        rounds, tried = self.options.diversifications, {open_dcs(base.level_of)}
        share = _FIRST_INTENSIFICATION_SHARE if rounds and len(self.allocator.candidates) > 1 else 1.0
        solution = self._intensified(base, _at_least(self.run, share, _LEAST_ROUND_SECONDS))
        for done in range(rounds):
            if not self.can_go_on:
                return
            run = _at_least(self.run, 1 / (rounds - done), _LEAST_ROUND_SECONDS)
            run.trace.begin("diversifying")
            tried.add(dcs := open_dcs(solution.level_of))
            in_second_half = 2 * done >= rounds
            allocation = diversify(self.allocator, dcs, tried, in_second_half, self.rng, run.part(_NEW_PLAN_SHARE))
            if allocation is None:
                return
            if other := completed(self.data, allocation, self.router, run.part(_NEW_PLAN_SHARE)):
                self.counts["diversifications"] += 1
                solution = self._intensified(other, run)

    def _intensified(self, solution: Solution, run: Run) -> Solution:
        moves = int(min(self.options.temperatures * self.options.moves_per_temperature, self.most_moves - self._moves))
        self._moves += moves
        solution = self.intensifier.intensify(solution, moves, run)
        self.best.offer(solution)
        return solution


HYBRID = Method(
    hybrid, "The paper's hybrid of annealing, tabu search and an ordering MIP.", HybridOptions, restarts=True
)
