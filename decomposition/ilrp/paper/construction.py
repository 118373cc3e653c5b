"""A first plan (Tables 2 and 3), and our ways to recover when one step leaves the next without an answer."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from depotlab.decomposition.ilrp.oracles import locate, plan_inventory
from depotlab.decomposition.ilrp.paper.allocation import Allocator, Design, at_largest, open_dcs
from depotlab.decomposition.ilrp.paper.ordering import as_needed
from depotlab.decomposition.ilrp.recombining import recombine
from depotlab.heuristics.ilrp.paper.router import Router
from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import Route, Solution, cost_of, to_plan, with_cheapest_levels
from depotlab.models.ilrp.branch import is_valid
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run

_LOCATING, _STOCKING, _ROUTING, _REPAIRING = 0.45, 0.7, 0.7, 0.5
"""Shares of the time that is left."""
_FILLS = (1.0, 0.9, 0.75, 0.5)
"""The shares of the levels and of the vehicles that the location-allocation may use, attempt by attempt."""
_OTHER_SETS = 4
_RESERVE_ITERATIONS, _RESERVE_SHARE, _BY_REGRET = 100, 0.1, 0.7


class Incumbent:
    """The cheapest valid solution so far."""

    def __init__(self, data: Data, run: Run) -> None:
        self.data, self.trace, self.cost = data, run.trace, math.inf
        self.solution: Solution | None = None

    def offer(self, solution: Solution | None) -> None:
        """An oracle's quantities may hold only within its solver's tolerance, and are then of no use."""
        if solution is not None and is_valid(self.data, solution):
            self.keep(solution)

    def keep(self, solution: Solution) -> None:
        """For a solution that is known to be valid."""
        if (cost := cost_of(self.data, solution)) < self.cost:
            self.solution, self.cost = solution, cost
            self.trace.record_incumbent(cost)

    def outcome(self, statistics: dict[str, object]) -> Outcome:
        if self.solution is None:
            return Outcome(statistics=statistics)
        return Outcome(to_plan(self.data, self.solution), self.cost, statistics=statistics)


def reserve_plan(data: Data, router: Router, run: Run) -> Solution | None:
    """A plan without a solver, for a limit that ends before one answers."""
    allocator = Allocator(data)
    if (design := allocator.greedy()) is None:
        return None
    leaner = allocator.allocate(open_dcs(design.level_of), _BY_REGRET, run.part(_RESERVE_SHARE))
    if (stocked := (leaner and as_needed(data, *leaner)) or as_needed(data, *design)) is None:
        return None
    hasty = run.part(_RESERVE_SHARE, iterations=min(run.iterations or 0, _RESERVE_ITERATIONS))
    solution, failed = router.find_all_routes(with_cheapest_levels(data, stocked), hasty)
    return None if failed else solution


def first_plan(data: Data, router: Router, run: Run) -> Solution | None:
    """`run.iterations` is that of each routing search, here and below."""
    for design in _designs(data, run):
        if solution := completed(data, design, router, run):
            return solution
    return None


def completed(data: Data, design: Design, router: Router, run: Run) -> Solution | None:
    """Goods, the check of the levels, and routes. If the goods don't fit the levels, the largest ones are tried."""
    run.trace.begin("planning the inventory")
    stocked = plan_inventory(data, *design, run.oracle(_STOCKING))
    largest = at_largest(data, open_dcs(design.level_of))
    if stocked is None and (largest != design.level_of).any() and not run.expired:
        stocked = plan_inventory(data, largest, design.dc_of, run.oracle(_STOCKING))
    if stocked is None:
        return None
    run.trace.begin("routing")
    may_fail = np.isfinite(data.vehicles.max_count).any()
    solution, failed = router.find_all_routes(
        with_cheapest_levels(data, stocked), run.part(_ROUTING if may_fail else 1)
    )
    for dc in failed:
        pool = _full_rounds(data, solution, dc, router, run.part(1 - _ROUTING))
        if (repaired := recombine(data, solution, dc, pool, run.oracle(_REPAIRING))) is solution:
            return None
        solution = repaired
    return router.cheaper_routes(solution, *router.find_all_routes(solution, run)) if failed else solution


def _designs(data: Data, run: Run) -> Iterator[Design]:
    """The location-allocation's choice; then choices that leave more room; then other sets of DCs."""
    tried: list[Design] = []
    for attempt, fill in enumerate((*_FILLS, *[1.0] * _OTHER_SETS)):
        if run.expired:
            return
        run.trace.begin("locating")
        smaller = replace(data, vehicles=data.vehicles._replace(capacity=fill * data.vehicles.capacity))
        excluded = {open_dcs(each.level_of) for each in tried} if attempt >= len(_FILLS) else set()
        found = locate(smaller, run.oracle(_LOCATING), fill=fill, excluded=sorted(map(sorted, excluded)))
        if found is None and attempt >= len(_FILLS):
            return
        if found and not any(all(map(np.array_equal, found, each)) for each in tried):
            tried.append(Design(*found))
            yield tried[-1]


def _full_rounds(data: Data, solution: Solution, dc: int, router: Router, run: Run) -> list[Route]:
    """For every period, routes that share all of a DC's retailers out among its vehicles by their mean need."""
    stops, volumes = np.flatnonzero(solution.dc_of == dc), data.least_volume[:, -1] / data.periods
    routes = router.period(dc, 0, stops, volumes).find_routes(run).routes
    return [route._replace(period=period) for route in routes for period in range(data.periods)]
