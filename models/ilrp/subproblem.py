"""The subproblem of a single DC, and a quick feasibility test for the solutions that models return.

Once the retailers are assigned, no constraint or cost links two DCs. Each DC with its retailers is then an instance of
its own, and the solutions of these instances together make a solution of the whole.
"""

from dataclasses import replace

import numpy as np

from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import (
    CLOSED,
    Route,
    Solution,
    dc_stocks,
    fleets,
    occupancy,
    retailer_stocks,
    shipments,
)
from depotlab.instances.tolerances import SOLVER_ROUND_OFF, exceeding
from depotlab.runtime.arrays import Ints


class DcSubproblem:
    """One DC with the retailers that `dc_of` gives it. In `data`, the DC is number 0 and its retailers count from 0."""

    def __init__(self, whole: Data, dc: int, dc_of: Ints) -> None:
        self.dc, self.retailers = dc, np.flatnonzero(dc_of == dc)
        self._number = {retailer: number for number, retailer in enumerate(self.retailers.tolist())}
        nodes = np.append(self.retailers, whole.node(dc))
        self.data = replace(
            whole,
            dcs=(whole.dcs[dc],),
            retailers=tuple(whole.retailers[retailer] for retailer in self.retailers),
            levels=(whole.levels[dc],),
            retailer_capacity=whole.retailer_capacity[self.retailers],
            demand=whole.demand[self.retailers],
            receipts=whole.receipts[[dc]],
            order_cost=whole.order_cost[[dc]],
            initial=whole.initial[nodes],
            holding=whole.holding[nodes],
            distance=whole.distance[np.ix_(nodes, nodes)],
        )

    def routes_of(self, routes: list[Route]) -> list[Route]:
        own = (route for route in routes if route.dc == self.dc)
        return [route._replace(dc=0, stops=tuple(self._number[stop] for stop in route.stops)) for route in own]

    def part_of(self, whole: Solution) -> Solution:
        return Solution(
            whole.level_of[[self.dc]],
            np.zeros(len(self.retailers), dtype=np.int64),
            whole.orders[[self.dc]],
            whole.deliveries[self.retailers],
            self.routes_of(whole.routes),
        )

    def merged(self, whole: Solution, part: Solution) -> Solution:
        """A copy of `whole` with `part` in this DC's place."""
        level_of, orders, deliveries = whole.level_of.copy(), whole.orders.copy(), whole.deliveries.copy()
        level_of[self.dc], orders[self.dc] = part.level_of[0], part.orders[0]
        deliveries[self.retailers] = part.deliveries
        routes = [route for route in whole.routes if route.dc != self.dc]
        routes += [r._replace(dc=self.dc, stops=tuple(self.retailers[list(r.stops)].tolist())) for r in part.routes]
        return Solution(level_of, whole.dc_of, orders, deliveries, routes)


def is_valid(data: Data, solution: Solution) -> bool:
    """Whether a solution is feasible, by a test that is a little stricter than the checker and much quicker.

    It assumes that each route leaves the DC to which its stops are assigned.
    """
    closed = solution.level_of == CLOSED
    if closed[solution.dc_of].any() or data.must_open[closed].any() or solution.orders[closed].any():
        return False
    volumes, stocks = data.volume_of(solution.deliveries), retailer_stocks(data, solution)
    visits = np.zeros(volumes.shape)
    for route in solution.routes:
        np.add.at(visits[:, route.period], list(route.stops), 1)
    loads = [volumes[list(route.stops), route.period].sum() for route in solution.routes]
    sold, shipped = data.demand.cumsum(axis=2), shipments(data, solution.dc_of, solution.deliveries).cumsum(axis=2)
    levels = [0.0 if n == CLOSED else data.levels[dc][n].capacity for dc, n in enumerate(solution.level_of)]
    counts = (
        (visits, 1),
        (solution.deliveries.any(axis=1), visits),
        (fleets(data, solution.routes), data.vehicles.max_count),
    )
    limits = (
        (np.array(loads), data.vehicles.capacity[[route.vehicle for route in solution.routes]]),
        (occupancy(data, solution), np.array(levels)[:, None]),
        (data.volume_of(np.maximum(stocks + data.demand, 0.0)), data.retailer_capacity[:, None]),
    )
    balances = ((stocks, sold), (dc_stocks(data, solution), shipped))
    return (
        all(np.all(count <= most) for count, most in counts)
        and not any(exceeding(volume, limit, data.smallest).any() for volume, limit in limits)
        and all(np.all(-left <= data.shortage_allowed(gone, SOLVER_ROUND_OFF / 2)) for left, gone in balances)
    )
