"""Encoding a `Solution` as a search state, and decoding a search state to a `Solution` with timed routes."""

import numpy as np

from depotlab.heuristics.pdp.fleet import head, paths_in, tail
from depotlab.heuristics.pdp.scheduling import schedule
from depotlab.heuristics.scsndp.hub_moves import set_hub
from depotlab.heuristics.scsndp.journeys import add_flow, set_requests, update_handovers
from depotlab.heuristics.scsndp.search_data import SearchData
from depotlab.heuristics.scsndp.state import CARRIED, MOST_LEGS, SearchState
from depotlab.instances.pdp.hours import TIME_EPSILON
from depotlab.instances.scsndp.plan import LocalRoute, Solution, Trunk


def decode(data: SearchData, state: SearchState) -> Solution:
    """Return the state's solution, with each route scheduled for its least duration."""
    net, fleet, design, _ = state
    routes = []
    for path in paths_in(net, fleet.after):
        times, nodes = np.zeros(len(path)), path[1:-1]
        schedule(net, path, times)
        tasks = nodes % data.size + data.size * (nodes >= net.size)
        routes.append(LocalRoute(int(net.site[path[0]]), tasks.tolist(), times.tolist()))
    trunks = {}
    for commodity in np.flatnonzero(design.legs).tolist():
        legs = design.legs[commodity]
        hubs, departures = design.hub[design.via[commodity, : legs + 1]], data.grid[design.departure[commodity, :legs]]
        trunks[commodity] = list(map(Trunk, hubs[:-1].tolist(), hubs[1:].tolist(), departures.tolist()))
    return Solution(design.hub[design.cluster], routes, trunks)


def encode(data: SearchData, state: SearchState, solution: Solution) -> None:
    """Write a solution into an empty state. Its routes are stale afterwards.

    A commodity stays absent if it goes direct, or if its trunk path does not fit the search's time points or limit on
    legs.
    """
    net, fleet, design, _ = state
    hubs, design.cluster[:] = np.unique(solution.hub_of, return_inverse=True)
    for cluster, hub in enumerate(hubs.tolist()):
        set_hub(data, net, design, cluster, hub)

    carried = np.zeros(data.size, np.bool_)
    carried[[task % data.size for route in solution.routes for task in route.tasks]] = True
    for commodity, path in solution.trunks.items():
        points = np.searchsorted(data.grid, [trunk.departure - TIME_EPSILON for trunk in path])
        carried[commodity] = len(path) <= MOST_LEGS and points.max() < len(data.grid)
        if carried[commodity]:
            design.legs[commodity], design.departure[commodity, : len(path)] = len(path), points
            via = [path[0].origin, *(leg.destination for leg in path)]
            design.via[commodity, : len(via)] = design.cluster[via]
    for number, route in enumerate(solution.routes):
        nodes = [_node(data, solution, route.hub, task, net.size) for task in route.tasks if carried[task % data.size]]
        path_nodes = np.array([head(net, number), *nodes, tail(net, number)])
        fleet.after[path_nodes[:-1]], fleet.before[path_nodes[1:]] = path_nodes[1:], path_nodes[:-1]
        fleet.route[path_nodes], net.site[path_nodes[[0, -1]]], design.stale[number] = number, route.hub, 1
    absent = np.flatnonzero(~carried)
    design.absent[: len(absent)], design.absent_count[0] = absent, len(absent)
    design.route_count[0] = len(solution.routes)
    design.status[carried] = CARRIED
    for commodity in np.flatnonzero(carried).tolist():
        set_requests(data, net, design, commodity)
        add_flow(data, design, commodity, 1)
        update_handovers(data, net, fleet, design, commodity)


def _node(data: SearchData, solution: Solution, hub: int, task: int, requests: int) -> int:
    """Return the node that stands for a task on a route of this hub."""
    delivers, commodity = divmod(task, data.size)
    is_last_leg = solution.hub_of[data.site[commodity]] != hub
    return int(commodity + is_last_leg * data.size + delivers * requests)
