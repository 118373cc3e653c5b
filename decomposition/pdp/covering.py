"""A bound by column generation: the cheapest fractional cover of the requests by routes."""

import math

import numpy as np
from scipy.sparse import csc_array

from depotlab.decomposition.pdp.pricing import EFFORTS, Pricer
from depotlab.instances.pdp.data import Data
from depotlab.instances.pdp.floors import Relaxation, fleet_floor
from depotlab.models.solvers.lp import LinearProgram
from depotlab.models.solvers.matrix import Matrix, Rows
from depotlab.runtime.arrays import Flags, Floats
from depotlab.runtime.run import Run

_UNCOVERED = 3.0
"""The price of leaving a request out, in costs of the best plan."""
_WORTH_ADDING = 1e-8
"""The reduced cost that makes a route worth adding, in the same unit."""
_UNTIMED_STEPS = 2_000_000


class Covering:
    """A row per request, and last one that counts the routes."""

    def __init__(self, relaxation: Relaxation, best_cost: float) -> None:
        self.size, self.best_cost, self.pricer = relaxation.data.size, best_cost, Pricer(relaxation)
        ones = np.ones(self.size + 1)
        rows = Rows.of(csc_array(np.eye(self.size + 1)), 1.0, np.inf)
        stand_ins = Matrix(_UNCOVERED * best_cost * ones, 0 * ones, np.inf * ones, ones == 0, rows)
        self.program = LinearProgram(stand_ins)

    def add(self, covers: Flags, costs: Floats) -> None:
        ones = np.ones(len(costs))
        self.program.add_columns(costs, 0 * ones, np.inf * ones, csc_array(np.vstack([covers.T, ones])))

    def bound(self, fewest: int, most: int, enough: float, run: Run) -> float:
        """A bound on the plans with `fewest` to `most` routes. It stops at `enough`, and is -inf if pricing fails."""
        self.program.set_row_bounds(np.array([self.size]), np.array([float(fewest)]), np.array([float(most)]))
        bound, level = -math.inf, 0
        while bound < enough and level < len(EFFORTS) and (run.timed or self.pricer.steps < _UNTIMED_STEPS):
            vertex = self.program.solve(run)
            if vertex is None:
                break
            prizes, per_route = np.maximum(vertex.duals[:-1], 0.0), vertex.duals[-1]
            priced = self.pricer.price(prizes, per_route - _WORTH_ADDING * self.best_cost, EFFORTS[level], run)
            if priced.least is not None:  # Lagrange's bound holds for any prizes
                bound = max(bound, prizes.sum() + min(fewest * priced.least, most * priced.least))
            if len(priced.costs):
                self.add(priced.covers, priced.costs)
            level = max(level - 1, 0) if len(priced.costs) else level + 1
        return bound


def covering_bound(data: Data, covers: Flags, costs: Floats, run: Run) -> float:
    """A bound on all plans, given the best plan's routes; -inf if none is proved in time.

    Plans with fewer routes than that plan are bounded apart from the others, since a fractional fleet is what makes the
    plain relaxation weak.
    """
    relaxation, best_cost, routes = Relaxation(data), float(costs.sum()), len(costs)
    covering = Covering(relaxation, best_cost)
    covering.add(covers, costs)
    # A plan with more routes than this is dearer than the best one.
    affordable = math.floor(best_cost / data.vehicle_cost) if data.vehicle_cost else data.size
    bound = min(best_cost, covering.bound(routes, max(routes, min(data.most_routes, affordable)), best_cost, run))
    fewest = fleet_floor(relaxation)
    return bound if fewest >= routes else min(bound, covering.bound(fewest, routes - 1, bound, run))
