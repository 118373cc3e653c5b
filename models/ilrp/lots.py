"""Constraint families from lot sizing: until the next visit or order, needs are met from stock.

They are the (l, S) inequalities of Barany, Van Roy and Wolsey, for sets S that are runs of periods.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import Solution
from depotlab.models.formulation import Model
from depotlab.models.ilrp.frame import put, quantities, row
from depotlab.models.ilrp.limits import after
from depotlab.runtime.arrays import Floats

LONGEST_SPAN = 4
"""In periods. Stock is seldom kept longer, and the rows would grow with the square of the horizon."""


def spans(periods: int, longest: int = LONGEST_SPAN) -> list[tuple[int, int]]:
    """The first and last period of each run."""
    return [(first, last) for first in range(periods) for last in range(first, min(first + longest, periods))]


def unmet(needs: Sequence[float], served: Any, chances: Sequence[Any]) -> Any:
    """At least this much of a run's needs comes before its first chance to replenish. `served` scales them all."""
    later = np.cumsum(needs[::-1])[::-1].tolist()
    return later[0] * served - pyo.quicksum(rest * chance for rest, chance in zip(later, chances, strict=True) if rest)


def add_visit_covers(model: Model, data: Data, longest: int = LONGEST_SPAN) -> None:
    need = data.need.tolist()

    @model.Constraint(
        model.dcs,
        model.retailers,
        model.products,
        spans(data.periods, longest),
        doc="Until its next visit, a retailer sells what it holds.",
    )
    def visit_cover(m: Model, d: int, r: int, p: int, first: int, last: int) -> Any:
        if not need[r][p][last]:
            return pyo.Constraint.Skip
        visits = [m.visit[d, r, t] for t in range(first, last + 1)]
        before = m.held[d, r, p, first - 1] if first else 0
        return before >= unmet(need[r][p][first : last + 1], m.assign[d, r], visits)


def add_order_covers(model: Model, data: Data, wanted: Floats) -> None:
    """For one DC, which must provide `wanted` by product and period: to its vehicles, or to its retailers' shelves."""
    supplied = data.supply[0].cumsum(axis=1)
    short = np.maximum.accumulate(np.maximum(wanted.cumsum(axis=1) - supplied, 0.0), axis=1)
    net = data.without_dust(np.diff(short, axis=1, prepend=0.0))
    unused = data.without_dust(short + supplied - wanted.cumsum(axis=1))
    shelves = model.retailers if model.component("held") is not None else ()

    @model.Constraint(model.products, spans(data.periods), doc="Until its next order, a DC draws on earlier ones.")
    def order_cover(m: Model, p: int, first: int, last: int) -> Any:
        if not net[p, last]:
            return pyo.Constraint.Skip
        before = 0
        if first:
            before = pyo.quicksum(m.held[0, r, p, first - 1] for r in shelves) + m.stock[0, p, first - 1]
            before -= float(unused[p, first - 1])
        orders = [m.ordered[0, p, t] for t in range(first, last + 1)]
        return row(before >= unmet(net[p, first : last + 1].tolist(), 1, orders))


def add_reservations(model: Model, data: Data) -> None:
    """Covers of orders, retailer by retailer, so that they hold for any assignment. Only where nothing is supplied."""
    need, bare = data.need.tolist(), [tuple(pair) for pair in np.argwhere(~data.supply.any(axis=2)).tolist()]
    model.bare = pyo.Set(initialize=bare, dimen=2, doc="The DCs and products without starting stock or receipts.")
    early = range(data.periods - 1)
    most = np.broadcast_to(
        after(data.need).transpose(1, 0, 2), (len(data.dcs), len(data.products), len(data.retailers), data.periods)
    )
    model.reserved = quantities(model.bare, model.retailers, early, most=most, doc="Of a DC's stock.")

    @model.Constraint(model.bare, early, doc="A DC reserves no more than it has.")
    def reserved_in_stock(m: Model, d: int, p: int, t: int) -> Any:
        return pyo.quicksum(m.reserved[d, p, r, t] for r in m.retailers) <= m.stock[d, p, t]

    @model.Constraint(
        model.bare,
        model.retailers,
        spans(data.periods),
        doc="Until its DC's next order, a retailer sells what it holds and what is reserved for it.",
    )
    def order_cover(m: Model, d: int, p: int, r: int, first: int, last: int) -> Any:
        if not need[r][p][last]:
            return pyo.Constraint.Skip
        before = m.held[d, r, p, first - 1] + m.reserved[d, p, r, first - 1] if first else 0
        orders = [m.ordered[d, p, t] for t in range(first, last + 1)]
        return before >= unmet(need[r][p][first : last + 1], m.assign[d, r], orders)


def put_reservations(m: Model, data: Data, solution: Solution) -> None:
    """Reserved is what the retailer gets before the next order."""
    reserved = np.zeros(data.need.shape)
    for t in reversed(range(data.periods - 1)):
        waits = solution.orders[solution.dc_of, :, t + 1] == 0
        reserved[:, :, t] = waits * (solution.deliveries[:, :, t + 1] + reserved[:, :, t + 1])
    put(m.reserved, [reserved[r, p, t] * (solution.dc_of[r] == d) for d, p, r, t in m.reserved])
