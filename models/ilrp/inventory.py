"""The inventory part of the models: orders and stock at the DCs, and deliveries and stock at the retailers.

A retailer's deliveries and stock are indexed by DC as well, and its demand is multiplied by the assignment variable.
This disaggregated form needs no big M to tie a retailer to its DC. The other big Ms are the variables' upper bounds.
"""

from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import Solution, dc_stocks, rounded_quantities, shipments
from depotlab.models.formulation import Model
from depotlab.models.ilrp.base import as_constraint, bounded_variables, linear_cost, set_values, values_of
from depotlab.models.ilrp.location import capacity
from depotlab.models.ilrp.preprocessing import (
    most_at_dc,
    most_delivered,
    most_dropped,
    most_held,
    most_ordered,
    most_stored,
    negligible_products,
    remaining_after,
    remaining_from,
    spare_retailer_capacity,
)
from depotlab.runtime.arrays import Floats


def add_ordering(model: Model, data: Data, given: Floats | None = None) -> None:
    """Capacitated lot sizing at the DCs. Shipments are variables, or are fixed to `given` by DC, product and period."""
    cells = (model.dcs, model.products, model.periods)
    supply, volume, stored = data.supply.tolist(), data.volume.tolist(), most_stored(data)
    wanted = data.need.sum(axis=0) if given is None else given
    if given is not None:
        stored = stored + remaining_from(data.volume_of(given))

    model.order = bounded_variables(
        *cells, upper=most_ordered(data, wanted), doc="The units of product p that DC d orders in period t."
    )
    model.ordered = pyo.Var(*cells, domain=pyo.Binary, doc="Whether DC d orders product p in period t.")
    model.shipped = bounded_variables(
        *cells,
        upper=most_at_dc(data, remaining_from(wanted)) if given is None else given,
        doc="The units of product p that leave DC d in period t.",
    )
    model.stock = bounded_variables(
        *cells,
        upper=most_at_dc(data, remaining_after(wanted)),
        doc="The units of product p at DC d at the end of period t.",
    )
    if given is not None:
        for cell, variable in model.shipped.items():
            variable.fix(float(given[cell]))

    model.costs["ordering"] = linear_cost(model.ordered, data.prices.order)
    model.costs["dc_holding"] = linear_cost(model.stock, data.prices.dc_holding)

    @model.Constraint(*cells, doc="A DC's stock changes by what arrives and what is shipped.")
    def dc_balance(m: Model, d: int, p: int, t: int) -> Any:
        before = m.stock[d, p, t - 1] if t else 0
        return before + supply[d][p][t] + m.order[d, p, t] == m.shipped[d, p, t] + m.stock[d, p, t]

    @model.Constraint(*cells, doc="A DC orders a quantity only if it places an order.")
    def order_placed(m: Model, d: int, p: int, t: int) -> Any:
        return m.order[d, p, t] <= m.order[d, p, t].ub * m.ordered[d, p, t]

    @model.Constraint(*cells, doc="Only an open DC orders.")
    def open_to_order(m: Model, d: int, p: int, t: int) -> Any:
        return m.ordered[d, p, t] <= m.open[d]

    @model.Constraint(model.dcs, model.periods, doc="What is on hand before the routes leave fits the level.")
    def dc_capacity(m: Model, d: int, t: int) -> Any:
        on_hand = pyo.quicksum(volume[p] * (m.stock[d, p, t] + m.shipped[d, p, t]) for p in m.products)
        return as_constraint(on_hand <= capacity(m, data, d, stored[d, t]))


def add_deliveries(model: Model, data: Data) -> None:
    """Deliveries and the retailers' stock. Starting stock is sold first, so the model sees only the net demand."""
    stops = (model.dcs, model.retailers, model.periods)
    cells = (model.dcs, model.retailers, model.products)
    model.visit = pyo.Var(*stops, domain=pyo.Binary, doc="Whether DC d visits retailer r in period t.")
    model.drop = bounded_variables(
        *stops, upper=most_dropped(data), doc="The volume that DC d delivers to retailer r in period t."
    )
    model.deliver = bounded_variables(
        *cells,
        model.periods,
        upper=most_delivered(data),
        doc="The units of product p that DC d delivers to retailer r in period t.",
    )
    model.held = bounded_variables(
        *cells,
        model.periods,
        upper=most_held(data),
        doc="The units of product p from DC d that retailer r holds at the end of period t.",
    )
    holding = np.broadcast_to(data.prices.retailer_holding, [len(each) for each in cells])
    model.costs["retailer_holding"] = linear_cost(model.held, holding) + starting_stock_cost(data)
    _retailer_stocks(model, data)
    _visits(model, data)

    @model.Constraint(model.dcs, model.products, model.periods, doc="A DC ships what it delivers.")
    def shipped_in_all(m: Model, d: int, p: int, t: int) -> Any:
        return m.shipped[d, p, t] == pyo.quicksum(m.deliver[d, r, p, t] for r in m.retailers)


