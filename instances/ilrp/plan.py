"""An inventory-location-routing plan, as tables for users and as a numbered `Solution`, with its stocks and cost."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from depotlab.instances.ilrp.data import Data
from depotlab.instances.tables import Plan, grouped_rows
from depotlab.instances.tolerances import exceeds
from depotlab.runtime.arrays import Floats, Ints

CLOSED = -1
_DECIMALS, _LAST_DIGITS = 6, 1e-12
"""A quantity is written with this many decimals if that changes it by no more than this share."""


class Route(NamedTuple):
    dc: int
    period: int
    vehicle: int
    """Its type."""
    stops: tuple[int, ...]


class Solution(NamedTuple):
    """A plan's decisions, by number. Stocks and fleets follow from them."""

    level_of: Ints
    """By DC: an index into its `levels`, or CLOSED."""
    dc_of: Ints
    """By retailer."""
    orders: Floats
    """By DC, product and period. Any quantity above 0 pays for an order: see `rounded_quantities`."""
    deliveries: Floats
    """By retailer, product and period."""
    routes: list[Route]


def shipments(data: Data, dc_of: Ints, deliveries: Floats) -> Floats:
    """What leaves each DC, by product and period."""
    shipped = np.zeros(data.supply.shape)
    np.add.at(shipped, dc_of, deliveries)
    return shipped


def dc_stocks(data: Data, solution: Solution) -> Floats:
    """By DC, product and period, at its end."""
    return (data.supply + solution.orders - shipments(data, solution.dc_of, solution.deliveries)).cumsum(axis=2)


def retailer_stocks(data: Data, solution: Solution) -> Floats:
    stocks: Floats = data.unserved_stock + solution.deliveries.cumsum(axis=2)
    return stocks


def occupancy(data: Data, solution: Solution) -> Floats:
    """By DC and period: the volume that its level must hold."""
    return data.volume_of(dc_stocks(data, solution) + shipments(data, solution.dc_of, solution.deliveries))


def fleets(data: Data, routes: list[Route]) -> Ints:
    """By DC and vehicle type: the most routes of any one period."""
    driven = np.zeros((len(data.dcs), len(data.vehicles.names), data.periods), dtype=np.int64)
    for route in routes:
        driven[route.dc, route.vehicle, route.period] += 1
    most: Ints = driven.max(axis=2)
    return most


def route_length(data: Data, dc: int, stops: tuple[int, ...]) -> float:
    return float(sum(data.distance[leg] for leg in pairwise((data.node(dc), *stops, data.node(dc)))))


def cost_of(data: Data, solution: Solution) -> float:
    prices, opened = data.prices, enumerate(solution.level_of.tolist())
    return float(
        sum(data.levels[dc][level].opening_cost for dc, level in opened if level != CLOSED)
        + (fleets(data, solution.routes) @ data.vehicles.fixed_cost).sum()
        + (prices.order * np.count_nonzero(solution.orders, axis=2)).sum()
        + sum(prices.rate[each.vehicle] * route_length(data, each.dc, each.stops) for each in solution.routes)
        + (prices.dc_holding * data.without_round_off(dc_stocks(data, solution)).sum(axis=2)).sum()
        + (prices.retailer_holding * data.without_round_off(retailer_stocks(data, solution)).sum(axis=2)).sum()
    )


def rounded_quantities(data: Data, quantities: Floats) -> Floats:
    """Remove the round-off of floating-point sums, which would count as an order or need a visit."""
    rounded = np.round(quantities, _DECIMALS)
    unnoticed = np.minimum(
        _LAST_DIGITS * np.maximum(quantities, data.smallest_units[:, None]), data.negligible[:, None]
    )
    return data.without_round_off(np.where(np.abs(quantities - rounded) <= unnoticed, rounded, quantities))


def just_in_time(data: Data, solution: Solution) -> Solution:
    """The solution with lot-for-lot orders: each period orders what it ships beyond the DC's own goods."""
    short = (shipments(data, solution.dc_of, solution.deliveries) - data.supply).cumsum(axis=2)
    ordered = np.maximum.accumulate(np.maximum(short, 0.0), axis=2)
    return solution._replace(orders=rounded_quantities(data, np.diff(ordered, axis=2, prepend=0.0)))


