"""Assignment, full loads and remainders, with a flow model of each depot's routes. Quantities are in small loads."""

from dataclasses import replace
from itertools import permutations
from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.instances.pooling.data import Data
from depotlab.instances.tolerances import smallest_positive
from depotlab.models.formulation import Formulation, Model, Size
from depotlab.models.pooling.coding import HOME, decode, encode, minutes, nodes_of, weighed
from depotlab.models.pooling.cuts import separate
from depotlab.models.pooling.groups import add_groups, add_hosts, list_groups
from depotlab.models.pooling.remainders import FINEST, span
from depotlab.runtime.method import Options

_LIGHT = 1e-3
"""In loads. A solver's tolerances could let a circuit of lighter stops float free of the depot."""
_UNLIMITED = 100
"""A figure so many times what could ever matter stands for infinity."""


def build(data: Data, _options: Options) -> Model:
    if data.small_capacity > _UNLIMITED * data.heaviest:
        data = replace(data, small_capacity=2 * float(data.supply.sum()))
    model = pyo.ConcreteModel("pooling-tight")
    model.small_load = data.small_capacity
    model.span = [span(data, customer) for customer in range(len(data.customers))]
    list_groups(model, data)
    _variables(model, data)
    _cost(model, data)
    _assignment(model, data)
    add_hosts(model)
    _pooling(model, data)
    add_groups(model, data)
    _routes(model)
    _loads(model)
    if np.isfinite(data.max_duration):
        _durations(model, data)
    if any(model.least[customer] < _LIGHT for customer in model.stops):
        _counts(model)
    return model


def _variables(m: Model, data: Data) -> None:
    m.enterprises = pyo.Set(initialize=range(len(data.enterprises)))
    m.depots = pyo.Set(initialize=range(len(data.depots)))
    m.customers = pyo.Set(initialize=range(len(data.customers)))
    m.stops = pyo.Set(initialize=[c for c in m.customers if m.span[c].most], doc="Customers that may have a remainder.")
    m.nodes = pyo.Set(initialize=[HOME, *m.stops])
    m.arcs = pyo.Set(initialize=list(permutations(m.nodes, 2)), dimen=2)
    most_full = data.split(data.demand.sum(axis=0))[0].tolist()
    m.least, m.most = [each.least for each in m.span], [each.most for each in m.span]
    if m.by_group:
        most = m.group_loads.max(axis=0)
        m.least, m.most = weighed(
            m, np.array([np.where(m.group_loads, m.group_loads, most).min(axis=0), most])
        ).tolist()
    m.room = _rooms(m)

    m.assign = pyo.Var(m.enterprises, m.depots, domain=pyo.Binary)
    m.used = pyo.Var(m.depots, domain=pyo.Binary)
    m.full = pyo.Var(m.depots, m.customers, domain=pyo.Integers, bounds=lambda _m, _d, c: (0, most_full[c]))
    m.visit = pyo.Var(m.depots, m.stops, domain=pyo.Binary)
    m.remainder = pyo.Var(m.depots, m.stops, bounds=lambda _m, _d, c: (0, m.most[c]))
    m.drive = pyo.Var(m.depots, m.arcs, domain=pyo.Binary)
    m.aboard = pyo.Var(
        m.depots, m.arcs, bounds=lambda _m, _d, i, j: (0, 0 if j == HOME else m.room[i]), doc="On board on an arc."
    )


def _rooms(m: Model) -> dict[int, float]:
    """By node: the most that a vehicle can have on board as it leaves, but no less than a solver can weigh."""
    total = sum(m.most)
    after_stop = {c: min(1 - m.least[c], total - m.most[c]) for c in m.stops}
    return {HOME: min(total, 1.0)} | {c: max(room, FINEST * min(total, 1.0)) for c, room in after_stop.items()}


