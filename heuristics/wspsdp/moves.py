"""The random edits of `search`. They change visits only: how much each visit carries is settled afterwards."""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.engine.randomness import Stream, below, new_stream, roulette, shuffle, uniform
from depotlab.heuristics.wspsdp.network import Network
from depotlab.heuristics.wspsdp.tours import NONE, Tours, add_visit, cheapest_place, drop_visit, free_slot, visit_count
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free

MOVE, EXCHANGE, COPY, DROP, SHIFT_SPLIT, TRADE_WAREHOUSES, GATHER_PARTNERS = range(7)

# The chances of each choice within a move.
_NEW_TOUR = 0.12
_NEIGHBOURS_TOUR = 0.5
_ONE_STOP, _WHOLE_TOUR = 0.6, 0.1
_SECOND_EDIT = 0.25
_FULL_TRADE = 0.7
_FACTORY = 0.2
"""Extra draws for factories, which are usually few and large."""


class Mover(NamedTuple):
    weights: Floats
    """By move."""
    stream: Stream
    leaving: Ints
    """Room for sites in transit, like `returning`."""
    returning: Ints


def new_mover(network: Network, seed: int) -> Mover:
    splits = not network.single
    weights = {MOVE: 35, EXCHANGE: 25, COPY: 1 + 9 * splits, DROP: 1 + 11 * splits, SHIFT_SPLIT: 15 * splits}
    weights |= {TRADE_WAREHOUSES: 1, GATHER_PARTNERS: 10 if network.single and not network.transfers else 1}
    leaving, returning = np.zeros((2, 2 * network.sites), np.int64)
    return Mover(np.array([float(weights[move]) for move in sorted(weights)]), new_stream(seed), leaving, returning)


@allocation_free
def propose(network: Network, tours: Tours, mover: Mover) -> None:
    """Make one edit, and sometimes go on at the warehouse that it added to."""
    stream = mover.stream
    site = network.warehouses + below(stream, network.sites - network.warehouses)
    if uniform(stream) < _FACTORY:
        site = network.warehouses + below(stream, network.first_customer - network.warehouses)
    while True:
        target = _edit(network, tours, roulette(stream, mover.weights), site, mover)
        if target == NONE or tours.size[target] == 0 or uniform(stream) >= _SECOND_EDIT:
            return
        warehouse = tours.home[target]
        site = network.warehouses + below(stream, network.sites - network.warehouses)
        if tours.tour_of[site, warehouse] == NONE:
            site = tours.stops[target, below(stream, tours.size[target])]


@allocation_free
def _edit(network: Network, tours: Tours, move: int, site: int, mover: Mover) -> int:
    """Returns the tour that gained stops, or NONE."""
    leg, stream = network.leg, mover.stream
    source = _some_tour(tours.tour_of, site, stream)
    if source == NONE:  # a site without flows, which may still be a short cut
        add_visit(leg, tours, _target(network, tours, site, stream), site)
        return NONE
    home = tours.home[source]
    if move == TRADE_WAREHOUSES:
        _trade_warehouses(network, tours, site, home, mover)
        return NONE
    if move == GATHER_PARTNERS:
        return _gather_partners(network, tours, site, home, stream)
    string = mover.leaving[: _cut_string(tours, source, site, stream, mover.leaving)]
    if move == DROP:
        for stop in string:
            if visit_count(tours.tour_of, stop) > 1 or network.quantity[stop] == 0:
                drop_visit(leg, tours, stop, home)
        return source
    target = _target(network, tours, site, stream)
    if target == NONE:
        return NONE
    away, returning = tours.home[target], string[:0]
    if move == EXCHANGE and tours.size[target] and target != source:
        other = network.neighbours[site, below(stream, network.neighbours.shape[1])]
        if tours.tour_of[other, away] != target:
            other = tours.stops[target, below(stream, tours.size[target])]
        returning = mover.returning[: _cut_string(tours, target, other, stream, mover.returning)]
    if move == SHIFT_SPLIT:
        _join_a_split(network, tours, source, target, stream)
    if move in (MOVE, EXCHANGE) or network.single or away == home:
        for stop in string:
            drop_visit(leg, tours, stop, home)
    for stop in returning:
        drop_visit(leg, tours, stop, away)
    for stop in string:
        add_visit(leg, tours, target, stop)
    for stop in returning:
        add_visit(leg, tours, source, stop)
    return target


@allocation_free
def _some_tour(tour_of: Ints, site: int, stream: Stream) -> int:
    skip = below(stream, visit_count(tour_of, site))
    for warehouse in range(tour_of.shape[1]):
        if tour_of[site, warehouse] != NONE:
            if skip == 0:
                return int(tour_of[site, warehouse])
            skip -= 1
    return NONE


