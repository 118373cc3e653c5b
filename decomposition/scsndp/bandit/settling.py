"""From routes and trunks made under soft windows to a plan that breaks none."""

import math
from collections import Counter, defaultdict
from typing import NamedTuple

from depotlab.decomposition.scsndp.bandit.local import Clusters, arrival_of
from depotlab.instances.pdp.hours import NOISE
from depotlab.instances.pdp.timetable import Window, lags_along, shortest_times
from depotlab.instances.scsndp.data import Data
from depotlab.instances.scsndp.following import handover_windows
from depotlab.instances.scsndp.plan import LocalRoute, Solution, Trunk, convoy_size


class Settled(NamedTuple):
    solution: Solution
    cost: float
    offenders: set[int]
    """The commodities that broke a window, and so go direct in `solution`."""


def settle(
    clusters: Clusters, routes: list[LocalRoute], trunks: dict[int, list[Trunk]], limits: dict[int, Window]
) -> Settled:
    """Time each route anew under hard windows. Where that fails, its worst offender goes direct, and so on."""
    data = clusters.data
    offenders = _unrouted(clusters, routes) | outside_limits(data, trunks, limits)
    timed: dict[int, LocalRoute] = {}
    pending = list(range(len(routes)))
    while pending:
        for index in pending:
            timed[index] = _keep_windows(clusters, routes[index], offenders)
        # An offender also leaves its other route, which without the triangle inequality may then be late.
        pending = [index for index, route in timed.items() if any(task in offenders for task in route.tasks)]
    kept = {commodity: path for commodity, path in trunks.items() if commodity not in offenders}
    solution = Solution(clusters.hub_of, [route for route in timed.values() if route.tasks], kept)
    return Settled(solution, cost_of(data, solution), offenders)


def outside_limits(data: Data, trunks: dict[int, list[Trunk]], limits: dict[int, Window]) -> set[int]:
    """The commodities whose trunks no local route could meet."""
    return {
        commodity
        for commodity, (release, deadline) in limits.items()
        if not (path := trunks.get(commodity))
        or path[0].departure < release - NOISE
        or arrival_of(data, path) > deadline + NOISE
    }


def cost_of(data: Data, solution: Solution) -> float:
    loads: dict[Trunk, float] = defaultdict(float)
    for commodity, path in solution.trunks.items():
        for trunk in path:
            loads[trunk] += data.commodities.quantity[commodity]
    carried = {task for route in solution.routes for task in route.tasks} | set(solution.trunks)
    vehicles = len(solution.routes) + sum(convoy_size(data, load) for load in loads.values())
    return (
        data.vehicle_cost * vehicles
        + data.time_rate * math.fsum(route.times[-1] - route.times[0] for route in solution.routes)
        + data.trunk_rate * math.fsum(load * data.distance[trunk[:2]] for trunk, load in loads.items())
        + math.fsum(cost for commodity, cost in enumerate(data.direct_cost.tolist()) if commodity not in carried)
    )


def _unrouted(clusters: Clusters, routes: list[LocalRoute]) -> set[int]:
    needed = Counter(rider for riders in clusters.riders.values() for rider in riders)
    return set(needed - Counter(task for route in routes for task in route.tasks))


def _keep_windows(clusters: Clusters, route: LocalRoute, offenders: set[int]) -> LocalRoute:
    """The route without the offenders, at its shortest valid times. It adds to them as many as that takes."""
    data, view = clusters.data, clusters.views[route.hub]
    soft_start = dict(zip(route.tasks, route.times[1:-1], strict=True))
    while tasks := [task for task in route.tasks if task % data.size not in offenders]:
        windows = handover_windows(data, view, clusters.hub_of, tasks)
        times = shortest_times(data.hours, windows, lags_along(view, tasks))
        if times is not None and times[-1] - times[0] <= data.max_duration + NOISE:
            return LocalRoute(route.hub, tasks, times)
        misses = (
            (max(early - soft_start[task], soft_start[task] - late), task)
            for task, (early, late) in zip(tasks, windows[1:-1], strict=True)
        )
        offenders.add(max(misses)[1] % data.size)
    return LocalRoute(route.hub, [], [])
