"""Where enterprises are few, a variable per depot and group of them: each group's remainders are then constants."""

from itertools import combinations
from math import comb
from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.instances.pooling.data import Data
from depotlab.instances.tolerances import exceeding
from depotlab.models.formulation import Model
from depotlab.models.pooling.coding import weighed
from depotlab.models.pooling.cuts import MOST_STOPS_ENUMERATED, entering, subsets
from depotlab.models.pooling.remainders import FINEST, spans_widely

_MOST_GROUPS = 64
_MOST_WIDE_GROUPS, _MOST_WIDE_REMAINDERS = 1024, 2**14
"""Where quantities span widely, groups are worth a larger model: so many, with so many remainders in all."""


def _sizes(data: Data) -> range:
    count = len(data.enterprises)
    return {"ncs": range(1, 2), "scs": range(2, count + 1), "fcs": range(1, count + 1)}[data.scenario]


def list_groups(model: Model, data: Data) -> None:
    """Note on the model the groups, if they are few, and how their remainders are stated.

    With `by_group`, a remainder is the hosted group's constant and not a difference of large numbers. One that is under
    `weightless` counts as 0, and `add_groups` forbids the routes that it would overload.
    """
    count, wide = len(data.enterprises), spans_widely(data, model.span)
    most = max(_MOST_GROUPS, min(_MOST_WIDE_GROUPS, _MOST_WIDE_REMAINDERS // len(model.span)) if wide else 0)
    few = sum(comb(count, size) for size in _sizes(data)) <= most
    model.members = [group for size in _sizes(data) for group in combinations(range(count), size)] if few else []
    model.by_group, model.weightless = wide and bool(model.members), 0.0
    if not model.members:
        return
    model.group_full, remainder = data.split(np.array([data.demand[list(g)].sum(axis=0) for g in model.members]))
    model.group_loads = remainder / data.small_capacity
    may_overload = remainder.sum(axis=1).max() > data.heaviest
    if wide and (sum(each.most > 0 for each in model.span) <= MOST_STOPS_ENUMERATED or not may_overload):
        model.weightless = FINEST


def add_hosts(model: Model) -> None:
    if model.members:
        model.groups = pyo.Set(initialize=range(len(model.members)))
        model.hosts = pyo.Var(model.depots, model.groups, domain=pyo.Binary)


def add_groups(model: Model, data: Data) -> None:
    """On ordinary data, implied by the other constraints wherever `assign` is whole, but not in the LP."""
    if not model.members:
        return

    @model.Constraint(model.depots, doc="A used depot hosts one group.")
    def one_group(m: Model, d: int) -> Any:
        return pyo.quicksum(m.hosts[d, g] for g in m.groups) == m.used[d]

    @model.Constraint(model.enterprises, model.depots, doc="That group is its enterprises.")
    def group_members(m: Model, e: int, d: int) -> Any:
        return pyo.quicksum(m.hosts[d, g] for g in m.groups if e in m.members[g]) == m.assign[e, d]

    @model.Constraint(model.depots, model.customers, doc="The group decides the full loads.")
    def group_full_loads(m: Model, d: int, c: int) -> Any:
        return pyo.quicksum(float(m.group_full[g, c]) * m.hosts[d, g] for g in m.groups) == m.full[d, c]

    @model.Constraint(model.depots, model.stops, doc="The group decides the stops.")
    def group_stops(m: Model, d: int, c: int) -> Any:
        return pyo.quicksum(m.hosts[d, g] for g in m.groups if m.group_loads[g, c]) == m.visit[d, c]

    handled = np.array([data.supply[list(group)].sum() for group in model.members])
    for d, g in np.argwhere(exceeding(handled, data.capacity[:, None], data.smallest)).tolist():
        model.hosts[d, g].setub(0)
    if len(model.stops) <= MOST_STOPS_ENUMERATED:
        _near_misses(model, data)


def _near_misses(model: Model, data: Data) -> None:
    """Capacity cuts for the sets of stops that overload a vehicle by too little for the load flow to show it."""
    sets, loads = subsets(len(model.stops)), model.group_loads[:, list(model.stops)].T
    seem_to_fit = sets @ weighed(model, loads) <= 1 + FINEST
    missed = seem_to_fit & (sets @ loads > data.heaviest / data.small_capacity)
    if not missed.any():
        return

    @model.Constraint(model.depots, np.flatnonzero(missed.any(axis=1)).tolist(), doc="These stops need two routes.")
    def near_miss(m: Model, d: int, mask: int) -> Any:
        return entering(m, d, sets[mask]) >= 2 * pyo.quicksum(m.hosts[d, g] for g in m.groups if missed[mask, g])