def with_cheapest_levels(data: Data, solution: Solution) -> Solution:
    """Give each DC the cheapest level that holds its stock, or close it if idle. If none fits, it keeps its level."""
    level_of, peaks = solution.level_of.copy(), occupancy(data, solution).max(axis=1)
    busy = data.must_open | np.isin(np.arange(len(data.dcs)), solution.dc_of) | solution.orders.any(axis=(1, 2))
    for dc, levels in enumerate(data.levels):
        costs = {
            n: cost for n, (capacity, cost) in enumerate(levels) if not exceeds(peaks[dc], capacity, data.smallest)
        }
        level_of[dc] = min(costs, key=costs.__getitem__, default=level_of[dc]) if busy[dc] else CLOSED
    return solution._replace(level_of=level_of)


def to_plan(data: Data, solution: Solution) -> Plan:
    dcs, retailers, types = data.dcs, data.retailers, data.vehicles.names
    volumes, bought = data.volume_of(solution.deliveries), fleets(data, solution.routes)
    stocks = rounded_quantities(data, np.concatenate([dc_stocks(data, solution), retailer_stocks(data, solution)]))
    ordered = sorted(solution.routes, key=lambda route: (route.period, route))
    return Plan(
        dcs=[
            {"dc": dcs[dc], "level": level + 1, "capacity": _finite(data.levels[dc][level].capacity)}
            for dc, level in enumerate(solution.level_of.tolist())
            if level != CLOSED
        ],
        assignments=[{"retailer": name, "dc": dcs[dc]} for name, dc in zip(retailers, solution.dc_of, strict=True)],
        fleets=[
            {"dc": dcs[dc], "vehicle": types[kind], "count": int(bought[dc, kind])} for dc, kind in np.argwhere(bought)
        ],
        orders=_table(data, "dc", dcs, solution.orders),
        routes=[
            {
                "route": f"T{number}",
                "dc": dcs[route.dc],
                "period": route.period + 1,
                "vehicle": types[route.vehicle],
                "stop": stop,
                "retailer": retailers[retailer],
                "volume": volumes[retailer, route.period],
            }
            for number, route in enumerate(ordered, start=1)
            for stop, retailer in enumerate(route.stops, start=1)
        ],
        deliveries=_table(data, "retailer", retailers, solution.deliveries),
        stocks=_table(data, "site", dcs + retailers, stocks),
    )


def from_plan(data: Data, plan: Plan) -> Solution:
    """The solution in a valid plan."""
    groups = (data.dcs, data.retailers, data.vehicles.names)
    dcs, retailers, types = ({name: number for number, name in enumerate(names)} for names in groups)
    level_of, dc_of = np.full(len(dcs), CLOSED, dtype=np.int64), np.zeros(len(retailers), dtype=np.int64)
    for row in plan.dcs.itertuples():
        level_of[dcs[row.dc]] = row.level - 1
    for row in plan.assignments.itertuples():
        dc_of[retailers[row.retailer]] = dcs[row.dc]
    routes = [
        Route(dcs[dc], period - 1, types[rows[0].vehicle], tuple(retailers[row.retailer] for row in rows))
        for (_, dc, period), rows in grouped_rows(plan.routes, "route", "dc", "period", order="stop").items()
    ]
    return Solution(
        level_of,
        dc_of,
        _array(data, "dc", data.dcs, plan.orders),
        _array(data, "retailer", data.retailers, plan.deliveries),
        routes,
    )


def _finite(capacity: float) -> float:
    return capacity if np.isfinite(capacity) else np.nan


def _table(data: Data, column: str, names: tuple[str, ...], quantities: Floats) -> pd.DataFrame:
    period, site, product = np.nonzero(quantities.transpose(2, 0, 1))
    return pd.DataFrame(
        {
            column: np.array(names, dtype=object)[site],
            "product": np.array(data.products, dtype=object)[product],
            "period": period + 1,
            "quantity": quantities[site, product, period],
        }
    )


def _array(data: Data, column: str, names: tuple[str, ...], table: pd.DataFrame) -> Floats:
    quantities = np.zeros((len(names), len(data.products), data.periods))
    if len(table):
        cells = pd.Index(names).get_indexer(table[column]), pd.Index(data.products).get_indexer(table["product"])
        np.add.at(quantities, (*cells, table["period"].to_numpy() - 1), table["quantity"].to_numpy())
    return np.maximum(quantities, 0.0)
