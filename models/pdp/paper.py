"""Model (4) with the least repair: three indices, over tasks rather than sites, with its products linearised."""

from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.instances.pdp.data import Data
from depotlab.instances.pdp.plan import Route, to_plan
from depotlab.instances.tables import Plan
from depotlab.models.formulation import Formulation, Model, Size
from depotlab.models.pdp.common import (
    Frame,
    ModelOptions,
    add_business_hours,
    add_order,
    close_long_arcs,
    encode_business_hours,
    softens,
    timed_routes,
    window_penalty,
)
from depotlab.models.pdp.loads import loads_along
from depotlab.models.tours import tours_of


def build(data: Data, options: ModelOptions) -> Model:
    frame, model = Frame(data, options), pyo.ConcreteModel(name="pdp, paper")
    arcs = [(i, j) for i, j in np.argwhere(frame.drivable).tolist()]
    model.vehicles = pyo.Set(initialize=range(max(data.most_routes, 1)))
    model.arcs = pyo.Set(initialize=arcs, dimen=2)
    model.drive = pyo.Var(model.vehicles, model.arcs, domain=pyo.Binary, doc="x")
    close_long_arcs(model, frame)
    model.used = pyo.Var(model.vehicles, domain=pyo.Binary, doc="y")
    model.carries = pyo.Var(model.vehicles, range(data.size), domain=pyo.Binary, doc="h")
    model.start = pyo.Var(model.vehicles, frame.tasks, bounds=lambda _, v, task: frame.span(task), doc="T; (4i), (4j)")
    model.leaves = pyo.Var(model.vehicles, bounds=frame.span(frame.depot))
    model.returns = pyo.Var(model.vehicles, bounds=frame.span(frame.depot))
    model.aboard = pyo.Var(model.vehicles, frame.tasks, bounds=lambda _, v, task: frame.loads.span(task), doc="Q; (4k)")

    inner = [arc for arc in arcs if frame.depot not in arc]
    _add_routing(model, frame)
    _add_times(model, frame)
    _add_loads(model, frame, inner)
    add_order(model, frame, {arc: pyo.quicksum(model.drive[v, arc] for v in model.vehicles) for arc in inner})
    ends = [(time[v], model.used[v]) for time in (model.leaves, model.returns) for v in model.vehicles]
    starts = [(model.start[v, task], model.carries[v, task % data.size]) for v, task in model.start]
    add_business_hours(model, frame, ends + starts)

    model.cost = pyo.Objective(
        doc="(4a)",
        expr=data.vehicle_cost * pyo.quicksum(model.used.values())
        + data.time_rate * pyo.quicksum(model.returns[v] - model.leaves[v] for v in model.vehicles)
        + data.distance_rate
        * pyo.quicksum(frame.usable_distance[i, j] * model.drive[v, i, j] for v, i, j in model.drive)
        + window_penalty(model, frame, options, lambda task: [model.start[v, task] for v in model.vehicles]),
    )
    return model


def _add_routing(model: Model, frame: Frame) -> None:
    size, nodes = frame.data.size, range(frame.depot + 1)

    def visits(m: Model, v: int, node: int) -> Any:
        return m.used[v] if node == frame.depot else m.carries[v, node % size]

    @model.Constraint(range(size), doc="(4c) One vehicle carries each request.")
    def carried_once(m: Model, request: int) -> Any:
        return pyo.quicksum(m.carries[v, request] for v in m.vehicles) == 1

    @model.Constraint(model.vehicles, nodes, doc="(4b), (4d) It leaves both of its tasks, and the depot if it is used.")
    def leaves_node(m: Model, v: int, i: int) -> Any:
        return pyo.quicksum(m.drive[v, i, j] for j in nodes if frame.drivable[i, j]) == visits(m, v, i)

    @model.Constraint(model.vehicles, nodes, doc="(4e) It enters what it leaves.")
    def enters_node(m: Model, v: int, j: int) -> Any:
        return pyo.quicksum(m.drive[v, i, j] for i in nodes if frame.drivable[i, j]) == visits(m, v, j)

    model.fleet = pyo.Constraint(expr=pyo.quicksum(model.used.values()) <= frame.data.most_routes)


