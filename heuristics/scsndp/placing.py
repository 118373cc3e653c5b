"""Placing a commodity's whole journey where its three legs together cost least."""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.engine.randomness import Stream, new_stream, uniform
from depotlab.heuristics.pdp.fleet import NOWHERE, Fleet, head, insert, tail
from depotlab.heuristics.pdp.network import Network
from depotlab.heuristics.pdp.placing import Place, cheapest_place
from depotlab.heuristics.scsndp.journeys import bind, board, go_direct, set_handovers, settle
from depotlab.heuristics.scsndp.state import CARRIED, MOST_LEGS, Layout
from depotlab.heuristics.scsndp.trunk_paths import FIRST, LAST, Labels, cheapest_arrival, new_labels, trace_back
from depotlab.heuristics.scsndp.world import World
from depotlab.instances.pdp.hours import NOISE
from depotlab.runtime.arrays import Flags, Floats, Ints
from depotlab.runtime.jit import allocation_free

_BLINK = 0.01
_MOST_PROBES = 10
_JITTER = 1e-6
"""In vehicle costs."""
_TIE = 1e-11
"""A journey that saves less than this share saves nothing."""


class Placer(NamedTuple):
    """Scratch space."""

    labels: Labels
    known: Flags
    """By end and tick: whether `labels.end_cost` is exact, and `places` holds the nodes after which to insert."""
    places: Ints
    spare: Ints
    """By end: an empty route of its hub."""
    via: Ints
    ticks: Ints
    keys: Floats
    stream: Stream


def new_placer(world: World, layout: Layout, seed: int) -> Placer:
    ends = (2, len(world.grid))
    known, places, legs = np.zeros(ends, np.bool_), np.zeros((*ends, 2), np.int64), np.zeros(MOST_LEGS + 1, np.int64)
    keys = np.zeros(world.commodities)
    return Placer(new_labels(layout), known, places, np.zeros(2, np.int64), legs, legs.copy(), keys, new_stream(seed))


@allocation_free
def place(
    world: World, net: Network, fleet: Fleet, layout: Layout, placer: Placer, commodity: int, limit: float
) -> None:
    """Give the commodity its cheapest journey below `limit`, or else send it direct.

    Rarely, mending the routes afterwards makes a commodity absent again.
    """
    bind(world, net, layout, commodity)
    first, last = layout.cluster[world.site[commodity]], layout.cluster[world.site[commodity + world.commodities]]
    _prepare_spares(net, fleet, placer.spare, layout.hub[first], layout.hub[last])
    if first == last:
        found = _cheapest_local(net, fleet, layout, placer, commodity, FIRST, limit)
        if found.pickup_after == NOWHERE:
            go_direct(world, layout, commodity)
            return
        _insert(net, fleet, layout, commodity, found.pickup_after, found.delivery_after)
    else:
        arrival = _cheapest_journey(world, net, fleet, layout, placer, commodity, limit)
        if arrival == NOWHERE:
            go_direct(world, layout, commodity)
            return
        set_handovers(world, net, commodity, layout.tick[commodity, 0], arrival)
        board(world, layout, commodity, 1)
        for end, tick in ((FIRST, layout.tick[commodity, 0]), (LAST, arrival)):
            pickup_after, delivery_after = placer.places[end, tick, 0], placer.places[end, tick, 1]
            if pickup_after != NOWHERE:
                _insert(net, fleet, layout, commodity + end * world.commodities, pickup_after, delivery_after)
    layout.status[commodity] = CARRIED
    settle(world, net, fleet, layout, placer.stream)


@allocation_free
def _insert(net: Network, fleet: Fleet, layout: Layout, request: int, pickup_after: int, delivery_after: int) -> None:
    route = fleet.route[pickup_after]
    insert(net, fleet, request, pickup_after, delivery_after)
    layout.stale[route], layout.routes[0] = 1, max(layout.routes[0], route + 1)


@allocation_free
def _prepare_spares(net: Network, fleet: Fleet, spare: Ints, first_hub: int, last_hub: int) -> None:
    route = 0
    for end, hub in ((FIRST, first_hub), (LAST, last_hub)):
        while fleet.tasks[route]:
            route += 1
        net.site[head(net, route)] = net.site[tail(net, route)] = hub
        spare[end], route = route, route + 1


