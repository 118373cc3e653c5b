"""The parallel savings algorithm of Clarke and Wright. One sorted list per depot serves any loads."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from depotlab.heuristics.routing.network import RoutingNetwork, Tour
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free

Pairs = NDArray[np.uint16]
"""One row per pair of customers: from, to. The lists are long, and an instance has few enough sites for 16 bits."""

_IN, _OUT = 0, 1
_HOME = -1


class Chains(NamedTuple):
    """Routes as they grow, by customer. A route's totals are kept at its two ends."""

    links: Ints
    """The customer before and the one after; in either order on reversible roads."""
    other_end: Ints
    load: Floats
    """inf where nothing can be joined: inside a route, or at a customer that needs no visit."""
    minutes: Floats


def new_chains(customers: int) -> Chains:
    return Chains(np.empty((customers, 2), np.int64), np.empty(customers, np.int64), *np.empty((2, customers)))


def near_pairs(roads: RoutingNetwork, customers: int, neighbours: int) -> Pairs:
    """Each customer with its nearest neighbours. On reversible roads a pair stands once."""
    if neighbours >= customers - 1:
        near = np.ones((customers, customers), dtype=np.bool_)
    else:
        near = np.zeros((customers, customers), dtype=np.bool_)
        for customer in range(customers):
            near[customer, np.argpartition(roads.distance[customer, :customers], neighbours)[: neighbours + 1]] = True
        near |= near.T
    np.fill_diagonal(near, False)
    return np.argwhere(np.triu(near) if roads.reversible else near).astype(np.uint16, order="C")


def by_saving(roads: RoutingNetwork, home: int, pairs: Pairs) -> Pairs:
    """The savings list: the pairs, greatest saving first."""
    tail, head = pairs.T
    saving = roads.distance[:, home][tail] + roads.distance[home][head] - roads.distance[tail, head]
    return np.take(pairs, np.argsort(-saving), axis=0)


@allocation_free
def join_routes(roads: RoutingNetwork, home: int, pairs: Pairs, loads: Floats, chains: Chains) -> tuple[float, int]:
    """Route the customers that have a load. Returns the length, and the number of routes that take too long."""
    distance, time, load, minutes = roads.distance, roads.time, chains.load, chains.minutes
    length, late = 0.0, 0
    for customer in range(len(loads)):
        chains.links[customer, _IN] = chains.links[customer, _OUT] = _HOME
        chains.other_end[customer], load[customer] = customer, np.inf
        if loads[customer] > 0:
            load[customer] = loads[customer]
            minutes[customer] = time[home, customer] + roads.service_time + time[customer, home]
            length += distance[home, customer] + distance[customer, home]
            late += minutes[customer] > roads.max_duration
    for row in range(len(pairs)):
        tail, head = int(np.int64(pairs[row, 0])), int(np.int64(pairs[row, 1]))
        if load[tail] + load[head] > roads.capacity or load[tail] + load[head] == np.inf:
            continue
        if chains.other_end[tail] == head:
            continue
        if not roads.reversible and (chains.links[tail, _OUT] != _HOME or chains.links[head, _IN] != _HOME):
            continue
        saving = distance[tail, home] + distance[home, head] - distance[tail, head]
        joined = minutes[tail] + minutes[head] + time[tail, head] - time[tail, home] - time[home, head]
        # Without the triangle inequality, a join may lengthen the routes, and may bring a late one within the limit.
        mended = int(minutes[tail] > roads.max_duration) + int(minutes[head] > roads.max_duration)
        if joined <= roads.max_duration and (saving >= 0 or mended):
            _join(chains, tail, head, joined)
            length, late = length - saving, late - mended
    return length, late


@allocation_free
def _join(chains: Chains, tail: int, head: int, minutes: float) -> None:
    first, last, load = chains.other_end[tail], chains.other_end[head], chains.load[tail] + chains.load[head]
    chains.links[tail, _OUT if chains.links[tail, _OUT] == _HOME else _IN] = head
    chains.links[head, _IN if chains.links[head, _IN] == _HOME else _OUT] = tail
    chains.load[tail] = chains.load[head] = np.inf
    chains.other_end[first], chains.other_end[last] = last, first
    chains.load[first] = chains.load[last] = load
    chains.minutes[first] = chains.minutes[last] = minutes


def savings_tours(roads: RoutingNetwork, home: int, pairs: Pairs, loads: Floats) -> list[Tour]:
    """The routes that `join_routes` measures."""
    chains = new_chains(len(loads))
    join_routes(roads, home, pairs, loads, chains)
    links, tours = chains.links.tolist(), []
    for end in np.flatnonzero(np.isfinite(chains.load)).tolist():
        if end <= chains.other_end[end] if roads.reversible else links[end][_IN] == _HOME:
            tour, before, here = [], _HOME, end
            while here != _HOME:
                tour.append(here)
                before, here = here, links[here][_OUT if links[here][_IN] == before else _IN]
            tours.append(tuple(tour))
    return tours
