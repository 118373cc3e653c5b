"""The driver of the ruin-and-recreate search for the integrated problem.

This module owns the arrays that the kernels work in, and runs the simulated annealing of `annealing.py` for a budget.
Each operation starts from a snapshot of a plan and returns another, so one search can improve several plans in turn.
"""

import math
from typing import NamedTuple

import numpy as np

from depotlab.heuristics.engine.annealing import coolings
from depotlab.heuristics.scsndp.annealing import Annealing, recreate, run_annealing, send_absent_direct
from depotlab.heuristics.scsndp.encoding import decode, encode
from depotlab.heuristics.scsndp.insertion import new_workspace
from depotlab.heuristics.scsndp.journeys import repair_routes
from depotlab.heuristics.scsndp.removal import HUBS, RETIME, ROUTE, SITE, STRINGS, TRUNK, ruin
from depotlab.heuristics.scsndp.search_data import search_data_of
from depotlab.heuristics.scsndp.state import Storage, copy_storage, new_state, total_cost
from depotlab.instances.scsndp.data import Data
from depotlab.instances.scsndp.plan import Solution
from depotlab.runtime.run import Run

_BATCH_SIZE, _INSERTED_AT_ONCE = 100, 200
_WEIGHTS = {STRINGS: 40.0, ROUTE: 15.0, TRUNK: 8.0, RETIME: 15.0, SITE: 15.0}
_HUB_WEIGHT, _HUB_WEIGHT_UP_TO = 10.0, 25
"""Beyond this many commodities a change of hubs is seldom accepted, so its weight falls."""


class Snapshot(NamedTuple):
    """A copy of the search state in which every commodity has a journey or goes direct."""

    cost: float
    storage: Storage


class RuinAndRecreate:
    """A search among the plans with at most `clusters` hubs."""

    def __init__(self, data: Data, clusters: int, seed: int) -> None:
        self.iterations = 0
        self._data = search_data_of(data)
        self._state = new_state(data, self._data, clusters)
        self._workspace = new_workspace(self._data, self._state.design, seed)
        self._empty = self._state.storage.copy()
        weights = _WEIGHTS | {HUBS: _HUB_WEIGHT * min(_HUB_WEIGHT_UP_TO / data.size, 1.0) ** 2}
        self._weights = np.array([weights[operator] for operator in sorted(weights)])

    def start_from(self, solution: Solution, run: Run) -> Snapshot:
        """Take over a solution, and try to insert each commodity that it sends direct."""
        copy_storage(self._empty, self._state.storage)
        encode(self._data, self._state, solution)
        if not (solution.routes or solution.trunks):
            return self._completed(run, surcharge=True)  # the surcharge helps to open the first vehicles
        encoded = self._state.storage.copy()
        given = self._completed(None)
        copy_storage(encoded, self._state.storage)
        # An insertion can push other commodities off their routes, and so make the plan dearer.
        return min(self._completed(run), given, key=lambda snapshot: snapshot.cost)

    def perturb_hubs(self, snapshot: Snapshot, run: Run) -> Snapshot:
        """Move, open or close one hub at random, whatever that costs."""
        copy_storage(snapshot.storage, self._state.storage)
        ruin(self._data, *self._state[:3], HUBS, self._workspace.stream)
        return self._completed(run, surcharge=True)

    def anneal(self, snapshot: Snapshot, run: Run, hot: float, cold: float) -> Snapshot:
        """Return the best plan found while the temperature falls from `hot` to `cold` over the run's budget."""
        copy_storage(snapshot.storage, self._state.storage)
        current, best, best_cost = snapshot.storage.copy(), snapshot.storage.copy(), np.array([snapshot.cost])
        annealing = Annealing(self._data, self._state, self._workspace, current, best, best_cost, self._weights)
        for cooling in coolings(run, hot, cold, _BATCH_SIZE):
            run_annealing(annealing, cooling)
            self.iterations += cooling.iterations
            run.trace.record_incumbent(best_cost[0])
        return Snapshot(float(best_cost[0]), best)

    def solution(self, snapshot: Snapshot) -> Solution:
        copy_storage(snapshot.storage, self._state.storage)
        return decode(self._data, self._state)

    def _completed(self, run: Run | None, surcharge: bool = False) -> Snapshot:
        """Insert the absent commodities. They go direct if there is no run, or once its time is over."""
        net, fleet, design, storage = self._state
        repair_routes(self._data, net, fleet, design, self._workspace.stream)
        while design.absent_count[0] and run is not None and not run.expired:
            recreate(self._data, self._state, self._workspace, math.inf, _INSERTED_AT_ONCE, surcharge)
        send_absent_direct(self._data, design, 0)
        return Snapshot(total_cost(fleet, design), storage.copy())
