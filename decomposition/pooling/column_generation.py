"""A lower bound by Dantzig-Wolfe decomposition and column generation.

A column is a depot with a group of enterprises, and its cost is a lower bound on what that group costs there. The
master problem covers each enterprise once, with at most one column per depot. For any duals of the enterprises, their
sum plus each depot's least reduced cost (or 0, for no group) is a valid Lagrangian bound. The master LP only proposes
the duals, within a box around the best so far (the boxstep method), so the bound holds whenever time runs out.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from depotlab.decomposition.pooling.group_bounds import GroupBounds, Members
from depotlab.models.solvers.lp import LinearProgram
from depotlab.models.solvers.matrix import Matrix, Rows
from depotlab.runtime.arrays import Floats
from depotlab.runtime.run import Run

_BOX_RADIUS = 0.03
"""A dual may differ from its best value so far by this share of the mean cost per enterprise."""
_MOST_ROUNDS, _MOST_NODES = 200, 5000
"""The limits on the rounds of one `improve`, and on the nodes of one pricing problem."""
_CONVERGED = 2e-4


class Column(NamedTuple):
    depot: int
    members: Members
    cost: float


class ColumnGeneration:
    """Keeps the best bound so far, and the enterprises' duals around which the next round is stabilised."""

    def __init__(self, bounds: GroupBounds, bound: float, duals: Floats) -> None:
        self._bounds, self.bound, self._duals = bounds, bound, duals

    def improve(self, steps: int, run: Run) -> None:
        """Generate columns until the LP converges. Each column's cost is bounded by `steps` subgradient steps."""
        enterprises, depots = self._bounds.radial.shape
        if enterprises == 1:
            self._bound_single_enterprise(steps, run)
            return
        lp, slack = _master(enterprises, depots), np.arange(2 * enterprises)
        duals, best = self._duals, -math.inf
        for _ in range(_MOST_ROUNDS):
            priced = [_price(self._bounds, depot, duals, steps, run) for depot in range(depots) if not run.expired]
            if run.expired:
                return
            if (bound := float(duals.sum()) + sum(least for least, _ in priced)) > best:
                best, self._duals, self.bound = bound, duals, max(bound, self.bound)
                run.trace.record_bound(self.bound)
            self._add(lp, [column for _, columns in priced for column in columns])
            radius = _BOX_RADIUS * self.bound / enterprises
            lp.set_costs(slack, np.concatenate([self._duals + radius, radius - self._duals]))
            vertex = lp.solve(run)
            if vertex is None or vertex.objective - best <= _CONVERGED * abs(best):
                return
            duals = vertex.duals[:enterprises]

    def _bound_single_enterprise(self, steps: int, run: Run) -> None:
        """A single enterprise needs no master problem, since it takes its cheapest depot."""
        data, least = self._bounds.data, math.inf
        for depot in np.argsort(self._bounds.radial[0]).tolist():
            if data.supply[0] <= self._bounds.capacity[depot]:
                least = min(least, self._bounds.bound(depot, (0,), 0 if run.expired else steps, least))
        if math.isfinite(least):
            self.bound = max(self.bound, least)
            run.trace.record_bound(self.bound)

    def _add(self, lp: LinearProgram, columns: list[Column]) -> None:
        enterprises, depots = self._bounds.radial.shape
        covers = np.zeros((enterprises + depots, len(columns)))
        for index, column in enumerate(columns):
            covers[[*column.members, enterprises + column.depot], index] = 1
        cost = np.array([column.cost for column in columns])
        lp.add_columns(cost, np.zeros(len(cost)), np.full(len(cost), np.inf), sparse.csc_array(covers))


def _master(enterprises: int, depots: int) -> LinearProgram:
    """The master LP, which covers each enterprise once and each depot at most once.

    It starts with two slack columns per enterprise, whose costs are the limits on that enterprise's dual.
    """
    each, count = sparse.eye(enterprises), 2 * enterprises
    rows = Rows.of(sparse.hstack([each, -each]), 1, 1).extended(Rows.of(sparse.csr_array((depots, count)), -np.inf, 1))
    return LinearProgram(Matrix(np.zeros(count), np.zeros(count), np.full(count, np.inf), np.zeros(count, bool), rows))


class _Node(NamedTuple):
    members: Members
    reduced_cost: float
    """The group's radial cost less its enterprises' duals."""
    spare_capacity: float
    rank: int
    """The position, in the order of branching, of the first enterprise that may still join."""


def _price(bounds: GroupBounds, depot: int, duals: Floats, steps: int, run: Run) -> tuple[float, list[Column]]:
    """A lower bound on the reduced cost of every group at a depot, and each column that was the best when found.

    This is a depth-first branch and bound on whether each enterprise joins. A node's bound is its radial reduced cost
    plus every negative term that could still be added. Nodes that are left open count with that bound.
    """
    data, reduced_costs = bounds.data, bounds.radial[:, depot] - duals
    order = np.argsort(reduced_costs, kind="stable").tolist()
    terms, supply, alone = reduced_costs[order].tolist(), data.supply[order].tolist(), data.scenario == "ncs"
    negative_tail = [*np.cumsum(np.minimum(reduced_costs[order], 0)[::-1])[::-1].tolist(), 0.0]
    least, columns, stack = 0.0, [], [_Node((), 0.0, bounds.capacity[depot], 0)]
    for _ in range(_MOST_NODES):
        if not stack or run.expired:
            break
        members, total, spare_capacity, rank = stack.pop()
        if rank == len(order) or total + terms[rank] + (0 if alone else negative_tail[rank + 1]) >= least:
            continue
        stack.append(_Node(members, total, spare_capacity, rank + 1))
        if supply[rank] > spare_capacity:
            continue
        larger = tuple(sorted((*members, order[rank])))
        if not alone:
            stack.append(_Node(larger, total + terms[rank], spare_capacity - supply[rank], rank + 1))
        if members or data.scenario != "scs":
            value = float(duals[list(larger)].sum())
            if (cost := bounds.bound(depot, larger, steps, value + least)) < value + least:
                least = cost - value
                columns.append(Column(depot, larger, cost))
    return min([least, *(node.reduced_cost + negative_tail[node.rank] for node in stack)]), columns
