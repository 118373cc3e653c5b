"""Conversion between a `Solution` and the arrays in which the hybrid heuristic's annealing holds a plan."""

from itertools import pairwise

import numpy as np

from depotlab.heuristics.ilrp.paper.state import Stocks, Visits
from depotlab.heuristics.ilrp.search_data import NONE
from depotlab.instances.ilrp.data import Data, Level
from depotlab.instances.ilrp.plan import CLOSED, Route, Solution, rounded_quantities, route_length
from depotlab.instances.tolerances import widened


def encode(data: Data, solution: Solution, stocks: Stocks, visits: Visits) -> None:
    """Write a solution into the arrays. The costs and the surplus are left for the evaluation to compute."""
    stocks.dc_of[:], stocks.orders[:], stocks.deliveries[:] = solution.dc_of, solution.orders, solution.deliveries
    for dc, level in enumerate(solution.level_of.tolist()):
        stocks.capacity[dc], stocks.opening_cost[dc] = (0, 0) if level == CLOSED else data.levels[dc][level]
    stocks.max_stock[:] = widened(stocks.capacity, data.smallest)
    visits.route_of[:] = visits.first[:] = visits.vehicle[:] = NONE
    visits.driven[:] = 0
    volumes, used = data.volume_of(solution.deliveries), [0] * data.periods
    for dc, period, vehicle, stops in solution.routes:
        route, used[period] = used[period], used[period] + 1
        visits.first[period, route], visits.vehicle[period, route] = stops[0], vehicle
        visits.load[period, route] = volumes[stops, period].sum()
        visits.length[period, route] = route_length(data, dc, stops)
        visits.driven[dc, vehicle, period] += 1
        for stop, following in pairwise((*stops, NONE)):
            visits.route_of[period, stop], visits.after[period, stop] = route, following


def decode(data: Data, stocks: Stocks, visits: Visits) -> Solution:
    routes, after = [], visits.after.tolist()
    for period, route in np.argwhere(visits.first != NONE).tolist():
        stops = [int(visits.first[period, route])]
        while (following := after[period][stops[-1]]) != NONE:
            stops.append(following)
        routes.append(Route(int(stocks.dc_of[stops[0]]), period, int(visits.vehicle[period, route]), tuple(stops)))
    level_of = np.full(len(data.dcs), CLOSED, dtype=np.int64)
    for dc in np.union1d(stocks.dc_of, np.flatnonzero(data.must_open)).tolist():
        level_of[dc] = data.levels[dc].index(Level(stocks.capacity[dc], stocks.opening_cost[dc]))
    return Solution(
        level_of,
        stocks.dc_of.copy(),
        rounded_quantities(data, stocks.orders),
        rounded_quantities(data, stocks.deliveries),
        routes,
    )
