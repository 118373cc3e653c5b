"""The parallel savings algorithm of Clarke and Wright.

Each customer starts on a route of its own. Joining a route that ends at i to one that starts at j saves
d(i, depot) + d(depot, j) - d(i, j). The pairs are tried in order of falling saving, and each join that keeps the limits
on load and duration is made. That order doesn't depend on the loads, so one sorted list per depot serves any loads.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from depotlab.heuristics.routing.network import RoutingNetwork, Tour
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free

Pairs = NDArray[np.uint16]
"""Each row is an arc between customers. The lists are long, and an instance has few enough sites for 16 bits."""

_BEFORE, _AFTER = 0, 1
_DEPOT = -1


class PartialRoutes(NamedTuple):
    """The routes so far, as linked lists indexed by customer. A route's totals are kept at its two ends."""

    links: Ints
    """The customer before and the one after, which may be in either order if the network is reversible."""
    other_end: Ints
    load: Floats
    """It is infinite where nothing can be joined: inside a route, or at a customer that needs no visit."""
    duration: Floats


def new_partial_routes(customers: int) -> PartialRoutes:
    return PartialRoutes(np.empty((customers, 2), np.int64), np.empty(customers, np.int64), *np.empty((2, customers)))


def neighbour_pairs(network: RoutingNetwork, customers: int, neighbours: int) -> Pairs:
    """Each customer paired with its nearest neighbours. A pair is listed only once if the network is reversible."""
    if neighbours >= customers - 1:
        near = np.ones((customers, customers), dtype=np.bool_)
    else:
        near = np.zeros((customers, customers), dtype=np.bool_)
        for customer in range(customers):
            near[customer, np.argpartition(network.distance[customer, :customers], neighbours)[: neighbours + 1]] = True
        near |= near.T
    np.fill_diagonal(near, False)
    return np.argwhere(np.triu(near) if network.reversible else near).astype(np.uint16, order="C")


def sort_by_saving(network: RoutingNetwork, depot: int, pairs: Pairs) -> Pairs:
    """The savings list: the pairs, greatest saving first."""
    tail, head = pairs.T
    saving = network.distance[:, depot][tail] + network.distance[depot][head] - network.distance[tail, head]
    return np.take(pairs, np.argsort(-saving), axis=0)


@allocation_free
def join_routes(
    network: RoutingNetwork, depot: int, pairs: Pairs, loads: Floats, routes: PartialRoutes
) -> tuple[float, int]:
    """Route the customers that have a load, and return the length and the number of routes that take too long."""
    distance, time, load, duration = network.distance, network.time, routes.load, routes.duration
    length, late = 0.0, 0
    for customer in range(len(loads)):
        routes.links[customer, _BEFORE] = routes.links[customer, _AFTER] = _DEPOT
        routes.other_end[customer], load[customer] = customer, np.inf
        if loads[customer] > 0:
            load[customer] = loads[customer]
            duration[customer] = time[depot, customer] + network.service_time + time[customer, depot]
            length += distance[depot, customer] + distance[customer, depot]
            late += duration[customer] > network.max_duration
    for row in range(len(pairs)):
        tail, head = int(np.int64(pairs[row, 0])), int(np.int64(pairs[row, 1]))
        if load[tail] + load[head] > network.capacity or load[tail] + load[head] == np.inf:
            continue
        if routes.other_end[tail] == head:
            continue
        if not network.reversible and (routes.links[tail, _AFTER] != _DEPOT or routes.links[head, _BEFORE] != _DEPOT):
            continue
        saving = distance[tail, depot] + distance[depot, head] - distance[tail, head]
        joined = duration[tail] + duration[head] + time[tail, head] - time[tail, depot] - time[depot, head]
        # Without the triangle inequality, a join may lengthen the routes, and may bring a late one within the limit.
        repaired = int(duration[tail] > network.max_duration) + int(duration[head] > network.max_duration)
        if joined <= network.max_duration and (saving >= 0 or repaired):
            _join(routes, tail, head, joined)
            length, late = length - saving, late - repaired
    return length, late


@allocation_free
def _join(routes: PartialRoutes, tail: int, head: int, duration: float) -> None:
    first, last, load = routes.other_end[tail], routes.other_end[head], routes.load[tail] + routes.load[head]
    routes.links[tail, _AFTER if routes.links[tail, _AFTER] == _DEPOT else _BEFORE] = head
    routes.links[head, _BEFORE if routes.links[head, _BEFORE] == _DEPOT else _AFTER] = tail
    routes.load[tail] = routes.load[head] = np.inf
    routes.other_end[first], routes.other_end[last] = last, first
    routes.load[first] = routes.load[last] = load
    routes.duration[first] = routes.duration[last] = duration


def savings_tours(network: RoutingNetwork, depot: int, pairs: Pairs, loads: Floats) -> list[Tour]:
    """The routes of the savings algorithm, given the depot's savings list."""
    routes = new_partial_routes(len(loads))
    join_routes(network, depot, pairs, loads, routes)
    links, tours = routes.links.tolist(), []
    for end in np.flatnonzero(np.isfinite(routes.load)).tolist():
        if end <= routes.other_end[end] if network.reversible else links[end][_BEFORE] == _DEPOT:
            tour, before, here = [], _DEPOT, end
            while here != _DEPOT:
                tour.append(here)
                before, here = here, links[here][_AFTER if links[here][_BEFORE] == before else _BEFORE]
            tours.append(tuple(tour))
    return tours
