"""Combinatorial lower bounds on the cost, the distance and the number of vehicles, by the assignment relaxation.

In every plan each task has one successor and one predecessor. Dropping all else but the eliminated arcs and a least
number of routes leaves an assignment problem, in which an arc pays for its distance and its unavoidable minutes. An
instance that is too large for that gets a weaker bound: each site with a task is left at least once, by its cheapest
arc. Neither bound assumes the triangle inequality.
"""

import math

import numpy as np

from depotlab.instances.pdp.data import Data
from depotlab.instances.pdp.hours import TIME_MARGIN
from depotlab.instances.pdp.preprocessing import (
    MOST_COMPARED,
    TaskGraph,
    cheapest_assignment,
    fleet_lower_bound,
    longest_duration,
    routes_needed,
)
from depotlab.instances.tolerances import SOLVER_ROUND_OFF
from depotlab.runtime.arrays import Floats


def cost_bound(data: Data) -> float:
    """A lower bound on the cost; inf if there is no plan."""
    if not 0 < data.size <= MOST_COMPARED:
        return _site_bound(data)
    graph = TaskGraph(data)
    cost = data.distance_rate * graph.distance + data.time_rate * graph.minutes
    cost[graph.depot] += data.vehicle_cost
    return cheapest_assignment(graph, cost, fleet_lower_bound(graph))


def fleet_and_distance_bounds(data: Data) -> tuple[int, float]:
    """Lower bounds on the number of routes and on the distance of any plan."""
    if data.size > MOST_COMPARED:
        return _routes_and_minutes_by_site(data)[0], _leaving_each_site(data, data.distance)
    graph = TaskGraph(data)
    routes = max(fleet_lower_bound(graph), 1)
    return routes, cheapest_assignment(graph, graph.distance, routes)


def _site_bound(data: Data) -> float:
    if not data.size:
        return 0.0
    (routes, minutes), distance = _routes_and_minutes_by_site(data), _leaving_each_site(data, data.distance)
    return float(data.vehicle_cost * routes + data.time_rate * minutes + data.distance_rate * distance)


def _routes_and_minutes_by_site(data: Data) -> tuple[int, float]:
    """Lower bounds on the routes and minutes: each site with a task is left, and each kind of stop there is made."""
    origins, destinations = (len(np.unique(half)) for half in np.split(data.requests.site, 2))
    minutes = data.requests.service.sum() + origins * data.loading_time + destinations * data.unloading_time
    minutes += _leaving_each_site(data, data.time)
    longest = longest_duration(data)
    return max(1, routes_needed(minutes, longest)) if longest > 0 else 1, float(minutes)


def _leaving_each_site(data: Data, matrix: Floats) -> float:
    """The sum, over the sites in use, of the cheapest arc to another of them."""
    sites = np.unique(np.append(data.requests.site, data.depot))
    return math.fsum(np.partition(matrix[site, sites], 1)[1] for site in sites) if len(sites) > 1 else 0.0


def cost_upper_bounds(data: Data) -> Floats:
    """By number of routes: the most that such a plan can cost.

    At worst every route lasts as long as it may, and is driven at the highest speed whenever it isn't serving.
    """
    routes, moving = np.arange(data.size + 1), data.distance > 0
    if math.isinf(longest_duration(data)) or (data.distance_rate and not data.time[moving].all()):
        return np.full(len(routes), np.inf)
    minutes = routes * (longest_duration(data) + TIME_MARGIN)
    speed = (data.distance[moving] / data.time[moving]).max(initial=0.0) if data.distance_rate else 0.0
    distance = speed * np.maximum(minutes - data.requests.service.sum(), 0.0)
    cost = data.vehicle_cost * routes + data.time_rate * minutes + data.distance_rate * distance
    return np.asarray(cost * (1 + SOLVER_ROUND_OFF))
