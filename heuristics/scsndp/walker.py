"""The kernels behind a small interface: start from a solution, anneal for a budget, shake the hubs."""

import math
from typing import NamedTuple

import numpy as np

from depotlab.heuristics.scsndp.annealing import Walk, anneal, recreate, send_direct
from depotlab.heuristics.scsndp.exchange import load, solution_in
from depotlab.heuristics.scsndp.journeys import settle
from depotlab.heuristics.scsndp.placing import new_placer
from depotlab.heuristics.scsndp.ruins import HUBS, RETIME, ROUTE, SITE, STRINGS, TRUNK, ruin
from depotlab.heuristics.scsndp.state import Memory, copy_memory, new_state, total_cost
from depotlab.heuristics.scsndp.world import world_of
from depotlab.instances.scsndp.data import Data
from depotlab.instances.scsndp.plan import Solution
from depotlab.runtime.run import Run

_BATCH, _PLACED_AT_ONCE = 100, 200
_WEIGHTS = {STRINGS: 40.0, ROUTE: 15.0, TRUNK: 8.0, RETIME: 15.0, SITE: 15.0}
_HUB_WEIGHT, _HUB_WEIGHT_UP_TO = 10.0, 25
"""Beyond this many commodities a change of hubs seldom pays at once, so it is tried less and less."""


class Snapshot(NamedTuple):
    cost: float
    memory: Memory


class Walker:
    def __init__(self, data: Data, clusters: int, seed: int) -> None:
        self.iterations = 0
        self._world = world_of(data)
        self._state = new_state(data, self._world, clusters)
        self._placer = new_placer(self._world, self._state.layout, seed)
        self._blank = self._state.memory.copy()
        weights = _WEIGHTS | {HUBS: _HUB_WEIGHT * min(_HUB_WEIGHT_UP_TO / data.size, 1.0) ** 2}
        by_kind = np.array([weights[kind] for kind in sorted(weights)])
        self._walk = Walk(self._blank.copy(), self._blank.copy(), np.zeros(1), by_kind)

    def begin(self, solution: Solution, run: Run) -> Snapshot:
        """The solution, with a journey sought for each commodity that has none."""
        copy_memory(self._blank, self._state.memory)
        load(self._world, self._state, solution)
        # Patience opens the first vehicles, but could only make a finished plan dearer.
        return self._completed(run, patient=not (solution.routes or solution.trunks))

    def shake_hubs(self, snapshot: Snapshot, run: Run) -> Snapshot:
        copy_memory(snapshot.memory, self._state.memory)
        ruin(self._world, *self._state[:3], HUBS, self._placer.stream)
        return self._completed(run, patient=True)

    def anneal(self, snapshot: Snapshot, run: Run, hot: float, cold: float) -> Snapshot:
        """The best plan met. The temperature falls from `hot` to `cold` over the run's budget."""
        walk = self._walk
        for memory in (self._state.memory, walk.kept, walk.best):
            copy_memory(snapshot.memory, memory)
        walk.best_cost[0] = snapshot.cost
        for batch in run.batches(_BATCH):
            before, after = (hot * (cold / hot) ** spent for spent in (batch.begin, batch.end))
            anneal(self._world, self._state, self._placer, walk, batch.size, before, after)
            self.iterations += batch.size
            run.trace.record_incumbent(walk.best_cost[0])
        return Snapshot(float(walk.best_cost[0]), walk.best.copy())

    def solution(self, snapshot: Snapshot) -> Solution:
        copy_memory(snapshot.memory, self._state.memory)
        return solution_in(self._world, self._state)

    def _completed(self, run: Run, patient: bool) -> Snapshot:
        net, fleet, layout, memory = self._state
        settle(self._world, net, fleet, layout, self._placer.stream)
        while layout.absent_count[0] and not run.expired:
            recreate(self._world, self._state, self._placer, math.inf, _PLACED_AT_ONCE, patient)
        send_direct(self._world, layout, 0)
        return Snapshot(total_cost(fleet, layout), memory.copy())
