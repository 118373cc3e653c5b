"""The destroy operators of ALNDS. A sub-node is one warehouse's visit to a site, with the amount handled there."""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.engine.randomness import Stream, below, uniform
from depotlab.heuristics.wspsdp.flows import Flows
from depotlab.heuristics.wspsdp.network import Network
from depotlab.heuristics.wspsdp.tours import NONE, Tours, drop_visit, saving, visit_count
from depotlab.runtime.arrays import Flags, Floats, Ints
from depotlab.runtime.jit import allocation_free, kernel

DESTROYERS = ("closing", "opening", "duplication", "deduplication", "random", "worst", "shaw", "route")
CLOSING, OPENING, DUPLICATION, DEDUPLICATION, RANDOM, WORST, SHAW, ROUTE = range(len(DESTROYERS))
# Ropke and Pisinger's values: how strongly a ranked removal prefers the top, and the weights of relatedness.
_WORST_BIAS, _SHAW_BIAS = 3.0, 6.0
_SHAW_DISTANCE, _SHAW_AMOUNT = 9.0, 2.0
_MOST_SPLIT = 2


class Removed(NamedTuple):
    """The sub-nodes that wait for a repair."""

    size: Ints
    """One number."""
    site: Ints
    amount: Floats
    origin: Ints
    """The warehouse that it left, or NONE for a copy."""
    apart: Flags
    """Whether it must stay a sub-node of its own, rather than join another of its site."""
    closed: Ints
    """One number: the warehouse that the repair may not use, or NONE."""
    opened: Ints
    """One number: the warehouse that must take the first sub-node, or NONE."""


def nothing_removed(network: Network) -> Removed:
    most = network.sites * network.warehouses + _MOST_SPLIT
    size, closed, opened = (np.zeros(1, np.int64) for _ in range(3))
    site, origin = np.zeros(most, np.int64), np.zeros(most, np.int64)
    return Removed(size, site, np.zeros(most), origin, np.zeros(most, np.bool_), closed, opened)


@kernel
def destroy(
    network: Network, tours: Tours, flows: Flows, removed: Removed, operator: int, size: int, stream: Stream
) -> None:
    """Take sub-nodes out of their tours: `size` of them, where the operator leaves that open."""
    removed.size[0], removed.closed[0], removed.opened[0] = 0, NONE, NONE
    sites, homes = _sub_nodes(tours)
    seed = below(stream, len(sites))
    if operator in (DUPLICATION, DEDUPLICATION):
        for _ in range(1 + below(stream, _MOST_SPLIT)):
            if operator == DUPLICATION:
                _duplicate(network, tours, flows.handled, removed, sites[seed], homes[seed])
            else:
                _deduplicate(network, tours, flows.handled, removed, stream)
            seed = below(stream, len(sites))
        return
    if operator == CLOSING:
        removed.closed[0] = _random_warehouse(tours, True, stream)
    if operator == OPENING:
        removed.opened[0] = _random_warehouse(tours, False, stream)
    rank = _rank(network, tours, flows.handled, removed, operator, sites, homes, seed, stream)
    bias = _WORST_BIAS if operator == WORST else _SHAW_BIAS if operator in (SHAW, OPENING) else np.inf
    left = 0
    for value in rank:
        left += value < np.inf
    for _ in range(left if operator in (CLOSING, ROUTE) else min(size, left)):
        node = _take_ranked(rank, int(left * uniform(stream) ** bias))
        _remove(network, tours, flows.handled, removed, sites[node], homes[node])
        left -= 1


@kernel
def _sub_nodes(tours: Tours) -> tuple[Ints, Ints]:
    sites, homes, count = np.empty(tours.tour_of.size, np.int64), np.empty(tours.tour_of.size, np.int64), 0
    for slot in range(tours.slots[0]):
        for place in range(tours.size[slot]):
            sites[count], homes[count] = tours.stops[slot, place], tours.home[slot]
            count += 1
    return sites[:count], homes[:count]


