"""Constraint families of the relaxation: stock and orders with all DCs taken together, and deliveries by volume."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.instances.ilrp.data import Data
from depotlab.models.formulation import Model
from depotlab.models.ilrp.frame import got, priced, quantities
from depotlab.models.ilrp.goods import starting_stock_cost
from depotlab.models.ilrp.limits import after, from_then_on, most_dropped, most_stored, spare_room
from depotlab.models.ilrp.location import capacity
from depotlab.models.ilrp.lots import spans
from depotlab.runtime.arrays import Flags, Floats

_SPAN, _ORDER_SPAN = 2, 2
_VIOLATION = 0.08


def add_pooled_goods(model: Model, data: Data, whole: Floats) -> None:
    model.whole = whole
    model.visit = pyo.Var(model.retailers, model.periods, bounds=(0, 1))
    model.drop = quantities(
        model.retailers, model.periods, most=np.maximum(most_dropped(data).max(axis=0), whole[:, None])
    )
    model.held = quantities(model.retailers, model.periods, most=np.maximum(spare_room(data), 0.0), doc="In volume.")
    left = after(data.need.sum(axis=0)) + data.supply.sum(axis=0).cumsum(axis=1)
    model.stock = quantities(model.periods, most=data.volume @ left, doc="The volume left at all DCs.")
    model.echelon = quantities(model.products, model.periods, most=left, doc="Units left anywhere.")
    _holding(model, data)
    _deliveries(model, data)
    _stocks(model, data)
    _orders(model, data)


def lowest_holding(data: Data) -> Floats:
    """By product: its rate where that is lowest."""
    lowest: Floats = np.concatenate([data.prices.dc_holding, data.prices.retailer_holding]).min(axis=0)
    return lowest


def extra_holding(data: Data, rates: Floats) -> Floats:
    """By site, per volume: the least that any product's rate there adds to its lowest."""
    bulky = data.volume > 0
    extra: Floats = ((rates - lowest_holding(data))[:, bulky] / data.volume[bulky]).min(axis=1)
    return extra


def _holding(m: Model, data: Data) -> None:
    at_retailers = priced(m.held, extra_holding(data, data.prices.retailer_holding))
    at_dcs = priced(m.stock, extra_holding(data, data.prices.dc_holding).min(keepdims=True))
    m.costs["holding"] = priced(m.echelon, lowest_holding(data)) + at_retailers + at_dcs + starting_stock_cost(data)


def _deliveries(model: Model, data: Data) -> None:
    need, whole = data.volume_of(data.need), model.whole.tolist()

    @model.Constraint(model.retailers, model.periods, doc="A retailer's need is met in full.")
    def retailer_balance(m: Model, r: int, t: int) -> Any:
        return (m.held[r, t - 1] if t else 0) + m.drop[r, t] - m.held[r, t] == float(need[r, t])

    @model.Constraint(model.retailers, model.periods, doc="A delivery needs a visit.")
    def visited(m: Model, r: int, t: int) -> Any:
        return m.drop[r, t] <= m.drop[r, t].ub * m.visit[r, t]

    @model.Constraint(model.retailers, spans(data.periods, _SPAN), doc="Until a whole visit, stock meets most needs.")
    def visit_cover(m: Model, r: int, first: int, last: int) -> Any:
        if not need[r, last]:
            return pyo.Constraint.Skip
        rest = from_then_on(need[r, first : last + 1]).tolist()
        brought = pyo.quicksum(max(amount, whole[r]) * m.visit[r, t] for t, amount in enumerate(rest, first))
        return (m.held[r, first - 1] if first else 0) + brought >= rest[0]


def _stocks(model: Model, data: Data) -> None:
    volume, stored = data.volume.tolist(), most_stored(data)
    gain = (data.supply.sum(axis=0) - data.need.sum(axis=0)).tolist()

    def shipped(t: int) -> Any:
        return pyo.quicksum(model.drop[r, t] for r in model.retailers)

    @model.Constraint(model.products, model.periods, doc="Goods leave only by being sold.")
    def kept(m: Model, p: int, t: int) -> Any:
        return m.echelon[p, t] >= (m.echelon[p, t - 1] if t else 0) + gain[p][t]

    @model.Constraint(model.periods, doc="What is left is at a DC or at a retailer.")
    def somewhere(m: Model, t: int) -> Any:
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
    model.runs = pyo.Set(initialize=spans(data.periods, _ORDER_SPAN), dimen=2)
    model.ordered = pyo.Var(model.dcs, model.products, model.periods, domain=pyo.Binary)
    model.fresh = pyo.Var(
        model.dcs,
        model.products,
        model.runs,
        domain=pyo.NonNegativeReals,
        bounds=lambda _m, _d, p, _first, last: (0, float(need[p, last])),
        doc="Of the need in a run's last period: that of a DC that orders during the run.",
    )
    model.costs["ordering"] = priced(model.ordered, data.prices.order)
    model.order_cuts = pyo.ConstraintList(doc="A DC's orders serve only its own retailers.")

    @model.Constraint(model.products, model.runs, doc="A need is met from stock, receipts or a new order.")
    def order_cover(m: Model, p: int, first: int, last: int) -> Any:
        fresh = pyo.quicksum(m.fresh[d, p, first, t] for d in m.dcs for t in range(first, last + 1))
        return (m.echelon[p, first - 1] if first else 0) + fresh >= float((need - supply)[p, first : last + 1].sum())

    @model.Constraint(model.fresh.index_set(), doc="An order is paid for.")
    def order_placed(m: Model, d: int, p: int, first: int, last: int) -> Any:
        return m.fresh[d, p, first, last] <= float(need[p, last]) * _orders_in(m, d, p, first, last)

    @model.Constraint(model.ordered.index_set(), doc="Only an open DC orders.")
    def open_to_order(m: Model, d: int, p: int, t: int) -> Any:
        return m.ordered[d, p, t] <= m.open[d]

    at_once = [(d, p) for d, p in np.argwhere(first_orders(data)).tolist()]

    @model.Constraint(at_once, doc="An open DC orders what every retailer needs at once.")
    def first_order(m: Model, d: int, p: int) -> Any:
        return m.ordered[d, p, 0] >= m.open[d]


def first_orders(data: Data) -> Flags:
    """By DC and product: whether every retailer needs it at once. A DC with no retailer would close, if it may."""
    return np.outer(~data.must_open, data.need[:, :, 0].all(axis=0))


def _orders_in(m: Model, d: int, p: int, first: int, last: int) -> Any:
    return pyo.quicksum(m.ordered[d, p, t] for t in range(first, last + 1))


def order_cuts(m: Model, data: Data) -> Iterator[Any]:
    """Add those that the solution breaks: a retailer's need is fresh only as far as it is assigned, and ordered for."""
    assign, fresh = got(m.assign, m.dcs, m.retailers), got(m.fresh, m.dcs, m.products, m.runs)
    ordered, runs = got(m.ordered, m.dcs, m.products, m.periods), list(m.runs)
    for d, p, run in np.argwhere(fresh > 0).tolist():
        first, last = runs[run]
        need, orders = data.need[:, p, last], ordered[d, p, first : last + 1].sum()
        if fresh[d, p, run] > need @ np.minimum(assign[d], orders) + _VIOLATION * need.sum():
            own = assign[d] > orders
            others = pyo.quicksum(float(need[r]) * m.assign[d, r] for r in np.flatnonzero(~own * need).tolist())
            reach = float(need @ own) * _orders_in(m, d, p, first, last) + others
            yield m.order_cuts.add(m.fresh[d, p, first, last] <= reach)
