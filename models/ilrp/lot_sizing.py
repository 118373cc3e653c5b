"""The (l, S) inequalities of lot sizing (Barany, Van Roy and Wolsey), for sets S that are intervals of periods.

The demand that falls in an interval before its first replenishment must be in stock when the interval begins. For a
retailer a replenishment is a visit, and for a DC it is an order. Every plan satisfies these inequalities, and they cut
off LP solutions that pay for only a fraction of each visit or order.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import Solution
from depotlab.models.formulation import Model
from depotlab.models.ilrp.base import as_constraint, bounded_variables, set_values
from depotlab.models.ilrp.preprocessing import remaining_after
from depotlab.runtime.arrays import Floats

LONGEST_INTERVAL = 4
"""In periods. Stock is seldom kept longer, and the rows would grow with the square of the horizon."""


def intervals(periods: int, longest: int = LONGEST_INTERVAL) -> list[tuple[int, int]]:
    """The first and last period of each interval of at most `longest` periods."""
    return [(first, last) for first in range(periods) for last in range(first, min(first + longest, periods))]


def need_before_replenishment(needs: Sequence[float], served: Any, setups: Sequence[Any]) -> Any:
    """A lower bound on the part of an interval's `needs` that falls before its first replenishment.

    `setups` are the binary variables of a visit or an order in each period. `served` is 1 if the needs apply, else 0.
    """
    later = np.cumsum(needs[::-1])[::-1].tolist()
    return later[0] * served - pyo.quicksum(rest * setup for rest, setup in zip(later, setups, strict=True) if rest)


def add_visit_inequalities(model: Model, data: Data, longest: int = LONGEST_INTERVAL) -> None:
    need = data.need.tolist()

    @model.Constraint(
        model.dcs,
        model.retailers,
        model.products,
        intervals(data.periods, longest),
        doc="Until its next visit, a retailer sells what it holds.",
    )
    def visit_cover(m: Model, d: int, r: int, p: int, first: int, last: int) -> Any:
        if not need[r][p][last]:
            return pyo.Constraint.Skip
        visits = [m.visit[d, r, t] for t in range(first, last + 1)]
        before = m.held[d, r, p, first - 1] if first else 0
        return before >= need_before_replenishment(need[r][p][first : last + 1], m.assign[d, r], visits)


def add_order_inequalities(model: Model, data: Data, wanted: Floats) -> None:
    """The inequalities on the orders of a single DC, which must provide `wanted` by product and period.

    If the model has the retailers' stock, they are on the echelon stock: that of the DC and its retailers together.
    """
    supplied = data.supply[0].cumsum(axis=1)
    short = np.maximum.accumulate(np.maximum(wanted.cumsum(axis=1) - supplied, 0.0), axis=1)
    net = data.without_round_off(np.diff(short, axis=1, prepend=0.0))
    unused = data.without_round_off(short + supplied - wanted.cumsum(axis=1))
    retailers = model.retailers if model.component("held") is not None else ()

    @model.Constraint(model.products, intervals(data.periods), doc="Until its next order, a DC draws on earlier ones.")
    def order_cover(m: Model, p: int, first: int, last: int) -> Any:
        if not net[p, last]:
            return pyo.Constraint.Skip
        before = 0
        if first:
            before = pyo.quicksum(m.held[0, r, p, first - 1] for r in retailers) + m.stock[0, p, first - 1]
            before -= float(unused[p, first - 1])
        orders = [m.ordered[0, p, t] for t in range(first, last + 1)]
        return as_constraint(before >= need_before_replenishment(net[p, first : last + 1].tolist(), 1, orders))


def add_reservations(model: Model, data: Data) -> None:
    """The inequalities on orders, disaggregated by retailer so that they hold for any assignment.

    For this a DC's stock is split into parts that are reserved for each retailer. That is done only for products of
    which the DC has no starting stock or receipts, since all its stock then comes from orders.
    """
    need, bare = data.need.tolist(), [tuple(pair) for pair in np.argwhere(~data.supply.any(axis=2)).tolist()]
    model.bare = pyo.Set(initialize=bare, dimen=2, doc="The DCs and products without starting stock or receipts.")
    early = range(data.periods - 1)
    later_need = np.broadcast_to(
        remaining_after(data.need).transpose(1, 0, 2),
        (len(data.dcs), len(data.products), len(data.retailers), data.periods),
    )
    model.reserved = bounded_variables(
        model.bare,
        model.retailers,
        early,
        upper=later_need,
        doc="The units of DC d's stock of product p that are kept for retailer r at the end of period t.",
    )

    @model.Constraint(model.bare, early, doc="A DC reserves no more than it has.")
    def reserved_in_stock(m: Model, d: int, p: int, t: int) -> Any:
        return pyo.quicksum(m.reserved[d, p, r, t] for r in m.retailers) <= m.stock[d, p, t]

    @model.Constraint(
        model.bare,
        model.retailers,
        intervals(data.periods),
        doc="Until its DC's next order, a retailer sells what it holds and what is reserved for it.",
    )
    def order_cover(m: Model, d: int, p: int, r: int, first: int, last: int) -> Any:
        if not need[r][p][last]:
            return pyo.Constraint.Skip
        before = m.held[d, r, p, first - 1] + m.reserved[d, p, r, first - 1] if first else 0
        orders = [m.ordered[d, p, t] for t in range(first, last + 1)]
        return before >= need_before_replenishment(need[r][p][first : last + 1], m.assign[d, r], orders)


def encode_reservations(m: Model, data: Data, solution: Solution) -> None:
    """A DC reserves for a retailer what it delivers there before its next order."""
    reserved = np.zeros(data.need.shape)
    for t in reversed(range(data.periods - 1)):
        waits = solution.orders[solution.dc_of, :, t + 1] == 0
        reserved[:, :, t] = waits * (solution.deliveries[:, :, t + 1] + reserved[:, :, t + 1])
    set_values(m.reserved, [reserved[r, p, t] * (solution.dc_of[r] == d) for d, p, r, t in m.reserved])
