"""A Dantzig-Wolfe decomposition by warehouse, solved by column generation with Wentges smoothing.

A column is a warehouse's configuration: the sites that it visits, the shortest tours through them, and the goods that
it handles within its capacity. The master LP combines configurations and transfers so that every flow is served.
Vehicle capacity and single allocation are relaxed. Pricing enumerates sets of sites, so instances must be small.

Pricing is exact, so any dual values give a valid Lagrangian bound, and column generation may stop at any time.
"""

import math
from functools import lru_cache

import numpy as np

from depotlab.decomposition.engine.master import optimise, refactor
from depotlab.decomposition.engine.relaxation import Domain, NodeContext, NodeSolution
from depotlab.decomposition.pricing.held_karp import multi_tour_lengths, tour_lengths
from depotlab.decomposition.wspsdp.columns import (
    PENALTY,
    TOLERANCE,
    add_best_configurations,
    configuration_master,
    profits_at,
)
from depotlab.decomposition.wspsdp.pricing import PricingProblem, best_configurations, viable_sites
from depotlab.instances.tolerances import widened
from depotlab.instances.wspsdp.data import Data
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.run import Run

_MOST_SITES, _MOST_ON_A_SIDE, _MOST_ROWS = 17, 12, 200
_WORKING_COLUMNS = 250
_SMOOTHING = 0.45
"""Pricing uses a convex combination of the master's dual values and the best so far. The latter have this weight."""
_CLOSE_ENOUGH = 0.07
"""Column generation stops once the bound could rise by no more than this share of its distance to the cutoff."""
_SMALL_RISE = 1e-3
"""It also stops if the node can't be pruned and its bound could rise by only this, in units of `scale`."""
_CUTOFF_WITHOUT_PLAN = 2.0
"""This stands in for the cutoff, in units of `scale`, while there is no plan."""
_MOST_ROUNDS = 400


def can_enumerate_configurations(data: Data) -> bool:
    (factories, customers), warehouses = data.flow.shape, len(data.warehouses)
    rows = factories * customers + 2 * factories * warehouses + warehouses
    small = factories + customers <= _MOST_SITES and max(factories, customers) <= _MOST_ON_A_SIDE and rows <= _MOST_ROWS
    return small and bool(data.flows)


