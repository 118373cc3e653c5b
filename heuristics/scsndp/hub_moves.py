"""The location and allocation moves of the search: reassigning a site, and moving, opening or closing a hub.

A move removes the journeys that begin or end at a site whose role or cluster changes, and those whose trunks no longer
connect. All other journeys are kept, so that the recreate step has few to insert.
"""

import numpy as np

from depotlab.heuristics.engine.randomness import Stream, below, uniform
from depotlab.heuristics.pdp.fleet import NOWHERE, Fleet, head, tail
from depotlab.heuristics.pdp.search_data import RoutingData, first_start
from depotlab.heuristics.scsndp.journeys import add_flow, remove, update_handovers
from depotlab.heuristics.scsndp.search_data import SearchData
from depotlab.heuristics.scsndp.state import Design
from depotlab.instances.pdp.hours import TIME_EPSILON
from depotlab.runtime.jit import allocation_free

_OPEN_SHARE = _CLOSE_SHARE = 0.2
_NEXT_HUB_CHANCE = 0.3
"""The chance that a site passes over a hub for the next nearest one."""


@allocation_free
def set_hub(data: SearchData, net: RoutingData, design: Design, cluster: int, site: int) -> None:
    """Set a cluster's hub, or NOWHERE to close it, and compute the arrivals of all trunks to and from it."""
    design.hub[cluster] = site
    for other in range(len(design.hub)):
        for origin, end in ((cluster, other), (other, cluster)):
            joined = origin != end and site != NOWHERE and design.hub[other] != NOWHERE
            minutes = data.trunk_time[design.hub[origin], design.hub[end]] if joined else np.inf
            later = 0
            for point in range(len(data.grid)):
                time = data.grid[point] + minutes
                while later < len(data.grid) and data.grid[later] < time - TIME_EPSILON:
                    later += 1
                is_open = later < len(data.grid) and first_start(net, head(net, 0), time) <= time + TIME_EPSILON
                design.arrival[origin, end, point] = later if is_open else NOWHERE


@allocation_free
def clear_site(data: SearchData, net: RoutingData, fleet: Fleet, design: Design, site: int) -> None:
    """Remove every commodity that has its origin or destination at the site."""
    for index in range(data.first_task[site], data.first_task[site + 1]):
        remove(data, net, fleet, design, data.tasks[index] % data.size)


@allocation_free
def move_site(data: SearchData, net: RoutingData, fleet: Fleet, design: Design, site: int, stream: Stream) -> None:
    """Reassign a site to one of the nearest other hubs, unless it is a hub itself."""
    cluster = _near_cluster(data, design, site, stream)
    if cluster != NOWHERE and design.hub[design.cluster[site]] != site:
        clear_site(data, net, fleet, design, site)
        design.cluster[site] = cluster


@allocation_free
def _near_cluster(data: SearchData, design: Design, site: int, stream: Stream) -> int:
    """Draw another cluster whose hub is near the site. Return NOWHERE if there is no other."""
    found = NOWHERE
    for other in data.nearest[site]:
        cluster = design.cluster[other]
        if design.hub[cluster] == other and cluster != design.cluster[site]:
            found = cluster
            if uniform(stream) >= _NEXT_HUB_CHANCE:
                break
    return found


@allocation_free
def change_hubs(data: SearchData, net: RoutingData, fleet: Fleet, design: Design, stream: Stream) -> None:
    """Move a hub to a site near it, or open or close one."""
    hubs, free = 0, NOWHERE
    for cluster in range(len(design.hub)):
        hubs, free = (hubs, cluster) if design.hub[cluster] == NOWHERE else (hubs + 1, free)
    site, draw = data.site[below(stream, len(data.site))], uniform(stream)
    cluster = design.cluster[site]
    if draw < _OPEN_SHARE and hubs < data.most_hubs and free != NOWHERE and design.hub[cluster] != site:
        _open_hub(data, net, fleet, design, free, site, stream)
    elif draw > 1 - _CLOSE_SHARE and hubs > data.fewest_hubs:
        _close_hub(data, net, fleet, design, cluster, stream)
    else:
        neighbours = len(design.cluster) * min(2 / hubs, 1.0)
        rank = min(1 + int(neighbours * uniform(stream) ** 2), len(design.cluster) - 1)
        site = data.nearest[design.hub[cluster], rank]
        if design.hub[design.cluster[site]] != site:
            _move_hub(data, net, fleet, design, cluster, site)


@allocation_free
def _move_hub(data: SearchData, net: RoutingData, fleet: Fleet, design: Design, cluster: int, site: int) -> None:
    old = design.hub[cluster]
    clear_site(data, net, fleet, design, old)
    clear_site(data, net, fleet, design, site)
    for commodity in range(data.size):
        add_flow(data, design, commodity, -1)
    design.cluster[site] = cluster
    set_hub(data, net, design, cluster, site)
    for commodity in range(data.size):
        add_flow(data, design, commodity, 1)
        update_handovers(data, net, fleet, design, commodity)
    for route in range(design.route_count[0]):
        if net.site[head(net, route)] == old:
            net.site[head(net, route)] = net.site[tail(net, route)] = site
            design.stale[route] = 1


@allocation_free
def _open_hub(
    data: SearchData, net: RoutingData, fleet: Fleet, design: Design, cluster: int, hub: int, stream: Stream
) -> None:
    """Open a hub, which takes the sites that are nearer to it than to their own hub by a random margin."""
    set_hub(data, net, design, cluster, hub)
    margin = uniform(stream) ** 0.5
    for site in data.nearest[hub]:
        own = design.hub[design.cluster[site]]
        there_and_back = net.time[site, hub] + net.time[hub, site]
        if site == hub or there_and_back < margin * (net.time[site, own] + net.time[own, site]):
            clear_site(data, net, fleet, design, site)
            design.cluster[site] = cluster


@allocation_free
def _close_hub(data: SearchData, net: RoutingData, fleet: Fleet, design: Design, cluster: int, stream: Stream) -> None:
    """Close a hub. Its sites go to hubs nearby, and the commodities that change trunks there are removed."""
    for commodity in range(data.size):
        for leg in range(1, design.legs[commodity]):
            if design.via[commodity, leg] == cluster:
                remove(data, net, fleet, design, commodity)
    for site in range(len(design.cluster)):
        if design.cluster[site] == cluster:
            clear_site(data, net, fleet, design, site)
            design.cluster[site] = _near_cluster(data, design, site, stream)
    set_hub(data, net, design, cluster, NOWHERE)
