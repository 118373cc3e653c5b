"""One DC and its retailers as an instance of their own: once retailers are assigned, DCs have nothing in common."""

from dataclasses import replace

import numpy as np

from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import Route, Solution
from depotlab.runtime.arrays import Ints


class Branch:
    """`data` has the DC as number 0, and its retailers numbered from 0."""

    def __init__(self, whole: Data, dc: int, dc_of: Ints) -> None:
        self.dc, self.retailers = dc, np.flatnonzero(dc_of == dc)
        self._number = {retailer: number for number, retailer in enumerate(self.retailers.tolist())}
        nodes = np.append(self.retailers, whole.node(dc))
        self.data = replace(
            whole,
            dcs=(whole.dcs[dc],),
            retailers=tuple(whole.retailers[retailer] for retailer in self.retailers),
            levels=(whole.levels[dc],),
            room=whole.room[self.retailers],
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
