"""Column generation for the LP relaxation of set covering by routes, stabilised by the boxstep method.

The master problem covers each item (a request, or a task) and keeps the number of routes in a range. For any duals that
are not negative, a plan of k routes costs at least their sum plus k times the least cost less duals of a route. This
Lagrangian bound is recorded whenever exact pricing finishes, so the method may stop at any time.

The duals are kept in a box around the best ones so far (Marsten, Hogan and Blankenship). Without it they swing between
extremes, since a plan's few routes say little about a hundred duals, and extreme duals are also the slowest to price.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.sparse import csc_array

from depotlab.decomposition.pdp.pricing import Pricer, PricingResult
from depotlab.heuristics.pdp.insertion import route_cost
from depotlab.instances.pdp.plan import Route
from depotlab.models.solvers.lp import LinearProgram, Vertex
from depotlab.models.solvers.matrix import Matrix, Rows
from depotlab.runtime.arrays import Floats
from depotlab.runtime.run import Run

_FIRST_DUALS = 0.8
"""The first duals sum to this share of the scale, which is the first plan's cost of time and distance."""
_FIRST_WIDTH, _LEAST_WIDTH, _MOST_WIDTH = 0.2, 0.02, 1e6
"""The half-width of the box, as a multiple of the scale per item."""
_WIDENING, _NARROWING = 1.5, 0.9
_SERIOUS_STEP, _GOOD_STEP = 0.1, 0.8
"""A step that achieves these shares of the gain that the master predicted moves and widens the box, respectively."""
_LEAST_REDUCED_COST, _CONVERGED, _NEARLY_CONVERGED = 3e-7, 1e-5, 3e-3
"""The tolerances, as shares of the scale.

They are how negative a new column's reduced cost must be, the predicted gain that ends the method, and the predicted
gain at which pricing moves up a level.
"""
_COLUMNS_PER_ROW, _KEPT_PER_ROW = 15, 5
_PRIMAL_SIMPLEX: dict[str, Any] = {"simplex_strategy": 4, "presolve": "off"}


