"""The node relaxation of branch and cut: one LP that is solved again from its last basis, with a cut loop.

The cuts hold in the whole tree. Those that a fractional point violates only tighten the bound, so a node adds a few
rounds of them. Those that an integer point violates are lazy constraints, and are added until none is left.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from depotlab.decomposition.engine.relaxation import Domain, NodeContext, NodeSolution, fractional
from depotlab.models.separation.cut_loop import CutLoop, Purge
from depotlab.models.solvers.driver import reason_for_doubt
from depotlab.models.solvers.lp import Vertex
from depotlab.models.solvers.matrix import Matrix, Rows
from depotlab.models.solvers.probing import ProbingProgram
from depotlab.models.solvers.scaling import Scaling
from depotlab.runtime.arrays import Floats
from depotlab.runtime.run import Run

Separate = Callable[[Floats, float], Rows]
"""Takes a point and a tolerance, and returns valid inequalities that the point violates by more."""

_FRACTIONAL_VIOLATION, _INTEGER_VIOLATION = 2e-2, 3e-7
"""The least violation for which a fractional point is cut off, and an integer one."""
_ROOT_ROUNDS, _NODE_ROUNDS = 100, 3
_MOST_LAZY_ROUNDS = 500
"""This ends the loop if the LP's tolerance keeps admitting a point that a cut forbids."""
_STRONG_BRANCHING_PIVOTS = 40
_PURGE, _PURGE_IF_LARGE = Purge(age=12, batch=30), Purge(age=3, batch=30)
_LARGE, _STEEPEST_EDGE = 5000, 2
"""An LP with `_LARGE` columns takes thousands of pivots per solve, which repays HiGHS's steepest-edge pricing."""
_TYPICAL_COST = 100.0
"""Costs are scaled so that their median is this, which suits the simplex method's perturbation of costs."""
_COST_ERROR = 1e-14
"""The share of the largest cost by which the LP's optimum may be too high, since smaller costs get lost beside it."""
_PROHIBITIVE = 5e7
"""Cost coefficients are capped at this multiple of the incumbent. Bounds stay valid, with an error below the gap."""


class LpRelaxation:
    """A `NodeRelaxation` over the matrix's integer columns. An integer point that violates no cut is a plan."""

    def __init__(self, matrix: Matrix, separate: Separate) -> None:
        costs = np.abs(matrix.cost[matrix.cost != 0])
        self._unit = float(np.median(costs)) / _TYPICAL_COST if len(costs) else 1.0
        self._lp = ProbingProgram(replace(matrix, cost=matrix.cost / self._unit, offset=matrix.offset / self._unit))
        self._doubt = None if self._lp.is_reliable else reason_for_doubt(Scaling.of(matrix), "highs", {})
        self._cost, self._nonnegative = matrix.cost.copy(), matrix.lower >= 0
        if is_large := len(matrix.cost) >= _LARGE:
            self._lp.set_option("simplex_dual_edge_weight_strategy", _STEEPEST_EDGE)
        self._loop = CutLoop(self._lp, len(matrix.rows.lower), _PURGE_IF_LARGE if is_large else _PURGE)
        self._separate, self._columns = separate, np.flatnonzero(matrix.integer)
        self.domain = self._loaded = Domain(matrix.lower[self._columns], matrix.upper[self._columns])

    def solve(self, domain: Domain, context: NodeContext, warm_start: Floats | None, run: Run) -> NodeSolution:
        if self._doubt:
            run.incidents.doubted(self._doubt)
            return NodeSolution(-math.inf)
        self._restrict(domain)
        self._lower_prohibitive_costs(context.incumbent)
        error = _COST_ERROR * float(np.abs(self._cost).max(initial=0.0))
        bound, rounds = -math.inf, _ROOT_ROUNDS if context.at_root else _NODE_ROUNDS

        def separate(vertex: Vertex, number: int) -> Rows | None:
            nonlocal bound
            bound = max(bound, vertex.objective * self._unit - error)
            if context.at_root:
                run.trace.record_bound(min(bound, context.incumbent))
            if bound >= context.cutoff:
                return None
            if not len(fractional(vertex.point[self._columns])):
                return self._separate(vertex.point, _INTEGER_VIOLATION)
            return self._separate(vertex.point, _FRACTIONAL_VIOLATION) if number < rounds else None

        vertex = self._loop.solve(run, separate, rounds + _MOST_LAZY_ROUNDS)
        if vertex is None or not self._loop.is_complete or bound >= context.cutoff:
            return NodeSolution(math.inf if self._lp.infeasible else bound)
        values = vertex.point[self._columns]
        if len(fractional(values)):
            return NodeSolution(bound, values, self._fixed_by_reduced_cost(domain, vertex, context.incumbent))
        vertex.point[self._columns] = np.round(values)
        return NodeSolution(bound, values, domain, vertex.point)

    def probe(self, domain: Domain, variable: int, context: NodeContext, warm_start: Floats | None, run: Run) -> float:
        limits = domain.lower[variable], domain.upper[variable]
        return self._lp.probe(run, self._columns[variable], *limits, _STRONG_BRANCHING_PIVOTS) * self._unit

    def _restrict(self, domain: Domain) -> None:
        changed = (self._loaded.lower != domain.lower) | (self._loaded.upper != domain.upper)
        self._lp.set_bounds(self._columns[changed], domain.lower[changed], domain.upper[changed])
        self._loaded = domain

    def _lower_prohibitive_costs(self, incumbent: float) -> None:
        columns = np.flatnonzero((self._cost > _PROHIBITIVE * incumbent) & self._nonnegative)
        if len(columns) and incumbent > 0:
            self._cost[columns] = _PROHIBITIVE * incumbent
            self._lp.set_costs(columns, self._cost[columns] / self._unit)

    def _fixed_by_reduced_cost(self, domain: Domain, vertex: Vertex, incumbent: float) -> Domain:
        """A variable stays at its bound if one step away from it would cost more than the incumbent."""
        stays = np.abs(vertex.reduced_costs[self._columns]) > incumbent / self._unit - vertex.objective
        values = np.round(vertex.point[self._columns])
        return Domain(np.where(stays, values, domain.lower), np.where(stays, values, domain.upper))
