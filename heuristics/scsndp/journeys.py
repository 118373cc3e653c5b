"""Putting a commodity on its trunks, taking its whole journey out, and mending the routes that it leaves."""

import numpy as np

from depotlab.heuristics.engine.randomness import Stream, below
from depotlab.heuristics.pdp.fleet import NOWHERE, Fleet, head, refresh, tail, unlink
from depotlab.heuristics.pdp.network import Network
from depotlab.heuristics.scsndp.state import ABSENT, CARRIED, DIRECT, Layout
from depotlab.heuristics.scsndp.world import World
from depotlab.heuristics.sndp.timing import vehicles
from depotlab.instances.pdp.hours import NOISE
from depotlab.runtime.jit import allocation_free


@allocation_free
def bind(world: World, net: Network, layout: Layout, commodity: int) -> None:
    """Give the commodity's two requests the sites and windows of its clusters, with handovers at any time."""
    size, sites = world.commodities, len(layout.cluster)
    for request in (commodity, commodity + size):
        cluster = layout.cluster[world.site[request]]
        for kind in range(2):
            node, task = request + kind * net.size, commodity + kind * size
            own = layout.cluster[world.site[task]] == cluster
            net.site[node] = world.site[task] if own else layout.hub[cluster]
            net.stop[node] = net.site[node] + kind * sites
            net.early[node], net.late[node] = (world.early[task], world.late[task]) if own else (0.0, np.inf)
            net.service[node] = world.service[task] if own else 0.0
            net.leaving[node] = net.service[node] + (world.unloading_time if kind else world.loading_time)


@allocation_free
def set_handovers(world: World, net: Network, commodity: int, departure: int, arrival: int) -> None:
    """Make the local requests meet trunks that leave and arrive at these ticks."""
    net.late[commodity + net.size] = world.grid[departure] - world.unloading_time
    net.early[commodity + world.commodities] = world.grid[arrival]


@allocation_free
def vehicles_cost(world: World, riders: int, load: float) -> float:
    return float(world.vehicle_cost * max(vehicles(load, world.capacity, world.most_allowance), 1.0)) if riders else 0.0


@allocation_free
def recount(world: World, layout: Layout) -> None:
    """Add up the trunks' loads and `spent` afresh: a huge term that came and went leaves its rounding behind."""
    layout.spent[0] = 0.0
    for stage in range(3):
        for commodity in range(world.commodities):
            quantity = world.quantity[commodity]
            if stage == 0 and layout.status[commodity] == DIRECT:
                layout.spent[0] += world.direct_cost[commodity]
            for leg in range(layout.legs[commodity]):
                origin, end = layout.via[commodity, leg], layout.via[commodity, leg + 1]
                trunk = (origin, end, layout.tick[commodity, leg])
                if stage == 0:
                    layout.load[trunk] = 0.0
                elif stage == 1:
                    layout.load[trunk] += quantity
                else:
                    layout.spent[0] += vehicles_cost(world, 1, layout.load[trunk]) / layout.riders[trunk]
                    layout.spent[0] += quantity * world.haulage[layout.hub[origin], layout.hub[end]]


@allocation_free
def board(world: World, layout: Layout, commodity: int, sign: int) -> None:
    """Put the commodity on the trunks of its legs, or with the sign -1 take it off."""
    quantity = sign * world.quantity[commodity]
    for leg in range(layout.legs[commodity]):
        origin, end, tick = layout.via[commodity, leg], layout.via[commodity, leg + 1], layout.tick[commodity, leg]
        riders, load = layout.riders[origin, end, tick], layout.load[origin, end, tick]
        layout.spent[0] += vehicles_cost(world, riders + sign, load + quantity) - vehicles_cost(world, riders, load)
        layout.spent[0] += quantity * world.haulage[layout.hub[origin], layout.hub[end]]
        layout.riders[origin, end, tick] += sign
        layout.load[origin, end, tick] = load + quantity if riders + sign else 0.0
        layout.departing[origin, tick] += sign


