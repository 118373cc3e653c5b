"""Conversion between plans and the variables of the integrated model.

The model has no trunk path with a cycle, and no time beyond its horizon. Encoding therefore first removes a plan's
cycles and needless pauses, which keeps it valid and never raises its cost. So any valid plan can serve as a start.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.instances.pdp.timetable import lags_along
from depotlab.instances.scsndp.data import Data
from depotlab.instances.scsndp.parsing import from_plan
from depotlab.instances.scsndp.plan import LocalRoute, Solution, Trunk, to_plan, unloaded_at, vehicles_needed
from depotlab.instances.tables import Plan
from depotlab.models.formulation import Model
from depotlab.models.pdp.loads import loads_along
from depotlab.models.scsndp.indexing import grouped
from depotlab.models.scsndp.network import Lane, Network, last_opening, longest_lag
from depotlab.models.tours import tours_of

Values = Iterator[tuple[Any, Any, float]]
"""Each is a variable, an index and a value."""


def encode(model: Model, data: Data, plan: Plan) -> None:
    solution, network = _without_pauses(data, _without_detours(data, from_plan(data, plan))), model.network
    for variable in (model.start, model.leaves, model.returns, model.vehicle_load):
        for unused in variable.values():
            unused.set_value(unused.lb)
    for task, unloaded in model.unloaded.items():
        unloaded.set_value(model.start[task].lb + network.service(task) + data.unloading_time, skip_validation=True)
    for values in (_cluster_values, _route_values, _trunk_values):
        for variable, index, value in values(model, network, solution):
            # A plan that needs the checker's tolerance may use what was ruled out. It is then refused as a start.
            if index in variable:
                variable[index].set_value(value, skip_validation=True)
    for e, periods in grouped(model.event_periods).items():
        time = pyo.value(model.event_time[e])
        misses = [max(model.opens[e, b] - time, time - model.closes[e, b]) for b in periods]
        model.in_period[e, int(np.argmin(misses))].set_value(round(pyo.value(model.event_occurs[e])))


def _without_detours(data: Data, solution: Solution) -> Solution:
    """The plan in which goods wait at a hub instead of coming back to it, and each route returns as soon as it can."""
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
    """The plan with its long pauses shortened by whole grid steps, so that it ends within the model's horizon."""
    times = {time for route in solution.routes for time in route.times}
    times |= {leg.departure for path in solution.trunks.values() for leg in path}
    since, lag, cut, moved = last_opening(data), longest_lag(data), 0.0, {}
    for earlier, time in pairwise([since, *sorted(times)]):
        cut += max(math.floor((time - max(earlier, since) - lag) / data.time_step), 0) * data.time_step
        moved[time] = time - cut
    return Solution(
        solution.hub_of,
        [route._replace(times=[moved[time] for time in route.times]) for route in solution.routes],
        {k: [leg._replace(departure=moved[leg.departure]) for leg in path] for k, path in solution.trunks.items()},
    )


def _cluster_values(model: Model, network: Network, solution: Solution) -> Values:
    data, hub_of = network.data, solution.hub_of.tolist()
    carried = {task % data.size for route in solution.routes for task in route.tasks}
    for site, hub in enumerate(hub_of):
        yield model.belongs, (site, hub), 1
    for k in model.commodities:
        if k in solution.trunks:
            yield model.sent, (k, hub_of[data.origin[k]]), 1
            yield model.received, (k, hub_of[data.destination[k]]), 1
        elif k in carried:
            yield model.within, (k, hub_of[data.origin[k]]), 1
        else:
            yield model.direct, k, 1


def _route_values(model: Model, network: Network, solution: Solution) -> Values:
    data, size = network.data, network.data.size
    for route in solution.routes:
        hub, times, loads = route.hub, route.times, loads_along(data.commodities.quantity, route.tasks)
        tasks = [task + 2 * size * int(solution.hub_of[data.commodities.site[task]] != hub) for task in route.tasks]
        ends = unloaded_at(data.seen_from(hub, solution.hub_of), route)
        yield model.returns, tasks[-1], times[-1]
        yield model.duration, (hub, tasks[-1]), times[-1] - times[0]
        for arc in pairwise([network.depot, *tasks, network.depot]):
            yield model.arc, (hub, *arc), 1
        for rank, task in enumerate(tasks):
            yield model.start, task, times[rank + 1]
            yield model.leaves, task, times[0]
            yield model.unloaded, task, ends[task % size]
            yield model.vehicle_load, task, loads[rank]
            yield model.label, task, tasks[0]
            yield model.rank, task, rank


def _trunk_values(model: Model, network: Network, solution: Solution) -> Values:
    data, legs = network.data, []
    lanes = grouped((lane[:2], lane) for lane in sorted({Lane(*leg[1:]) for leg in model.legs}))
    for k, path in sorted(solution.trunks.items()):
        yield model.ready, (k, path[0].origin), path[0].departure
        yield model.arrived, (k, path[-1].destination), path[-1].departure + data.trunk_time[path[-1][:2]]
        for leg in path:
            step = round(leg.departure / data.time_step)
            legs += [((lane, step), k) for lane in lanes[leg[:2]] if lane.first <= step <= lane.last][:1]
    for (lane, step), convoy in grouped(legs).items():
        yield model.vehicles, (convoy[0], *lane), vehicles_needed(data, data.commodities.quantity[convoy].sum())
        for k in convoy:
            yield model.hauled, (k, *lane), 1
            yield model.step, (k, *lane), step
            yield model.joins, (convoy[0], k, *lane), 1


def decode(model: Model, data: Data) -> Plan:
    hub_of = np.array([hub for (_, hub), belongs in model.belongs.items() if belongs.value])
    return to_plan(data, Solution(hub_of, list(_decoded_routes(model, data)), _decoded_trunks(model, data)))


def _decoded_routes(model: Model, data: Data) -> Iterator[LocalRoute]:
    for (hub,), tasks in tours_of(model.arc, model.network.depot):
        times = [model.leaves[tasks[0]], *(model.start[task] for task in tasks), model.returns[tasks[-1]]]
        yield LocalRoute(hub, [task % (2 * data.size) for task in tasks], [time.value for time in times])


def _decoded_trunks(model: Model, data: Data) -> dict[int, list[Trunk]]:
    leg_from = {
        (k, i): Trunk(i, j, model.step[k, i, j, first, last].value * data.time_step)
        for (k, i, j, first, last), hauled in model.hauled.items()
        if hauled.value
    }
    paths = {k: [leg_from[k, hub]] for (k, hub), sent in model.sent.items() if sent.value}
    for k, path in paths.items():
        while (k, path[-1].destination) in leg_from:
            path.append(leg_from[k, path[-1].destination])
    return paths
