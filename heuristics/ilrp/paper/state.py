"""A whole plan as the annealing's kernels hold it, and the instance as they see it."""

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from depotlab.instances.ilrp.data import Data, Level
from depotlab.instances.ilrp.plan import CLOSED, Route, Solution, route_length, tidied
from depotlab.instances.tolerances import allowance, widened
from depotlab.runtime.arrays import Floats, Ints

NONE = -1
TRIAL, CURRENT, BEST = COPIES = range(3)


class Roads(NamedTuple):
    distance: Floats
    full_load: Floats
    """By vehicle type, like the rest."""
    capacity: Floats
    """With the checker's allowance."""
    fixed_cost: Floats
    rate: Floats
    max_count: Floats


class Goods(NamedTuple):
    """Named and indexed as in `Data` and its `prices`."""

    volume: Floats
    unserved_stock: Floats
    most_volume: Floats
    leeway: Floats
    """By retailer: the checker's allowance on its capacity."""
    retailer_holding: Floats
    supply: Floats
    order_cost: Floats
    dc_holding: Floats
    dust: Floats


class Stocks(NamedTuple):
    """The first three are those of `Solution`."""

    dc_of: Ints
    orders: Floats
    deliveries: Floats
    surplus: Floats
    """By DC and product: the stock that is left in the end."""
    holding: Floats
    """By retailer: its holding cost."""
    capacity: Floats
    """By DC: that of its level."""
    most_filled: Floats
    """The same with the checker's allowance."""
    opening_cost: Floats
    cost: Floats
    """By DC: all that it and its retailers cost; 0 if it is closed."""


class Visits(NamedTuple):
    """By period, then by retailer or route. A period has as many routes as retailers, most of them unused."""

    route_of: Ints
    after: Ints
    first: Ints
    """By route, like the next three. NONE if it is unused."""
    vehicle: Ints
    load: Floats
    length: Floats
    driven: Ints
    """By DC, vehicle type and period: the number of routes."""


class Copies(NamedTuple):
    """By COPIES: all the numbers of a plan end to end, so that copying one takes two loops."""

    floats: Floats
    ints: Ints


def roads_of(data: Data) -> Roads:
    vehicles, most_load = data.vehicles, widened(data.vehicles.capacity, data.smallest)
    by_type = vehicles.capacity, most_load, vehicles.fixed_cost, data.prices.rate, vehicles.max_count
    return Roads(*map(_plain, (data.distance, *by_type)))


def goods_of(data: Data) -> Goods:
    prices, leeway = data.prices, allowance(data.room, data.smallest)
    at_retailers = data.volume, data.unserved_stock, data.most_volume, leeway, prices.retailer_holding
    return Goods(*map(_plain, (*at_retailers, data.supply, prices.order, prices.dc_holding, data.dust)))


def _plain(array: Floats) -> Floats:
    """Any other layout, or a read-only array, would have the kernels compiled again."""
    return np.require(array, np.float64, ["C", "W"])


def new_copies(data: Data) -> tuple[Copies, list[tuple[Stocks, Visits]]]:
    """Room for the plans, and a view of each."""
    (retailers, products, periods), dcs, types = data.demand.shape, len(data.dcs), len(data.vehicles.names)
    by_period = periods, retailers
    float_shapes = {
        "orders": data.supply.shape,
        "deliveries": data.demand.shape,
        "surplus": (dcs, products),
        "holding": (retailers,),
        **dict.fromkeys(("capacity", "most_filled", "opening_cost", "cost"), (dcs,)),
        **dict.fromkeys(("load", "length"), by_period),
    }
    int_shapes = {
        "dc_of": (retailers,),
        "driven": (dcs, types, periods),
        **dict.fromkeys(("route_of", "after", "first", "vehicle"), by_period),
    }
    views: list[dict[str, Any]] = [{} for _ in COPIES]
    blocks = []
    for shapes, kind in ((float_shapes, np.float64), (int_shapes, np.int64)):
        ends = np.cumsum([math.prod(shape) for shape in shapes.values()])
        blocks.append(np.zeros((len(COPIES), ends[-1]), kind))
        for row, view in zip(blocks[-1], views, strict=True):
            for (name, shape), part in zip(shapes.items(), np.split(row, ends[:-1]), strict=True):
                view[name] = part.reshape(shape)
    plans = [
        (Stocks(*map(view.__getitem__, Stocks._fields)), Visits(*map(view.__getitem__, Visits._fields)))
        for view in views
    ]
    return Copies(*blocks), plans


def write(data: Data, solution: Solution, stocks: Stocks, visits: Visits) -> None:
    """All but what pricing works out."""
    stocks.dc_of[:], stocks.orders[:], stocks.deliveries[:] = solution.dc_of, solution.orders, solution.deliveries
    for dc, level in enumerate(solution.level_of.tolist()):
        stocks.capacity[dc], stocks.opening_cost[dc] = (0, 0) if level == CLOSED else data.levels[dc][level]
    stocks.most_filled[:] = widened(stocks.capacity, data.smallest)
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


def read(data: Data, stocks: Stocks, visits: Visits) -> Solution:
    routes, after = [], visits.after.tolist()
    for period, route in np.argwhere(visits.first != NONE).tolist():
        stops = [int(visits.first[period, route])]
        while (following := after[period][stops[-1]]) != NONE:
            stops.append(following)
        routes.append(Route(int(stocks.dc_of[stops[0]]), period, int(visits.vehicle[period, route]), tuple(stops)))
    level_of = np.full(len(data.dcs), CLOSED, dtype=np.int64)
    for dc in np.union1d(stocks.dc_of, np.flatnonzero(data.must_open)).tolist():
        level_of[dc] = data.levels[dc].index(Level(stocks.capacity[dc], stocks.opening_cost[dc]))
    return Solution(level_of, stocks.dc_of.copy(), tidied(data, stocks.orders), tidied(data, stocks.deliveries), routes)
