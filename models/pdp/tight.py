"""Two indices: no copy per vehicle, only the arcs that the windows allow, and a least fleet."""

from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.instances.pdp.data import Data
from depotlab.instances.pdp.floors import fleet_floor
from depotlab.instances.pdp.plan import Route, to_plan
from depotlab.instances.tables import Plan
from depotlab.models.formulation import Formulation, Model, Size
from depotlab.models.pdp.common import (
    Arc,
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
    frame, model = Frame(data, options), pyo.ConcreteModel(name="pdp, tight")
    allowed = frame.drivable if frame.soft else frame.timely
    model.pickups = pyo.Set(initialize=range(data.size))
    model.deliveries = pyo.Set(initialize=range(data.size, frame.depot))
    model.arcs = pyo.Set(initialize=[(i, j) for i, j in np.argwhere(allowed).tolist()], dimen=2)
    model.drive = pyo.Var(model.arcs, domain=pyo.Binary)
    close_long_arcs(model, frame)
    model.routes = pyo.Var(domain=pyo.NonNegativeIntegers, bounds=(0, data.most_routes))
    model.start = pyo.Var(frame.tasks, bounds=lambda _, task: frame.span(task))
    model.leaves = pyo.Var(frame.tasks, bounds=frame.span(frame.depot), doc="When the task's route leaves.")
    model.returns = pyo.Var(model.deliveries, bounds=frame.span(frame.depot), doc="Of the route that ends here.")
    model.duration = pyo.Var(model.deliveries, bounds=(0, frame.longest), doc="Of the route that ends here.")
    model.aboard = pyo.Var(frame.tasks, bounds=lambda _, task: frame.loads.span(task))
    model.label = pyo.Var(model.pickups, bounds=(0, data.size), doc="The first request of the request's route.")

    inner = [arc for arc in model.arcs if frame.depot not in arc]
    _add_routing(model, frame)
    _add_pairing(model, frame, inner)
    _add_times_and_loads(model, frame, inner)
    _add_durations(model, frame, inner if data.time_rate or frame.duration_binds else [])
    add_order(model, frame, {arc: model.drive[arc] for arc in inner})
    times = [*model.start.values(), *(model.leaves[task] for task in model.pickups), *model.returns.values()]
    add_business_hours(model, frame, [(time, 1) for time in times])

    model.cost = pyo.Objective(
        expr=data.vehicle_cost * model.routes
        + data.time_rate * pyo.quicksum(model.duration.values())
        + data.distance_rate * pyo.quicksum(frame.usable_distance[arc] * model.drive[arc] for arc in model.arcs)
        + window_penalty(model, frame, options, lambda task: [model.start[task]])
    )
    return model


def _add_routing(model: Model, frame: Frame) -> None:
    nodes = range(frame.depot + 1)

    def visits(node: int) -> Any:
        return model.routes if node == frame.depot else 1

    @model.Constraint(nodes, doc="Each task is left once, and the depot once per route.")
    def left(m: Model, i: int) -> Any:
        return pyo.quicksum(m.drive[i, j] for j in nodes if (i, j) in m.arcs) == visits(i)

    @model.Constraint(nodes, doc="Each is entered as often.")
    def entered(m: Model, j: int) -> Any:
        return pyo.quicksum(m.drive[i, j] for i in nodes if (i, j) in m.arcs) == visits(j)

    if frame.data.size and not frame.soft:
        model.least_fleet = pyo.Constraint(expr=model.routes >= fleet_floor(frame))


def _add_pairing(model: Model, frame: Frame, inner: list[Arc]) -> None:
    """A request's tasks share one label, and no two routes do."""
    size, signs = frame.data.size, (1, -1)

    @model.Constraint(model.pickups, signs, doc="A route is labelled by its first request.")
    def first_labels(m: Model, request: int, sign: int) -> Any:
        return sign * (m.label[request] - request) <= size * (1 - m.drive[frame.depot, request])

    @model.Constraint(inner, signs, doc="The label passes along each driven arc.")
    def label_passes(m: Model, i: int, j: int, sign: int) -> Any:
        if i % size == j % size:
            return pyo.Constraint.Skip
        return sign * (m.label[i % size] - m.label[j % size]) <= size * (1 - m.drive[i, j])


def _add_times_and_loads(model: Model, frame: Frame, inner: list[Arc]) -> None:
    size = frame.data.size

    @model.Constraint(model.arcs, doc="Time passes along an arc.")
    def time_passes(m: Model, i: int, j: int) -> Any:
        earlier = m.leaves[j] if i == frame.depot else m.start[i]
        later = m.returns[i] if j == frame.depot else m.start[j]
        return frame.follows(earlier, later, (i, j), m.drive[i, j])

    @model.Constraint(model.pickups, doc="A delivery waits for its goods, by the quickest way.")
    def goods_travel(m: Model, request: int) -> Any:
        return m.start[request + size] >= m.start[request] + frame.least_lag[request, request + size]

    @model.Constraint(inner if frame.loads.binds else [], doc="The load changes along a driven arc.")
    def load_changes(m: Model, i: int, j: int) -> Any:
        return frame.loads.follows(m.aboard[i], m.aboard[j], j, m.drive[i, j])


def _add_durations(model: Model, frame: Frame, inner: list[Arc]) -> None:
    """`inner` is empty where no duration matters."""
    if not inner:
        return
    day = frame.horizon - frame.opening

    @model.Constraint(inner, doc="A route's departure is passed along it.")
    def departure_passes(m: Model, i: int, j: int) -> Any:
        return m.leaves[j] <= m.leaves[i] + day * (1 - m.drive[i, j])

    @model.Constraint(model.deliveries, doc="A route's duration is booked at its last task.")
    def duration_booked(m: Model, task: int) -> Any:
        return m.duration[task] >= m.returns[task] - m.leaves[task] - day * (1 - m.drive[task, frame.depot])

    @model.Constraint(model.deliveries, doc="It is limited.")
    def duration_limited(m: Model, task: int) -> Any:
        return m.duration[task] <= frame.longest * m.drive[task, frame.depot]

    minutes = np.maximum(frame.clipped_lag, frame.lower[None, :] - frame.upper[:, None])
    model.arcs_take_time = pyo.Constraint(
        doc="The durations cover each driven arc's lag and unavoidable wait. This gives the relaxation its time cost.",
        expr=pyo.quicksum(model.duration.values()) >= pyo.quicksum(minutes[a] * model.drive[a] for a in model.arcs),
    )


def size(data: Data, _options: ModelOptions) -> Size:
    arcs, periods = 4.0 * data.size**2, 4.0 * data.size * len(data.hours.opens)
    return Size(arcs + periods, 6 * arcs, 22 * arcs + 3 * periods)


def encode(model: Model, data: Data, plan: Plan) -> None:
    depot = 2 * data.size
    routes = timed_routes(data, plan)
    values = [(model.routes, len(routes)), *((time, time.lb) for time in model.returns.values())]
    for tasks, times in routes:
        values += [(model.returns[tasks[-1]], times[-1]), (model.duration[tasks[-1]], times[-1] - times[0])]
        values += [(model.drive[arc], 1) for arc in pairwise([depot, *tasks, depot]) if arc in model.arcs]
        for rank, (task, load) in enumerate(
            zip(tasks, loads_along(data.requests.quantity, tasks), strict=True), start=1
        ):
            values += [(model.start[task], times[rank]), (model.leaves[task], times[0]), (model.aboard[task], load)]
            values += [(model.rank[task], rank), (model.label[task % data.size], tasks[0])]
    for variable, value in values:
        variable.set_value(value, skip_validation=True)
    encode_business_hours(model, data.hours)


def decode(model: Model, data: Data) -> Plan:
    routes = []
    for _, tasks in tours_of(model.drive, 2 * data.size):
        times = [model.leaves[tasks[0]], *(model.start[task] for task in tasks), model.returns[tasks[-1]]]
        routes.append(Route(tasks, [time.value for time in times]))
    return to_plan(data, routes)


TIGHT = Formulation(
    "Arcs between tasks without a vehicle index, pruned by the windows.",
    build,
    size,
    encode,
    decode,
    options=ModelOptions,
    softens=softens,
)
