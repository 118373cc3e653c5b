"""The tours of a solution as arrays, with the two edits from which every move is made: adding and dropping a visit.

Each edit updates the tours' cost, and marks the site and the tour that it changed. Accepting or undoing a move then
copies only what is marked.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from depotlab.heuristics.routing.insertion import cheapest_position, detour
from depotlab.heuristics.wspsdp.search_data import SearchData, tour_cost
from depotlab.instances.wspsdp.plan import Tour
from depotlab.runtime.arrays import Flags, Floats, Ints
from depotlab.runtime.jit import allocation_free

NONE = -1
_SLOTS_PER_SITE = 8


class Tours(NamedTuple):
    """Each tour has a slot, which is free while its size is 0. A visit is a site in one warehouse's tour."""

    stops: Ints
    size: Ints
    depot: Ints
    """By slot: the tour's depot, which is the warehouse where it starts and ends."""
    tour_of: Ints
    """By site and warehouse: the slot of the tour that makes this visit, or NONE."""
    slots: Ints
    """One number: how many slots have been used. All later ones are free."""
    cost: Floats
    """One number: the cost of driving all the tours."""
    edited_site: Flags
    edited_tour: Flags


def empty_tours(data: SearchData, at_least: int) -> Tours:
    loads = int(data.quantity.sum() / data.vehicle_capacity)
    slots = max(at_least, min(data.sites * data.warehouses, _SLOTS_PER_SITE * data.sites + 2 * loads))
    longest = max(data.first_customer - data.warehouses, data.sites - data.first_customer)
    return Tours(
        stops=np.zeros((slots, longest), np.int64),
        size=np.zeros(slots, np.int64),
        depot=np.zeros(slots, np.int64),
        tour_of=np.full((data.sites, data.warehouses), NONE),
        slots=np.zeros(1, np.int64),
        cost=np.zeros(1),
        edited_site=np.zeros(data.sites, np.bool_),
        edited_tour=np.zeros(slots, np.bool_),
    )


def write_tours(data: SearchData, tours: Tours, listed: Sequence[Tour]) -> None:
    tours.size[:], tours.tour_of[:], tours.slots[0] = 0, NONE, len(listed)
    tours.edited_site[:], tours.edited_tour[:] = False, False
    for slot, (depot, stops) in enumerate(listed):
        tours.stops[slot, : len(stops)], tours.size[slot], tours.depot[slot] = stops, len(stops), depot
        tours.tour_of[list(stops), depot] = slot
    tours.cost[0] = sum(tour_cost(data, tour) for tour in listed)


def read_tours(tours: Tours) -> list[Tour]:
    return [
        Tour(int(tours.depot[slot]), tuple(tours.stops[slot, : tours.size[slot]].tolist()))
        for slot in np.flatnonzero(tours.size)
    ]


@allocation_free
def copy_tours(source: Tours, target: Tours, sites: Flags, slots: Flags) -> None:
    """Copy the marked sites and slots."""
    for slot in range(max(source.slots[0], target.slots[0])):
        if slots[slot]:
            target.size[slot], target.depot[slot] = source.size[slot], source.depot[slot]
            for position in range(source.size[slot]):
                target.stops[slot, position] = source.stops[slot, position]
    for site in range(len(sites)):
        if sites[site]:
            for warehouse in range(source.tour_of.shape[1]):
                target.tour_of[site, warehouse] = source.tour_of[site, warehouse]
    target.slots[0], target.cost[0] = source.slots[0], source.cost[0]


@allocation_free
def visit_count(tour_of: Ints, site: int) -> int:
    count = 0
    for warehouse in range(tour_of.shape[1]):
        count += tour_of[site, warehouse] != NONE
    return count


@allocation_free
def free_slot(tours: Tours, warehouse: int) -> int:
    """An empty tour of this warehouse, or NONE if every slot is taken."""
    for slot in range(len(tours.size)):
        if tours.size[slot] == 0:
            tours.depot[slot], tours.edited_tour[slot] = warehouse, True
            tours.slots[0] = max(tours.slots[0], slot + 1)
            return slot
    return NONE


@allocation_free
def cheapest_insertion(arc_cost: Floats, tours: Tours, slot: int, site: int) -> tuple[float, int]:
    """The least detour that adds a site to the tour in a slot, and the site's position there."""
    return cheapest_position(arc_cost, tours.depot[slot], tours.stops[slot, : tours.size[slot]], site)


@allocation_free
def add_visit(arc_cost: Floats, tours: Tours, slot: int, site: int) -> None:
    """Insert a site at its cheapest position in a tour, unless that tour's warehouse already visits it."""
    if slot != NONE and tours.tour_of[site, tours.depot[slot]] == NONE:
        added, position = cheapest_insertion(arc_cost, tours, slot, site)
        for later in range(tours.size[slot], position, -1):
            tours.stops[slot, later] = tours.stops[slot, later - 1]
        tours.stops[slot, position] = site
        tours.size[slot] += 1
        tours.tour_of[site, tours.depot[slot]] = slot
        tours.cost[0] += added
        tours.edited_site[site] = tours.edited_tour[slot] = True


@allocation_free
def saving(arc_cost: Floats, tours: Tours, site: int, warehouse: int) -> tuple[float, int]:
    """What a tour would save without this visit, and the visit's position in it."""
    slot, position = tours.tour_of[site, warehouse], 0
    while tours.stops[slot, position] != site:
        position += 1
    before = tours.stops[slot, position - 1] if position else warehouse
    after = tours.stops[slot, position + 1] if position + 1 < tours.size[slot] else warehouse
    return detour(arc_cost, before, site, after), position


@allocation_free
def drop_visit(arc_cost: Floats, tours: Tours, site: int, warehouse: int) -> None:
    slot = tours.tour_of[site, warehouse]
    if slot != NONE:
        saved, position = saving(arc_cost, tours, site, warehouse)
        tours.size[slot] -= 1
        for later in range(position, tours.size[slot]):
            tours.stops[slot, later] = tours.stops[slot, later + 1]
        tours.tour_of[site, warehouse] = NONE
        tours.cost[0] -= saved
        tours.edited_site[site] = tours.edited_tour[slot] = True