def starting_stock_cost(data: Data) -> float:
    """The cost of holding the retailers' starting stock until it is sold, which no decision changes."""
    return float((data.prices.retailer_holding * data.without_round_off(data.unserved_stock).sum(axis=2)).sum())


def _retailer_stocks(model: Model, data: Data) -> None:
    need, volume, spare = data.need.tolist(), data.volume.tolist(), spare_retailer_capacity(data).tolist()
    limited = np.flatnonzero(np.isfinite(data.retailer_capacity)).tolist()

    @model.Constraint(model.deliver.index_set(), doc="A retailer's stock changes by what is delivered and sold.")
    def retailer_balance(m: Model, d: int, r: int, p: int, t: int) -> Any:
        before = m.held[d, r, p, t - 1] if t else 0
        return before + m.deliver[d, r, p, t] - m.held[d, r, p, t] - need[r][p][t] * m.assign[d, r] == 0

    @model.Constraint(model.dcs, limited, model.periods, doc="A retailer's stock after a delivery fits its capacity.")
    def retailer_capacity(m: Model, d: int, r: int, t: int) -> Any:
        return pyo.quicksum(volume[p] * m.held[d, r, p, t] for p in m.products) <= spare[r][t] * m.assign[d, r]


def _visits(model: Model, data: Data) -> None:
    volume = data.volume.tolist()
    is_small = (data.volume == 0) | negligible_products(data, most_dropped(data).max(initial=0.0))

    @model.Constraint(model.visit.index_set(), doc="Only its own DC visits a retailer, once in a period at most.")
    def own_dc(m: Model, d: int, r: int, t: int) -> Any:
        return m.visit[d, r, t] <= m.assign[d, r]

    @model.Constraint(model.visit.index_set(), doc="A delivery's volume is the sum over its products.")
    def drop_volume(m: Model, d: int, r: int, t: int) -> Any:
        return pyo.quicksum(volume[p] * m.deliver[d, r, p, t] for p in m.products) - m.drop[d, r, t] == 0

    @model.Constraint(model.visit.index_set(), doc="A delivery needs a visit, and fits one vehicle.")
    def visited(m: Model, d: int, r: int, t: int) -> Any:
        return m.drop[d, r, t] <= m.drop[d, r, t].ub * m.visit[d, r, t]

    @model.Constraint(
        model.dcs,
        model.retailers,
        np.flatnonzero(is_small).tolist(),
        model.periods,
        doc="A product of negligible volume needs a visit too.",
    )
    def visited_anyway(m: Model, d: int, r: int, p: int, t: int) -> Any:
        return m.deliver[d, r, p, t] <= m.deliver[d, r, p, t].ub * m.visit[d, r, t]


def encode_orders(m: Model, data: Data, solution: Solution) -> None:
    set_values(m.order, solution.orders)
    set_values(m.ordered, solution.orders > 0)
    set_values(m.shipped, shipments(data, solution.dc_of, solution.deliveries))
    set_values(m.stock, np.maximum(dc_stocks(data, solution), 0.0))


def encode_deliveries(m: Model, data: Data, solution: Solution) -> None:
    """A retailer counts as visited if it gets a delivery or a route stops there."""
    own = np.arange(len(data.dcs))[:, None] == solution.dc_of
    visits = np.asarray(solution.deliveries.any(axis=1))
    for route in solution.routes:
        visits[list(route.stops), route.period] = True
    set_values(m.visit, own[:, :, None] * visits)
    set_values(m.drop, own[:, :, None] * data.volume_of(solution.deliveries))
    set_values(m.deliver, own[:, :, None, None] * solution.deliveries)
    set_values(m.held, own[:, :, None, None] * np.maximum((solution.deliveries - data.need).cumsum(axis=2), 0.0))


def decode_orders(m: Model, data: Data) -> Floats:
    cells = (m.dcs, m.products, m.periods)
    return rounded_quantities(data, values_of(m.order, *cells) * values_of(m.ordered, *cells).round())


def decode_deliveries(m: Model, data: Data) -> Floats:
    visits = values_of(m.visit, m.dcs, m.retailers, m.periods).round()
    delivered = values_of(m.deliver, m.dcs, m.retailers, m.products, m.periods) * visits[:, :, None]
    return rounded_quantities(data, delivered.sum(axis=0))
