"""The inventory part of the Benders master problem, aggregated over the DCs.

Deliveries and the retailers' stock are counted by volume, and each product only by its echelon stock, the total at all
sites. Holding is charged at each product's lowest rate, plus the least that a site adds per volume, so no plan is
overcharged. Visits are fractional and orders are binary, and (l, S) inequalities force both if stock would run out.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.instances.ilrp.data import Data
from depotlab.models.formulation import Model
from depotlab.models.ilrp.base import bounded_variables, linear_cost, values_of
from depotlab.models.ilrp.inventory import starting_stock_cost
from depotlab.models.ilrp.location import capacity
from depotlab.models.ilrp.lot_sizing import intervals
from depotlab.models.ilrp.preprocessing import (
    most_dropped,
    most_stored,
    remaining_after,
    remaining_from,
    spare_retailer_capacity,
)
from depotlab.runtime.arrays import Flags, Floats

_VISIT_INTERVAL, _ORDER_INTERVAL = 2, 2
"""The most periods that an (l, S) inequality spans."""
_VIOLATION = 0.08
"""The least violation of an order cut that is added, as a share of the period's demand."""


def add_aggregate_inventory(model: Model, data: Data, full_visit: Floats) -> None:
    """`full_visit` is a volume by retailer. A delivery of a share of it counts as that share of a visit."""
    stops = (model.retailers, model.periods)
    left = remaining_after(data.need.sum(axis=0)) + data.supply.sum(axis=0).cumsum(axis=1)
    largest_drop = np.maximum(most_dropped(data).max(axis=0), full_visit[:, None])

    model.visit = pyo.Var(*stops, bounds=(0, 1), doc="The share of a visit that retailer r gets in period t.")
    model.drop = bounded_variables(*stops, upper=largest_drop, doc="The volume delivered to retailer r in period t.")
    model.held = bounded_variables(
        *stops,
        upper=np.maximum(spare_retailer_capacity(data), 0.0),
        doc="The volume at retailer r at the end of period t.",
    )
    model.stock = bounded_variables(
        model.periods, upper=data.volume @ left, doc="The volume at all DCs at the end of period t."
    )
    model.echelon = bounded_variables(
        model.products, model.periods, upper=left, doc="The units of product p at all sites at the end of period t."
    )
    _holding(model, data)
    _deliveries(model, data, full_visit.tolist())
    _stocks(model, data)
    _orders(model, data)


def lowest_holding(data: Data) -> Floats:
    """By product: its lowest holding cost at any site."""
    lowest: Floats = np.concatenate([data.prices.dc_holding, data.prices.retailer_holding]).min(axis=0)
    return lowest


def extra_holding(data: Data, rates: Floats) -> Floats:
    """By site: the least, per volume, by which any product's holding cost in `rates` exceeds its lowest."""
    has_volume = data.volume > 0
    extra: Floats = ((rates - lowest_holding(data))[:, has_volume] / data.volume[has_volume]).min(axis=1)
    return extra


def _holding(m: Model, data: Data) -> None:
    at_retailers = linear_cost(m.held, extra_holding(data, data.prices.retailer_holding))
    at_dcs = linear_cost(m.stock, extra_holding(data, data.prices.dc_holding).min(keepdims=True))
    m.costs["holding"] = (
        linear_cost(m.echelon, lowest_holding(data)) + at_retailers + at_dcs + starting_stock_cost(data)
    )


def _deliveries(model: Model, data: Data, full_visit: list[float]) -> None:
    need = data.volume_of(data.need)

    @model.Constraint(model.retailers, model.periods, doc="A retailer's stock changes by what is delivered and sold.")
    def retailer_balance(m: Model, r: int, t: int) -> Any:
        return (m.held[r, t - 1] if t else 0) + m.drop[r, t] - m.held[r, t] == float(need[r, t])

    @model.Constraint(model.retailers, model.periods, doc="A delivery needs a visit.")
    def visited(m: Model, r: int, t: int) -> Any:
        return m.drop[r, t] <= m.drop[r, t].ub * m.visit[r, t]

    @model.Constraint(
        model.retailers,
        intervals(data.periods, _VISIT_INTERVAL),
        doc="Until its next visit, a retailer sells what it holds.",
    )
    def visit_cover(m: Model, r: int, first: int, last: int) -> Any:
        if not need[r, last]:
            return pyo.Constraint.Skip
        rest = remaining_from(need[r, first : last + 1]).tolist()
        brought = pyo.quicksum(max(amount, full_visit[r]) * m.visit[r, t] for t, amount in enumerate(rest, first))
        return (m.held[r, first - 1] if first else 0) + brought >= rest[0]


