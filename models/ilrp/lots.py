"""Constraint families from lot sizing: until the next visit or order, needs are met from stock.

They are the (l, S) inequalities of Barany, Van Roy and Wolsey, for sets S that are runs of periods.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from depotlab.instances.ilrp.data import Data
from depotlab.models.formulation import Model
from depotlab.models.ilrp.frame import row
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
    net, unused = np.diff(short, axis=1, prepend=0.0), short + supplied - wanted.cumsum(axis=1)
    shelves = model.retailers if model.component("held") is not None else ()

    @model.Constraint(model.products, spans(data.periods), doc="Until its next order, a DC draws on earlier ones.")
    def order_cover(m: Model, p: int, first: int, last: int) -> Any:
        if net[p, last] <= 1e-9 * short[p, last]:
            return pyo.Constraint.Skip
        before = 0
        if first:
            before = pyo.quicksum(m.held[0, r, p, first - 1] for r in shelves) + m.stock[0, p, first - 1]
            before -= float(unused[p, first - 1])
        orders = [m.ordered[0, p, t] for t in range(first, last + 1)]
        return row(before >= unmet(net[p, first : last + 1].tolist(), 1, orders))
