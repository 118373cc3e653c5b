"""A bound from choosing one group of enterprises per depot, each group at a lower bound on its cost."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from depotlab.decomposition.pooling.groups import Group, GroupCosts
from depotlab.models.solvers.lp import LinearProgram
from depotlab.models.solvers.matrix import Matrix, Rows
from depotlab.runtime.arrays import Floats
from depotlab.runtime.run import Run

_BOX = 0.03
"""How far a round may raise a worth above the best so far, as a share of the mean cost per enterprise."""
_MOST_ROUNDS, _MOST_BRANCHES = 200, 5000
"""Per pass; and per depot and round."""
_CONVERGED = 2e-4


class Column(NamedTuple):
    depot: int
    group: Group
    cost: float


class Partition:
    """Column generation over (depot, group), in a box around the best duals.

    Whatever each enterprise is said to be *worth*, no plan costs less than the total worth, less what each depot
    could gain on its best group. The LP only suggests the worths.
    """

    def __init__(self, costs: GroupCosts, bound: float, worth: Floats) -> None:
        self.costs, self.bound, self.worth = costs, bound, worth

    def improve(self, effort: int, run: Run) -> None:
        enterprises, depots = self.costs.linear.shape
        if enterprises == 1:
            self._alone(effort, run)
            return
        lp, slack = _master(enterprises, depots), np.arange(2 * enterprises)
        worth, centre = self.worth, -math.inf
        for _ in range(_MOST_ROUNDS):
            priced = [_price(self.costs, depot, worth, effort, run) for depot in range(depots) if not run.expired]
            if run.expired:
                return
            if (bound := float(worth.sum()) + sum(least for least, _ in priced)) > centre:
                centre, self.worth, self.bound = bound, worth, max(bound, self.bound)
                run.trace.record_bound(self.bound)
            self._add(lp, [column for _, columns in priced for column in columns])
            reach = _BOX * self.bound / enterprises
            lp.set_costs(slack, np.concatenate([self.worth + reach, reach - self.worth]))
            vertex = lp.solve(run)
            if vertex is None or vertex.objective - centre <= _CONVERGED * abs(centre):
                return
            worth = vertex.duals[:enterprises]

    def _alone(self, effort: int, run: Run) -> None:
        """One enterprise takes its cheapest depot."""
        data, least = self.costs.data, math.inf
        for depot in np.argsort(self.costs.linear[0]).tolist():
            if data.supply[0] <= self.costs.holds[depot]:
                least = min(least, self.costs.bound(depot, (0,), 0 if run.expired else effort, least))
        if math.isfinite(least):
            self.bound = max(self.bound, least)
            run.trace.record_bound(self.bound)

    def _add(self, lp: LinearProgram, columns: list[Column]) -> None:
        enterprises, depots = self.costs.linear.shape
        covers = np.zeros((enterprises + depots, len(columns)))
        for index, column in enumerate(columns):
            covers[[*column.group, enterprises + column.depot], index] = 1
        cost = np.array([column.cost for column in columns])
        lp.add_columns(cost, np.zeros(len(cost)), np.full(len(cost), np.inf), sparse.csc_array(covers))


def _master(enterprises: int, depots: int) -> LinearProgram:
    """Each enterprise once, each depot at most once. Its first columns are the slacks whose costs box the duals in."""
    each, count = sparse.eye(enterprises), 2 * enterprises
    rows = Rows.of(sparse.hstack([each, -each]), 1, 1).extended(Rows.of(sparse.csr_array((depots, count)), -np.inf, 1))
    return LinearProgram(Matrix(np.zeros(count), np.zeros(count), np.full(count, np.inf), np.zeros(count, bool), rows))


class _Branch(NamedTuple):
    group: Group
    margin: float
    """The group's linear cost less its worth."""
    room: float
    rank: int
    """Of the first enterprise that may still join."""


def _price(costs: GroupCosts, depot: int, worth: Floats, effort: int, run: Run) -> tuple[float, list[Column]]:
    """A floor under cost less worth for all groups at a depot, and the groups that lowered it, by branch and bound."""
    data, margin = costs.data, costs.linear[:, depot] - worth
    order = np.argsort(margin, kind="stable").tolist()
    margins, supply, alone = margin[order].tolist(), data.supply[order].tolist(), data.scenario == "ncs"
    gains = [*np.cumsum(np.minimum(margin[order], 0)[::-1])[::-1].tolist(), 0.0]
    least, columns, branches = 0.0, [], [_Branch((), 0.0, costs.holds[depot], 0)]
    for _ in range(_MOST_BRANCHES):
        if not branches or run.expired:
            break
        group, total, room, rank = branches.pop()
        if rank == len(order) or total + margins[rank] + (0 if alone else gains[rank + 1]) >= least:
            continue
        branches.append(_Branch(group, total, room, rank + 1))
        if supply[rank] > room:
            continue
        larger = tuple(sorted((*group, order[rank])))
        if not alone:
            branches.append(_Branch(larger, total + margins[rank], room - supply[rank], rank + 1))
        if group or data.scenario != "scs":
            value = float(worth[list(larger)].sum())
            if (cost := costs.bound(depot, larger, effort, value + least)) < value + least:
                least = cost - value
                columns.append(Column(depot, larger, cost))
    return min([least, *(branch.margin + gains[branch.rank] for branch in branches)]), columns
