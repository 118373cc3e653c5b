"""The destroy operators of ALNDS.

They remove sub-nodes, the paper's term for one warehouse's visit to a site with the amount handled there. Closing and
opening change which warehouses are used. Duplication and deduplication change how a site is split among warehouses.
Random, worst, Shaw and route removal are the usual operators of vehicle routing.
"""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.engine.randomness import Stream, below, uniform
from depotlab.heuristics.wspsdp.flows import Flows
from depotlab.heuristics.wspsdp.search_data import SearchData
from depotlab.heuristics.wspsdp.tours import NONE, Tours, drop_visit, saving, visit_count
from depotlab.runtime.arrays import Flags, Floats, Ints
from depotlab.runtime.jit import allocation_free, kernel

DESTROY_OPERATORS = ("closing", "opening", "duplication", "deduplication", "random", "worst", "shaw", "route")
CLOSING, OPENING, DUPLICATION, DEDUPLICATION, RANDOM, WORST, SHAW, ROUTE = range(len(DESTROY_OPERATORS))
# Ropke and Pisinger's values: how strongly a ranked removal prefers the top, and the weights of relatedness.
_WORST_BIAS, _SHAW_BIAS = 3.0, 6.0
_SHAW_DISTANCE, _SHAW_AMOUNT = 9.0, 2.0
_MOST_SPLIT = 2
"""Duplication and deduplication are applied up to this many times in one iteration."""


class Removed(NamedTuple):
    """The sub-nodes that wait for a repair."""

    size: Ints
    """One number: how many sub-nodes are waiting."""
    site: Ints
    amount: Floats
    origin: Ints
    """The warehouse that a sub-node left, or NONE for a copy."""
    apart: Flags
    """Whether a sub-node must stay separate, rather than merge with another of its site."""
    closed: Ints
    """One number: the warehouse that the repair may not use, or NONE."""
    opened: Ints
    """One number: the warehouse that must take the first sub-node, or NONE."""


def nothing_removed(data: SearchData) -> Removed:
    most = data.sites * data.warehouses + _MOST_SPLIT
    size, closed, opened = (np.zeros(1, np.int64) for _ in range(3))
    site, origin = np.zeros(most, np.int64), np.zeros(most, np.int64)
    return Removed(size, site, np.zeros(most), origin, np.zeros(most, np.bool_), closed, opened)


@kernel
def destroy(
    data: SearchData, tours: Tours, flows: Flows, removed: Removed, operator: int, size: int, stream: Stream
) -> None:
    """Apply a destroy operator. `size` is the number of sub-nodes to remove, unless the operator determines it."""
    removed.size[0], removed.closed[0], removed.opened[0] = 0, NONE, NONE
    sites, depots = _sub_nodes(tours)
    seed = below(stream, len(sites))
    if operator in (DUPLICATION, DEDUPLICATION):
        for _ in range(1 + below(stream, _MOST_SPLIT)):
            if operator == DUPLICATION:
                _duplicate(data, tours, flows.handled, removed, sites[seed], depots[seed])
            else:
                _deduplicate(data, tours, flows.handled, removed, stream)
            seed = below(stream, len(sites))
        return
    if operator == CLOSING:
        removed.closed[0] = _random_warehouse(tours, True, stream)
    if operator == OPENING:
        removed.opened[0] = _random_warehouse(tours, False, stream)
    rank = _rank(data, tours, flows.handled, removed, operator, sites, depots, seed, stream)
    bias = _WORST_BIAS if operator == WORST else _SHAW_BIAS if operator in (SHAW, OPENING) else np.inf
    left = 0
    for value in rank:
        left += value < np.inf
    for _ in range(left if operator in (CLOSING, ROUTE) else min(size, left)):
        node = _take_ranked(rank, int(left * uniform(stream) ** bias))
        _remove(data, tours, flows.handled, removed, sites[node], depots[node])
        left -= 1


@kernel
def _sub_nodes(tours: Tours) -> tuple[Ints, Ints]:
    sites, depots, count = np.empty(tours.tour_of.size, np.int64), np.empty(tours.tour_of.size, np.int64), 0
    for slot in range(tours.slots[0]):
        for position in range(tours.size[slot]):
            sites[count], depots[count] = tours.stops[slot, position], tours.depot[slot]
            count += 1
    return sites[:count], depots[:count]