@allocation_free
def _random_warehouse(tours: Tours, in_use: bool, stream: Stream) -> int:
    """One that is in use, or one that is idle; any, if there is none such."""
    chosen, best = 0, -1.0
    for warehouse in range(tours.tour_of.shape[1]):
        used = False
        for slot in range(tours.slots[0]):
            used |= tours.size[slot] > 0 and tours.home[slot] == warehouse
        score = (used == in_use) + uniform(stream)
        if score > best:
            chosen, best = warehouse, score
    return chosen


@kernel
def _rank(
    network: Network,
    tours: Tours,
    handled: Floats,
    removed: Removed,
    operator: int,
    sites: Ints,
    homes: Ints,
    seed: int,
    stream: Stream,
) -> Floats:
    """By sub-node: the lower, the sooner it is removed; inf if never."""
    rank, leg = np.empty(len(sites)), network.leg
    longest = largest = 1e-300  # never 0, since they are divisors
    for site in sites:
        longest, largest = max(longest, leg[sites[seed], site]), max(largest, network.quantity[site])
    for node in range(len(sites)):
        site, home = sites[node], homes[node]
        if operator == CLOSING:
            rank[node] = 0.0 if home == removed.closed[0] else np.inf
        elif operator == OPENING:
            rank[node] = np.inf if home == removed.opened[0] else leg[removed.opened[0], site]
        elif operator == ROUTE:
            rank[node] = 0.0 if tours.tour_of[site, home] == tours.tour_of[sites[seed], homes[seed]] else np.inf
        elif operator == WORST:
            rank[node] = -saving(leg, tours, site, home)[0]
        elif operator == SHAW:
            unlike = abs(handled[site, home] - handled[sites[seed], homes[seed]]) / largest
            rank[node] = _SHAW_DISTANCE * leg[sites[seed], site] / longest + _SHAW_AMOUNT * unlike
            if (site < network.first_customer) != (sites[seed] < network.first_customer):
                rank[node] = np.inf
        else:
            rank[node] = uniform(stream)
    return rank


@allocation_free
def _take_ranked(rank: Floats, skip: int) -> int:
    """Strike out and return the entry with `skip` entries ranked before it."""
    chosen, floor = -1, -np.inf
    for _ in range(skip + 1):
        last, least = chosen, np.inf
        for node in range(len(rank)):
            if (rank[node] > floor or (rank[node] == floor and node > last)) and rank[node] < least:
                chosen, least = node, rank[node]
        floor = least
    rank[chosen] = np.inf
    return chosen


@allocation_free
def _remove(network: Network, tours: Tours, handled: Floats, removed: Removed, site: int, home: int) -> None:
    drop_visit(network.leg, tours, site, home)
    if network.quantity[site] > 0:
        node = removed.size[0]
        removed.site[node], removed.amount[node], removed.origin[node] = site, handled[site, home], home
        removed.apart[node] = False
        removed.size[0] += 1


@allocation_free
def _duplicate(network: Network, tours: Tours, handled: Floats, removed: Removed, site: int, home: int) -> None:
    """Remove a sub-node and halve it. The halves must go to different warehouses."""
    if tours.tour_of[site, home] != NONE and network.quantity[site] > 0:
        _remove(network, tours, handled, removed, site, home)
        if not network.single:
            copy = removed.size[0]
            removed.site[copy], removed.origin[copy] = site, NONE
            removed.amount[copy] = removed.amount[copy - 1] = handled[site, home] / 2
            removed.apart[copy] = removed.apart[copy - 1] = True
            removed.size[0] += 1


@allocation_free
def _deduplicate(network: Network, tours: Tours, handled: Floats, removed: Removed, stream: Stream) -> None:
    """Remove two sub-nodes of one site, and make them one. If no site has two, remove one."""
    chosen, best = 0, -1.0
    for site in range(network.warehouses, network.sites):
        score = min(visit_count(tours.tour_of, site), 2) + uniform(stream)
        if score > best:
            chosen, best = site, score
    first, offset = removed.size[0], below(stream, network.warehouses)
    for turn in range(network.warehouses):
        home = (offset + turn) % network.warehouses
        if tours.tour_of[chosen, home] != NONE and removed.size[0] < first + 2:
            _remove(network, tours, handled, removed, chosen, home)
    if removed.size[0] == first + 2:
        removed.amount[first] += removed.amount[first + 1]
        removed.size[0] -= 1
