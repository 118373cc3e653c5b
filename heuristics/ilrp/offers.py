"""What the routes and a DC offer to a retailer that is being put back."""

import numpy as np

from depotlab.heuristics.engine.randomness import Stream, uniform
from depotlab.heuristics.ilrp.state import Books, Desk, Setup, State, Terms
from depotlab.heuristics.ilrp.world import NOBODY, World
from depotlab.runtime.jit import allocation_free

_NEIGHBOURS_TRIED = 18
_BLINK = 0.02
"""The chance of overlooking a place that is the best so far."""


@allocation_free
def find_places(
    world: World, setup: Setup, state: State, desk: Desk, stream: Stream, period: int, retailer: int
) -> None:
    """The cheapest place in each of a period's routes: beside the DC, or beside a near retailer."""
    distance = world.distance
    for vehicle in range(len(setup.home)):
        home = setup.node[setup.home[vehicle]]
        first, last = state.first[period, vehicle], state.last[period, vehicle]
        if first == NOBODY:
            first = last = home
        opening = distance[home, retailer] + distance[retailer, first] - distance[home, first]
        closing = distance[last, retailer] + distance[retailer, home] - distance[last, home]
        desk.detour[period, vehicle] = min(opening, closing)
        desk.place[period, vehicle] = last if closing < opening else NOBODY
    for rank in range(1, min(_NEIGHBOURS_TRIED + 1, world.near.shape[1])):
        near = world.near[retailer, rank]
        vehicle = state.vehicle[period, near]
        if vehicle == NOBODY:
            continue
        for start, end in ((state.before[period, near], near), (near, state.after[period, near])):
            if start != NOBODY and end != NOBODY:
                detour = distance[start, retailer] + distance[retailer, end] - distance[start, end]
                if detour < desk.detour[period, vehicle] and uniform(stream) > _BLINK:
                    desk.detour[period, vehicle], desk.place[period, vehicle] = detour, start


@allocation_free
def gather_offers(setup: Setup, state: State, desk: Desk, terms: Terms, site: int, period: int, useful: float) -> int:
    """List a DC's vehicles that no other beats on both cost and free room, up to `useful`. Gives how many."""
    count = 0
    for vehicle in range(setup.offset[site], setup.offset[site + 1]):
        if period * len(setup.home) + vehicle == terms.barred:
            continue
        cost = setup.rate[vehicle] * desk.detour[period, vehicle]
        if state.first[period, vehicle] == NOBODY:
            cost = terms.new_route * (cost + setup.hire[vehicle])
        room = min(max(setup.capacity[vehicle] - state.load[period, vehicle], 0.0), useful)
        kept, beaten = 0, False
        for offer in range(count):
            beaten |= desk.offer_cost[offer] <= cost and desk.offer_room[offer] >= room
        if beaten:
            continue
        for offer in range(count):
            if desk.offer_cost[offer] < cost or desk.offer_room[offer] > room:
                desk.offers[kept] = desk.offers[offer]
                desk.offer_cost[kept], desk.offer_room[kept] = desk.offer_cost[offer], desk.offer_room[offer]
                kept += 1
        desk.offers[kept], desk.offer_cost[kept], desk.offer_room[kept] = vehicle, cost, room
        count = kept + 1
    return count


@allocation_free
def quote(world: World, setup: Setup, state: State, books: Books, site: int, period: int) -> tuple[float, float]:
    """For the usual mix of products: how a unit of volume shipped then changes the DC's holding, and how much fits."""
    periods, price, room = len(state.first), 0.0, np.inf
    for product in range(len(world.mix)):
        holding = setup.dc_holding[site, product] * world.mix[product] / world.volume[product]
        if books.stock[site, periods - 1, product] > world.dust[product]:
            price -= holding * (periods - period)
            continue
        room, ordered = min(room, setup.room[site] - books.filled[site, period]), period
        while ordered > 0 and state.skipped[site, ordered, product]:
            ordered -= 1
            price += holding
            room = min(room, (setup.room[site] - books.filled[site, ordered]) / world.mix[product])
    return price, max(room, 0.0)