def _add_times(model: Model, frame: Frame) -> None:
    size = frame.data.size

    @model.Constraint(model.vehicles, model.arcs, doc="(4f) Time passes along an arc.")
    def time_passes(m: Model, v: int, i: int, j: int) -> Any:
        earlier = m.leaves[v] if i == frame.depot else m.start[v, i]
        later = m.returns[v] if j == frame.depot else m.start[v, j]
        return frame.follows(earlier, later, (i, j), m.drive[v, i, j])

    @model.Constraint(model.vehicles, range(size), doc="(4h) A delivery waits for its goods, by the quickest way.")
    def goods_travel(m: Model, v: int, request: int) -> Any:
        lag = frame.least_lag[request, request + size]
        return frame.waits(m.start[v, request], m.start[v, request + size], lag, m.carries[v, request])

    @model.Constraint(model.vehicles, doc="(4l) A route's duration is limited.")
    def duration_limited(m: Model, v: int) -> Any:
        return m.returns[v] - m.leaves[v] <= frame.longest * m.used[v]

    @model.Constraint(model.vehicles, doc="An idle vehicle earns nothing by returning before it leaves.")
    def returns_last(m: Model, v: int) -> Any:
        return m.returns[v] >= m.leaves[v]


def _add_loads(model: Model, frame: Frame, inner: list[tuple[int, int]]) -> None:
    @model.Constraint(model.vehicles, inner, doc="(4g) The load changes along a driven arc.")
    def load_changes(m: Model, v: int, i: int, j: int) -> Any:
        return frame.loads.follows(m.aboard[v, i], m.aboard[v, j], j, m.drive[v, i, j])


def size(data: Data, _options: ModelOptions) -> Size:
    arcs = 4.0 * data.size**2 * max(data.most_routes, 1)
    periods = 2.0 * data.size * data.most_routes * len(data.hours.opens)
    return Size(arcs + periods, 2 * arcs, 11 * arcs + 3 * periods)


def encode(model: Model, data: Data, plan: Plan) -> None:
    depot = 2 * data.size
    for variables in (model.start, model.leaves, model.returns, model.aboard):
        for variable in variables.values():
            variable.set_value(variable.lb)
    for (_, task), start in model.start.items():  # where windows are soft, an idle vehicle must not break them
        start.set_value(min(max(start.lb, data.requests.early[task]), start.ub), skip_validation=True)
    for v, (tasks, times) in enumerate(timed_routes(data, plan)):
        values = [(model.used[v], 1), (model.leaves[v], times[0]), (model.returns[v], times[-1])]
        values += [(model.drive[v, arc], 1) for arc in pairwise([depot, *tasks, depot]) if arc in model.arcs]
        for rank, (task, load) in enumerate(
            zip(tasks, loads_along(data.requests.quantity, tasks), strict=True), start=1
        ):
            values += [(model.start[v, task], times[rank]), (model.aboard[v, task], load), (model.rank[task], rank)]
            values.append((model.carries[v, task % data.size], 1))
        for variable, value in values:
            variable.set_value(value, skip_validation=True)
    encode_business_hours(model, data.hours)


def decode(model: Model, data: Data) -> Plan:
    routes = []
    for (v,), tasks in tours_of(model.drive, 2 * data.size):
        times = [model.leaves[v], *(model.start[v, task] for task in tasks), model.returns[v]]
        routes.append(Route(tasks, [time.value for time in times]))
    return to_plan(data, routes)


PAPER = Formulation(
    "Model (4), repaired: arcs between tasks for each vehicle.",
    build,
    size,
    encode,
    decode,
    options=ModelOptions,
    softens=softens,
)
