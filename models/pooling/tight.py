"""The tight formulation: an assignment model, with a single-commodity flow model of each depot's routes.

The assignment fixes each customer's pooled demand at each depot, which splits into whole loads and a remainder. Each
depot has its own arc variables. The load flow of Gavish and Graves delivers the remainders, keeps the vehicles'
capacity and rules out subtours. A second flow accumulates time if there is a duration limit. Where enterprises are few,
`groups.py` adds a variable per depot and group of them, which tightens the LP.

Quantities are in loads of a small vehicle. Equation numbers are those of Mrad, Bamatraf, Alkahtani and Hidri, who
define the cost but give no MIP.
"""

from dataclasses import replace
from itertools import permutations
from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.instances.pooling.data import Data
from depotlab.instances.tolerances import smallest_positive
from depotlab.models.aliases import keep_released_name
from depotlab.models.formulation import Formulation, Model, Size
from depotlab.models.pooling.encoding import decode, encode
from depotlab.models.pooling.groups import add_group_constraints
from depotlab.models.pooling.preprocessing import (
    DEPOT,
    RESOLUTION,
    Preprocessed,
    arc_length,
    arc_time,
    longest_duration,
)
from depotlab.models.pooling.separation import separate
from depotlab.runtime.method import Options

_LIGHT_REMAINDER = 1e-3
"""Within a solver's tolerances, the load flow could allow a subtour of stops whose remainders are less than this."""
_UNLIMITED = 100
"""A capacity or time that is this many times the most that a plan could use is treated as infinite."""


def build(data: Data, _options: Options) -> Model:
    if data.small_capacity > _UNLIMITED * data.max_load:
        data = replace(data, small_capacity=2 * float(data.supply.sum()))
    model = pyo.ConcreteModel("pooling-tight")
    preprocessed = model.preprocessed = Preprocessed(data)
    _add_sets(model, data, preprocessed)
    _add_data(model, data, preprocessed)
    _add_variables(model, data, preprocessed)
    _add_objective(model, data)
    _add_assignment(model, data, preprocessed)
    _add_pooling(model, preprocessed)
    if preprocessed.members:
        add_group_constraints(model, data, preprocessed)
    _add_routes(model)
    if np.isfinite(data.max_duration):
        _add_time_flow(model, data)
    if any(model.min_remainder[c] < _LIGHT_REMAINDER for c in model.stops):
        _add_counting_flow(model)
    keep_released_name(model, "drive", "arc")
    keep_released_name(model, "aboard", "arc_load")
    return model


def _add_sets(m: Model, data: Data, preprocessed: Preprocessed) -> None:
    m.enterprises = pyo.Set(initialize=range(len(data.enterprises)), doc="These are the enterprises.")
    m.depots = pyo.Set(initialize=range(len(data.depots)), doc="These are the depots on offer.")
    m.customers = pyo.Set(initialize=range(len(data.customers)), doc="These are the customers.")
    m.stops = pyo.Set(initialize=preprocessed.stops, doc="These customers may have a remainder.")
    m.nodes = pyo.Set(initialize=[DEPOT, *m.stops], doc="A route visits these nodes, of which -1 is its depot.")
    m.arcs = pyo.Set(initialize=list(permutations(m.nodes, 2)), dimen=2, doc="An arc joins two different nodes.")
    if preprocessed.members:
        m.groups = pyo.Set(
            initialize=range(len(preprocessed.members)), doc="These groups of enterprises may share a depot."
        )


def _add_data(model: Model, data: Data, preprocessed: Preprocessed) -> None:
    @model.Param(model.enterprises, model.customers, doc="The customer takes this many loads from the enterprise.")
    def demand(_m: Model, e: int, c: int) -> float:
        return float(data.demand[e, c] / data.small_capacity)

    @model.Param(model.enterprises, model.depots, doc="(3), (4) The enterprise pays this a year to supply the depot.")
    def first_level_cost(_m: Model, e: int, d: int) -> float:
        return float(data.first_level[e, d])

    @model.Param(model.depots, model.customers, doc="A full load travels this far to the customer and back.")
    def round_trip(_m: Model, d: int, c: int) -> float:
        return arc_length(data, d, DEPOT, c) + arc_length(data, d, c, DEPOT)

    @model.Param(model.depots, model.arcs, doc="(2) The arc is this long.")
    def length(_m: Model, d: int, i: int, j: int) -> float:
        return arc_length(data, d, i, j)

    @model.Param(model.stops, doc="No group of enterprises gives the customer a smaller positive remainder.")
    def min_remainder(_m: Model, c: int) -> float:
        return preprocessed.ranges[c].least

    @model.Param(model.stops, doc="No group of enterprises gives the customer a greater remainder.")
    def max_remainder(_m: Model, c: int) -> float:
        return preprocessed.ranges[c].most

    model.max_load = pyo.Param(
        model.nodes, initialize=preprocessed.max_loads(), doc="A vehicle leaves the node with at most this load."
    )


