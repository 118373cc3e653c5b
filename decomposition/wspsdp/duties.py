"""A bound by decomposition into warehouses, for instances small enough to list every set of sites.

A duty is all that one warehouse does. The master LP mixes duties, each of which keeps the warehouse's capacity and
pays for whole tours, so that every flow is served. Vehicle capacity and single allocation are relaxed.
"""

import math
from functools import lru_cache

import numpy as np

from depotlab.decomposition.engine.master import optimise, refactor
from depotlab.decomposition.engine.relaxation import Domain, NodeContext, NodeSolution
from depotlab.decomposition.pricing.held_karp import cover_lengths, tour_lengths
from depotlab.decomposition.wspsdp.columns import NOISE, PENALTY, add_best_duties, duty_master, offer_at
from depotlab.decomposition.wspsdp.pricing import (
    Choices,
    best_duties,
    viable_sites,
)
from depotlab.instances.tolerances import widened
from depotlab.instances.wspsdp.data import Data
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.run import Run

_MOST_SITES, _MOST_ON_A_SIDE, _MOST_ROWS = 17, 12, 200
_WORKING_DUTIES = 250
_SMOOTHING = 0.45
"""Duties are priced this far from the master's duals, towards the best ones so far."""
_CLOSE_ENOUGH = 0.07
"""Pricing stops once the bound could rise by no more than this share of what pruning takes."""
_SMALL_RISE = 1e-3
"""It also stops if the node can't be pruned and its bound could rise by only this, in units of `scale`."""
_DEAREST_PLAN = 2.0
"""Stands in for the cutoff, in units of `scale`, while there is no plan."""
_MOST_ROUNDS = 400


def can_list_duties(data: Data) -> bool:
    (factories, customers), homes = data.flow.shape, len(data.warehouses)
    rows = factories * customers + 2 * factories * homes + homes
    small = factories + customers <= _MOST_SITES and max(factories, customers) <= _MOST_ON_A_SIDE and rows <= _MOST_ROWS
    return small and bool(data.flows)