def _stocks(model: Model, data: Data) -> None:
    volume, stored = data.volume.tolist(), most_stored(data)
    net_supply = (data.supply.sum(axis=0) - data.need.sum(axis=0)).tolist()

    def shipped(t: int) -> Any:
        return pyo.quicksum(model.drop[r, t] for r in model.retailers)

    @model.Constraint(model.products, model.periods, doc="Goods leave only by being sold.")
    def echelon_balance(m: Model, p: int, t: int) -> Any:
        return m.echelon[p, t] >= (m.echelon[p, t - 1] if t else 0) + net_supply[p][t]

    @model.Constraint(model.periods, doc="What is left is at a DC or at a retailer.")
    def echelon_split(m: Model, t: int) -> Any:
        at_retailers = pyo.quicksum(m.held[r, t] for r in m.retailers)
        return pyo.quicksum(volume[p] * m.echelon[p, t] for p in m.products) == m.stock[t] + at_retailers

    @model.Constraint(model.periods, doc="What is on hand fits the levels.")
    def dc_capacity(m: Model, t: int) -> Any:
        return m.stock[t] + shipped(t) <= pyo.quicksum(capacity(m, data, d, stored[d, t]) for d in m.dcs)

    @model.Constraint(model.periods, doc="What is delivered has been shipped.")
    def shipped_in_all(m: Model, t: int) -> Any:
        return shipped(t) <= pyo.quicksum(m.throughput.values())


def _orders(model: Model, data: Data) -> None:
    need, supply = data.need.sum(axis=0), data.supply.sum(axis=0)
    model.intervals = pyo.Set(
        initialize=intervals(data.periods, _ORDER_INTERVAL),
        dimen=2,
        doc="The first and last periods of short intervals.",
    )
    model.ordered = pyo.Var(
        model.dcs, model.products, model.periods, domain=pyo.Binary, doc="Whether DC d orders product p in period t."
    )
    model.newly_ordered = pyo.Var(
        model.dcs,
        model.products,
        model.intervals,
        domain=pyo.NonNegativeReals,
        bounds=lambda _m, _d, p, _first, last: (0, float(need[p, last])),
        doc="The demand for p in an interval's last period that DC d meets from an order within the interval.",
    )
    model.costs["ordering"] = linear_cost(model.ordered, data.prices.order)
    model.order_cuts = pyo.ConstraintList(doc="A DC's orders serve only its own retailers.")

    @model.Constraint(model.products, model.intervals, doc="A need is met from stock, receipts or a new order.")
    def order_cover(m: Model, p: int, first: int, last: int) -> Any:
        newly_ordered = pyo.quicksum(m.newly_ordered[d, p, first, t] for d in m.dcs for t in range(first, last + 1))
        before = m.echelon[p, first - 1] if first else 0
        return before + newly_ordered >= float((need - supply)[p, first : last + 1].sum())

    @model.Constraint(model.newly_ordered.index_set(), doc="A DC orders a quantity only if it places an order.")
    def order_placed(m: Model, d: int, p: int, first: int, last: int) -> Any:
        return m.newly_ordered[d, p, first, last] <= float(need[p, last]) * _orders_in(m, d, p, first, last)

    @model.Constraint(model.ordered.index_set(), doc="Only an open DC orders.")
    def open_to_order(m: Model, d: int, p: int, t: int) -> Any:
        return m.ordered[d, p, t] <= m.open[d]

    forced = [(d, p) for d, p in np.argwhere(first_orders(data)).tolist()]

    @model.Constraint(forced, doc="An open DC orders in period 0 what every retailer needs then.")
    def first_order(m: Model, d: int, p: int) -> Any:
        return m.ordered[d, p, 0] >= m.open[d]


def first_orders(data: Data) -> Flags:
    """By DC and product: whether the DC, if it opens, must order the product in period 0.

    That holds if every retailer needs it then and the DC has no goods of its own, since an idle DC would stay closed.
    """
    return np.outer(~data.must_open, data.need[:, :, 0].all(axis=0))


def _orders_in(m: Model, d: int, p: int, first: int, last: int) -> Any:
    return pyo.quicksum(m.ordered[d, p, t] for t in range(first, last + 1))


def order_cuts(m: Model, data: Data) -> Iterator[Any]:
    """Add and yield the violated order cuts.

    The share of a retailer's demand that a DC's new orders meet is at most the assignment variable, and at most the
    number of those orders. A cut takes the smaller of the two for each retailer.
    """
    assign = values_of(m.assign, m.dcs, m.retailers)
    newly_ordered = values_of(m.newly_ordered, m.dcs, m.products, m.intervals)
    ordered, periods = values_of(m.ordered, m.dcs, m.products, m.periods), list(m.intervals)
    for d, p, interval in np.argwhere(newly_ordered > 0).tolist():
        first, last = periods[interval]
        need, orders = data.need[:, p, last], ordered[d, p, first : last + 1].sum()
        if newly_ordered[d, p, interval] > need @ np.minimum(assign[d], orders) + _VIOLATION * need.sum():
            own = assign[d] > orders
            others = pyo.quicksum(float(need[r]) * m.assign[d, r] for r in np.flatnonzero(~own * need).tolist())
            limit = float(need @ own) * _orders_in(m, d, p, first, last) + others
            yield m.order_cuts.add(m.newly_ordered[d, p, first, last] <= limit)