@allocation_free
def _cheapest_local(
    net: Network, fleet: Fleet, layout: Layout, placer: Placer, request: int, end: int, limit: float
) -> Place:
    best, spare = Place(limit, NOWHERE, NOWHERE), placer.spare[end]
    if net.change[request] > net.capacity:
        return best
    for route in range(layout.routes[0]):
        if fleet.tasks[route] and net.site[head(net, route)] == net.site[head(net, spare)]:
            best = cheapest_place(net, fleet, request, route, best, _BLINK, placer.stream)
    if best.cost > net.vehicle_cost:
        best = cheapest_place(net, fleet, request, spare, best, 0.0, placer.stream)
    return best


@allocation_free
def _cheapest_journey(
    world: World, net: Network, fleet: Fleet, layout: Layout, placer: Placer, commodity: int, limit: float
) -> int:
    """Write the trunk legs to the layout, and return the tick of arrival; NOWHERE if no journey is below `limit`.

    A local leg only gets dearer as its handover gets tighter. So the trunk legs are chosen against lower bounds, the
    two times that they need are priced exactly, and that is repeated until no bound promises anything better.
    """
    labels, ticks, chosen = placer.labels, len(world.grid), NOWHERE
    first, last = layout.cluster[world.site[commodity]], layout.cluster[world.site[commodity + world.commodities]]
    if not ticks:
        return NOWHERE
    _first_bounds(world, net, placer, commodity)
    departure, arrival, legs = ticks - 1, 0, 0
    for _ in range(_MOST_PROBES):
        first_cost = _price_end(world, net, fleet, layout, placer, commodity, FIRST, departure, limit)
        last_cost = _price_end(
            world, net, fleet, layout, placer, commodity, LAST, arrival, limit - first_cost * (not legs)
        )
        if legs:
            trunk_cost = labels.cost[last, arrival] - labels.cost[first, departure]
            if first_cost + trunk_cost + last_cost < limit:
                chosen, limit, layout.legs[commodity] = arrival, first_cost + trunk_cost + last_cost, legs
                for leg in range(legs):
                    layout.via[commodity, leg], layout.tick[commodity, leg] = placer.via[leg], placer.ticks[leg]
                layout.via[commodity, legs] = last
        arrival = cheapest_arrival(world, layout, labels, commodity, limit * (1 - _TIE) - _JITTER * net.vehicle_cost)
        legs = 0 if arrival == NOWHERE else trace_back(labels, first, last, arrival, placer.via, placer.ticks)
        if not legs:
            break
        departure = placer.ticks[0]
    return chosen


@allocation_free
def _first_bounds(world: World, net: Network, placer: Placer, commodity: int) -> None:
    """Rule out the ticks that the commodity's own windows do. An end at a hub costs nothing at the others."""
    labels, delivery = placer.labels, commodity + world.commodities
    origin, destination = world.site[commodity], world.site[delivery]
    first_hub, last_hub = net.site[commodity + net.size], net.site[delivery]
    handling = world.loading_time + world.unloading_time
    ready = world.early[commodity] + (origin != first_hub) * (handling + net.time[origin, first_hub])
    due = world.late[delivery] - (destination != last_hub) * (world.loading_time + net.time[last_hub, destination])
    for tick in range(len(world.grid)):
        labels.jitter[tick] = _JITTER * net.vehicle_cost * uniform(placer.stream)
        labels.end_cost[FIRST, tick] = 0.0 if world.grid[tick] >= ready - NOISE else np.inf
        labels.end_cost[LAST, tick] = 0.0 if world.grid[tick] <= due + NOISE else np.inf
        placer.known[FIRST, tick], placer.known[LAST, tick] = origin == first_hub, destination == last_hub
        placer.places[FIRST, tick, 0] = placer.places[LAST, tick, 0] = NOWHERE


@allocation_free
def _price_end(
    world: World,
    net: Network,
    fleet: Fleet,
    layout: Layout,
    placer: Placer,
    commodity: int,
    end: int,
    tick: int,
    limit: float,
) -> float:
    """The cost of a local leg that meets the trunk at this tick, which also bounds it at every tighter one."""
    costs = placer.labels.end_cost[end]
    if not placer.known[end, tick] and costs[tick] < np.inf:
        set_handovers(world, net, commodity, tick, tick)
        found = _cheapest_local(net, fleet, layout, placer, commodity + end * world.commodities, end, limit)
        placer.known[end, tick], costs[tick] = True, np.inf if found.pickup_after == NOWHERE else found.cost
        placer.places[end, tick, 0], placer.places[end, tick, 1] = found.pickup_after, found.delivery_after
        for tighter in range(0 if end == FIRST else tick, tick if end == FIRST else len(costs)):
            if not placer.known[end, tighter]:
                costs[tighter] = max(costs[tighter], costs[tick])
    return float(costs[tick])
