"""The neighbourhood of `search`: random moves that change which tours visit which sites.

A segment of consecutive stops is relocated, exchanged with another, copied to a second warehouse, or dropped. A site
is split if several warehouses visit it, and a further move splits a segment's sites while it merges the visits of
another site. Another swaps the tours of two warehouses. The last brings a site and its partners, the sites with which
it has flows, to one warehouse. No move sets amounts, since the linear program in `flows.py` does that afterwards.
"""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.engine.randomness import Stream, below, new_stream, roulette, shuffle, uniform
from depotlab.heuristics.wspsdp.search_data import SearchData
from depotlab.heuristics.wspsdp.tours import (
    NONE,
    Tours,
    add_visit,
    cheapest_insertion,
    drop_visit,
    free_slot,
    visit_count,
)
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free

RELOCATE, EXCHANGE, COPY, DROP, SHIFT_SPLIT, SWAP_WAREHOUSES, CONSOLIDATE = range(7)

# The chances of each choice within a move.
_NEW_TOUR = 0.12
_NEIGHBOURS_TOUR = 0.5
_ONE_STOP, _WHOLE_TOUR = 0.6, 0.1
_SECOND_EDIT = 0.25
_FULL_SWAP = 0.7
_FACTORY = 0.2
"""The chance of drawing among the factories alone, which are usually few and large."""


class Neighbourhood(NamedTuple):
    weights: Floats
    """By kind of move: its relative frequency."""
    stream: Stream
    leaving: Ints
    returning: Ints
    """These two are working space, for the sites that leave a tour and for those that it gets in exchange."""


def new_neighbourhood(data: SearchData, seed: int) -> Neighbourhood:
    splits = not data.single
    weights = {RELOCATE: 35, EXCHANGE: 25, COPY: 1 + 9 * splits, DROP: 1 + 11 * splits, SHIFT_SPLIT: 15 * splits}
    weights |= {SWAP_WAREHOUSES: 1, CONSOLIDATE: 10 if data.single and not data.transfers else 1}
    leaving, returning = np.zeros((2, 2 * data.sites), np.int64)
    return Neighbourhood(
        np.array([float(weights[move]) for move in sorted(weights)]), new_stream(seed), leaving, returning
    )


@allocation_free
def propose(data: SearchData, tours: Tours, neighbourhood: Neighbourhood) -> None:
    """Make one random move, and sometimes chain further ones at the warehouse that gained stops."""
    stream = neighbourhood.stream
    site = data.warehouses + below(stream, data.sites - data.warehouses)
    if uniform(stream) < _FACTORY:
        site = data.warehouses + below(stream, data.first_customer - data.warehouses)
    while True:
        target = _edit(data, tours, roulette(stream, neighbourhood.weights), site, neighbourhood)
        if target == NONE or tours.size[target] == 0 or uniform(stream) >= _SECOND_EDIT:
            return
        warehouse = tours.depot[target]
        site = data.warehouses + below(stream, data.sites - data.warehouses)
        if tours.tour_of[site, warehouse] == NONE:
            site = tours.stops[target, below(stream, tours.size[target])]


@allocation_free
def _edit(data: SearchData, tours: Tours, move: int, site: int, neighbourhood: Neighbourhood) -> int:
    """Make a move around a site. Return the tour at which a chained move may go on, or NONE."""
    arc_cost, stream = data.arc_cost, neighbourhood.stream
    source = _random_tour(tours.tour_of, site, stream)
    if source == NONE:  # a site without flows, which may still be a short cut
        add_visit(arc_cost, tours, _target_tour(data, tours, site, stream), site)
        return NONE
    depot = tours.depot[source]
    if move == SWAP_WAREHOUSES:
        _swap_warehouses(data, tours, site, depot, neighbourhood)
        return NONE
    if move == CONSOLIDATE:
        return _consolidate(data, tours, site, depot, stream)
    segment = neighbourhood.leaving[: _choose_segment(tours, source, site, stream, neighbourhood.leaving)]
    if move == DROP:
        for stop in segment:
            if visit_count(tours.tour_of, stop) > 1 or data.quantity[stop] == 0:
                drop_visit(arc_cost, tours, stop, depot)
        return source
    target = _target_tour(data, tours, site, stream)
    if target == NONE:
        return NONE
    other_depot, returning = tours.depot[target], segment[:0]
    if move == EXCHANGE and tours.size[target] and target != source:
        other = data.neighbours[site, below(stream, data.neighbours.shape[1])]
        if tours.tour_of[other, other_depot] != target:
            other = tours.stops[target, below(stream, tours.size[target])]
        returning = neighbourhood.returning[: _choose_segment(tours, target, other, stream, neighbourhood.returning)]
    if move == SHIFT_SPLIT:
        _merge_a_split(data, tours, source, target, stream)
    if move in (RELOCATE, EXCHANGE) or data.single or other_depot == depot:
        for stop in segment:
            drop_visit(arc_cost, tours, stop, depot)
    for stop in returning:
        drop_visit(arc_cost, tours, stop, other_depot)
    for stop in segment:
        add_visit(arc_cost, tours, target, stop)
    for stop in returning:
        add_visit(arc_cost, tours, source, stop)
    return target


