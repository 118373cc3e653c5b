"""The method `insertion`: the paper's sequential insertion heuristic (Algorithm 3), with hard or soft windows.

This module prepares the data, runs the kernels of `sequential_insertion.py` in batches, and reads the routes back. The
method keeps every window. `insert_requests` also takes soft windows, as the bandit algorithm of scsndp needs.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pydantic

from depotlab.heuristics.pdp.fleet import NOWHERE, empty_fleet, paths_in
from depotlab.heuristics.pdp.search_data import RoutingData, routing_data_of
from depotlab.heuristics.pdp.sequential_insertion import Construction, extend_routes, single_route_costs
from depotlab.instances.pdp.data import Data
from depotlab.instances.pdp.plan import Route, to_plan
from depotlab.runtime.arrays import Floats
from depotlab.runtime.method import Method, Options
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run

_BATCH = 2_000_000
"""The number of positions that are tested between two looks at the clock."""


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
    """The cost of the routes, without the penalty."""
    penalty: float
    unserved: list[int]
    """The requests that fit no route, not even one of their own."""


def insert_requests(
    data: Data, weights: Floats | None = None, options: InsertionOptions | None = None, run: Run | None = None
) -> Routing:
    """Build routes by Algorithm 3, which does not look at `max_vehicles`.

    Args:
        data: The instance.
        weights: By task, the price of a squared minute outside its window (Ŷ). inf, the default, makes a window hard.
        options: The weights of (12).
        run: Once it expires, each request that is left gets a route of its own.
    """
    if not data.size:
        return Routing([], 0.0, 0.0, [])
    search_data = routing_data_of(data)
    state = _new_construction(search_data, weights, options or InsertionOptions())
    fleet, route = empty_fleet(search_data), 0
    while route != NOWHERE:
        route = extend_routes(state, fleet, route, 0 if run and run.expired else _BATCH)
    routes = [Route(path[1:-1].tolist(), state.start[path].tolist()) for path in paths_in(search_data, fleet.after)]
    unserved = np.flatnonzero(fleet.route[: data.size] == NOWHERE).tolist()
    return Routing(routes, math.fsum(route_cost(data, each) for each in routes), float(state.penalty.sum()), unserved)


def _new_construction(search_data: RoutingData, task_weights: Floats | None, options: InsertionOptions) -> Construction:
    size, tasks = search_data.size, 2 * search_data.size
    weights = np.full(2 * tasks, np.inf)
    if task_weights is not None:
        weights[:tasks] = task_weights
    alone = single_route_costs(search_data, weights)
    leeway = np.where(weights == 0, np.inf, 0.0)
    soft = np.flatnonzero((weights > 0) & np.isfinite(weights))
    leeway[soft] = np.sqrt(alone[soft % size] / weights[soft])
    # g_k, the earliest delivery plus the length of its window, is the window's end.
    seeds = np.argsort(search_data.late[size:tasks], kind="stable")
    return Construction(
        data=search_data,
        widened=search_data._replace(
            early=np.maximum(search_data.early - leeway, search_data.opens[0]), late=search_data.late + leeway
        ),
        weights=weights,
        single_route_cost=alone,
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
