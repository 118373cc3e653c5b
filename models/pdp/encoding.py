"""Conversion between plans and the variables of the two pickup and delivery formulations.

A valid plan may leave needlessly early or wait needlessly long, and so lie outside the bounds of the time variables.
Encoding therefore reschedules each route first, which never makes it longer.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.instances.pdp.data import Data
from depotlab.instances.pdp.plan import Route, from_plan, to_plan
from depotlab.instances.pdp.timetable import earliest_times, lags_along, windows_along
from depotlab.instances.tables import Plan
from depotlab.models.formulation import Model
from depotlab.models.pdp.loads import loads_along
from depotlab.models.pdp.preprocessing import first_useful_departure
from depotlab.models.tours import tours_of


def encode_paper(model: Model, data: Data, plan: Plan) -> None:
    values = [
        (each, each.lb) for family in (model.leaves, model.returns, model.vehicle_load) for each in family.values()
    ]
    # Where windows are soft, the start times of an idle vehicle must not violate them.
    for (_, task), start in model.start.items():
        values.append((start, min(max(start.lb, data.requests.early[task]), start.ub)))
    for v, (tasks, times) in enumerate(_rescheduled_routes(data, plan)):
        values += [(model.used[v], 1), (model.leaves[v], times[0]), (model.returns[v], times[-1])]
        values += [(model.arc[v, arc], 1) for arc in _arcs_along(model, tasks)]
        for rank, task, load in _visits(data, tasks):
            values += [(model.start[v, task], times[rank]), (model.vehicle_load[v, task], load)]
            values += [(model.rank[task], rank), (model.carries[v, task % data.size], 1)]
    _assign(model, data, values)


def decode_paper(model: Model, data: Data) -> Plan:
    routes = []
    for (v,), tasks in tours_of(model.arc, 2 * data.size):
        times = [model.leaves[v], *(model.start[v, task] for task in tasks), model.returns[v]]
        routes.append(Route(tasks, [time.value for time in times]))
    return to_plan(data, routes)


def encode_tight(model: Model, data: Data, plan: Plan) -> None:
    routes = list(_rescheduled_routes(data, plan))
    values = [(model.routes, len(routes)), *((time, time.lb) for time in model.returns.values())]
    for tasks, times in routes:
        values += [(model.returns[tasks[-1]], times[-1]), (model.duration[tasks[-1]], times[-1] - times[0])]
        values += [(model.arc[arc], 1) for arc in _arcs_along(model, tasks)]
        for rank, task, load in _visits(data, tasks):
            values += [(model.start[task], times[rank]), (model.leaves[task], times[0])]
            values.append((model.vehicle_load[task], load))
            values += [(model.rank[task], rank), (model.label[task % data.size], tasks[0])]
    _assign(model, data, values)


def decode_tight(model: Model, data: Data) -> Plan:
    routes = []
    for _, tasks in tours_of(model.arc, 2 * data.size):
        times = [model.leaves[tasks[0]], *(model.start[task] for task in tasks), model.returns[tasks[-1]]]
        routes.append(Route(tasks, [time.value for time in times]))
    return to_plan(data, routes)


def _rescheduled_routes(data: Data, plan: Plan) -> Iterator[Route]:
    first = first_useful_departure(data)
    for tasks, times in from_plan(data, plan):
        leave = max(min(times[0], data.last_opening), first)
        yield Route(tasks, earliest_times(data.hours, windows_along(data, tasks), lags_along(data, tasks), leave))


def _arcs_along(model: Model, tasks: list[int]) -> list[tuple[int, int]]:
    depot = model.nodes.last()
    return [arc for arc in pairwise([depot, *tasks, depot]) if arc in model.arcs]


def _visits(data: Data, tasks: list[int]) -> Iterator[tuple[int, int, float]]:
    """For each task of a route: its rank, the task, and the load after it."""
    return zip(range(1, len(tasks) + 1), tasks, loads_along(data.requests.quantity, tasks), strict=True)


def _assign(model: Model, data: Data, values: list[tuple[Any, float]]) -> None:
    """Give the variables their values, and put each event into the business period of its time."""
    for variable, value in values:
        variable.set_value(value, skip_validation=True)
    for e in model.events:
        period = max(int(np.searchsorted(data.hours.opens, pyo.value(model.event_time[e]), side="right")) - 1, 0)
        model.in_period[e, period].set_value(round(pyo.value(model.event_occurs[e])))
