"""The tours of a plan, and the small edits from which every move is made."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from depotlab.heuristics.wspsdp.network import Network
from depotlab.instances.wspsdp.plan import Tour
from depotlab.runtime.arrays import Flags, Floats, Ints
from depotlab.runtime.jit import allocation_free

NONE = -1
_SLOTS_PER_SITE = 8


class Tours(NamedTuple):
    """Each tour has a slot, which is free while its size is 0. A visit is a site in one warehouse's tour."""

    stops: Ints
    size: Ints
    home: Ints
    tour_of: Ints
    """By site and warehouse: the slot of the tour that makes this visit, or NONE."""
    slots: Ints
    """One number: no later slot has been used."""
    cost: Floats
    """One number."""
    edited_site: Flags
    edited_tour: Flags


def empty_tours(network: Network, at_least: int) -> Tours:
    loads = int(network.quantity.sum() / network.vehicle_capacity)
    slots = max(at_least, min(network.sites * network.warehouses, _SLOTS_PER_SITE * network.sites + 2 * loads))
    longest = max(network.first_customer - network.warehouses, network.sites - network.first_customer)
    return Tours(
        stops=np.zeros((slots, longest), np.int64),
        size=np.zeros(slots, np.int64),
        home=np.zeros(slots, np.int64),
        tour_of=np.full((network.sites, network.warehouses), NONE),
        slots=np.zeros(1, np.int64),
        cost=np.zeros(1),
        edited_site=np.zeros(network.sites, np.bool_),
        edited_tour=np.zeros(slots, np.bool_),
    )


def write_tours(network: Network, tours: Tours, listed: Sequence[Tour]) -> None:
    tours.size[:], tours.tour_of[:], tours.slots[0], tours.cost[0] = 0, NONE, len(listed), 0.0
    tours.edited_site[:], tours.edited_tour[:] = False, False
    for slot, (home, stops) in enumerate(listed):
        tours.stops[slot, : len(stops)], tours.size[slot], tours.home[slot] = stops, len(stops), home
        tours.tour_of[list(stops), home] = slot
        tours.cost[0] += network.leg[[home, *stops], [*stops, home]].sum()


def read_tours(tours: Tours) -> list[Tour]:
    return [
        Tour(int(tours.home[slot]), tuple(tours.stops[slot, : tours.size[slot]].tolist()))
        for slot in np.flatnonzero(tours.size)
    ]


@allocation_free
def copy_tours(source: Tours, target: Tours, sites: Flags, slots: Flags) -> None:
    """Copy the marked sites and slots."""
    for slot in range(max(source.slots[0], target.slots[0])):
        if slots[slot]:
            target.size[slot], target.home[slot] = source.size[slot], source.home[slot]
            for place in range(source.size[slot]):
                target.stops[slot, place] = source.stops[slot, place]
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
            tours.home[slot], tours.edited_tour[slot] = warehouse, True
            tours.slots[0] = max(tours.slots[0], slot + 1)
            return slot
    return NONE


@allocation_free
def cheapest_place(leg: Floats, tours: Tours, slot: int, site: int) -> tuple[float, int]:
    """The least detour that takes a tour past a site, and where."""
    before = home = tours.home[slot]
    least, best = np.inf, 0
    for place in range(tours.size[slot] + 1):
        after = tours.stops[slot, place] if place < tours.size[slot] else home
        detour = leg[before, site] + leg[site, after] - leg[before, after]
        if detour < least:
            least, best = detour, place
        before = after
    return least, best


@allocation_free
def add_visit(leg: Floats, tours: Tours, slot: int, site: int) -> None:
    """Put a site in its cheapest place in a tour, unless that tour's warehouse already visits it."""
    if slot != NONE and tours.tour_of[site, tours.home[slot]] == NONE:
        detour, place = cheapest_place(leg, tours, slot, site)
        for later in range(tours.size[slot], place, -1):
            tours.stops[slot, later] = tours.stops[slot, later - 1]
        tours.stops[slot, place] = site
        tours.size[slot] += 1
        tours.tour_of[site, tours.home[slot]] = slot
        tours.cost[0] += detour
        tours.edited_site[site] = tours.edited_tour[slot] = True


@allocation_free
def saving(leg: Floats, tours: Tours, site: int, warehouse: int) -> tuple[float, int]:
    """What its tour would save without a visit, and the visit's place."""
    slot, place = tours.tour_of[site, warehouse], 0
    while tours.stops[slot, place] != site:
        place += 1
    before = tours.stops[slot, place - 1] if place else warehouse
    after = tours.stops[slot, place + 1] if place + 1 < tours.size[slot] else warehouse
    return leg[before, site] + leg[site, after] - leg[before, after], place


@allocation_free
def drop_visit(leg: Floats, tours: Tours, site: int, warehouse: int) -> None:
    slot = tours.tour_of[site, warehouse]
    if slot != NONE:
        saved, place = saving(leg, tours, site, warehouse)
        tours.size[slot] -= 1
        for later in range(place, tours.size[slot]):
            tours.stops[slot, later] = tours.stops[slot, later + 1]
        tours.tour_of[site, warehouse] = NONE
        tours.cost[0] -= saved
        tours.edited_site[site] = tours.edited_tour[slot] = True