@allocation_free
def _cut_string(tours: Tours, slot: int, site: int, stream: Stream, string: Ints) -> int:
    """Write down consecutive stops of a tour, one of them the site, in random order. Returns how many."""
    size, place, draw = tours.size[slot], 0, uniform(stream)
    mostly_short = min(2 + int(size * uniform(stream) ** 3), size)
    length = 1 if draw < _ONE_STOP else size if draw > 1 - _WHOLE_TOUR else mostly_short
    while tours.stops[slot, place] != site:
        place += 1
    first = min(max(place - below(stream, length), 0), size - length)
    for index in range(length):
        string[index] = tours.stops[slot, first + index]
    shuffle(stream, string[:length])
    return int(length)


@allocation_free
def _target(network: Network, tours: Tours, site: int, stream: Stream) -> int:
    """A neighbour's tour, or a tour of a random warehouse: a new one, or the one that passes closest."""
    draw, warehouse = uniform(stream), below(stream, network.warehouses)
    if draw < _NEIGHBOURS_TOUR:
        neighbour = network.neighbours[site, below(stream, network.neighbours.shape[1])]
        return _some_tour(tours.tour_of, neighbour, stream)
    if draw > 1 - _NEW_TOUR:
        return free_slot(tours, warehouse)
    return _closest_tour(network, tours, site, warehouse)


@allocation_free
def _closest_tour(network: Network, tours: Tours, site: int, warehouse: int) -> int:
    closest, least = NONE, np.inf
    for slot in range(tours.slots[0]):
        if tours.size[slot] == 0 or tours.home[slot] != warehouse or slot == tours.tour_of[site, warehouse]:
            continue
        if (tours.stops[slot, 0] < network.first_customer) == (site < network.first_customer):
            detour, _ = cheapest_place(network.leg, tours, slot, site)
            if detour < least:
                closest, least = slot, detour
    return free_slot(tours, warehouse) if closest == NONE else closest


@allocation_free
def _join_a_split(network: Network, tours: Tours, source: int, target: int, stream: Stream) -> None:
    """Drop one visit of a site that is split, preferably between the warehouses of these two tours."""
    home, away = tours.home[source], tours.home[target]
    chosen, warehouse, best = NONE, home, 0.0
    for site in range(network.warehouses, network.sites):
        at_home, at_away = tours.tour_of[site, home] != NONE, tours.tour_of[site, away] != NONE
        if (at_home or at_away) and visit_count(tours.tour_of, site) > 1:
            score = uniform(stream) * (1 + (at_home and at_away)) / visit_count(tours.tour_of, site)
            if score > best:
                chosen, best = site, score
                warehouse = home if at_home and (not at_away or uniform(stream) < 0.5) else away
    if chosen != NONE:
        slot = tours.tour_of[chosen, warehouse]
        if tours.size[slot] > 1 or slot != target:
            drop_visit(network.leg, tours, chosen, warehouse)


@allocation_free
def _trade_warehouses(network: Network, tours: Tours, site: int, home: int, mover: Mover) -> None:
    """Hand a warehouse's tours, or those of the site's kind, to another, which may hand back its own."""
    stream, stops, slots, count = mover.stream, mover.leaving, mover.returning, 0
    away = below(stream, network.warehouses)
    both_kinds, both_ways = uniform(stream) < _FULL_TRADE, uniform(stream) < _FULL_TRADE
    for slot in range(tours.slots[0]):
        origin = tours.home[slot]
        if tours.size[slot] == 0 or not (origin == home or (both_ways and origin == away)):
            continue
        if both_kinds or (tours.stops[slot, 0] < network.first_customer) == (site < network.first_customer):
            while tours.size[slot]:
                stops[count], slots[count] = tours.stops[slot, tours.size[slot] - 1], slot
                drop_visit(network.leg, tours, stops[count], origin)
                count += 1
            tours.home[slot] = home + away - origin
    for index in range(count):
        add_visit(network.leg, tours, slots[index], stops[index])


@allocation_free
def _gather_partners(network: Network, tours: Tours, site: int, home: int, stream: Stream) -> int:
    """Move a site to a warehouse that then visits all its partners, so that its flows need no transfer."""
    away = below(stream, network.warehouses)
    drop_visit(network.leg, tours, site, home)
    for other in range(network.warehouses, network.sites):
        linked = network.group[other] == network.group[site] if network.single else network.flow[site, other] > 0
        if (linked or other == site) and tours.tour_of[other, away] == NONE:
            if network.single:
                for warehouse in range(network.warehouses):
                    drop_visit(network.leg, tours, other, warehouse)
            add_visit(network.leg, tours, _closest_tour(network, tours, other, away), other)
    return int(tours.tour_of[site, away])
