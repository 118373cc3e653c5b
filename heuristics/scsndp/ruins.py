"""The ways in which an iteration takes journeys out."""

from depotlab.heuristics.engine.randomness import Stream, below, uniform
from depotlab.heuristics.pdp.fleet import NOWHERE, Fleet, head, tail
from depotlab.heuristics.pdp.network import Network
from depotlab.heuristics.scsndp.clusters import change_hubs, move_site
from depotlab.heuristics.scsndp.journeys import board, reconnect, remove
from depotlab.heuristics.scsndp.state import DIRECT, Layout
from depotlab.heuristics.scsndp.world import World
from depotlab.runtime.jit import allocation_free

STRINGS, ROUTE, TRUNK, RETIME, SITE, HUBS = range(6)

_MOST_REMOVED, _LONGEST_STRING = 12, 6
_SKIP_CHANCE = 0.4
_LONGEST_SHIFT = 4


@allocation_free
def ruin(world: World, net: Network, fleet: Fleet, layout: Layout, kind: int, stream: Stream) -> None:
    """The routes are then stale."""
    task = below(stream, len(world.site))
    commodity, wanted = task % world.commodities, 2 + below(stream, _MOST_REMOVED - 1)
    route = fleet.route[_node_of(world, net, layout, task)]
    if kind == HUBS:
        change_hubs(world, net, fleet, layout, stream)
    elif kind == SITE:
        move_site(world, net, fleet, layout, world.site[task], stream)
    elif kind == ROUTE and route != NOWHERE:
        while fleet.after[head(net, route)] != tail(net, route):
            remove(world, net, fleet, layout, fleet.after[head(net, route)] % world.commodities)
    elif kind in (TRUNK, RETIME) and layout.legs[commodity]:
        _shift_trunk(world, net, fleet, layout, commodity, kind == TRUNK, stream)
    if kind == STRINGS or uniform(stream) < 0.5:
        _remove_strings(world, net, fleet, layout, world.site[task], wanted, stream)


@allocation_free
def _node_of(world: World, net: Network, layout: Layout, task: int) -> int:
    """The node of a commodity's own pickup or delivery."""
    if task < world.commodities:
        return task
    commodity = task - world.commodities
    return net.size + (task if layout.legs[commodity] else commodity)


@allocation_free
def _remove_strings(
    world: World, net: Network, fleet: Fleet, layout: Layout, centre: int, wanted: int, stream: Stream
) -> None:
    """From routes that call near a site, and the direct deliveries there, until that many commodities are absent."""
    for site in world.nearest[centre]:
        begin, count = world.first_task[site], world.first_task[site + 1] - world.first_task[site]
        offset = below(stream, count)
        for index in range(count):
            if layout.absent_count[0] >= wanted:
                return
            task = world.tasks[begin + (offset + index) % count]
            commodity, node = task % world.commodities, _node_of(world, net, layout, task)
            if uniform(stream) < _SKIP_CHANCE and layout.status[commodity] != DIRECT:
                continue
            if fleet.route[node] == NOWHERE:
                remove(world, net, fleet, layout, commodity)
            elif not layout.stale[fleet.route[node]]:
                links = fleet.after if uniform(stream) < 0.5 else fleet.before
                for _ in range(1 + below(stream, _LONGEST_STRING)):
                    if node < 2 * net.size:  # a removed node keeps its links
                        remove(world, net, fleet, layout, node % world.commodities)
                        node = links[node]


@allocation_free
def _shift_trunk(
    world: World, net: Network, fleet: Fleet, layout: Layout, rider: int, cancel: bool, stream: Stream
) -> None:
    """Cancel one of the rider's trunks, or have it leave a little earlier or later with all who still can."""
    leg = below(stream, layout.legs[rider])
    origin, end, tick = layout.via[rider, leg], layout.via[rider, leg + 1], layout.tick[rider, leg]
    shift = (1 + int(_LONGEST_SHIFT * uniform(stream) ** 2)) * (1 if uniform(stream) < 0.5 else -1)
    for commodity in range(world.commodities):
        via, ticks = layout.via[commodity], layout.tick[commodity]
        for leg in range(layout.legs[commodity]):
            if via[leg] == origin and via[leg + 1] == end and ticks[leg] == tick:
                if cancel:
                    remove(world, net, fleet, layout, commodity)
                else:
                    board(world, layout, commodity, -1)
                    ticks[leg] = min(max(tick + shift, 0), len(world.grid) - 1)
                    board(world, layout, commodity, 1)
                    reconnect(world, net, fleet, layout, commodity)
                break