@allocation_free
def _random_warehouse(tours: Tours, in_use: bool, stream: Stream) -> int:
    """A random warehouse that is in use, or that is idle if `in_use` is false. If there is none, any warehouse."""
    chosen, best = 0, -1.0
    for warehouse in range(tours.tour_of.shape[1]):
        used = False
        for slot in range(tours.slots[0]):
            used |= tours.size[slot] > 0 and tours.depot[slot] == warehouse
        score = (used == in_use) + uniform(stream)
        if score > best:
            chosen, best = warehouse, score
    return chosen


@kernel
def _rank(
    data: SearchData,
    tours: Tours,
    handled: Floats,
    removed: Removed,
    operator: int,
    sites: Ints,
    depots: Ints,
    seed: int,
    stream: Stream,
) -> Floats:
    """A key for each sub-node. Low keys are removed first, and a sub-node with an infinite key is never removed."""
    rank, arc_cost = np.empty(len(sites)), data.arc_cost
    longest = largest = 1e-300  # never 0, since they are divisors
    for site in sites:
        longest, largest = max(longest, arc_cost[sites[seed], site]), max(largest, data.quantity[site])
    for node in range(len(sites)):
        site, depot = sites[node], depots[node]
        if operator == CLOSING:
            rank[node] = 0.0 if depot == removed.closed[0] else np.inf
        elif operator == OPENING:
            rank[node] = np.inf if depot == removed.opened[0] else arc_cost[removed.opened[0], site]
        elif operator == ROUTE:
            rank[node] = 0.0 if tours.tour_of[site, depot] == tours.tour_of[sites[seed], depots[seed]] else np.inf
        elif operator == WORST:
            rank[node] = -saving(arc_cost, tours, site, depot)[0]
        elif operator == SHAW:
            unlike = abs(handled[site, depot] - handled[sites[seed], depots[seed]]) / largest
            rank[node] = _SHAW_DISTANCE * arc_cost[sites[seed], site] / longest + _SHAW_AMOUNT * unlike
            if (site < data.first_customer) != (sites[seed] < data.first_customer):
                rank[node] = np.inf
        else:
            rank[node] = uniform(stream)
    return rank


@allocation_free
def _take_ranked(rank: Floats, skip: int) -> int:
    """Return the entry that has `skip` entries ranked before it, and take it out of the ranking."""
    chosen, last_rank = -1, -np.inf
    for _ in range(skip + 1):
        last, least = chosen, np.inf
        for node in range(len(rank)):
            if (rank[node] > last_rank or (rank[node] == last_rank and node > last)) and rank[node] < least:
                chosen, least = node, rank[node]
        last_rank = least
    rank[chosen] = np.inf
    return chosen


@allocation_free
def _remove(data: SearchData, tours: Tours, handled: Floats, removed: Removed, site: int, depot: int) -> None:
    drop_visit(data.arc_cost, tours, site, depot)
    if data.quantity[site] > 0:
        node = removed.size[0]
        removed.site[node], removed.amount[node], removed.origin[node] = site, handled[site, depot], depot
        removed.apart[node] = False
        removed.size[0] += 1


@allocation_free
def _duplicate(data: SearchData, tours: Tours, handled: Floats, removed: Removed, site: int, depot: int) -> None:
    """Remove a sub-node and halve it. The halves must go to different warehouses."""
    if tours.tour_of[site, depot] != NONE and data.quantity[site] > 0:
        _remove(data, tours, handled, removed, site, depot)
        if not data.single:
            copy = removed.size[0]
            removed.site[copy], removed.origin[copy] = site, NONE
            removed.amount[copy] = removed.amount[copy - 1] = handled[site, depot] / 2
            removed.apart[copy] = removed.apart[copy - 1] = True
            removed.size[0] += 1


@allocation_free
def _deduplicate(data: SearchData, tours: Tours, handled: Floats, removed: Removed, stream: Stream) -> None:
    """Remove two sub-nodes of one site, and make them one. If no site has two, remove one."""
    chosen, best = 0, -1.0
    for site in range(data.warehouses, data.sites):
        score = min(visit_count(tours.tour_of, site), 2) + uniform(stream)
        if score > best:
            chosen, best = site, score
    first, offset = removed.size[0], below(stream, data.warehouses)
    for turn in range(data.warehouses):
        depot = (offset + turn) % data.warehouses
        if tours.tour_of[chosen, depot] != NONE and removed.size[0] < first + 2:
            _remove(data, tours, handled, removed, chosen, depot)
    if removed.size[0] == first + 2:
        removed.amount[first] += removed.amount[first + 1]
        removed.size[0] -= 1