@allocation_free
def go_direct(world: World, layout: Layout, commodity: int) -> None:
    layout.status[commodity], layout.legs[commodity] = DIRECT, 0
    layout.spent[0] += world.direct_cost[commodity]


@allocation_free
def remove(world: World, net: Network, fleet: Fleet, layout: Layout, commodity: int) -> None:
    """Its routes are then stale."""
    if layout.status[commodity] == ABSENT:
        return
    if layout.status[commodity] == DIRECT:
        layout.spent[0] -= world.direct_cost[commodity]
    board(world, layout, commodity, -1)
    for request in (commodity, commodity + world.commodities):
        if fleet.route[request] != NOWHERE:
            layout.stale[fleet.route[request]] = 1
            unlink(net, fleet, request)
    layout.status[commodity], layout.legs[commodity] = ABSENT, 0
    layout.absent[layout.absent_count[0]] = commodity
    layout.absent_count[0] += 1


@allocation_free
def reconnect(world: World, net: Network, fleet: Fleet, layout: Layout, commodity: int) -> None:
    """After its trunks or hubs have changed: move its handovers with them, or remove it if its legs no longer meet."""
    if layout.status[commodity] != CARRIED or not layout.legs[commodity]:
        return
    ready, last_request = 0, commodity + world.commodities
    for leg in range(layout.legs[commodity]):
        tick = layout.tick[commodity, leg]
        arrival = layout.arrival[layout.via[commodity, leg], layout.via[commodity, leg + 1], tick]
        if tick < ready or arrival == NOWHERE:
            remove(world, net, fleet, layout, commodity)
            return
        ready = arrival
    departure = layout.tick[commodity, 0]
    too_early = fleet.route[commodity] == NOWHERE and world.grid[departure] < world.early[commodity] - NOISE
    if too_early or (fleet.route[last_request] == NOWHERE and world.grid[ready] > world.late[last_request] + NOISE):
        remove(world, net, fleet, layout, commodity)
        return
    bind(world, net, layout, commodity)
    set_handovers(world, net, commodity, departure, ready)
    for request in (commodity, last_request):
        if fleet.route[request] != NOWHERE:
            layout.stale[fleet.route[request]] = 1


@allocation_free
def settle(world: World, net: Network, fleet: Fleet, layout: Layout, stream: Stream) -> None:
    """Refresh the stale routes. One that can't be on time loses random commodities until it can."""
    route = 0
    while route < layout.routes[0]:
        if not layout.stale[route]:
            route += 1
            continue
        layout.stale[route] = 0
        _hand_over_last(world, net, fleet, layout, route)
        if not refresh(net, fleet, route) and fleet.tasks[route]:
            task = fleet.path[1 + below(stream, fleet.tasks[route])]
            remove(world, net, fleet, layout, task % world.commodities)
            route = 0


@allocation_free
def _hand_over_last(world: World, net: Network, fleet: Fleet, layout: Layout, route: int) -> None:
    """Move handovers to the end of their stop. Goods are free only when it is over, which their deadline must see."""
    node = fleet.before[tail(net, route)]
    while node != head(net, route):
        previous = fleet.before[node]
        if _is_handover(world, net, layout, node):
            following = fleet.after[node]
            while net.stop[following] == net.stop[node] and not _is_handover(world, net, layout, following):
                earlier, later = fleet.before[node], fleet.after[following]
                fleet.after[earlier], fleet.after[following], fleet.after[node] = following, node, later
                fleet.before[following], fleet.before[node], fleet.before[later] = earlier, following, node
                following = later
        node = previous


@allocation_free
def _is_handover(world: World, net: Network, layout: Layout, node: int) -> bool:
    return bool(net.size <= node < net.size + world.commodities and layout.legs[node - net.size] > 0)
