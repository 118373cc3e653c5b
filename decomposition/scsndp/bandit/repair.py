"""A greedy repair, which turns routes and trunks that were made under soft time windows into a feasible plan.

The trunks keep their times, and each route keeps its order and is scheduled anew under hard windows. If it has no such
schedule, the commodity that misses its window by most goes direct, and the route is tried again. A direct delivery is
always allowed, so the repair always succeeds.
"""

import math
from collections import Counter
from typing import NamedTuple

from depotlab.decomposition.scsndp.bandit.local_routes import LocalProblems
from depotlab.instances.pdp.hours import TIME_EPSILON
from depotlab.instances.pdp.timetable import Window, lags_along, shortest_times
from depotlab.instances.scsndp.data import Data
from depotlab.instances.scsndp.journey_checker import handover_windows
from depotlab.instances.scsndp.plan import LocalRoute, Solution, Trunk, arrival_of, trunk_loads, vehicles_needed


class Repaired(NamedTuple):
    solution: Solution
    cost: float
    violators: set[int]
    """The commodities that broke a window, and therefore go direct in `solution`."""


def repair(
    local: LocalProblems, routes: list[LocalRoute], trunks: dict[int, list[Trunk]], limits: dict[int, Window]
) -> Repaired:
    """Return the feasible plan, its cost, and the commodities that had to be taken out."""
    data = local.data
    violators = _unrouted(local, routes) | outside_limits(data, trunks, limits)
    timed: dict[int, LocalRoute] = {}
    pending = list(range(len(routes)))
    while pending:
        for index in pending:
            timed[index] = _keep_windows(local, routes[index], violators)
        # A violator also leaves its other route, which may then be late if the triangle inequality does not hold.
        pending = [index for index, route in timed.items() if any(task in violators for task in route.tasks)]
    kept = {commodity: path for commodity, path in trunks.items() if commodity not in violators}
    solution = Solution(local.hub_of, [route for route in timed.values() if route.tasks], kept)
    return Repaired(solution, cost_of(data, solution), violators)


def outside_limits(data: Data, trunks: dict[int, list[Trunk]], limits: dict[int, Window]) -> set[int]:
    """Return the commodities that have no trunk path, or one that no local route could meet."""
    return {
        commodity
        for commodity, (release, deadline) in limits.items()
        if not (path := trunks.get(commodity))
        or path[0].departure < release - TIME_EPSILON
        or arrival_of(data, path[-1]) > deadline + TIME_EPSILON
    }


def cost_of(data: Data, solution: Solution) -> float:
    loads = trunk_loads(data, solution)
    carried = {task for route in solution.routes for task in route.tasks} | set(solution.trunks)
    vehicles = len(solution.routes) + sum(vehicles_needed(data, load) for load in loads.values())
    return (
        data.vehicle_cost * vehicles
        + data.time_rate * math.fsum(route.times[-1] - route.times[0] for route in solution.routes)
        + data.trunk_rate * math.fsum(load * data.distance[trunk[:2]] for trunk, load in loads.items())
        + math.fsum(cost for commodity, cost in enumerate(data.direct_cost.tolist()) if commodity not in carried)
    )


def _unrouted(local: LocalProblems, routes: list[LocalRoute]) -> set[int]:
    needed = Counter(commodity for commodities in local.commodities.values() for commodity in commodities)
    return set(needed - Counter(task for route in routes for task in route.tasks))


def _keep_windows(local: LocalProblems, route: LocalRoute, violators: set[int]) -> LocalRoute:
    """Schedule the route without the violators for its least duration, adding violators until that is feasible."""
    data, view = local.data, local.views[route.hub]
    soft_start = dict(zip(route.tasks, route.times[1:-1], strict=True))
    while tasks := [task for task in route.tasks if task % data.size not in violators]:
        windows = handover_windows(data, view, local.hub_of, tasks)
        times = shortest_times(data.hours, windows, lags_along(view, tasks))
        if times is not None and times[-1] - times[0] <= data.max_duration + TIME_EPSILON:
            return LocalRoute(route.hub, tasks, times)
        misses = (
            (max(early - soft_start[task], soft_start[task] - late), task)
            for task, (early, late) in zip(tasks, windows[1:-1], strict=True)
        )
        violators.add(max(misses)[1] % data.size)
    return LocalRoute(route.hub, [], [])
