"""Bounds from one warm LP that is tightened with cuts as they are needed, and sheds those that no longer bind."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from depotlab.decomposition.bounding import Box, Estimate, Goal, fractional
from depotlab.models.solvers.driver import reason_for_doubt
from depotlab.models.solvers.lp import Vertex
from depotlab.models.solvers.matrix import Matrix, Rows
from depotlab.models.solvers.probing import ProbingProgram
from depotlab.models.solvers.scaling import Scaling
from depotlab.runtime.arrays import Floats
from depotlab.runtime.run import Run

Separate = Callable[[Floats, float], Rows]
"""Takes a point and a tolerance; gives inequalities, valid in the whole tree, that the point breaks by more."""

_CLEAR_VIOLATION, _ANY_VIOLATION = 2e-2, 3e-7
"""A fractional point is cut off only for the first; a whole one for any that the LP can tell from rounding."""
_ROOT_ROUNDS, _NODE_ROUNDS = 100, 3
_MOST_EXTRA_ROUNDS = 500
"""For whole points. It ends the loop if the LP keeps taking a broken cut for a kept one."""
_PROBE_PIVOTS = 40
_IDLE_SOLVES, _LEAST_SHED = 12, 30
_LARGE, _IDLE_SOLVES_IF_LARGE, _STEEPEST_EDGE = 5000, 3, 2
"""With this many columns, solves are few and take thousands of pivots each, which repays steepest-edge weights."""
_TYPICAL_COST = 100.0
_COST_ERROR = 1e-14
"""The share of the largest cost by which the LP's optimum may be too high, since smaller costs get lost beside it."""
_PROHIBITIVE = 5e7
"""A cost is lowered to this many times the best plan's. Bounds stay valid, and their error stays below the gap."""


class CutRelaxation:
    """A `Bounder` whose variables are the matrix's integer columns. A whole point that breaks no cut is a plan."""

    def __init__(self, matrix: Matrix, separate: Separate) -> None:
        costs = np.abs(matrix.cost[matrix.cost != 0])
        self._unit = float(np.median(costs)) / _TYPICAL_COST if len(costs) else 1.0
        self._lp = ProbingProgram(replace(matrix, cost=matrix.cost / self._unit, offset=matrix.offset / self._unit))
        self._doubt = None if self._lp.is_reliable else reason_for_doubt(Scaling.of(matrix), "highs", {})
        self._cost, self._nonnegative = matrix.cost.copy(), matrix.lower >= 0
        self._patience = _IDLE_SOLVES
        if len(matrix.cost) >= _LARGE:
            self._lp.set_option("simplex_dual_edge_weight_strategy", _STEEPEST_EDGE)
            self._patience = _IDLE_SOLVES_IF_LARGE
        self._separate, self._own_rows = separate, len(matrix.rows.lower)
        self._columns = np.flatnonzero(matrix.integer)
        self.box = self._loaded = Box(matrix.lower[self._columns], matrix.upper[self._columns])
        self._idle = np.zeros(0, dtype=np.int64)
        """By cut: for how many solves it has had no dual value."""

    def estimate(self, box: Box, goal: Goal, hint: Floats | None, run: Run) -> Estimate:
        if self._doubt:
            run.incidents.doubted(self._doubt)
            return Estimate(-math.inf)
        self._restrict(box)
        self._lower_prohibitive_costs(goal.incumbent)
        error = _COST_ERROR * float(np.abs(self._cost).max(initial=0.0))
        bound, rounds = -math.inf, _ROOT_ROUNDS if goal.at_root else _NODE_ROUNDS
        while rounds > -_MOST_EXTRA_ROUNDS and (vertex := self._lp.solve(run)):
            bound = max(bound, vertex.objective * self._unit - error)
            if goal.at_root:
                run.trace.record_bound(min(bound, goal.incumbent))
            if bound >= goal.cutoff:
                return Estimate(bound)
            self._idle = np.where(vertex.duals[self._own_rows :] == 0, self._idle + 1, 0)
            values = vertex.point[self._columns]
            if len(fractional(values)):
                self._shed_idle_cuts()
                if rounds <= 0 or not self._cut_off(vertex.point, _CLEAR_VIOLATION):
                    return Estimate(bound, values, self._narrowed(box, vertex, goal))
            elif not self._cut_off(vertex.point, _ANY_VIOLATION):
                vertex.point[self._columns] = np.round(values)
                return Estimate(bound, values, box, vertex.point)
            rounds -= 1
        return Estimate(math.inf if self._lp.infeasible else bound)

    def probe(self, box: Box, variable: int, goal: Goal, hint: Floats | None, run: Run) -> float:
        limits = box.lower[variable], box.upper[variable]
        return self._lp.probe(run, self._columns[variable], *limits, _PROBE_PIVOTS) * self._unit

    def _restrict(self, box: Box) -> None:
        changed = (self._loaded.lower != box.lower) | (self._loaded.upper != box.upper)
        self._lp.set_bounds(self._columns[changed], box.lower[changed], box.upper[changed])
        self._loaded = box

    def _lower_prohibitive_costs(self, incumbent: float) -> None:
        columns = np.flatnonzero((self._cost > _PROHIBITIVE * incumbent) & self._nonnegative)
        if len(columns) and incumbent > 0:
            self._cost[columns] = _PROHIBITIVE * incumbent
            self._lp.set_costs(columns, self._cost[columns] / self._unit)

    def _cut_off(self, point: Floats, tolerance: float) -> bool:
        """Add the cuts that `point` breaks, and say whether there were any."""
        rows = self._separate(point, tolerance)
        if len(rows.lower):
            self._lp.add_rows(rows)
            self._idle = np.concatenate([self._idle, np.zeros(len(rows.lower), dtype=np.int64)])
        return len(rows.lower) > 0

    def _shed_idle_cuts(self) -> None:
        idle = self._idle >= self._patience
        if idle.sum() >= _LEAST_SHED:
            self._lp.delete_rows(self._own_rows + np.flatnonzero(idle))
            self._idle = self._idle[~idle]

    def _narrowed(self, box: Box, vertex: Vertex, goal: Goal) -> Box:
        """A variable stays at its limit if, by its reduced cost, one step away costs more than the best plan."""
        stays = np.abs(vertex.reduced_costs[self._columns]) > goal.incumbent / self._unit - vertex.objective
        values = np.round(vertex.point[self._columns])
        return Box(np.where(stays, values, box.lower), np.where(stays, values, box.upper))