def _add_variables(m: Model, data: Data, preprocessed: Preprocessed) -> None:
    most_full = data.split(data.demand.sum(axis=0))[0].tolist()
    m.assign = pyo.Var(m.enterprises, m.depots, domain=pyo.Binary, doc="It is 1 if the enterprise uses the depot.")
    m.used = pyo.Var(m.depots, domain=pyo.Binary, doc="It is 1 if any enterprise uses the depot.")
    m.full = pyo.Var(
        m.depots,
        m.customers,
        domain=pyo.Integers,
        bounds=lambda _m, _d, c: (0, most_full[c]),
        doc="The depot sends the customer this many full loads.",
    )
    m.visit = pyo.Var(
        m.depots, m.stops, domain=pyo.Binary, doc="It is 1 if a route of the depot stops at the customer."
    )
    m.remainder = pyo.Var(
        m.depots,
        m.stops,
        bounds=lambda _m, _d, c: (0, m.max_remainder[c]),
        doc="The full loads leave this much of the customer's pooled demand.",
    )
    m.arc = pyo.Var(m.depots, m.arcs, domain=pyo.Binary, doc="It is 1 if a route of the depot uses the arc.")
    # Pyomo reserves the name `load`.
    m.arc_load = pyo.Var(
        m.depots,
        m.arcs,
        bounds=lambda _m, _d, i, j: (0, 0 if j == DEPOT else m.max_load[i]),
        doc="The vehicle carries this load on the arc.",
    )
    if preprocessed.members:
        m.hosts = pyo.Var(m.depots, m.groups, domain=pyo.Binary, doc="It is 1 if exactly this group uses the depot.")


def _add_objective(m: Model, data: Data) -> None:
    first_level = pyo.quicksum(m.first_level_cost[e, d] * m.assign[e, d] for e, d in m.assign)
    full_loads = pyo.quicksum(m.round_trip[d, c] * m.full[d, c] for d, c in m.full)
    routes = pyo.quicksum(m.length[d, i, j] * m.arc[d, i, j] for d, i, j in m.arc)
    m.cost = pyo.Objective(
        expr=first_level + data.route_rate * (full_loads + routes),
        doc="(1) The yearly cost is that of the first level (4) plus that of the second level (5).",
    )


def _add_assignment(model: Model, data: Data, preprocessed: Preprocessed) -> None:
    @model.Constraint(model.enterprises, doc="Each enterprise uses one depot.")
    def one_depot(m: Model, e: int) -> Any:
        return pyo.quicksum(m.assign[e, d] for d in m.depots) == 1

    @model.Constraint(model.enterprises, model.depots, doc="A depot that has an enterprise is used.")
    def depot_used(m: Model, e: int, d: int) -> Any:
        return m.assign[e, d] <= m.used[d]

    @model.Constraint(model.depots, doc="A used depot has one enterprise (ncs), two or more (scs), or one or more.")
    def partners(m: Model, d: int) -> Any:
        count = pyo.quicksum(m.assign[e, d] for e in m.enterprises)
        return count == m.used[d] if data.scenario == "ncs" else count >= (1 + (data.scenario == "scs")) * m.used[d]

    limited = np.flatnonzero(data.capacity < data.supply.sum()).tolist()

    @model.Constraint(limited, doc="The demand of a depot's enterprises is within its capacity.")
    def depot_capacity(m: Model, d: int) -> Any:
        if preprocessed.members and smallest_positive(data.supply, data.capacity[d]) < RESOLUTION * data.supply.max():
            return pyo.Constraint.Skip  # The bounds of `hosts` say the same, and with no tolerance.
        handled = pyo.quicksum(float(data.supply[e]) * m.assign[e, d] for e in m.enterprises)
        return handled <= float(data.capacity[d]) * m.used[d]


def _add_pooling(model: Model, preprocessed: Preprocessed) -> None:
    @model.Constraint(model.depots, model.customers, doc="A pooled demand is full loads plus a remainder.")
    def pooled(m: Model, d: int, c: int) -> Any:
        if preprocessed.by_group:
            remainders = preprocessed.counted(preprocessed.group_remainders[:, c]).tolist()
            hosted = pyo.quicksum(remainders[g] * m.hosts[d, g] for g in m.groups if remainders[g])
            return m.remainder[d, c] == hosted if c in m.stops else pyo.Constraint.Skip
        demand = pyo.quicksum(m.demand[e, c] * m.assign[e, d] for e in m.enterprises)
        return m.full[d, c] + (m.remainder[d, c] if c in m.stops else 0) == demand

    @model.Constraint(model.depots, model.stops, doc="A remainder needs a stop, and is less than a load.")
    def remainder_at_most(m: Model, d: int, c: int) -> Any:
        return m.remainder[d, c] <= m.max_remainder[c] * m.visit[d, c]

    @model.Constraint(model.depots, model.stops, doc="A stop needs a remainder.")
    def remainder_at_least(m: Model, d: int, c: int) -> Any:
        return m.remainder[d, c] >= m.min_remainder[c] * m.visit[d, c]

    @model.Constraint(model.enterprises, model.depots, model.stops, doc="An enterprise's depot calls at its customers.")
    def called_at(m: Model, e: int, d: int, c: int) -> Any:
        if not m.demand[e, c] or (preprocessed.by_group and RESOLUTION * m.full[d, c].ub > 1):
            return pyo.Constraint.Skip
        return m.visit[d, c] + (m.full[d, c] if preprocessed.ranges[c].may_vanish else 0) >= m.assign[e, d]


