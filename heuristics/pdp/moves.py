"""Ruin by adjacent strings and greedy recreation with blinks, after Christiaens and Vanden Berghe (2020)."""

import numpy as np

from depotlab.heuristics.engine.buffers import sort_in
from depotlab.heuristics.engine.randomness import below, uniform
from depotlab.heuristics.pdp.fleet import NOWHERE, Fleet, insert, refresh, unlink
from depotlab.heuristics.pdp.network import Network
from depotlab.heuristics.pdp.placing import Place, cheapest_place
from depotlab.heuristics.pdp.walk import Walk, remove, remove_route, totals
from depotlab.runtime.jit import allocation_free

_MEAN_REMOVED, _LONGEST_STRING = 10.0, 10.0
"""Tasks, before their partners follow them."""
_SPLIT_CHANCE = 0.5
BLINK = 0.02
_ORDERS = 12
_RANDOM, _LARGE, _FAR, _NARROW, _EARLY, _LATE = 4, 5, 7, 9, 10, 11
"""A draw below `_ORDERS` picks the first of these that it is below, and else the nearest requests first."""


@allocation_free
def ruin(net: Network, fleet: Fleet, walk: Walk) -> None:
    """Remove a string of tasks, and their partners, from each of a few routes near a random task."""
    routes, stream = totals(fleet, walk)[0], walk.stream
    longest = min(_LONGEST_STRING, 2 * (net.size - walk.absent_count[0]) / max(routes, 1))
    strings = 1 + int(uniform(stream) * (4 * _MEAN_REMOVED / (1 + longest) - 1))
    centre = below(stream, 2 * net.size)
    if walk.neighbours[centre, 0] == NOWHERE:
        _find_neighbours(net, walk, centre)
    for task in walk.neighbours[centre]:
        route = fleet.route[task]
        if strings > 0 and route != NOWHERE and not walk.touched[route]:
            _remove_string(net, fleet, walk, task, 1 + int(uniform(stream) * min(fleet.tasks[route], longest)))
            strings -= 1
            if not refresh(net, fleet, route):  # without the triangle inequality, less can take longer
                remove_route(net, fleet, walk, route)


@allocation_free
def _find_neighbours(net: Network, walk: Walk, centre: int) -> None:
    nearest, count = walk.neighbours[centre], 0
    for step in range(2 * net.size):
        task = (centre + step) % (2 * net.size)
        minutes, place = net.time[net.site[centre], net.site[task]], count
        while place > 0 and walk.keys[place - 1] > minutes:
            if place < len(nearest):
                nearest[place], walk.keys[place] = nearest[place - 1], walk.keys[place - 1]
            place -= 1
        if place < len(nearest):
            nearest[place], walk.keys[place] = task, minutes
        count = min(count + 1, len(nearest))


@allocation_free
def _remove_string(net: Network, fleet: Fleet, walk: Walk, task: int, count: int) -> None:
    """Remove `count` consecutive tasks around `task`, sometimes sparing a run in their middle."""
    stream, tasks, spared = walk.stream, fleet.tasks[fleet.route[task]], 0
    if 1 < count < tasks and uniform(stream) < _SPLIT_CHANCE:
        spared = 1 + below(stream, tasks - count)
    first = last = task
    for _ in range(count + spared - 1):
        at_start, at_end = fleet.before[first] >= 2 * net.size, fleet.after[last] >= 2 * net.size
        if at_end or (not at_start and below(stream, 2) == 0):
            first = fleet.before[first]
        else:
            last = fleet.after[last]
    for place in range(count + spared):
        fleet.path[place], first = first, fleet.after[first]
    gap = 1 + below(stream, count - 1)
    for place in range(count + spared):
        request = fleet.path[place] % net.size
        if not gap <= place < gap + spared and fleet.route[request] != NOWHERE:
            remove(net, fleet, walk, request)


@allocation_free
def sort_absent(net: Network, walk: Walk) -> None:
    order = below(walk.stream, _ORDERS)
    for place in range(walk.absent_count[0]):
        key = uniform(walk.stream) if order < _RANDOM else _sort_key(net, walk.absent[place], order)
        sort_in(walk.absent, walk.keys, place, key)


@allocation_free
def _sort_key(net: Network, pickup: int, order: int) -> float:
    delivery, depot = pickup + net.size, net.site[-1]
    remoteness = float(net.time[depot, net.site[pickup]] + net.time[net.site[delivery], depot])
    if order < _LARGE:
        return float(-net.change[pickup])
    if order < _FAR:
        return -remoteness
    if order < _NARROW:
        return float(net.late[pickup] - net.early[pickup] + net.late[delivery] - net.early[delivery])
    if order < _EARLY:
        return float(net.early[pickup])
    return float(-net.late[delivery]) if order < _LATE else remoteness


@allocation_free
def serve(net: Network, fleet: Fleet, walk: Walk, request: int, may_join: bool, may_open: bool) -> float:
    """Insert a request at its cheapest place, in a route in use or a new one. Returns the added cost, or inf."""
    best, free = Place(np.inf, NOWHERE, NOWHERE), walk.slots[0]
    for route in range(walk.slots[0]):
        if fleet.tasks[route] == 0:
            free = min(free, route)
        elif may_join:
            best = cheapest_place(net, fleet, request, route, best, BLINK, walk.stream)
    if may_open and best.cost > net.vehicle_cost:
        best = cheapest_place(net, fleet, request, free, best, 0.0, walk.stream)
    if best.cost < np.inf:
        route = fleet.route[best.pickup_after]
        walk.touched[route], walk.slots[0] = True, max(walk.slots[0], route + 1)
        if not insert(net, fleet, request, best.pickup_after, best.delivery_after):  # it missed by rounding
            unlink(net, fleet, request)
            refresh(net, fleet, route)
            return np.inf
    return best.cost


@allocation_free
def recreate(net: Network, fleet: Fleet, walk: Walk, most_routes: int, ceiling: float) -> bool:
    """Serve the absent requests that fit. With a finite `ceiling` on the cost, give up at it or at the first misfit."""
    sort_absent(net, walk)
    routes, cost = totals(fleet, walk)
    left = 0
    for index in range(walk.absent_count[0]):
        request = walk.absent[index]
        added = serve(net, fleet, walk, request, True, routes < most_routes)
        if added == np.inf:
            walk.absent[left], left = request, left + 1
        elif fleet.tasks[fleet.route[request]] == 2:
            routes += 1
        cost += added
        if cost > ceiling:
            return False
    walk.absent_count[0] = left
    return True
