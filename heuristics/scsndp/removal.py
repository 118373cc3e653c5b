"""The removal operators, which are the ruin step of ruin and recreate.

Each operator removes whole journeys. The main one is the adjacent string removal of SISR (Christiaens and Vanden
Berghe, 2020). The others empty a local route, cancel a trunk, shift a trunk's departure, reassign a site, or change the
hubs. Half of the time a string removal follows them, to make room nearby.
"""

from depotlab.heuristics.engine.randomness import Stream, below, uniform
from depotlab.heuristics.pdp.fleet import NOWHERE, Fleet, head, tail
from depotlab.heuristics.pdp.search_data import RoutingData
from depotlab.heuristics.routing.strings import choose_string
from depotlab.heuristics.scsndp.hub_moves import change_hubs, move_site
from depotlab.heuristics.scsndp.journeys import add_flow, remove, update_handovers
from depotlab.heuristics.scsndp.search_data import SearchData
from depotlab.heuristics.scsndp.state import DIRECT, Design
from depotlab.runtime.jit import allocation_free

STRINGS, ROUTE, TRUNK, RETIME, SITE, HUBS = range(6)
"""The operators, in the order in which the module's docstring describes them."""

_MOST_REMOVED, _LONGEST_STRING = 12, 4
_SKIP_CHANCE = 0.4
"""The chance that string removal passes over a task, so that it does not always take the nearest ones."""
_LONGEST_SHIFT = 4
"""The most time points by which a trunk's departure is shifted."""


@allocation_free
def ruin(data: SearchData, net: RoutingData, fleet: Fleet, design: Design, operator: int, stream: Stream) -> None:
    """Apply an operator around a random task. The routes that it changes become stale."""
    task = below(stream, len(data.site))
    commodity, target = task % data.size, 2 + below(stream, _MOST_REMOVED - 1)
    route = fleet.route[_node_of(data, net, design, task)]
    if operator == HUBS:
        change_hubs(data, net, fleet, design, stream)
    elif operator == SITE:
        move_site(data, net, fleet, design, data.site[task], stream)
    elif operator == ROUTE and route != NOWHERE:
        while fleet.after[head(net, route)] != tail(net, route):
            remove(data, net, fleet, design, fleet.after[head(net, route)] % data.size)
    elif operator in (TRUNK, RETIME) and design.legs[commodity]:
        _change_trunk(data, net, fleet, design, commodity, operator == TRUNK, stream)
    if operator == STRINGS or uniform(stream) < 0.5:
        _remove_strings(data, net, fleet, design, data.site[task], target, stream)


@allocation_free
def _node_of(data: SearchData, net: RoutingData, design: Design, task: int) -> int:
    """Return the node that stands for the pickup at a commodity's origin, or the delivery at its destination."""
    if task < data.size:
        return task
    commodity = task - data.size
    return net.size + (task if design.legs[commodity] else commodity)


@allocation_free
def _remove_strings(
    data: SearchData, net: RoutingData, fleet: Fleet, design: Design, seed_site: int, target: int, stream: Stream
) -> None:
    """Visit the tasks nearest to a site, and remove a string around each until `target` commodities are absent.

    A route loses at most one string. A task that is on no route has only its own commodity removed.
    """
    for site in data.nearest[seed_site]:
        begin, count = data.first_task[site], data.first_task[site + 1] - data.first_task[site]
        offset = below(stream, count)
        for index in range(count):
            if design.absent_count[0] >= target:
                return
            task = data.tasks[begin + (offset + index) % count]
            commodity, node = task % data.size, _node_of(data, net, design, task)
            if uniform(stream) < _SKIP_CHANCE and design.status[commodity] != DIRECT:
                continue
            if fleet.route[node] == NOWHERE:
                remove(data, net, fleet, design, commodity)
            elif not design.stale[fleet.route[node]]:
                length, string = 1 + below(stream, _LONGEST_STRING), fleet.path
                length = choose_string(fleet.before, fleet.after, 2 * net.size, node, length, 0.0, stream, string)
                for position in range(length):
                    remove(data, net, fleet, design, string[position] % data.size)


@allocation_free
def _change_trunk(
    data: SearchData, net: RoutingData, fleet: Fleet, design: Design, user: int, cancel: bool, stream: Stream
) -> None:
    """Cancel a random trunk of the commodity `user`, or shift its departure and remove what then misses it."""
    leg = below(stream, design.legs[user])
    origin, end, point = design.via[user, leg], design.via[user, leg + 1], design.departure[user, leg]
    shift = (1 + int(_LONGEST_SHIFT * uniform(stream) ** 2)) * (1 if uniform(stream) < 0.5 else -1)
    for commodity in range(data.size):
        via, points = design.via[commodity], design.departure[commodity]
        for leg in range(design.legs[commodity]):
            if via[leg] == origin and via[leg + 1] == end and points[leg] == point:
                if cancel:
                    remove(data, net, fleet, design, commodity)
                else:
                    add_flow(data, design, commodity, -1)
                    points[leg] = min(max(point + shift, 0), len(data.grid) - 1)
                    add_flow(data, design, commodity, 1)
                    update_handovers(data, net, fleet, design, commodity)
                break
