"""Where enterprises are few, a variable per depot and group of them: each group's remainders are then constants."""

from itertools import combinations
from math import comb
from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.instances.pooling.data import Data
from depotlab.instances.verdict import exceeds
from depotlab.models.formulation import Model

_MOST_GROUPS = 64


def _sizes(data: Data) -> range:
    count = len(data.enterprises)
    return {"ncs": range(1, 2), "scs": range(2, count + 1), "fcs": range(1, count + 1)}[data.scenario]


def add_groups(model: Model, data: Data) -> None:
    """Implied by the other constraints wherever `assign` is whole, but not in the LP."""
    count = len(data.enterprises)
    few = sum(comb(count, size) for size in _sizes(data)) <= _MOST_GROUPS
    model.members = [group for size in _sizes(data) for group in combinations(range(count), size)] if few else []
    if not model.members:
        return
    pooled = np.array([data.demand[list(group)].sum(axis=0) for group in model.members])
    full, remainder = data.split(pooled)
    model.group_loads = remainder / data.small_capacity
    model.groups = pyo.Set(initialize=range(len(model.members)))
    model.hosts = pyo.Var(model.depots, model.groups, domain=pyo.Binary)

    @model.Constraint(model.depots, doc="A used depot hosts one group.")
    def one_group(m: Model, d: int) -> Any:
        return pyo.quicksum(m.hosts[d, g] for g in m.groups) == m.used[d]

    @model.Constraint(model.enterprises, model.depots, doc="That group is its enterprises.")
    def group_members(m: Model, e: int, d: int) -> Any:
        return pyo.quicksum(m.hosts[d, g] for g in m.groups if e in m.members[g]) == m.assign[e, d]

    @model.Constraint(model.depots, model.customers, doc="The group decides the full loads.")
    def group_full_loads(m: Model, d: int, c: int) -> Any:
        return pyo.quicksum(float(full[g, c]) * m.hosts[d, g] for g in m.groups) == m.full[d, c]

    @model.Constraint(model.depots, model.stops, doc="The group decides the stops.")
    def group_stops(m: Model, d: int, c: int) -> Any:
        return pyo.quicksum(m.hosts[d, g] for g in m.groups if remainder[g, c]) == m.visit[d, c]

    for d, g in model.hosts:
        if exceeds(pooled[g].sum(), data.capacity[d]):
            model.hosts[d, g].setub(0)
