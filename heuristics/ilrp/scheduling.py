"""Putting a retailer back with a whole schedule: its DC, its periods, its routes and its volumes.

A dynamic program runs over the periods. A label is the volume delivered so far. A visit either covers the need up to
some period exactly, or takes all the room that it is offered; one label of each kind is kept per period covered.
"""

import numpy as np

from depotlab.heuristics.engine.randomness import Stream
from depotlab.heuristics.ilrp.costing import balance
from depotlab.heuristics.ilrp.editing import enrol, link
from depotlab.heuristics.ilrp.offers import find_places, gather_offers, quote
from depotlab.heuristics.ilrp.state import Books, Desk, Setup, State, Terms
from depotlab.heuristics.ilrp.world import NOBODY, World
from depotlab.runtime.arrays import Floats
from depotlab.runtime.jit import allocation_free

_EXACT, _FILLED = 0, 1


@allocation_free
def _label_for(least: Floats, labels: int, period: int, volume: float, kind: int) -> int:
    ahead = 0
    while 2 * ahead + 2 < labels and period + ahead + 1 < len(least) and least[period + ahead + 1] <= volume:
        ahead += 1
    return 2 * ahead + kind


@allocation_free
def _extend(
    world: World, desk: Desk, terms: Terms, retailer: int, period: int, offers: int, dc: tuple[float, float, float]
) -> None:
    """Make a period's labels from those of the one before. `dc` is its price, its room, and the most worth having."""
    (price, room, ceiling), least, labels = dc, world.least[retailer], desk.label_cost.shape[1]
    worth, holding = terms.worth * (period + 1 < len(least)), world.unit_holding[retailer] + terms.rent
    cover = min(labels // 2, len(least) - period)
    for label in range(labels):
        desk.label_cost[period + 1, label] = desk.label_rank[period + 1, label] = np.inf
    for parent in range(labels):
        so_far, had = desk.label_cost[period, parent], desk.label_volume[period, parent]
        if so_far == np.inf:
            continue
        # Step -1 is no visit; then come the exact covers, then each offer filled.
        for step in range(-1, cover + offers):
            volume, cost, vehicle, kind = had, 0.0, NOBODY, parent % 2
            if step >= cover:
                volume = min(had + min(desk.offer_room[step - cover], room), ceiling)
                cost, vehicle, kind = desk.offer_cost[step - cover], desk.offers[step - cover], _FILLED
            elif step >= 0:
                volume, cost, kind = least[period + step], np.inf, _EXACT
                if volume > ceiling or volume <= had:
                    continue
                for offer in range(offers):
                    offered = desk.offer_cost[offer] + terms.overload * max(volume - had - desk.offer_room[offer], 0.0)
                    if offered < cost:
                        cost, vehicle = offered, desk.offers[offer]
                cost += terms.overflow * max(volume - had - room, 0.0)
            if volume < least[period] or (step >= cover and volume - had <= world.grain[retailer]):
                continue
            cost += so_far + price * (volume - had) + holding * (volume - least[period])
            label = _label_for(least, labels, period, volume, kind)
            if cost - worth * volume < desk.label_rank[period + 1, label]:
                desk.label_rank[period + 1, label], desk.label_cost[period + 1, label] = cost - worth * volume, cost
                desk.label_volume[period + 1, label] = volume
                desk.label_parent[period + 1, label], desk.label_vehicle[period + 1, label] = parent, vehicle


@allocation_free
def _choose(desk: Desk, to_beat: float) -> float:
    """Note the cheapest schedule in the labels if it is below `to_beat`, and give the lower cost."""
    periods = len(desk.chosen_volume)
    label = _FILLED if desk.label_cost[periods, _FILLED] < desk.label_cost[periods, _EXACT] else _EXACT
    cost = float(desk.label_cost[periods, label])
    if cost < to_beat:
        for period in range(periods, 0, -1):
            desk.chosen_vehicle[period - 1] = desk.label_vehicle[period, label]
            desk.chosen_volume[period - 1] = desk.label_volume[period, label]
            label = desk.label_parent[period, label]
    return min(cost, to_beat)


@allocation_free
def _commit(world: World, setup: Setup, state: State, desk: Desk, retailer: int, site: int) -> None:
    """Make the chosen visits, and deliver at each as little as the later ones allow."""
    volume = world.least[retailer, -1]
    for period in range(len(desk.chosen_vehicle) - 1, -1, -1):
        vehicle = desk.chosen_vehicle[period]
        if vehicle != NOBODY:
            earlier = 0.0
            if period:
                free = min(max(setup.capacity[vehicle] - state.load[period, vehicle], 0.0), desk.room[site, period])
                earlier = min(desk.chosen_volume[period - 1], max(world.least[retailer, period - 1], volume - free))
            state.delivered[period, retailer], volume = volume - earlier, earlier
            link(world, setup, state, period, vehicle, desk.place[period, vehicle], retailer)
    enrol(world, state, retailer, site)


@allocation_free
def put_back(
    world: World, setup: Setup, state: State, books: Books, desk: Desk, stream: Stream, terms: Terms, retailer: int
) -> bool:
    """False if no DC has a vehicle for it. The books must be balanced, and stay so."""
    for period in range(len(state.first)):
        find_places(world, setup, state, desk, stream, period, retailer)
    best, chosen = np.inf, NOBODY
    for label in range(desk.label_cost.shape[1]):
        desk.label_cost[0, label], desk.label_volume[0, label] = np.inf if label else 0.0, 0.0
    for site in range(len(setup.node)):
        for period in range(len(state.first)):
            price, desk.room[site, period] = quote(world, setup, state, books, site, period)
            ceiling = world.most[retailer, period]
            if not len(world.pushers) or price >= 0:
                ceiling = min(ceiling, world.least[retailer, -1])
            useful = ceiling - (world.least[retailer, period - 1] if period else 0.0)
            offers = gather_offers(setup, state, desk, terms, site, period, useful + world.grain[retailer])
            _extend(world, desk, terms, retailer, period, offers, (price, desk.room[site, period], ceiling))
        cost = _choose(desk, best)
        if cost < best:
            best, chosen = cost, site
    if chosen == NOBODY:
        return False
    _commit(world, setup, state, desk, retailer, chosen)
    balance(world, setup, state, books, chosen)
    return True
