"""Constraint families: a DC's orders and stock, and its deliveries and what the retailers hold of them."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import Solution, dc_stocks, shipments, tidied
from depotlab.models.formulation import Model
from depotlab.models.ilrp.frame import got, priced, put, quantities, row
from depotlab.models.ilrp.limits import (
    after,
    faint_products,
    from_then_on,
    most_at_dc,
    most_delivered,
    most_dropped,
    most_held,
    most_ordered,
    most_stored,
    spare_room,
)
from depotlab.models.ilrp.location import capacity
from depotlab.runtime.arrays import Floats


def add_ordering(model: Model, data: Data, given: Floats | None = None) -> None:
    """What a DC ships is free, or `given` by DC, product and period."""
    cells = (model.dcs, model.products, model.periods)
    wanted = data.need.sum(axis=0) if given is None else given
    model.order = quantities(*cells, most=most_ordered(data, wanted))
    model.ordered = pyo.Var(*cells, domain=pyo.Binary, doc="Whether an order is placed.")
    model.shipped = quantities(*cells, most=most_at_dc(data, from_then_on(wanted)) if given is None else given)
    model.stock = quantities(*cells, most=most_at_dc(data, after(wanted)), doc="At a DC, at the end of a period.")
    model.costs["ordering"] = priced(model.ordered, data.prices.order)
    model.costs["dc_holding"] = priced(model.stock, data.prices.dc_holding)

    supply, volume = data.supply.tolist(), data.volume.tolist()
    stored = most_stored(data)
    if given is not None:
        stored = stored + from_then_on(data.volume_of(given))
        for cell, variable in model.shipped.items():
            variable.fix(float(given[cell]))

    @model.Constraint(*cells, doc="A DC's stock changes by what arrives and what is shipped.")
    def dc_balance(m: Model, d: int, p: int, t: int) -> Any:
        before = m.stock[d, p, t - 1] if t else 0
        return before + supply[d][p][t] + m.order[d, p, t] == m.shipped[d, p, t] + m.stock[d, p, t]

    @model.Constraint(*cells, doc="An order is paid for.")
    def order_placed(m: Model, d: int, p: int, t: int) -> Any:
        return m.order[d, p, t] <= m.order[d, p, t].ub * m.ordered[d, p, t]

    @model.Constraint(*cells, doc="Only an open DC orders.")
    def open_to_order(m: Model, d: int, p: int, t: int) -> Any:
        return m.ordered[d, p, t] <= m.open[d]

    @model.Constraint(model.dcs, model.periods, doc="What is on hand before the routes leave fits the level.")
    def dc_capacity(m: Model, d: int, t: int) -> Any:
        on_hand = pyo.quicksum(volume[p] * (m.stock[d, p, t] + m.shipped[d, p, t]) for p in m.products)
        return row(on_hand <= capacity(m, data, d, stored[d, t]))


def add_deliveries(model: Model, data: Data) -> None:
    """A retailer uses its starting stock first, so the model sees only the need that this leaves."""
    calls, cells = (model.dcs, model.retailers, model.periods), (model.dcs, model.retailers, model.products)
    model.visit = pyo.Var(*calls, domain=pyo.Binary)
    model.drop = quantities(*calls, most=most_dropped(data), doc="The volume of a delivery.")
    model.deliver = quantities(*cells, model.periods, most=most_delivered(data))
    model.held = quantities(*cells, model.periods, most=most_held(data), doc="Delivered, and not yet sold.")
    holding = np.broadcast_to(data.prices.retailer_holding, [len(each) for each in cells])
    model.costs["retailer_holding"] = priced(model.held, holding) + starting_stock_cost(data)
    _retailer_stocks(model, data)
    _visits(model, data)

    @model.Constraint(model.dcs, model.products, model.periods, doc="A DC ships what it delivers.")
    def shipped_in_all(m: Model, d: int, p: int, t: int) -> Any:
        return m.shipped[d, p, t] == pyo.quicksum(m.deliver[d, r, p, t] for r in m.retailers)


def starting_stock_cost(data: Data) -> float:
    """Of holding the retailers' starting stock until it is sold."""
    return float((data.prices.retailer_holding * data.without_dust(data.unserved_stock).sum(axis=2)).sum())


