"""From a solution to the search's state, and back."""

import numpy as np

from depotlab.heuristics.pdp.fleet import head, paths_in, tail
from depotlab.heuristics.pdp.scheduling import schedule
from depotlab.heuristics.scsndp.clusters import set_hub
from depotlab.heuristics.scsndp.journeys import bind, board, reconnect
from depotlab.heuristics.scsndp.state import CARRIED, MOST_LEGS, State
from depotlab.heuristics.scsndp.world import World
from depotlab.instances.pdp.hours import NOISE
from depotlab.instances.scsndp.plan import LocalRoute, Solution, Trunk


def solution_in(world: World, state: State) -> Solution:
    net, fleet, layout, _ = state
    routes = []
    for path in paths_in(net, fleet.after):
        times, nodes = np.zeros(len(path)), path[1:-1]
        schedule(net, path, times)
        tasks = nodes % world.commodities + world.commodities * (nodes >= net.size)
        routes.append(LocalRoute(int(net.site[path[0]]), tasks.tolist(), times.tolist()))
    trunks = {}
    for commodity in np.flatnonzero(layout.legs).tolist():
        legs = layout.legs[commodity]
        hubs, departures = layout.hub[layout.via[commodity, : legs + 1]], world.grid[layout.tick[commodity, :legs]]
        trunks[commodity] = list(map(Trunk, hubs[:-1].tolist(), hubs[1:].tolist(), departures.tolist()))
    return Solution(layout.hub[layout.cluster], routes, trunks)


def load(world: World, state: State, solution: Solution) -> None:
    """Fill a new state. Direct commodities, and any whose trunks the grid lacks, stay absent; routes are stale."""
    net, fleet, layout, _ = state
    hubs, layout.cluster[:] = np.unique(solution.hub_of, return_inverse=True)
    for cluster, hub in enumerate(hubs.tolist()):
        set_hub(world, net, layout, cluster, hub)

    carried = np.zeros(world.commodities, np.bool_)
    carried[[task % world.commodities for route in solution.routes for task in route.tasks]] = True
    for commodity, path in solution.trunks.items():
        ticks = np.searchsorted(world.grid, [trunk.departure - NOISE for trunk in path])
        carried[commodity] = len(path) <= MOST_LEGS and ticks.max() < len(world.grid)
        if carried[commodity]:
            layout.legs[commodity], layout.tick[commodity, : len(path)] = len(path), ticks
            layout.via[commodity, : len(path) + 1] = layout.cluster[
                [path[0].origin, *(leg.destination for leg in path)]
            ]
    for number, route in enumerate(solution.routes):
        nodes = [
            _node(world, solution, route.hub, task, net.size)
            for task in route.tasks
            if carried[task % world.commodities]
        ]
        path_nodes = np.array([head(net, number), *nodes, tail(net, number)])
        fleet.after[path_nodes[:-1]], fleet.before[path_nodes[1:]] = path_nodes[1:], path_nodes[:-1]
        fleet.route[path_nodes], net.site[path_nodes[[0, -1]]], layout.stale[number] = number, route.hub, 1
    absent = np.flatnonzero(~carried)
    layout.routes[0], layout.absent_count[0], layout.absent[: len(absent)] = len(solution.routes), len(absent), absent
    layout.status[carried] = CARRIED
    for commodity in np.flatnonzero(carried).tolist():
        bind(world, net, layout, commodity)
        board(world, layout, commodity, 1)
        reconnect(world, net, fleet, layout, commodity)


def _node(world: World, solution: Solution, hub: int, task: int, requests: int) -> int:
    delivers, commodity = divmod(task, world.commodities)
    is_last_leg = solution.hub_of[world.site[commodity]] != hub
    return int(commodity + is_last_leg * world.commodities + delivers * requests)