def _into(m: Model, flow: Any, depot: int, stop: int) -> Any:
    return pyo.quicksum(flow[depot, other, stop] for other in m.nodes if other != stop)


def _out_of(m: Model, flow: Any, depot: int, stop: int) -> Any:
    return pyo.quicksum(flow[depot, stop, other] for other in m.nodes if other != stop)


def _add_routes(model: Model) -> None:
    @model.Constraint(model.depots, model.stops, doc="A visited customer is entered once.")
    def reached(m: Model, d: int, c: int) -> Any:
        return _into(m, m.arc, d, c) == m.visit[d, c]

    @model.Constraint(model.depots, model.stops, doc="A visited customer is left once.")
    def left(m: Model, d: int, c: int) -> Any:
        return _out_of(m, m.arc, d, c) == m.visit[d, c]

    @model.Constraint(model.depots, model.stops, doc="The load falls by the remainder at each stop.")
    def unloaded(m: Model, d: int, c: int) -> Any:
        return _into(m, m.arc_load, d, c) - _out_of(m, m.arc_load, d, c) == m.remainder[d, c]

    @model.Constraint(model.depots, model.arcs, doc="Only a used arc has a load, and that load fits the vehicle.")
    def vehicle_capacity(m: Model, d: int, i: int, j: int) -> Any:
        return pyo.Constraint.Skip if j == DEPOT else m.arc_load[d, i, j] <= m.max_load[i] * m.arc[d, i, j]


def _add_time_flow(model: Model, data: Data) -> None:
    """The data, variable and constraints that keep each route and each full load within the duration limit."""

    @model.Param(model.depots, doc="No route of the depot takes more minutes than this.")
    def max_duration(m: Model, d: int) -> float:
        return longest_duration(data, d, list(m.nodes))

    @model.Param(model.depots, model.arcs, doc="The arc and the service at its end take this many minutes.")
    def duration(m: Model, d: int, i: int, j: int) -> float:
        # A prohibitive time is cut to one that still clearly rules the arc out.
        return float(min(arc_time(data, d, i, j), _UNLIMITED * m.max_duration[d] or np.inf))

    model.elapsed = pyo.Var(
        model.depots,
        model.arcs,
        bounds=lambda m, d, _i, _j: (0, m.max_duration[d]),
        doc="The route has taken this many minutes once the arc's end is served.",
    )

    @model.Constraint(model.depots, model.arcs, doc="A route starts at time 0, and stays within the limit.")
    def in_time(m: Model, d: int, i: int, j: int) -> Any:
        if i == DEPOT:
            return m.elapsed[d, i, j] == m.duration[d, i, j] * m.arc[d, i, j]
        return m.elapsed[d, i, j] <= m.max_duration[d] * m.arc[d, i, j]

    @model.Constraint(model.depots, model.stops, doc="Each arc adds its travel and service to the elapsed time.")
    def time_passes(m: Model, d: int, c: int) -> Any:
        onward = pyo.quicksum(m.duration[d, c, j] * m.arc[d, c, j] for j in m.nodes if j != c)
        return _out_of(m, m.elapsed, d, c) == _into(m, m.elapsed, d, c) + onward

    for d, c in model.full:
        if arc_time(data, d, DEPOT, c) + arc_time(data, d, c, DEPOT) > data.duration_limit:
            model.full[d, c].setub(0)


def _add_counting_flow(model: Model) -> None:
    """A flow of one unit to each stop, which rules out the subtours that are too light for the load flow."""
    model.ahead = pyo.Var(
        model.depots,
        model.arcs,
        bounds=(0, len(model.stops)),
        doc="On the arc, the route has this many stops still to make.",
    )

    @model.Constraint(model.depots, model.stops, doc="Each stop takes one off the count, which rules out subtours.")
    def counted(m: Model, d: int, c: int) -> Any:
        return _into(m, m.ahead, d, c) - _out_of(m, m.ahead, d, c) == m.visit[d, c]

    @model.Constraint(model.depots, model.arcs, doc="Only a used arc has a count.")
    def count_carried(m: Model, d: int, i: int, j: int) -> Any:
        return m.ahead[d, i, j] <= len(m.stops) * m.arc[d, i, j]


def size(data: Data, _options: Options) -> Size:
    enterprises, depots, customers = len(data.enterprises), len(data.depots), len(data.customers)
    arcs, links = depots * customers * (customers + 1), depots * enterprises * (customers + 1)
    flows = 1 + int(np.isfinite(data.max_duration))
    return Size((1 + flows) * arcs + 3 * depots * customers, flows * arcs + links, (2 + 5 * flows) * arcs + 4 * links)


TIGHT = Formulation("Assignment and full loads, with a load flow per depot.", build, size, encode, decode, separate)