def _retailer_stocks(model: Model, data: Data) -> None:
    need, volume, spare = data.need.tolist(), data.volume.tolist(), spare_room(data).tolist()
    limited = np.flatnonzero(np.isfinite(data.room)).tolist()

    @model.Constraint(model.deliver.index_set(), doc="A retailer's own DC meets its need in full.")
    def retailer_balance(m: Model, d: int, r: int, p: int, t: int) -> Any:
        before = m.held[d, r, p, t - 1] if t else 0
        return before + m.deliver[d, r, p, t] - m.held[d, r, p, t] - need[r][p][t] * m.assign[d, r] == 0

    @model.Constraint(model.dcs, limited, model.periods, doc="What a retailer keeps fits beside what it sells.")
    def retailer_capacity(m: Model, d: int, r: int, t: int) -> Any:
        return pyo.quicksum(volume[p] * m.held[d, r, p, t] for p in m.products) <= spare[r][t] * m.assign[d, r]


def _visits(model: Model, data: Data) -> None:
    volume = data.volume.tolist()
    faint = np.flatnonzero((data.volume == 0) | faint_products(data, most_dropped(data).max(initial=0.0))).tolist()

    @model.Constraint(model.visit.index_set(), doc="Only its own DC visits a retailer, once in a period at most.")
    def own_dc(m: Model, d: int, r: int, t: int) -> Any:
        return m.visit[d, r, t] <= m.assign[d, r]

    @model.Constraint(model.visit.index_set(), doc="The volume of a delivery.")
    def drop_volume(m: Model, d: int, r: int, t: int) -> Any:
        return pyo.quicksum(volume[p] * m.deliver[d, r, p, t] for p in m.products) - m.drop[d, r, t] == 0

    @model.Constraint(model.visit.index_set(), doc="A delivery needs a visit, and fits one vehicle.")
    def visited(m: Model, d: int, r: int, t: int) -> Any:
        return m.drop[d, r, t] <= m.drop[d, r, t].ub * m.visit[d, r, t]

    @model.Constraint(model.dcs, model.retailers, faint, model.periods, doc="So do goods that take up next to no room.")
    def visited_anyway(m: Model, d: int, r: int, p: int, t: int) -> Any:
        return m.deliver[d, r, p, t] <= m.deliver[d, r, p, t].ub * m.visit[d, r, t]


def put_ordering(m: Model, data: Data, solution: Solution) -> None:
    put(m.order, solution.orders)
    put(m.ordered, solution.orders > 0)
    put(m.shipped, shipments(data, solution.dc_of, solution.deliveries))
    put(m.stock, np.maximum(dc_stocks(data, solution), 0.0))


def put_deliveries(m: Model, data: Data, solution: Solution) -> None:
    """The visits are those that deliver something, and those of the routes."""
    own = np.arange(len(data.dcs))[:, None] == solution.dc_of
    visits = np.asarray(solution.deliveries.any(axis=1))
    for route in solution.routes:
        visits[list(route.stops), route.period] = True
    put(m.visit, own[:, :, None] * visits)
    put(m.drop, own[:, :, None] * data.volume_of(solution.deliveries))
    put(m.deliver, own[:, :, None, None] * solution.deliveries)
    put(m.held, own[:, :, None, None] * np.maximum((solution.deliveries - data.need).cumsum(axis=2), 0.0))


def got_orders(m: Model, data: Data) -> Floats:
    cells = (m.dcs, m.products, m.periods)
    return tidied(data, got(m.order, *cells) * got(m.ordered, *cells).round())


def got_deliveries(m: Model, data: Data) -> Floats:
    visits = got(m.visit, m.dcs, m.retailers, m.periods).round()
    delivered = got(m.deliver, m.dcs, m.retailers, m.products, m.periods) * visits[:, :, None]
    return tidied(data, delivered.sum(axis=0))