def _cost(m: Model, data: Data) -> None:
    def length(depot: int, i: int, j: int) -> float:
        return float(data.distance[nodes_of(data, depot, i, j)])

    first_level = pyo.quicksum(float(data.first_level[pair]) * m.assign[pair] for pair in m.assign)
    full_loads = pyo.quicksum((length(d, HOME, c) + length(d, c, HOME)) * m.full[d, c] for d, c in m.full)
    routes = pyo.quicksum(length(*leg) * m.drive[leg] for leg in m.drive)
    m.cost = pyo.Objective(expr=first_level + data.route_rate * (full_loads + routes), doc="(1), (4) and (5).")


def _assignment(model: Model, data: Data) -> None:
    @model.Constraint(model.enterprises, doc="An enterprise has one depot.")
    def one_depot(m: Model, e: int) -> Any:
        return pyo.quicksum(m.assign[e, d] for d in m.depots) == 1

    @model.Constraint(model.enterprises, model.depots, doc="That depot is used.")
    def depot_used(m: Model, e: int, d: int) -> Any:
        return m.assign[e, d] <= m.used[d]

    @model.Constraint(model.depots, doc="A used depot has one enterprise (ncs), two or more (scs), or one or more.")
    def partners(m: Model, d: int) -> Any:
        count = pyo.quicksum(m.assign[e, d] for e in m.enterprises)
        return count == m.used[d] if data.scenario == "ncs" else count >= (1 + (data.scenario == "scs")) * m.used[d]

    @model.Constraint(np.flatnonzero(data.capacity < data.supply.sum()).tolist(), doc="A depot holds its demand.")
    def depot_capacity(m: Model, d: int) -> Any:
        if m.members and smallest_positive(data.supply, data.capacity[d]) < FINEST * data.supply.max():
            return pyo.Constraint.Skip  # the bounds of `hosts` say the same, and exactly
        handled = pyo.quicksum(float(data.supply[e]) * m.assign[e, d] for e in m.enterprises)
        return handled <= float(data.capacity[d]) * m.used[d]


def _pooling(model: Model, data: Data) -> None:
    loads = (data.demand / data.small_capacity).tolist()

    @model.Constraint(model.depots, model.customers, doc="Pooled demand is full loads and a remainder.")
    def pooled(m: Model, d: int, c: int) -> Any:
        if m.by_group:
            left = weighed(m, m.group_loads[:, c]).tolist()
            hosted = pyo.quicksum(left[g] * m.hosts[d, g] for g in m.groups if left[g])
            return m.remainder[d, c] == hosted if c in m.stops else pyo.Constraint.Skip
        demand = pyo.quicksum(loads[e][c] * m.assign[e, d] for e in m.enterprises)
        return m.full[d, c] + (m.remainder[d, c] if c in m.stops else 0) == demand

    @model.Constraint(model.depots, model.stops, doc="A remainder needs a stop, and is less than a load.")
    def remainder_at_most(m: Model, d: int, c: int) -> Any:
        return m.remainder[d, c] <= m.most[c] * m.visit[d, c]

    @model.Constraint(model.depots, model.stops, doc="A stop needs a remainder.")
    def remainder_at_least(m: Model, d: int, c: int) -> Any:
        return m.remainder[d, c] >= m.least[c] * m.visit[d, c]

    @model.Constraint(model.enterprises, model.depots, model.stops, doc="An enterprise's depot calls at its customers.")
    def called_at(m: Model, e: int, d: int, c: int) -> Any:
        if not loads[e][c] or (m.by_group and FINEST * m.full[d, c].ub > 1):
            return pyo.Constraint.Skip
        return m.visit[d, c] + (m.full[d, c] if m.span[c].may_vanish else 0) >= m.assign[e, d]


def _into(m: Model, flow: Any, depot: int, stop: int) -> Any:
    return pyo.quicksum(flow[depot, other, stop] for other in m.nodes if other != stop)


def _out_of(m: Model, flow: Any, depot: int, stop: int) -> Any:
    return pyo.quicksum(flow[depot, stop, other] for other in m.nodes if other != stop)