class ColumnGeneration:
    """The master has a row per item, and a last one that counts the routes. It can be resumed for other fleet sizes."""

    def __init__(self, pricer: Pricer, routes: Sequence[Route]) -> None:
        self.pricer, data = pricer, pricer.data
        self.by_fleet = np.full(data.size + 1, -math.inf)
        """By number of routes: a lower bound on the cost of such a plan."""
        self.overflowed = False
        """Whether exact pricing has run out of room for labels."""
        self._covers = np.array([np.isin(np.arange(pricer.items), route.tasks) for route in routes], np.float64)
        self._costs = np.array([route_cost(data, route) for route in routes])
        # At a given fleet size the duals share out only the cost of time and distance.
        total = float(self._costs.sum())
        running = total - data.vehicle_cost * len(routes)
        self._scale = running if running > _CONVERGED * total else total or 1.0
        self._centre, self._width = _FIRST_DUALS * self._scale * pricer.shares(), _FIRST_WIDTH
        self._fleets, self._centre_value, self._level, self._converged = range(0), -math.inf, 0, False
        self._master = self._new_master()

    def improve(self, fleets: range, enough: Callable[[float], bool], run: Run) -> None:
        """Raise the bound for these fleet sizes. Stop early if `enough` holds for an estimate of the LP optimum."""
        if fleets != self._fleets:
            self._fleets, self._centre_value, self._level, self._converged = fleets, -math.inf, 0, False
        estimate, exact, first_half = math.inf, len(self.pricer.levels) - 1, run.part(0.5)
        while not (self._converged or self.overflowed or enough(estimate)) and (vertex := self._solve(run)):
            if first_half.expired and not self.pricer.paired:
                self._level = exact  # only exact pricing gives a bound
            duals, fleet_dual = np.maximum(vertex.duals[:-1], 0.0) * self._scale, vertex.duals[-1] * self._scale
            priced = self._price(duals, fleet_dual, run)
            if self.pricer.spent(run):
                return
            self.overflowed = self._level == exact and not priced.proved
            self._add(priced, vertex)
            predicted = vertex.objective * self._scale
            value = self._lagrangian(duals, min(priced.least, fleet_dual))
            predicted_gain = self._move_box(duals, value, predicted) / self._scale
            self._converged = self._level == exact and predicted_gain < _CONVERGED
            if predicted_gain < _NEARLY_CONVERGED:
                estimate, self._level = predicted, min(self._level + 1, exact)

    def _price(self, duals: Floats, fleet_dual: float, run: Run) -> PricingResult:
        below = fleet_dual - _LEAST_REDUCED_COST * self._scale
        priced = self.pricer.price(duals, below, self.pricer.levels[self._level], run)
        if priced.proved:  # the Lagrangian bound holds for any duals
            bounds = duals.sum() + np.arange(1, len(self.by_fleet)) * priced.least
            self.by_fleet[1:] = np.maximum(self.by_fleet[1:], bounds)
        return priced

    def _lagrangian(self, duals: Floats, least: float) -> float:
        return float(duals.sum() + min(self._fleets[0] * least, self._fleets[-1] * least))

    def _move_box(self, duals: Floats, value: float, predicted: float) -> float:
        """Move and resize the box by the duals' Lagrangian `value`. Returns the gain that the master predicted."""
        # Heuristic pricing can overstate the centre's Lagrangian value. The columns found since then correct it.
        least = float((self._costs - self._covers @ self._centre).min())
        self._centre_value = min(self._centre_value, self._lagrangian(self._centre, least))
        predicted_gain, actual_gain = predicted - self._centre_value, value - self._centre_value
        if actual_gain >= _SERIOUS_STEP * predicted_gain:
            self._centre, self._centre_value = duals, value
        least_gain = _CONVERGED if self.pricer.levels[self._level].exact else _NEARLY_CONVERGED
        if actual_gain >= _GOOD_STEP * predicted_gain and least_gain * self._scale < predicted_gain < math.inf:
            self._width = min(self._width * _WIDENING, _MOST_WIDTH)
        elif actual_gain < -predicted_gain:
            self._width = max(self._width * _NARROWING, _LEAST_WIDTH)
        return predicted_gain

    def _solve(self, run: Run) -> Vertex | None:
        items = self.pricer.items
        centre, radius = self._centre / self._scale, self._width / items
        self._master.set_costs(np.arange(2 * items), np.concatenate([centre + radius, -np.maximum(centre - radius, 0)]))
        fewest, most = (np.array([float(self._fleets[end])]) for end in (0, -1))
        self._master.set_row_bounds(np.array([items]), fewest, most)
        return self._master.solve(run)

    def _new_master(self) -> LinearProgram:
        """The first columns are slacks and surpluses, priced at the box's limits. Costs are divided by the scale."""
        slacks = np.eye(self.pricer.items + 1, self.pricer.items)
        rows, zeros = Rows.of(csc_array(np.hstack([slacks, -slacks])), 1.0, np.inf), np.zeros(2 * self.pricer.items)
        program = LinearProgram(Matrix(zeros, zeros, zeros + np.inf, zeros > 0, rows), **_PRIMAL_SIMPLEX)
        _add_routes(program, self._covers, self._costs / self._scale)
        return program

    def _add(self, priced: PricingResult, vertex: Vertex) -> None:
        """Add the new columns. If there are too many already, first drop those with the largest reduced costs."""
        rows = self.pricer.items + 1
        if len(self._costs) > _COLUMNS_PER_ROW * rows:
            kept = np.argsort(vertex.reduced_costs[-len(self._costs) :], kind="stable")[: _KEPT_PER_ROW * rows]
            self._covers, self._costs = self._covers[kept], self._costs[kept]
            self._master = self._new_master()
        self._covers, self._costs = np.vstack([self._covers, priced.covers]), np.append(self._costs, priced.costs)
        _add_routes(self._master, priced.covers, priced.costs / self._scale)


def _add_routes(program: LinearProgram, covers: Floats, costs: Floats) -> None:
    ones = np.ones(len(costs))
    program.add_columns(costs, 0 * ones, np.inf * ones, csc_array(np.vstack([covers.T, ones])))
