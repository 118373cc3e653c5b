"""Simulated annealing with restarts, which collects the best assignments of enterprises to depots.

Each annealing run is twice as long as the last, up to a limit. Two runs in three start from the best assignment so far,
and the third from a random one. Penalties are raised for as long as no feasible assignment is known. Routes are costed
by the savings algorithm. If the assignments are few, they are enumerated instead.
"""

import math
from dataclasses import replace
from itertools import product

import numpy as np

from depotlab.heuristics.engine.annealing import coolings
from depotlab.heuristics.pooling.annealing import Rules, Search, anneal_assignment, evaluate_assignment
from depotlab.heuristics.pooling.construction import greedy_assignment
from depotlab.heuristics.pooling.evaluation import new_group_cache
from depotlab.heuristics.pooling.search_data import search_data_of
from depotlab.heuristics.pooling.state import new_elite_pool, new_state
from depotlab.instances.pooling.data import Data
from depotlab.runtime.arrays import Ints
from depotlab.runtime.run import Run

_HOT, _COLD = 0.08, 0.003
"""The first and last temperatures, as shares of the mean cost per enterprise."""
_MOVES_PER_BATCH = 500
_FIRST_MOVES, _GROWTH, _MOST_MOVES = 20, 2, 100
"""The first run has `_FIRST_MOVES` per enterprise, and the longest has `_MOST_MOVES` per enterprise and depot."""
_PATIENCE = 2
"""The search stops once this many runs of the greatest length, per enterprise, have found nothing cheaper."""
_FCS_CYCLE = ("fcs", "scs", "fcs", "ncs", "fcs", "scs", "fcs")
"""Plans of the stricter scenarios are valid under `fcs`, so its runs take these scenarios in turn."""
_MOST_ENUMERATED = 1500
"""If assignments times depots is at most this, enumeration is quicker than annealing and misses nothing."""
_PENALTY_STEP, _MOST_PENALTY_FACTOR = 4.0, 1e6


class AssignmentSearch:
    """A search that keeps the `pool_size` cheapest assignments that it has met."""

    def __init__(self, data: Data, seed: int, pool_size: int) -> None:
        self.moves = 0
        self._scenario, self._rng = data.scenario, np.random.default_rng(seed)
        self._enterprises, self._depots = data.first_level.shape
        self.data = search_data_of(data, self._rng)
        self._cache = new_group_cache(self._enterprises, self._depots, len(data.customers))
        self._state = new_state(self._enterprises, self._depots, seed)
        self._elite = new_elite_pool(pool_size, self._enterprises)
        self._penalty_factor, self._mean_cost = 1.0, 1.0

    @property
    def elite(self) -> list[Ints]:
        """The assignments in the pool, best first."""
        pool = self._elite
        return [pool.depot_of[row].copy() for row in np.lexsort((pool.cost, pool.late)) if pool.late[row] < math.inf]

    @property
    def cost(self) -> float:
        """The cost of the cheapest feasible plan, which is infinite if there is none."""
        return float(self._elite.cost[self._elite.late == 0].min(initial=math.inf))

    def explore(self, run: Run, extended: Run, start: Ints | None) -> None:
        """Search until `run` ends or the search stalls. Finding a first feasible plan may take all of `extended`."""
        search = self._search_under(self._scenario)
        self._move_to(greedy_assignment(self.data, self._scenario) if start is None else start, search)
        self._mean_cost = float(self._state.cost.sum()) / self._enterprises or 1.0
        run.trace.record_incumbent(self.cost)
        if self._depots ** (self._enterprises + 1) > _MOST_ENUMERATED and self._depots > 1:
            self._anneal_with_restarts(run, extended)
            return
        for depot_of in product(range(self._depots), repeat=self._enterprises):
            if extended.expired:
                break
            self._move_to(np.array(depot_of), search)
        run.trace.record_incumbent(self.cost)

    def _anneal_with_restarts(self, run: Run, extended: Run) -> None:
        possible = {"fcs": True, "ncs": self._enterprises <= self._depots, "scs": self._enterprises > 1}
        cycle = [each for each in _FCS_CYCLE if possible[each]] if self._scenario == "fcs" else [self._scenario]
        moves, most_moves = _FIRST_MOVES * self._enterprises, _MOST_MOVES * self._enterprises * self._depots
        runs = stalled = 0
        while stalled < _PATIENCE * self._enterprises:
            before, has_no_plan = self.cost, self.cost == math.inf
            stage = extended if has_no_plan and (run.expired or self.moves >= (run.iterations or math.inf)) else run
            left = math.inf if stage.iterations is None or has_no_plan else stage.iterations - self.moves
            if stage.expired or left <= 0:
                return
            scenario = self._scenario if has_no_plan or moves < most_moves else cycle[runs % len(cycle)]
            self._anneal(scenario, replace(stage, iterations=int(min(moves, left))), from_random=runs % 3 == 2)
            if self.cost == math.inf:
                self._penalty_factor = min(self._penalty_factor * _PENALTY_STEP, _MOST_PENALTY_FACTOR)
            stalled = 0 if self.cost < before else stalled + (moves == most_moves)
            runs, moves = runs + 1, min(_GROWTH * moves, most_moves)
            if runs % len(_FCS_CYCLE) == 0:
                self._penalty_factor = max(self._penalty_factor / _PENALTY_STEP, 1.0)

    def _anneal(self, scenario: str, run: Run, *, from_random: bool) -> None:
        search, elite = self._search_under(scenario), self.elite
        drawn: Ints = (
            self._rng.integers(self._depots, size=(self._enterprises,)) if from_random else self._state.depot_of
        )
        self._move_to(elite[0] if elite and not from_random else drawn, search)
        for cooling in coolings(run, _HOT * self._mean_cost, _COLD * self._mean_cost, _MOVES_PER_BATCH):
            anneal_assignment(search, cooling)
            self.moves += cooling.iterations
            run.trace.record_incumbent(self.cost)

    def _search_under(self, scenario: str) -> Search:
        sizes = 2 if scenario == "scs" else 1, 1 if scenario == "ncs" else self._enterprises
        rules = Rules(*sizes, float(self.data.supply.mean()) or 1.0, self._mean_cost * self._penalty_factor)
        return Search(self.data, self._cache, rules, self._state, self._elite)

    def _move_to(self, depot_of: Ints, search: Search) -> None:
        self._state.depot_of[:] = depot_of
        evaluate_assignment(search)
