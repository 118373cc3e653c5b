"""From any valid plan to the model's variables, and back."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.instances.pdp.timetable import lags_along
from depotlab.instances.scsndp.data import Data
from depotlab.instances.scsndp.plan import LocalRoute, Solution, Trunk, convoy_size, to_plan, unloaded_at
from depotlab.instances.scsndp.reading import from_plan
from depotlab.instances.tables import Plan
from depotlab.models.formulation import Model
from depotlab.models.pdp.loads import loads_along
from depotlab.models.scsndp.frame import Frame, grouped, last_opening, longest_lag
from depotlab.models.tours import tours_of

Values = Iterator[tuple[Any, Any, float]]
"""Each is a variable, an index and a value."""


def encode(model: Model, data: Data, plan: Plan) -> None:
    solution, frame = _without_pauses(data, _without_detours(data, from_plan(data, plan))), model.frame
    for variable in (model.start, model.leaves, model.returns, model.aboard):
        for unused in variable.values():
            unused.set_value(unused.lb)
    for task, unloaded in model.unloaded.items():
        unloaded.set_value(model.start[task].lb + frame.service(task) + data.unloading_time, skip_validation=True)
    for values in (_clusters, _routes, _trunks):
        for variable, index, value in values(model, frame, solution):
            # A plan that needs the checker's tolerance may use what was ruled out. It is then refused as a start.
            if index in variable:
                variable[index].set_value(value, skip_validation=True)
    for place, (time, counts, periods) in enumerate(model.moments):
        if periods:
            misses = [max(opens - time.value, time.value - closes) for opens, closes in periods]
            model.in_period[place, int(np.argmin(misses))].set_value(round(pyo.value(counts)))


def _without_detours(data: Data, solution: Solution) -> Solution:
    """No commodity comes back to a hub, where it could have waited, and no route returns later than it must."""
    trunks, routes = {}, []
    for commodity, legs in solution.trunks.items():
        last_from, hub, path = {leg.origin: leg for leg in legs}, legs[0].origin, []
        while hub != legs[-1].destination:
            path.append(last_from[hub])
            hub = path[-1].destination
        trunks[commodity] = path
    for hub, tasks, times in solution.routes:
        back = data.hours.next_open(times[-2] + lags_along(data.seen_from(hub, solution.hub_of), tasks)[-1])
        routes.append(LocalRoute(hub, tasks, [*times[:-1], min(back, times[-1])]))
    return Solution(solution.hub_of, routes, trunks)


def _without_pauses(data: Data, solution: Solution) -> Solution:
    """The same plan inside the model's horizon."""
    moments = {time for route in solution.routes for time in route.times}
    moments |= {leg.departure for path in solution.trunks.values() for leg in path}
    since, lag, cut, moved = last_opening(data), longest_lag(data), 0.0, {}
    for earlier, time in pairwise([since, *sorted(moments)]):
        cut += max(math.floor((time - max(earlier, since) - lag) / data.time_step), 0) * data.time_step
        moved[time] = time - cut
    return Solution(
        solution.hub_of,
        [route._replace(times=[moved[time] for time in route.times]) for route in solution.routes],
        {k: [leg._replace(departure=moved[leg.departure]) for leg in path] for k, path in solution.trunks.items()},
    )


def _clusters(model: Model, frame: Frame, solution: Solution) -> Values:
    data, hub_of = frame.data, solution.hub_of.tolist()
    carried = {task % data.size for route in solution.routes for task in route.tasks}
    for site, hub in enumerate(hub_of):
        yield model.belongs, (site, hub), 1
    for k in frame.commodities:
        if k in solution.trunks:
            yield model.sent, (k, hub_of[data.origin[k]]), 1
            yield model.received, (k, hub_of[data.destination[k]]), 1
        elif k in carried:
            yield model.within, (k, hub_of[data.origin[k]]), 1
        else:
            yield model.direct, k, 1


def _routes(model: Model, frame: Frame, solution: Solution) -> Values:
    data, size = frame.data, frame.data.size
    for route in solution.routes:
        hub, times, loads = route.hub, route.times, loads_along(data.commodities.quantity, route.tasks)
        tasks = [task + 2 * size * int(solution.hub_of[data.commodities.site[task]] != hub) for task in route.tasks]
        ends = unloaded_at(data.seen_from(hub, solution.hub_of), route)
        yield model.returns, tasks[-1], times[-1]
        yield model.duration, (hub, tasks[-1]), times[-1] - times[0]
        for arc in pairwise([frame.depot, *tasks, frame.depot]):
            yield model.drive, (hub, *arc), 1
        for rank, task in enumerate(tasks):
            yield model.start, task, times[rank + 1]
            yield model.leaves, task, times[0]
            yield model.unloaded, task, ends[task % size]
            yield model.aboard, task, loads[rank]
            yield model.label, task, tasks[0]
            yield model.rank, task, rank


def _trunks(model: Model, frame: Frame, solution: Solution) -> Values:
    data, legs = frame.data, []
    lanes = grouped((lane[:2], lane) for lane in {lane for _, lane in frame.steps})
    for k, path in sorted(solution.trunks.items()):
        yield model.ready, (k, path[0].origin), path[0].departure
        yield model.arrived, (k, path[-1].destination), path[-1].departure + data.trunk_time[path[-1][:2]]
        for leg in path:
            step = round(leg.departure / data.time_step)
            legs += [((lane, step), k) for lane in lanes[leg[:2]] if lane.first <= step <= lane.last][:1]
    for (lane, step), convoy in grouped(legs).items():
        yield model.vehicles, (convoy[0], *lane), convoy_size(data, data.commodities.quantity[convoy].sum())
        for k in convoy:
            yield model.hauled, (k, *lane), 1
            yield model.step, (k, *lane), step
            yield model.joins, (convoy[0], k, *lane), 1


def decode(model: Model, data: Data) -> Plan:
    hub_of = np.array([hub for (_, hub), belongs in model.belongs.items() if belongs.value])
    return to_plan(data, Solution(hub_of, list(_decoded_routes(model, data)), _decoded_trunks(model, data)))


def _decoded_routes(model: Model, data: Data) -> Iterator[LocalRoute]:
    for (hub,), tasks in tours_of(model.drive, model.frame.depot):
        times = [model.leaves[tasks[0]], *(model.start[task] for task in tasks), model.returns[tasks[-1]]]
        yield LocalRoute(hub, [task % (2 * data.size) for task in tasks], [time.value for time in times])


def _decoded_trunks(model: Model, data: Data) -> dict[int, list[Trunk]]:
    leg_from = {
        (k, lane.origin): Trunk(lane.origin, lane.destination, model.step[k, lane].value * data.time_step)
        for k, lane in model.frame.steps
        if model.hauled[k, lane].value
    }
    paths = {k: [leg_from[k, hub]] for (k, hub), sent in model.sent.items() if sent.value}
    for k, path in paths.items():
        while (k, path[-1].destination) in leg_from:
            path.append(leg_from[k, path[-1].destination])
    return paths
