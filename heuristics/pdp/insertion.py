"""`insertion`: Algorithm 3 of the paper, with hard or soft windows."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pydantic

from depotlab.heuristics.pdp.fleet import NOWHERE, empty_fleet, paths_in
from depotlab.heuristics.pdp.growing import Growth, costs_alone, grow
from depotlab.heuristics.pdp.network import Network, network_of
from depotlab.instances.pdp.data import Data
from depotlab.instances.pdp.plan import Route, to_plan
from depotlab.runtime.arrays import Floats
from depotlab.runtime.method import Method, Options
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run

_EFFORT = 2_000_000
"""Tests of a place between two looks at the clock."""


class InsertionOptions(Options):
    travel_weight: float = pydantic.Field(default=0.5, ge=0)
    """α1 in (12a): the weight of the added travel time."""
    delay_weight: float = pydantic.Field(default=0.5, ge=0)
    """α2 in (12a): the weight of the delay to later tasks."""
    shortcut_weight: float = pydantic.Field(default=1.0, ge=0)
    """μ in (12b): the weight of the legs that an insertion replaces."""


class Routing(NamedTuple):
    routes: list[Route]
    cost: float
    """Of the routes, without the penalty."""
    penalty: float
    unserved: list[int]
    """The requests that fit no route, not even one of their own."""


def insert_requests(
    data: Data, weights: Floats | None = None, options: InsertionOptions | None = None, run: Run | None = None
) -> Routing:
    """Algorithm 3. It does not look at `max_vehicles`.

    Args:
        data: The instance.
        weights: By task, the price of a squared minute outside its window (Ŷ). inf, the default, makes a window hard.
        options: The weights of (12).
        run: Once it expires, each request that is left gets a route of its own.
    """
    if not data.size:
        return Routing([], 0.0, 0.0, [])
    net = network_of(data)
    growth = _growth(net, weights, options or InsertionOptions())
    fleet, route = empty_fleet(net), 0
    while route != NOWHERE:
        route = grow(growth, fleet, route, 0 if run and run.expired else _EFFORT)
    routes = [Route(path[1:-1].tolist(), growth.start[path].tolist()) for path in paths_in(net, fleet.after)]
    unserved = np.flatnonzero(fleet.route[: data.size] == NOWHERE).tolist()
    return Routing(routes, math.fsum(route_cost(data, each) for each in routes), float(growth.penalty.sum()), unserved)


def _growth(net: Network, task_weights: Floats | None, options: InsertionOptions) -> Growth:
    size, tasks = net.size, 2 * net.size
    weights = np.full(2 * tasks, np.inf)
    if task_weights is not None:
        weights[:tasks] = task_weights
    alone = costs_alone(net, weights)
    leeway = np.where(weights == 0, np.inf, 0.0)
    soft = np.flatnonzero((weights > 0) & np.isfinite(weights))
    leeway[soft] = np.sqrt(alone[soft % size] / weights[soft])
    # g_k, the earliest delivery plus the length of its window, is the window's end.
    seeds = np.argsort(net.late[size:tasks], kind="stable")
    return Growth(
        net=net,
        wide=net._replace(early=np.maximum(net.early - leeway, net.opens[0]), late=net.late + leeway),
        weights=weights,
        alone=alone,
        seeds=seeds[np.isfinite(alone[seeds])],
        start=np.zeros(2 * tasks),
        penalty=np.zeros(size),
        times=np.zeros(tasks + 2),
        **options.model_dump(),
    )


def route_cost(data: Data, route: Route) -> float:
    cost = data.vehicle_cost + data.time_rate * route.duration
    if data.distance_rate:
        sites = [data.depot, *data.requests.site[route.tasks], data.depot]
        cost += data.distance_rate * math.fsum(data.distance[leg] for leg in pairwise(sites))
    return cost


def insertion(data: Data, run: Run, options: InsertionOptions) -> Outcome:
    routing = insert_requests(data, None, options, run)
    if routing.unserved or len(routing.routes) > data.most_routes:
        return Outcome()
    run.trace.record_incumbent(routing.cost)
    return Outcome(to_plan(data, routing.routes), routing.cost)


INSERTION = Method(insertion, "The paper's insertion heuristic (Algorithm 3).", InsertionOptions)