class Duties:
    """A `Bounder`. `visits` has the tree's variable for each warehouse and site; `scale` is about a plan's cost."""

    def __init__(self, data: Data, visits: Ints, scale: float) -> None:
        self._visits, self._scale = visits, scale
        self._bits = 1 << np.arange(visits.shape[1])
        unit = data.flow.mean()
        self._flow, self._room = (
            data.flow / unit,
            np.minimum(widened(data.capacity, data.smallest), data.flow.sum()) / unit,
        )
        self._tour_costs = [
            [
                cover_lengths(tour_lengths(data.distance[np.ix_([home, *side], [home, *side])]))
                * data.tour_rate
                / scale
                for side in (data.factories, data.customers)
            ]
            for home in data.warehouses
        ]
        self._master, self._layout = duty_master(data, self._flow, unit / scale)
        self._transfers = slice(len(self._master.basis), self._layout.first_duty)

    def solve(self, domain: Domain, context: NodeContext, warm_start: Floats | None, run: Run) -> NodeSolution:
        required, allowed = (((limit[self._visits] > 0.5) @ self._bits) for limit in domain)
        choices = [
            _choices(self._flow, self._room[home], self._tour_costs[home], required[home], allowed[home])
            for home in range(len(required))
        ]
        self._admit(required, allowed)
        bound, duals = self._generate(choices, context.cutoff / self._scale, warm_start, run)
        if bound * self._scale >= context.cutoff or run.expired:
            return NodeSolution(bound * self._scale)
        values = np.zeros(len(domain.lower))
        values[self._visits] = self._visit_shares()
        narrowed = self._narrowed(domain, choices, duals, context.incumbent / self._scale - bound)
        return NodeSolution(bound * self._scale, np.clip(values, *narrowed), narrowed, warm_start=duals)

    def probe(self, domain: Domain, variable: int, context: NodeContext, warm_start: Floats | None, run: Run) -> float:
        return self.solve(domain, context, warm_start, run).bound

    def _admit(self, required: Ints, allowed: Ints) -> None:
        master, layout = self._master, self._layout
        fits = (layout.sites & required[layout.owner] == required[layout.owner]) & (
            layout.sites & ~allowed[layout.owner] == 0
        )
        duties = slice(layout.first_duty, None)
        master.eligible[duties] = (fits & (layout.owner >= 0))[duties]
        master.cost[duties] = (layout.cost + PENALTY * ~fits)[duties]
        refactor(master)

    def _generate(
        self, choices: list[Choices], cutoff: float, warm_start: Floats | None, run: Run
    ) -> tuple[float, Floats]:
        """Column generation. Returns the best Lagrangian bound, and its duals."""
        master = self._master
        centre = np.zeros(len(master.basis)) if warm_start is None else warm_start
        self._shelve_dear_duties(centre)
        bound, added = self._price(choices, centre)
        for _ in range(_MOST_ROUNDS):
            if bound >= cutoff or run.expired:
                break
            mixed = optimise(master)
            if mixed < cutoff and mixed - bound <= max(
                _SMALL_RISE, _CLOSE_ENOUGH * (min(cutoff, _DEAREST_PLAN) - bound)
            ):
                break
            for smoothing in (_SMOOTHING, 0.0):
                duals = smoothing * centre + (1 - smoothing) * master.duals
                found, added = self._price(choices, duals)
                if found > bound:
                    bound, centre = found, duals
                if added:
                    break
            if not added:
                break
        return bound, centre

    def _shelve_dear_duties(self, duals: Floats) -> None:
        """Of the pool, only the duties that look best at the parent's duals are worth pricing at every pivot."""
        master = self._master
        duties = np.flatnonzero(master.eligible & (self._layout.owner >= 0))
        reduced = master.cost[duties] - master.columns[duties] @ duals
        master.eligible[duties[np.argsort(reduced)[_WORKING_DUTIES:]]] = False

    def _price(self, choices: list[Choices], duals: Floats) -> tuple[float, int]:
        """The Lagrangian bound at these duals, and how many of the duties found went into the master."""
        master = self._master
        transfer_costs = master.cost[self._transfers] - master.columns[self._transfers] @ duals
        bound = duals[: self._flow.size] @ self._flow.ravel() + self._flow.sum() * np.minimum(transfer_costs, 0).sum()
        added = 0
        for home, own in enumerate(choices):
            profit, count = add_best_duties(master, self._layout, own, home, duals)
            bound, added = bound - profit, added + count
        return float(bound), added

    def _visit_shares(self) -> Floats:
        basis, layout = self._master.basis, self._layout
        weights = (layout.owner[basis] == np.arange(len(self._visits))[:, None]) * self._master.values
        shares: Floats = np.round(weights @ (layout.sites[basis, None] & self._bits > 0), 4)
        return shares

    def _narrowed(self, domain: Domain, choices: list[Choices], duals: Floats, slack: float) -> Domain:
        """Without the visits, and omissions, that would raise the bound by more than `slack`."""
        lower, upper = domain.lower.copy(), domain.upper.copy()
        for home, own in enumerate(choices if math.isfinite(slack) else []):
            offer = offer_at(self._layout, own, home, duals)
            best = best_duties(own, offer, 0.0)[0].max()
            in_all, in_any = viable_sites(own, offer, best - slack - NOISE)
            lower[self._visits[home]], upper[self._visits[home]] = in_all & self._bits > 0, in_any & self._bits > 0
        return Domain(lower, upper)


def _choices(flow: Floats, room: float, tour_costs: list[Floats], required: int, allowed: int) -> Choices:
    factory_costs, customer_costs = tour_costs
    factories, customers = flow.shape
    factory_sets = _sets_between(required & ((1 << factories) - 1), allowed & ((1 << factories) - 1))
    required, allowed = required >> factories, allowed >> factories
    customer_sets = _sets_between(required, allowed)
    free = np.flatnonzero((allowed & ~required) >> np.arange(customers) & 1)
    return Choices(
        flow,
        room,
        factory_sets,
        factory_costs[factory_sets],
        required,
        free,
        customer_sets,
        customer_costs[customer_sets],
    )


@lru_cache(maxsize=4096)
def _sets_between(required: int, allowed: int) -> Ints:
    sets = np.arange(allowed + 1)
    between: Ints = sets[(sets & required == required) & (sets & ~allowed == 0)]
    return between