def _routes(model: Model) -> None:
    @model.Constraint(model.depots, model.stops, doc="A stop is reached once.")
    def reached(m: Model, d: int, c: int) -> Any:
        return _into(m, m.drive, d, c) == m.visit[d, c]

    @model.Constraint(model.depots, model.stops, doc="A stop is left once.")
    def left(m: Model, d: int, c: int) -> Any:
        return _out_of(m, m.drive, d, c) == m.visit[d, c]


def _loads(model: Model) -> None:
    @model.Constraint(model.depots, model.stops, doc="The remainder is unloaded at the stop.")
    def unloaded(m: Model, d: int, c: int) -> Any:
        return _into(m, m.aboard, d, c) - _out_of(m, m.aboard, d, c) == m.remainder[d, c]

    @model.Constraint(model.depots, model.arcs, doc="A vehicle holds one load, less what it has just unloaded.")
    def vehicle_capacity(m: Model, d: int, i: int, j: int) -> Any:
        return pyo.Constraint.Skip if j == HOME else m.aboard[d, i, j] <= m.room[i] * m.drive[d, i, j]


def _durations(model: Model, data: Data) -> None:
    limit = [min(data.max_duration, _longest_route(model, data, d)) for d in model.depots]
    model.elapsed = pyo.Var(
        model.depots, model.arcs, bounds=lambda _m, d, _i, _j: (0, limit[d]), doc="Once an arc's end is served."
    )

    def spent(d: int, i: int, j: int) -> Any:
        """A prohibitive arc counts for no more than it takes to rule it out plainly."""
        return min(minutes(data, d, i, j), _UNLIMITED * limit[d] or np.inf) * model.drive[d, i, j]

    @model.Constraint(model.depots, model.arcs, doc="A route keeps the limit, and starts at 0.")
    def in_time(m: Model, d: int, i: int, j: int) -> Any:
        if i == HOME:
            return m.elapsed[d, i, j] == spent(d, i, j)
        return m.elapsed[d, i, j] <= limit[d] * m.drive[d, i, j]

    @model.Constraint(model.depots, model.stops, doc="Each arc adds its travel and service.")
    def time_passes(m: Model, d: int, c: int) -> Any:
        onward = pyo.quicksum(spent(d, c, j) for j in m.nodes if j != c)
        return _out_of(m, m.elapsed, d, c) == _into(m, m.elapsed, d, c) + onward

    for d, c in model.full:
        if minutes(data, d, HOME, c) + minutes(data, d, c, HOME) > data.latest:
            model.full[d, c].setub(0)


def _longest_route(m: Model, data: Data, depot: int) -> float:
    """No route that keeps the limit takes longer, as it leaves each node at most once."""
    onward = ([minutes(data, depot, i, j) for j in m.nodes if j != i] for i in m.nodes)
    return sum(max((each for each in arcs if each <= data.latest), default=0.0) for arcs in onward)


def _counts(model: Model) -> None:
    model.ahead = pyo.Var(model.depots, model.arcs, bounds=(0, len(model.stops)), doc="The stops still to be made.")

    @model.Constraint(model.depots, model.stops, doc="Each stop takes one off the count, which rules out circuits.")
    def counted(m: Model, d: int, c: int) -> Any:
        return _into(m, m.ahead, d, c) - _out_of(m, m.ahead, d, c) == m.visit[d, c]

    @model.Constraint(model.depots, model.arcs, doc="The count travels with a vehicle.")
    def count_carried(m: Model, d: int, i: int, j: int) -> Any:
        return m.ahead[d, i, j] <= len(m.stops) * m.drive[d, i, j]


def size(data: Data, _options: Options) -> Size:
    enterprises, depots, customers = len(data.enterprises), len(data.depots), len(data.customers)
    arcs, links = depots * customers * (customers + 1), depots * enterprises * (customers + 1)
    flows = 1 + int(np.isfinite(data.max_duration))
    return Size((1 + flows) * arcs + 3 * depots * customers, flows * arcs + links, (2 + 5 * flows) * arcs + 4 * links)


TIGHT = Formulation("Assignment and full loads, with a load flow per depot.", build, size, encode, decode, separate)
