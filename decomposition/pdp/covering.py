"""Column generation for the cheapest fractional cover of the requests, or of the tasks, by routes.

The prizes stay in a box around the best ones so far (the boxstep method). Left free they swing between extremes, since
a plan's few routes say little about a hundred prizes, and extreme prizes are also the slowest to price.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.sparse import csc_array

from depotlab.decomposition.pdp.pricing import Priced, Pricer
from depotlab.heuristics.pdp.insertion import route_cost
from depotlab.instances.pdp.plan import Route
from depotlab.models.solvers.lp import LinearProgram, Vertex
from depotlab.models.solvers.matrix import Matrix, Rows
from depotlab.runtime.arrays import Floats
from depotlab.runtime.run import Run

_FIRST_PRIZES = 0.8
"""Their sum, as a share of the scale."""
_FIRST_WIDTH, _LEAST_WIDTH, _MOST_WIDTH = 0.2, 0.02, 1e6
"""Of the box, in mean prizes."""
_WIDENING, _NARROWING = 1.5, 0.9
_FAIR_STEP, _GOOD_STEP = 0.1, 0.8
"""The box moves if a step gains the first share of what the program promised, and widens at the second."""
_WORTH_ADDING, _CONVERGED, _NEARLY_CONVERGED = 3e-7, 1e-5, 3e-3
"""A reduced cost, and two promised gains, as shares of the scale."""
_COLUMNS_PER_ROW, _KEPT_PER_ROW = 15, 5
_PRIMAL_SIMPLEX: dict[str, Any] = {"simplex_strategy": 4, "presolve": "off"}


class Covering:
    """A row per item, and last one that counts the routes. It can be paused, and turned to other fleet sizes."""

    def __init__(self, pricer: Pricer, routes: Sequence[Route]) -> None:
        self.pricer, data = pricer, pricer.data
        self.by_fleet = np.full(data.size + 1, -math.inf)
        """By number of routes: no such plan costs less."""
        self.stuck = False
        """Whether exact pricing has proved too large."""
        self._covers = np.array([np.isin(np.arange(pricer.items), route.tasks) for route in routes], np.float64)
        self._costs = np.array([route_cost(data, route) for route in routes])
        # At a given fleet size the prizes have only the running cost to share out.
        total = float(self._costs.sum())
        running = total - data.vehicle_cost * len(routes)
        self._scale = running if running > _CONVERGED * total else total or 1.0
        self._centre, self._width = _FIRST_PRIZES * self._scale * pricer.shares(), _FIRST_WIDTH
        self._fleets, self._worth, self._level, self._converged = range(0), -math.inf, 0, False
        self._program = self._new_program()

    def improve(self, fleets: range, enough: Callable[[float], bool], run: Run) -> None:
        """Raise the bound for these fleet sizes until `enough`, which is told a guess at the best bound to be had."""
        if fleets != self._fleets:
            self._fleets, self._worth, self._level, self._converged = fleets, -math.inf, 0, False
        hope, exact, first_half = math.inf, len(self.pricer.efforts) - 1, run.part(0.5)
        while not (self._converged or self.stuck or enough(hope)) and (vertex := self._solve(run)):
            if first_half.expired and not self.pricer.paired:
                self._level = exact  # nothing else gives a bound
            prizes, per_route = np.maximum(vertex.duals[:-1], 0.0) * self._scale, vertex.duals[-1] * self._scale
            priced = self._price(prizes, per_route, run)
            if self.pricer.spent(run):
                return
            self.stuck = self._level == exact and not priced.proved
            self._add(priced, vertex)
            promised = vertex.objective * self._scale
            gain = self._step(prizes, self._lagrangian(prizes, min(priced.least, per_route)), promised) / self._scale
            self._converged = self._level == exact and gain < _CONVERGED
            if gain < _NEARLY_CONVERGED:
                hope, self._level = promised, min(self._level + 1, exact)

    def _price(self, prizes: Floats, per_route: float, run: Run) -> Priced:
        below = per_route - _WORTH_ADDING * self._scale
        priced = self.pricer.price(prizes, below, self.pricer.efforts[self._level], run)
        if priced.proved:  # Lagrange's bound holds for any prizes
            bounds = prizes.sum() + np.arange(1, len(self.by_fleet)) * priced.least
            self.by_fleet[1:] = np.maximum(self.by_fleet[1:], bounds)
        return priced

    def _lagrangian(self, prizes: Floats, least: float) -> float:
        return float(prizes.sum() + min(self._fleets[0] * least, self._fleets[-1] * least))

    def _step(self, prizes: Floats, worth: float, promised: float) -> float:
        """Move and resize the box by what the prizes were worth. Returns the gain that the program had promised."""
        # Quick pricing may have flattered the centre.
        least = float((self._costs - self._covers @ self._centre).min())
        self._worth = min(self._worth, self._lagrangian(self._centre, least))
        gain, gained = promised - self._worth, worth - self._worth
        if gained >= _FAIR_STEP * gain:
            self._centre, self._worth = prizes, worth
        least_gain = _CONVERGED if self.pricer.efforts[self._level].exact else _NEARLY_CONVERGED
        if gained >= _GOOD_STEP * gain and least_gain * self._scale < gain < math.inf:
            self._width = min(self._width * _WIDENING, _MOST_WIDTH)
        elif gained < -gain:
            self._width = max(self._width * _NARROWING, _LEAST_WIDTH)
        return gain

    def _solve(self, run: Run) -> Vertex | None:
        items = self.pricer.items
        centre, reach = self._centre / self._scale, self._width / items
        self._program.set_costs(np.arange(2 * items), np.concatenate([centre + reach, -np.maximum(centre - reach, 0)]))
        fewest, most = (np.array([float(self._fleets[end])]) for end in (0, -1))
        self._program.set_row_bounds(np.array([items]), fewest, most)
        return self._program.solve(run)

    def _new_program(self) -> LinearProgram:
        """Its first columns buy and sell each item at the box's limits. Costs are in units of the scale."""
        trades = np.eye(self.pricer.items + 1, self.pricer.items)
        rows, zeros = Rows.of(csc_array(np.hstack([trades, -trades])), 1.0, np.inf), np.zeros(2 * self.pricer.items)
        program = LinearProgram(Matrix(zeros, zeros, zeros + np.inf, zeros > 0, rows), **_PRIMAL_SIMPLEX)
        _add_routes(program, self._covers, self._costs / self._scale)
        return program

    def _add(self, priced: Priced, vertex: Vertex) -> None:
        rows = self.pricer.items + 1
        if len(self._costs) > _COLUMNS_PER_ROW * rows:
            kept = np.argsort(vertex.reduced_costs[-len(self._costs) :], kind="stable")[: _KEPT_PER_ROW * rows]
            self._covers, self._costs = self._covers[kept], self._costs[kept]
            self._program = self._new_program()
        self._covers, self._costs = np.vstack([self._covers, priced.covers]), np.append(self._costs, priced.costs)
        _add_routes(self._program, priced.covers, priced.costs / self._scale)


def _add_routes(program: LinearProgram, covers: Floats, costs: Floats) -> None:
    ones = np.ones(len(costs))
    program.add_columns(costs, 0 * ones, np.inf * ones, csc_array(np.vstack([covers.T, ones])))
