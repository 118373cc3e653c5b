"""Lagrangian branch and bound for the p-median problem.

A node fixes some sites as open or closed hubs, and its bound comes from subgradient ascent, started at its parent's
multipliers. A local search starts from the hubs that the relaxation opens, and reduced-cost fixing decides further
sites. The node branches on the site whose estimated LP value is nearest to one half. The tree looks only for plans
below a cutoff, just under the incumbent's cost, so the problem's bound is the lesser of the tree's and that cutoff.
"""

import math
from typing import NamedTuple

import numpy as np

from depotlab.decomposition.engine.branch_and_bound import BranchAndBound, Node
from depotlab.decomposition.wcp.fixing import fixed_hubs
from depotlab.decomposition.wcp.lagrangian import CLOSED, FREE, OPEN, LagrangianDual
from depotlab.heuristics.wcp.search import IteratedLocalSearch
from depotlab.heuristics.wcp.search_data import SearchData
from depotlab.instances.wcp.data import Data
from depotlab.instances.wcp.plan import nearest_hub_clustering
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.run import Run

_GAP = 1e-6
_LEAST_INTEGER_GAIN = 0.99
"""With integer costs, a better plan is cheaper by at least 1. This leaves a margin for round-off."""
_RELATIVE_ERROR, _ABSOLUTE_ERROR = 1e-9, 1e-3
"""A bound that exceeds an integer by no more than these may do so by round-off alone, and is not rounded up."""
_WORK_PER_CALL = 30_000_000
"""About this many entries of the neighbour lists are read between two checks of the deadline."""
_LEAST_PROGRESS = 0.02
"""The step size is halved after a round that closes less than this share of the gap."""
_MOST_STORED_MULTIPLIERS = 20_000_000
"""To limit memory, branching stops when the open nodes hold this many multipliers."""


class _Schedule(NamedTuple):
    steps_per_round: int
    first_step_size: float
    last_step_size: float


_AT_ROOT, _BELOW_ROOT = _Schedule(60, 2.0, 0.002), _Schedule(30, 2.0, 0.2)


class _Subproblem(NamedTuple):
    status: Ints
    multipliers: Floats | None
    """Where its ascent starts. None stands for the best multipliers of the root."""


class LagrangianTree:
    """The search tree. It takes its incumbent from `local_search`, and gives that search new starting points."""

    def __init__(self, data: Data, search_data: SearchData, local_search: IteratedLocalSearch) -> None:
        self._data, self._search_data, self._local_search = data, search_data, local_search
        self._all_free = np.full(len(data.sites), FREE)
        hub_of = nearest_hub_clustering(data, local_search.hubs).hub_of
        multipliers = data.weight * data.distance[np.arange(len(data.sites)), hub_of]
        self.root = LagrangianDual(search_data, data.clusters, self._all_free, multipliers).best_relaxation()
        self._tree = BranchAndBound(Node(0.0, _Subproblem(self._all_free, None)), self._expand, self._pruning_bound)

    @property
    def cutoff(self) -> float:
        """Only plans below this cost are sought. It never rises, so every earlier pruning and fixing stays valid."""
        cost = self._local_search.cost
        return cost - max(_GAP * cost, _LEAST_INTEGER_GAIN if self._data.has_integer_costs else 0.0)

    @property
    def bound(self) -> float:
        return self.global_bound(max(self._tree.bound, self.root.bound))

    @property
    def finished(self) -> bool:
        return self._tree.finished

    @property
    def nodes(self) -> int:
        return self._tree.nodes

    def global_bound(self, bound: float) -> float:
        """The problem's bound, given one that holds for the plans below the cutoff."""
        bound = max(min(bound, self.cutoff), 0.0)
        if self._data.has_integer_costs:
            return float(math.ceil(bound * (1 - _RELATIVE_ERROR) - _ABSOLUTE_ERROR))
        return bound

    def ascend_at_root(self, run: Run) -> None:
        """Improve the root's bound. This may be repeated, since a better incumbent gives better step lengths."""
        self.root = self._ascend(self._all_free, self.root.multipliers, _AT_ROOT, run).best_relaxation()

    def branch(self, run: Run, nodes: float = math.inf) -> None:
        """Expand up to this many further nodes."""
        most_open = _MOST_STORED_MULTIPLIERS // len(self._all_free)
        self._tree.search(run, nodes, most_open, lambda: run.trace.record_bound(self.bound))

    def _pruning_bound(self) -> float:
        """The root's bound holds at every node, so all are pruned once it reaches the cutoff."""
        return -math.inf if self.root.bound >= self.cutoff else self.cutoff

    def _expand(self, _bound: float, subproblem: _Subproblem, run: Run) -> list[Node[_Subproblem]]:
        multipliers = self.root.multipliers if subproblem.multipliers is None else subproblem.multipliers
        dual = self._ascend(subproblem.status, multipliers, _BELOW_ROOT, run)
        if dual.bound >= self.cutoff:
            return []
        relaxation = dual.best_relaxation()
        self._local_search.descend_from(np.flatnonzero(relaxation.chosen), run)
        status = fixed_hubs(relaxation, subproblem.status, self.cutoff)
        free = np.flatnonzero(status == FREE)
        if not len(free):  # the chosen hubs are the only plan left, and the local search has seen them
            return []
        # If any site is still free, then both a chosen and an unchosen one are, so each child can have exactly p hubs.
        site = free[np.abs(dual.frequency[free] - 0.5).argmin()]
        opened, closed = status.copy(), status.copy()
        opened[site], closed[site] = OPEN, CLOSED
        return [Node(relaxation.bound, _Subproblem(child, relaxation.multipliers)) for child in (opened, closed)]

    def _ascend(self, status: Ints, multipliers: Floats, schedule: _Schedule, run: Run) -> LagrangianDual:
        clusters, local_search = self._data.clusters, self._local_search
        dual = LagrangianDual(self._search_data, clusters, status, multipliers)
        steps_per_call = 1 + _WORK_PER_CALL * clusters // (2 * len(multipliers) ** 2)
        step_size = schedule.first_step_size
        while step_size >= schedule.last_step_size and dual.bound < self.cutoff and not run.expired:
            before = dual.bound
            for steps_left in range(schedule.steps_per_round, 0, -steps_per_call):
                if not run.expired:
                    dual.ascend(min(steps_per_call, steps_left), step_size, local_search.cost, self.cutoff)
            if dual.bound - before < _LEAST_PROGRESS * (local_search.cost - before):
                step_size /= 2
            if schedule is _AT_ROOT and not run.expired:
                run.trace.record_bound(self.global_bound(dual.bound))
                if before < dual.bound < self.cutoff:
                    local_search.descend_from(np.flatnonzero(dual.best_relaxation().chosen), run)
        return dual
