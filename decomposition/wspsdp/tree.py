"""Branch and cut for warehouse sharing, with branch and price on small instances.

Each node is bounded by the LP of `cut_model` with its cuts. If a small instance is not solved in a few nodes, and
column generation gives a higher root bound, the tree starts again with column generation as each node's first
relaxation. Visits and numbers of tours are branched on before arcs.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from depotlab.decomposition.engine.lp_relaxation import LpRelaxation
from depotlab.decomposition.engine.relaxation import NodeContext
from depotlab.decomposition.engine.variable_branching import VariableBranching
from depotlab.decomposition.wspsdp.column_generation import ConfigurationRelaxation, can_enumerate_configurations
from depotlab.instances.wspsdp.checker import check
from depotlab.instances.wspsdp.data import Data
from depotlab.models.compiler import Compiled
from depotlab.models.wspsdp import cut_model
from depotlab.models.wspsdp.cuts import Separator
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.outcome import Outcome, merge
from depotlab.runtime.run import Run

_TRIAL_NODES = 50
"""Column generation is tried only on an instance that branch and cut doesn't solve in this many nodes."""
_NODES_BEFORE_DIVING = 200
"""Diving is delayed on instances too large for column generation, where a minute may allow only a few dozen nodes."""


def _configurations_relax_nothing(data: Data) -> bool:
    """Whether the rules that column generation relaxes, vehicle capacity and single allocation, can't bind.

    If they can, branch and cut prunes far sooner.
    """
    return not data.single and bool(data.vehicle_capacity >= min(data.capacity.max(), data.flow.sum()))


class TreeSearch:
    """A tree that can be paused and resumed. It branches on the integer variables of `cut_model`."""

    def __init__(self, data: Data, trial_nodes: int = _TRIAL_NODES) -> None:
        self._data, self._model = data, cut_model.build(data)
        self._compiled = Compiled(self._model)
        self._trial_nodes = (
            trial_nodes if can_enumerate_configurations(data) and _configurations_relax_nothing(data) else None
        )
        # The two root bounds are compared without rounded capacity cuts, which would hide column generation's lead.
        separator = Separator(
            self._model, data, cut_model.routing_variables(self._model), rounded_capacity=self._trial_nodes is None
        )
        self._lp = LpRelaxation(self._compiled.matrix, separator.cuts)
        self._visits = self._variables(self._model.visit).reshape(-1, len(data.warehouses)).T
        # Once it is known who visits whom, the tours are small separate problems with tight LPs.
        self._priority = np.zeros(len(self._lp.domain.lower), dtype=np.int64)
        self._priority[self._visits] = self._priority[self._variables(self._model.trips)] = 1
        dives_after = 0 if can_enumerate_configurations(data) else _NODES_BEFORE_DIVING
        self._tree = VariableBranching(self._lp.domain, [self._lp], self._priority, self._decode, dives_after)

    def advance(self, run: Run, known: Outcome) -> Outcome:
        """Go on from where the last call stopped, for the run's time or for about `run.iterations` nodes."""
        trial = Outcome()
        if self._trial_nodes is not None:
            trial = self._tree.search(replace(run, iterations=self._trial_nodes), known)
            if trial.settled or run.expired:
                return trial
            self._trial_nodes = None
            self._restart_with_column_generation_if_stronger(run)
        return merge(trial, self._tree.search(run, merge(known, trial)))

    def _restart_with_column_generation_if_stronger(self, run: Run) -> None:
        domain, context = self._lp.domain, NodeContext(math.inf, math.inf, at_root=False)
        by_cuts = self._lp.solve(domain, context._replace(at_root=True), None, run.oracle()).bound
        if 0 < by_cuts < math.inf:
            configurations = ConfigurationRelaxation(self._data, self._visits, by_cuts)
            if configurations.solve(domain, context._replace(cutoff=by_cuts), None, run).bound >= by_cuts:
                self._tree = VariableBranching(domain, [configurations, self._lp], self._priority, self._decode)

    def _variables(self, indexed: Any) -> Ints:
        places: Ints = np.cumsum(self._compiled.matrix.integer) - 1
        return places[self._compiled.columns(indexed.values())]

    def _decode(self, point: Floats) -> Outcome:
        self._compiled.load(point)
        plan = cut_model.decode(self._model, self._data)
        verdict = check(self._data, plan)
        return Outcome(plan, verdict.objective) if verdict.valid else Outcome()
