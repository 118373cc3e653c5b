"""Fast interchange: the saving of every swap of a hub for another site, kept up to date as in Resende and Werneck.

Putting a site in a slot saves gain[site] - loss[slot] + refund[slot, site]. There must be at least two slots.
"""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.wcp.ranking import Ranking
from depotlab.runtime.arrays import Flags, Floats, Ints
from depotlab.runtime.jit import allocation_free

NONE = -1


class Layout(NamedTuple):
    hubs: Ints
    """By slot."""
    slot_of: Ints
    """By site; NONE unless it is a hub."""
    first: Ints
    """By site: the slot of its nearest hub."""
    second: Ints
    first_cost: Floats
    second_cost: Floats
    gain: Floats
    """By site: what making it a further hub saves."""
    loss: Floats
    """By slot: what closing its hub costs."""
    refund: Floats
    """By slot and site: the part of the loss that a hub at that site avoids."""
    slot_changed: Flags
    site_changed: Flags
    """A swap can save something only if its slot or its site has changed since it was last looked at."""


def empty_layout(sites: int, clusters: int) -> Layout:
    return Layout(
        hubs=np.zeros(clusters, dtype=np.int64),
        slot_of=np.zeros(sites, dtype=np.int64),
        first=np.zeros(sites, dtype=np.int64),
        second=np.zeros(sites, dtype=np.int64),
        first_cost=np.zeros(sites),
        second_cost=np.zeros(sites),
        gain=np.zeros(sites),
        loss=np.zeros(clusters),
        refund=np.zeros((clusters, sites)),
        slot_changed=np.zeros(clusters, dtype=np.bool_),
        site_changed=np.zeros(sites, dtype=np.bool_),
    )


def lay_out(ranking: Ranking, layout: Layout, hubs: Ints) -> None:
    """Start afresh from these hubs."""
    layout.hubs[:] = hubs
    layout.slot_of[:] = NONE
    layout.slot_of[hubs] = np.arange(len(hubs))
    layout.gain[:] = layout.loss[:] = layout.refund[:] = 0.0
    layout.slot_changed[:] = True
    _attach_all(ranking, layout)


@allocation_free
def _attach_all(ranking: Ranking, layout: Layout) -> None:
    for site in range(len(layout.first)):
        _attach(ranking, layout, site)


@allocation_free
def _attach(ranking: Ranking, layout: Layout, site: int) -> None:
    """Find a site's two nearest hubs, and count it in the savings."""
    layout.first[site] = NONE
    for rank in range(len(layout.first)):
        slot = layout.slot_of[ranking.hub[site, rank]]
        if slot == NONE:
            continue
        if layout.first[site] != NONE:
            layout.second[site], layout.second_cost[site] = slot, ranking.cost[site, rank]
            break
        layout.first[site], layout.first_cost[site] = slot, ranking.cost[site, rank]
    _count(ranking, layout, site, 1.0)


@allocation_free
def _count(ranking: Ranking, layout: Layout, site: int, sign: float) -> None:
    slot, first, second = layout.first[site], layout.first_cost[site], layout.second_cost[site]
    layout.loss[slot] += sign * (second - first)
    layout.slot_changed[slot] = True
    for rank in range(len(layout.first)):
        other, cost = ranking.hub[site, rank], ranking.cost[site, rank]
        if cost >= second:
            break
        layout.refund[slot, other] += sign * (second - max(cost, first))
        if cost < first:
            layout.gain[other] += sign * (first - cost)
            layout.site_changed[other] = True


@allocation_free
def swap(ranking: Ranking, layout: Layout, slot: int, newcomer: int) -> float:
    """Put a site that is no hub in a slot. Gives the new cost."""
    layout.slot_of[layout.hubs[slot]], layout.site_changed[layout.hubs[slot]] = NONE, True
    layout.hubs[slot], layout.slot_of[newcomer] = newcomer, slot
    total = 0.0
    for site in range(len(layout.first)):
        is_drawn = ranking.weight[site] * ranking.distance[site, newcomer] < layout.second_cost[site]
        if is_drawn or layout.first[site] == slot or layout.second[site] == slot:
            _count(ranking, layout, site, -1.0)
            _attach(ranking, layout, site)
        total += layout.first_cost[site]
    return total


@allocation_free
def saving_swap(layout: Layout, least: float, begin: int) -> tuple[int, int]:
    """A slot and a site whose swap saves more than `least`, or NONE twice. Slots are tried from `begin` on."""
    slots, sites = layout.refund.shape
    for turn in range(slots):
        slot = (begin + turn) % slots
        if layout.slot_changed[slot]:
            best, most = NONE, layout.loss[slot] + least
            for site in range(sites):
                if layout.gain[site] + layout.refund[slot, site] > most and layout.slot_of[site] == NONE:
                    best, most = site, layout.gain[site] + layout.refund[slot, site]
            if best != NONE:
                return slot, best
            layout.slot_changed[slot] = False
    for site in range(sites):
        if layout.site_changed[site] and layout.slot_of[site] == NONE:
            best, most = NONE, least - layout.gain[site]
            for slot in range(slots):
                if layout.refund[slot, site] - layout.loss[slot] > most:
                    best, most = slot, layout.refund[slot, site] - layout.loss[slot]
            if best != NONE:
                return best, site
        layout.site_changed[site] = False
    return NONE, NONE
