"""Branch and bound for warehouse sharing: which relaxations bound a node, and what is branched on first."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from depotlab.decomposition.engine.lp_relaxation import LpRelaxation
from depotlab.decomposition.engine.relaxation import NodeContext
from depotlab.decomposition.engine.variable_branching import VariableBranching
from depotlab.decomposition.wspsdp.duties import Duties, can_list_duties
from depotlab.instances.wspsdp.checker import check
from depotlab.instances.wspsdp.data import Data
from depotlab.models.compiler import Compiled
from depotlab.models.wspsdp import skeleton
from depotlab.models.wspsdp.cuts import Separator
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.outcome import Outcome, merge
from depotlab.runtime.run import Run

_TRIAL_NODES = 50
"""Duties are tried only on an instance that the LP alone doesn't settle in this many nodes."""
_NODES_BEFORE_DIVING = 200
"""On an instance too large for duties. A minute may be no more than a few dozen nodes there."""


def _duties_relax_nothing(data: Data) -> bool:
    """Otherwise the tree would branch on and on through visits that the LP rules out at once."""
    return not data.single and bool(data.vehicle_capacity >= min(data.capacity.max(), data.flow.sum()))


class Prover:
    """Raises the bound, and finds plans on the way. The tree's variables are the skeleton model's integer ones."""

    def __init__(self, data: Data, trial_nodes: int = _TRIAL_NODES) -> None:
        self._data, self._model = data, skeleton.build(data)
        self._compiled = Compiled(self._model)
        self._trial_nodes = trial_nodes if can_list_duties(data) and _duties_relax_nothing(data) else None
        # Duties are chosen by their lead at the root, which whole-tour cuts would hide.
        separator = Separator(self._model, data, skeleton.legs(self._model), whole_tours=self._trial_nodes is None)
        self._lp = LpRelaxation(self._compiled.matrix, separator.cuts)
        self._visits = self._variables(self._model.visit).reshape(-1, len(data.warehouses)).T
        # Once it is known who visits whom, the tours are small separate problems with tight LPs.
        self._priority = np.zeros(len(self._lp.domain.lower), dtype=np.int64)
        self._priority[self._visits] = self._priority[self._variables(self._model.trips)] = 1
        dives_after = 0 if can_list_duties(data) else _NODES_BEFORE_DIVING
        self._tree = VariableBranching(self._lp.domain, [self._lp], self._priority, self._read, dives_after)

    def advance(self, run: Run, known: Outcome) -> Outcome:
        """Go on from where the last call stopped, for the run's time or for about `run.iterations` nodes."""
        trial = Outcome()
        if self._trial_nodes is not None:
            trial = self._tree.search(replace(run, iterations=self._trial_nodes), known)
            if trial.settled or run.expired:
                return trial
            self._trial_nodes = None
            self._start_over_with_duties_if_stronger(run)
        return merge(trial, self._tree.search(run, merge(known, trial)))

    def _start_over_with_duties_if_stronger(self, run: Run) -> None:
        domain, context = self._lp.domain, NodeContext(math.inf, math.inf, at_root=False)
        by_cuts = self._lp.solve(domain, context._replace(at_root=True), None, run.oracle()).bound
        if 0 < by_cuts < math.inf:
            duties = Duties(self._data, self._visits, by_cuts)
            if duties.solve(domain, context._replace(cutoff=by_cuts), None, run).bound >= by_cuts:
                self._tree = VariableBranching(domain, [duties, self._lp], self._priority, self._read)

    def _variables(self, indexed: Any) -> Ints:
        places: Ints = np.cumsum(self._compiled.matrix.integer) - 1
        return places[self._compiled.columns(indexed.values())]

    def _read(self, point: Floats) -> Outcome:
        self._compiled.load(point)
        plan = skeleton.decode(self._model, self._data)
        verdict = check(self._data, plan)
        return Outcome(plan, verdict.objective) if verdict.valid else Outcome()