@allocation_free
def _random_tour(tour_of: Ints, site: int, stream: Stream) -> int:
    skip = below(stream, visit_count(tour_of, site))
    for warehouse in range(tour_of.shape[1]):
        if tour_of[site, warehouse] != NONE:
            if skip == 0:
                return int(tour_of[site, warehouse])
            skip -= 1
    return NONE


@allocation_free
def _choose_segment(tours: Tours, slot: int, site: int, stream: Stream, segment: Ints) -> int:
    """Write consecutive stops of a tour, among them the site, into `segment` in random order. Return how many."""
    size, position, draw = tours.size[slot], 0, uniform(stream)
    mostly_short = min(2 + int(size * uniform(stream) ** 3), size)
    length = 1 if draw < _ONE_STOP else size if draw > 1 - _WHOLE_TOUR else mostly_short
    while tours.stops[slot, position] != site:
        position += 1
    first = min(max(position - below(stream, length), 0), size - length)
    for index in range(length):
        segment[index] = tours.stops[slot, first + index]
    shuffle(stream, segment[:length])
    return int(length)


@allocation_free
def _target_tour(data: SearchData, tours: Tours, site: int, stream: Stream) -> int:
    """Draw a neighbour's tour, or a random warehouse's tour that is either new or has the least detour."""
    draw, warehouse = uniform(stream), below(stream, data.warehouses)
    if draw < _NEIGHBOURS_TOUR:
        neighbour = data.neighbours[site, below(stream, data.neighbours.shape[1])]
        return _random_tour(tours.tour_of, neighbour, stream)
    if draw > 1 - _NEW_TOUR:
        return free_slot(tours, warehouse)
    return _closest_tour(data, tours, site, warehouse)


@allocation_free
def _closest_tour(data: SearchData, tours: Tours, site: int, warehouse: int) -> int:
    closest, least = NONE, np.inf
    for slot in range(tours.slots[0]):
        if tours.size[slot] == 0 or tours.depot[slot] != warehouse or slot == tours.tour_of[site, warehouse]:
            continue
        if (tours.stops[slot, 0] < data.first_customer) == (site < data.first_customer):
            detour, _ = cheapest_insertion(data.arc_cost, tours, slot, site)
            if detour < least:
                closest, least = slot, detour
    return free_slot(tours, warehouse) if closest == NONE else closest


@allocation_free
def _merge_a_split(data: SearchData, tours: Tours, source: int, target: int, stream: Stream) -> None:
    """Drop one visit of a site that is split, preferably between the warehouses of these two tours."""
    depot, other_depot = tours.depot[source], tours.depot[target]
    chosen, warehouse, best = NONE, depot, 0.0
    for site in range(data.warehouses, data.sites):
        at_depot, at_other = tours.tour_of[site, depot] != NONE, tours.tour_of[site, other_depot] != NONE
        if (at_depot or at_other) and visit_count(tours.tour_of, site) > 1:
            score = uniform(stream) * (1 + (at_depot and at_other)) / visit_count(tours.tour_of, site)
            if score > best:
                chosen, best = site, score
                warehouse = depot if at_depot and (not at_other or uniform(stream) < 0.5) else other_depot
    if chosen != NONE:
        slot = tours.tour_of[chosen, warehouse]
        if tours.size[slot] > 1 or slot != target:
            drop_visit(data.arc_cost, tours, chosen, warehouse)


@allocation_free
def _swap_warehouses(data: SearchData, tours: Tours, site: int, depot: int, neighbourhood: Neighbourhood) -> None:
    """Give a warehouse's tours, or only those of the site's kind, to another, which may give its own in return."""
    stream, stops, slots, count = neighbourhood.stream, neighbourhood.leaving, neighbourhood.returning, 0
    other_depot = below(stream, data.warehouses)
    both_kinds, both_ways = uniform(stream) < _FULL_SWAP, uniform(stream) < _FULL_SWAP
    for slot in range(tours.slots[0]):
        origin = tours.depot[slot]
        if tours.size[slot] == 0 or not (origin == depot or (both_ways and origin == other_depot)):
            continue
        if both_kinds or (tours.stops[slot, 0] < data.first_customer) == (site < data.first_customer):
            while tours.size[slot]:
                stops[count], slots[count] = tours.stops[slot, tours.size[slot] - 1], slot
                drop_visit(data.arc_cost, tours, stops[count], origin)
                count += 1
            tours.depot[slot] = depot + other_depot - origin
    for index in range(count):
        add_visit(data.arc_cost, tours, slots[index], stops[index])


@allocation_free
def _consolidate(data: SearchData, tours: Tours, site: int, depot: int, stream: Stream) -> int:
    """Move a site to a warehouse that then visits all its partners, so that its flows need no transfer."""
    other_depot = below(stream, data.warehouses)
    drop_visit(data.arc_cost, tours, site, depot)
    for other in range(data.warehouses, data.sites):
        linked = data.component[other] == data.component[site] if data.single else data.flow[site, other] > 0
        if (linked or other == site) and tours.tour_of[other, other_depot] == NONE:
            if data.single:
                for warehouse in range(data.warehouses):
                    drop_visit(data.arc_cost, tours, other, warehouse)
            add_visit(data.arc_cost, tours, _closest_tour(data, tours, other, other_depot), other)
    return int(tours.tour_of[site, other_depot])
