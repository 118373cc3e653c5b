"""Fast interchange for the p-median problem, with the data structures of Resende and Werneck.

The p hubs are kept in p slots, and a swap replaces the hub of one slot by another site. It saves gain[site] -
loss[slot] + extra[slot, site]. Each of the three is a sum over sites, and a site's term depends only on its two nearest
hubs. After a swap, only the sites whose two nearest hubs have changed are therefore updated. There must be at least two
slots.
"""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.wcp.search_data import SearchData
from depotlab.runtime.arrays import Flags, Floats, Ints
from depotlab.runtime.jit import allocation_free

NONE = -1


class Interchange(NamedTuple):
    """A set of hubs, with the saving of every swap."""

    hubs: Ints
    """By slot: the site that is its hub."""
    slot_of: Ints
    """By site: its slot, or NONE if it is not a hub."""
    first: Ints
    """By site: the slot of its nearest hub."""
    second: Ints
    """By site: the slot of its second nearest hub."""
    first_cost: Floats
    second_cost: Floats
    """By site: the costs of assigning it to those two hubs."""
    gain: Floats
    """By site: the saving from opening it as a further hub."""
    loss: Floats
    """By slot: the cost of closing its hub."""
    extra: Floats
    """By slot and site: the part of the loss that is avoided if that site opens."""
    slot_changed: Flags
    site_changed: Flags
    """These two serve as don't-look bits: a swap is evaluated again only if its slot or its site has changed."""


def new_interchange(sites: int, clusters: int) -> Interchange:
    return Interchange(
        hubs=np.zeros(clusters, dtype=np.int64),
        slot_of=np.zeros(sites, dtype=np.int64),
        first=np.zeros(sites, dtype=np.int64),
        second=np.zeros(sites, dtype=np.int64),
        first_cost=np.zeros(sites),
        second_cost=np.zeros(sites),
        gain=np.zeros(sites),
        loss=np.zeros(clusters),
        extra=np.zeros((clusters, sites)),
        slot_changed=np.zeros(clusters, dtype=np.bool_),
        site_changed=np.zeros(sites, dtype=np.bool_),
    )


def set_hubs(data: SearchData, interchange: Interchange, hubs: Ints) -> None:
    """Make these sites the hubs, and compute all savings from scratch."""
    interchange.hubs[:] = hubs
    interchange.slot_of[:] = NONE
    interchange.slot_of[hubs] = np.arange(len(hubs))
    interchange.gain[:] = interchange.loss[:] = interchange.extra[:] = 0.0
    interchange.slot_changed[:] = True
    _assign_all(data, interchange)


@allocation_free
def _assign_all(data: SearchData, interchange: Interchange) -> None:
    for site in range(len(interchange.first)):
        _assign(data, interchange, site)


@allocation_free
def _assign(data: SearchData, interchange: Interchange, site: int) -> None:
    """Find a site's two nearest hubs, and add its terms to the savings."""
    interchange.first[site] = NONE
    for rank in range(len(interchange.first)):
        slot = interchange.slot_of[data.neighbour[site, rank]]
        if slot == NONE:
            continue
        if interchange.first[site] != NONE:
            interchange.second[site], interchange.second_cost[site] = slot, data.cost[site, rank]
            break
        interchange.first[site], interchange.first_cost[site] = slot, data.cost[site, rank]
    _update_savings(data, interchange, site, 1.0)


@allocation_free
def _update_savings(data: SearchData, interchange: Interchange, site: int, sign: float) -> None:
    """Add a site's terms to `gain`, `loss` and `extra`, or subtract them if `sign` is -1."""
    slot, first, second = interchange.first[site], interchange.first_cost[site], interchange.second_cost[site]
    interchange.loss[slot] += sign * (second - first)
    interchange.slot_changed[slot] = True
    for rank in range(len(interchange.first)):
        other, cost = data.neighbour[site, rank], data.cost[site, rank]
        if cost >= second:
            break
        interchange.extra[slot, other] += sign * (second - max(cost, first))
        if cost < first:
            interchange.gain[other] += sign * (first - cost)
            interchange.site_changed[other] = True


@allocation_free
def swap(data: SearchData, interchange: Interchange, slot: int, entering: int) -> float:
    """Replace a slot's hub by a site that is not a hub, and return the new cost."""
    interchange.slot_of[interchange.hubs[slot]], interchange.site_changed[interchange.hubs[slot]] = NONE, True
    interchange.hubs[slot], interchange.slot_of[entering] = entering, slot
    total = 0.0
    for site in range(len(interchange.first)):
        is_near = data.weight[site] * data.distance[site, entering] < interchange.second_cost[site]
        if is_near or interchange.first[site] == slot or interchange.second[site] == slot:
            _update_savings(data, interchange, site, -1.0)
            _assign(data, interchange, site)
        total += interchange.first_cost[site]
    return total


@allocation_free
def improving_swap(interchange: Interchange, least: float, begin: int) -> tuple[int, int]:
    """A slot and a site whose swap saves more than `least`, or (NONE, NONE). Slots are tried from `begin` on."""
    slots, sites = interchange.extra.shape
    for offset in range(slots):
        slot = (begin + offset) % slots
        if interchange.slot_changed[slot]:
            best, most = NONE, interchange.loss[slot] + least
            for site in range(sites):
                if interchange.gain[site] + interchange.extra[slot, site] > most and interchange.slot_of[site] == NONE:
                    best, most = site, interchange.gain[site] + interchange.extra[slot, site]
            if best != NONE:
                return slot, best
            interchange.slot_changed[slot] = False
    for site in range(sites):
        if interchange.site_changed[site] and interchange.slot_of[site] == NONE:
            best, most = NONE, least - interchange.gain[site]
            for slot in range(slots):
                if interchange.extra[slot, site] - interchange.loss[slot] > most:
                    best, most = slot, interchange.extra[slot, site] - interchange.loss[slot]
            if best != NONE:
                return best, site
        interchange.site_changed[site] = False
    return NONE, NONE
