"""The sequential construction of a plan: location-allocation, then inventory, then routing (Tables 2 and 3).

A step may leave the next one without a feasible answer. The recoveries from that are ours: larger levels, a MIP that
chooses routes and quantities together, a location-allocation with reduced capacities, and other sets of DCs.
Throughout, `run.iterations` is the number of iterations of each tabu search.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from depotlab.decomposition.ilrp.oracles import locate, plan_inventory
from depotlab.decomposition.ilrp.paper.allocation import Allocation, Allocator, at_largest, open_dcs
from depotlab.decomposition.ilrp.paper.ordering import lot_for_lot
from depotlab.decomposition.ilrp.recombination import recombine
from depotlab.heuristics.ilrp.paper.router import Router
from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import Route, Solution, cost_of, to_plan, with_cheapest_levels
from depotlab.models.ilrp.subproblem import is_valid
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run

_LOCATING, _INVENTORY, _ROUTING, _REPAIRING = 0.45, 0.7, 0.7, 0.5
"""Each step gets this share of the time that is left when it begins."""
_FILLS = (1.0, 0.9, 0.75, 0.5)
"""The shares of the levels and of the vehicles that the location-allocation may use, attempt by attempt."""
_OTHER_SETS = 4
_FALLBACK_ITERATIONS, _FALLBACK_SHARE, _BY_REGRET = 100, 0.1, 0.7


class Incumbent:
    """The cheapest valid solution so far."""

    def __init__(self, data: Data, run: Run) -> None:
        self.data, self.trace, self.cost = data, run.trace, math.inf
        self.solution: Solution | None = None

    def offer(self, solution: Solution | None) -> None:
        """Keep a solution if it is valid and cheaper. A MIP's solution may not be valid, due to solver tolerances."""
        if solution is not None and is_valid(self.data, solution):
            self.keep(solution)

    def keep(self, solution: Solution) -> None:
        """Keep a solution that is known to be valid, if it is cheaper."""
        if (cost := cost_of(self.data, solution)) < self.cost:
            self.solution, self.cost = solution, cost
            self.trace.record_incumbent(cost)

    def outcome(self, statistics: dict[str, object]) -> Outcome:
        if self.solution is None:
            return Outcome(statistics=statistics)
        return Outcome(to_plan(self.data, self.solution), self.cost, statistics=statistics)


def fallback_plan(data: Data, router: Router, run: Run) -> Solution | None:
    """Build a greedy lot-for-lot plan without a solver, in case the time limit ends before the MIPs answer."""
    allocator = Allocator(data)
    if (allocation := allocator.greedy()) is None:
        return None
    leaner = allocator.allocate(open_dcs(allocation.level_of), _BY_REGRET, run.part(_FALLBACK_SHARE))
    if (stocked := (leaner and lot_for_lot(data, *leaner)) or lot_for_lot(data, *allocation)) is None:
        return None
    brief = run.part(_FALLBACK_SHARE, iterations=min(run.iterations or 0, _FALLBACK_ITERATIONS))
    solution, failed = router.find_all_routes(with_cheapest_levels(data, stocked), brief)
    return None if failed else solution


def first_plan(data: Data, router: Router, run: Run) -> Solution | None:
    """Return the plan of the first allocation that can be completed."""
    for allocation in _allocations(data, run):
        if solution := completed(data, allocation, router, run):
            return solution
    return None


def completed(data: Data, allocation: Allocation, router: Router, run: Run) -> Solution | None:
    """Plan the inventory and the routes of an allocation. If no inventory plan fits its levels, try the largest."""
    run.trace.begin("planning the inventory")
    stocked = plan_inventory(data, *allocation, run.oracle(_INVENTORY))
    largest = at_largest(data, open_dcs(allocation.level_of))
    if stocked is None and (largest != allocation.level_of).any() and not run.expired:
        stocked = plan_inventory(data, largest, allocation.dc_of, run.oracle(_INVENTORY))
    if stocked is None:
        return None
    run.trace.begin("routing")
    may_fail = np.isfinite(data.vehicles.max_count).any()
    solution, failed = router.find_all_routes(
        with_cheapest_levels(data, stocked), run.part(_ROUTING if may_fail else 1)
    )
    for dc in failed:
        pool = _covering_routes(data, solution, dc, router, run.part(1 - _ROUTING))
        if (repaired := recombine(data, solution, dc, pool, run.oracle(_REPAIRING))) is solution:
            return None
        solution = repaired
    return router.cheaper_routes(solution, *router.find_all_routes(solution, run)) if failed else solution


def _allocations(data: Data, run: Run) -> Iterator[Allocation]:
    """Yield the location-allocation MIP's choice, then choices with more spare capacity, then other sets of DCs."""
    tried: list[Allocation] = []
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
            tried.append(Allocation(*found))
            yield tried[-1]


def _covering_routes(data: Data, solution: Solution, dc: int, router: Router, run: Run) -> list[Route]:
    """Return routes for every period that visit all of a DC's retailers, with loads based on their mean need."""
    stops, volumes = np.flatnonzero(solution.dc_of == dc), data.least_volume[:, -1] / data.periods
    routes = router.period(dc, 0, stops, volumes).find_routes(run).routes
    return [route._replace(period=period) for route in routes for period in range(data.periods)]