class ConfigurationRelaxation:
    """A `NodeRelaxation` that is solved by column generation.

    `visits` has the index of each visit variable, by warehouse and site. `scale` is roughly the cost of a plan.
    """

    def __init__(self, data: Data, visits: Ints, scale: float) -> None:
        self._visits, self._scale = visits, scale
        self._bits = 1 << np.arange(visits.shape[1])
        unit = data.flow.mean()
        self._flow = data.flow / unit
        self._capacity = np.minimum(widened(data.capacity, data.smallest), data.flow.sum()) / unit
        self._tour_costs = [
            [
                multi_tour_lengths(tour_lengths(data.distance[np.ix_([warehouse, *side], [warehouse, *side])]))
                * data.tour_rate
                / scale
                for side in (data.factories, data.customers)
            ]
            for warehouse in data.warehouses
        ]
        self._master, self._index = configuration_master(data, self._flow, unit / scale)
        self._transfers = slice(len(self._master.basis), self._index.first_configuration)

    def solve(self, domain: Domain, context: NodeContext, warm_start: Floats | None, run: Run) -> NodeSolution:
        required, allowed = (((limit[self._visits] > 0.5) @ self._bits) for limit in domain)
        by_warehouse = zip(self._capacity, self._tour_costs, required, allowed, strict=True)
        problems = [_pricing_problem(self._flow, *each) for each in by_warehouse]
        self._apply_branching(required, allowed)
        bound, duals = self._generate(problems, context.cutoff / self._scale, warm_start, run)
        if bound * self._scale >= context.cutoff or run.expired:
            return NodeSolution(bound * self._scale)
        values = np.zeros(len(domain.lower))
        values[self._visits] = self._visit_shares()
        narrowed = self._reduced_cost_fixing(domain, problems, duals, context.incumbent / self._scale - bound)
        return NodeSolution(bound * self._scale, np.clip(values, *narrowed), narrowed, warm_start=duals)

    def probe(self, domain: Domain, variable: int, context: NodeContext, warm_start: Floats | None, run: Run) -> float:
        return self.solve(domain, context, warm_start, run).bound

    def _apply_branching(self, required: Ints, allowed: Ints) -> None:
        """Penalise the columns that miss a required site or visit a forbidden one, and bar them from the basis."""
        master, index = self._master, self._index
        must, may = required[index.owner], allowed[index.owner]
        fits = (index.sites & must == must) & (index.sites & ~may == 0)
        configurations = slice(index.first_configuration, None)
        master.eligible[configurations] = (fits & (index.owner >= 0))[configurations]
        master.cost[configurations] = (index.cost + PENALTY * ~fits)[configurations]
        refactor(master)

    def _generate(
        self, problems: list[PricingProblem], cutoff: float, warm_start: Floats | None, run: Run
    ) -> tuple[float, Floats]:
        """Generate columns, and return the best Lagrangian bound with its dual values."""
        master = self._master
        centre = np.zeros(len(master.basis)) if warm_start is None else warm_start
        self._restrict_working_set(centre)
        bound, added = self._price(problems, centre)
        for _ in range(_MOST_ROUNDS):
            if bound >= cutoff or run.expired:
                break
            master_cost = optimise(master)
            tolerance = max(_SMALL_RISE, _CLOSE_ENOUGH * (min(cutoff, _CUTOFF_WITHOUT_PLAN) - bound))
            if master_cost < cutoff and master_cost - bound <= tolerance:
                break
            for smoothing in (_SMOOTHING, 0.0):
                duals = smoothing * centre + (1 - smoothing) * master.duals
                found, added = self._price(problems, duals)
                if found > bound:
                    bound, centre = found, duals
                if added:
                    break
            if not added:
                break
        return bound, centre

    def _restrict_working_set(self, duals: Floats) -> None:
        """Let only the columns of least reduced cost at the parent's dual values enter the basis, to save time."""
        master = self._master
        configurations = np.flatnonzero(master.eligible & (self._index.owner >= 0))
        reduced = master.cost[configurations] - master.columns[configurations] @ duals
        master.eligible[configurations[np.argsort(reduced)[_WORKING_COLUMNS:]]] = False

    def _price(self, problems: list[PricingProblem], duals: Floats) -> tuple[float, int]:
        """Return the Lagrangian bound at these dual values, and how many columns pricing added to the master."""
        master = self._master
        transfer_costs = master.cost[self._transfers] - master.columns[self._transfers] @ duals
        bound = duals[: self._flow.size] @ self._flow.ravel() + self._flow.sum() * np.minimum(transfer_costs, 0).sum()
        added = 0
        for warehouse, problem in enumerate(problems):
            profit, count = add_best_configurations(master, self._index, problem, warehouse, duals)
            bound, added = bound - profit, added + count
        return float(bound), added

    def _visit_shares(self) -> Floats:
        basis, index = self._master.basis, self._index
        weights = (index.owner[basis] == np.arange(len(self._visits))[:, None]) * self._master.values
        shares: Floats = np.round(weights @ (index.sites[basis, None] & self._bits > 0), 4)
        return shares

    def _reduced_cost_fixing(
        self, domain: Domain, problems: list[PricingProblem], duals: Floats, slack: float
    ) -> Domain:
        """Fix each visit whose other value would raise the bound by more than `slack`."""
        lower, upper = domain.lower.copy(), domain.upper.copy()
        for warehouse, problem in enumerate(problems if math.isfinite(slack) else []):
            profits = profits_at(self._index, problem, warehouse, duals)
            best = best_configurations(problem, profits, 0.0)[0].max()
            in_all, in_any = viable_sites(problem, profits, best - slack - TOLERANCE)
            lower[self._visits[warehouse]] = in_all & self._bits > 0
            upper[self._visits[warehouse]] = in_any & self._bits > 0
        return Domain(lower, upper)


def _pricing_problem(
    flow: Floats, capacity: float, tour_costs: list[Floats], required: int, allowed: int
) -> PricingProblem:
    factory_costs, customer_costs = tour_costs
    factories, customers = flow.shape
    factory_sets = _sets_between(required & ((1 << factories) - 1), allowed & ((1 << factories) - 1))
    required, allowed = required >> factories, allowed >> factories
    customer_sets = _sets_between(required, allowed)
    free = np.flatnonzero((allowed & ~required) >> np.arange(customers) & 1)
    return PricingProblem(
        flow,
        capacity,
        factory_sets,
        factory_costs[factory_sets],
        required,
        free,
        customer_sets,
        customer_costs[customer_sets],
    )


@lru_cache(maxsize=4096)
def _sets_between(required: int, allowed: int) -> Ints:
    """The bit masks that contain `required` and lie within `allowed`."""
    sets = np.arange(allowed + 1)
    between: Ints = sets[(sets & required == required) & (sets & ~allowed == 0)]
    return between
