"""Changing which sites are hubs and which hub a site has, keeping what can be kept of the journeys."""

import numpy as np

from depotlab.heuristics.engine.randomness import Stream, below, uniform
from depotlab.heuristics.pdp.fleet import NOWHERE, Fleet, head, tail
from depotlab.heuristics.pdp.network import Network, first_start
from depotlab.heuristics.scsndp.journeys import board, reconnect, remove
from depotlab.heuristics.scsndp.state import Layout
from depotlab.heuristics.scsndp.world import World
from depotlab.instances.pdp.hours import NOISE
from depotlab.runtime.jit import allocation_free

_OPEN_SHARE = _CLOSE_SHARE = 0.2
_NEXT_HUB_CHANCE = 0.3


@allocation_free
def set_hub(world: World, net: Network, layout: Layout, cluster: int, site: int) -> None:
    """Set a cluster's hub, or free the slot with NOWHERE, and work out when its trunks would arrive."""
    layout.hub[cluster] = site
    for other in range(len(layout.hub)):
        for origin, end in ((cluster, other), (other, cluster)):
            joined = origin != end and site != NOWHERE and layout.hub[other] != NOWHERE
            minutes = world.trunk_time[layout.hub[origin], layout.hub[end]] if joined else np.inf
            later = 0
            for tick in range(len(world.grid)):
                time = world.grid[tick] + minutes
                while later < len(world.grid) and world.grid[later] < time - NOISE:
                    later += 1
                is_open = later < len(world.grid) and first_start(net, head(net, 0), time) <= time + NOISE
                layout.arrival[origin, end, tick] = later if is_open else NOWHERE


@allocation_free
def clear_site(world: World, net: Network, fleet: Fleet, layout: Layout, site: int) -> None:
    for index in range(world.first_task[site], world.first_task[site + 1]):
        remove(world, net, fleet, layout, world.tasks[index] % world.commodities)


@allocation_free
def move_site(world: World, net: Network, fleet: Fleet, layout: Layout, site: int, stream: Stream) -> None:
    """Give a site that is no hub to one of the nearest other hubs."""
    cluster = _near_cluster(world, layout, site, stream)
    if cluster != NOWHERE and layout.hub[layout.cluster[site]] != site:
        clear_site(world, net, fleet, layout, site)
        layout.cluster[site] = cluster


@allocation_free
def _near_cluster(world: World, layout: Layout, site: int, stream: Stream) -> int:
    found = NOWHERE
    for other in world.nearest[site]:
        cluster = layout.cluster[other]
        if layout.hub[cluster] == other and cluster != layout.cluster[site]:
            found = cluster
            if uniform(stream) >= _NEXT_HUB_CHANCE:
                break
    return found


@allocation_free
def change_hubs(world: World, net: Network, fleet: Fleet, layout: Layout, stream: Stream) -> None:
    """Move a hub to a site near it, or open or close one."""
    hubs, free = 0, NOWHERE
    for cluster in range(len(layout.hub)):
        hubs, free = (hubs, cluster) if layout.hub[cluster] == NOWHERE else (hubs + 1, free)
    site, draw = world.site[below(stream, len(world.site))], uniform(stream)
    cluster = layout.cluster[site]
    if draw < _OPEN_SHARE and hubs < world.most_hubs and free != NOWHERE and layout.hub[cluster] != site:
        _open(world, net, fleet, layout, free, site, stream)
    elif draw > 1 - _CLOSE_SHARE and hubs > world.fewest_hubs:
        _close(world, net, fleet, layout, cluster, stream)
    else:
        reach = len(layout.cluster) * min(2 / hubs, 1.0)
        site = world.nearest[layout.hub[cluster], min(1 + int(reach * uniform(stream) ** 2), len(layout.cluster) - 1)]
        if layout.hub[layout.cluster[site]] != site:
            _move_hub(world, net, fleet, layout, cluster, site)


@allocation_free
def _move_hub(world: World, net: Network, fleet: Fleet, layout: Layout, cluster: int, site: int) -> None:
    old = layout.hub[cluster]
    clear_site(world, net, fleet, layout, old)
    clear_site(world, net, fleet, layout, site)
    for commodity in range(world.commodities):
        board(world, layout, commodity, -1)
    layout.cluster[site] = cluster
    set_hub(world, net, layout, cluster, site)
    for commodity in range(world.commodities):
        board(world, layout, commodity, 1)
        reconnect(world, net, fleet, layout, commodity)
    for route in range(layout.routes[0]):
        if net.site[head(net, route)] == old:
            net.site[head(net, route)] = net.site[tail(net, route)] = site
            layout.stale[route] = 1


@allocation_free
def _open(world: World, net: Network, fleet: Fleet, layout: Layout, cluster: int, hub: int, stream: Stream) -> None:
    """The new hub takes the sites that are nearer to it than to their own by a random margin."""
    set_hub(world, net, layout, cluster, hub)
    margin = uniform(stream) ** 0.5
    for site in world.nearest[hub]:
        own = layout.hub[layout.cluster[site]]
        there_and_back = net.time[site, hub] + net.time[hub, site]
        if site == hub or there_and_back < margin * (net.time[site, own] + net.time[own, site]):
            clear_site(world, net, fleet, layout, site)
            layout.cluster[site] = cluster


@allocation_free
def _close(world: World, net: Network, fleet: Fleet, layout: Layout, cluster: int, stream: Stream) -> None:
    for commodity in range(world.commodities):
        for leg in range(1, layout.legs[commodity]):
            if layout.via[commodity, leg] == cluster:
                remove(world, net, fleet, layout, commodity)
    for site in range(len(layout.cluster)):
        if layout.cluster[site] == cluster:
            clear_site(world, net, fleet, layout, site)
            layout.cluster[site] = _near_cluster(world, layout, site, stream)
    set_hub(world, net, layout, cluster, NOWHERE)
