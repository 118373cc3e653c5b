"""Putting a retailer into a state, and taking it out."""

from depotlab.heuristics.ilrp.state import Setup, State
from depotlab.heuristics.ilrp.world import NOBODY, World
from depotlab.runtime.arrays import Floats
from depotlab.runtime.jit import allocation_free


@allocation_free
def copy_state(source: State, target: State) -> None:
    for index in range(len(source.ints)):
        target.ints[index] = source.ints[index]
    for index in range(len(source.floats)):
        target.floats[index] = source.floats[index]


@allocation_free
def _detour(distance: Floats, home: int, before: int, retailer: int, after: int) -> float:
    start, end = home if before == NOBODY else before, home if after == NOBODY else after
    return float(distance[start, retailer] + distance[retailer, end] - distance[start, end])


@allocation_free
def link(world: World, setup: Setup, state: State, period: int, vehicle: int, before: int, retailer: int) -> None:
    """Add a stop, whose volume is in `delivered` already."""
    after = state.first[period, vehicle] if before == NOBODY else state.after[period, before]
    state.vehicle[period, retailer] = vehicle
    state.before[period, retailer], state.after[period, retailer] = before, after
    if before == NOBODY:
        state.first[period, vehicle] = retailer
    else:
        state.after[period, before] = retailer
    if after == NOBODY:
        state.last[period, vehicle] = retailer
    else:
        state.before[period, after] = retailer
    state.length[period, vehicle] += _detour(world.distance, setup.node[setup.home[vehicle]], before, retailer, after)
    state.load[period, vehicle] += state.delivered[period, retailer]


@allocation_free
def spread(world: World, delivered: Floats, retailer: int, sign: float, quantities: Floats) -> float:
    """Add a retailer's deliveries to `quantities`, by period and product. Gives the cost of holding them."""
    periods, holding = len(delivered), 0.0
    due, left, grain = 0, 1.0, world.grain[retailer]
    for period in range(periods):
        volume = delivered[period, retailer]
        while volume > 0 and due < periods:
            size = world.need_volume[retailer, due]
            if volume <= grain < size * left:
                break
            share = left if volume >= size * left - grain else volume / size
            for product in range(quantities.shape[1]):
                quantities[period, product] += sign * share * world.need[retailer, due, product]
            holding += share * (due - period) * world.need_holding[retailer, due]
            volume, left = volume - share * size, left - share
            if left > 0:
                break
            due, left = due + 1, 1.0
    return holding


@allocation_free
def enrol(world: World, state: State, retailer: int, site: int) -> None:
    """Book a linked retailer's deliveries at its DC."""
    state.site_of[retailer] = site
    state.holding[retailer] = spread(world, state.delivered, retailer, 1.0, state.shipped[site])


@allocation_free
def unlink(world: World, setup: Setup, state: State, period: int, retailer: int) -> None:
    """Drop a stop. Its volume stays in `delivered`."""
    vehicle, before, after = (
        state.vehicle[period, retailer],
        state.before[period, retailer],
        state.after[period, retailer],
    )
    if before == NOBODY:
        state.first[period, vehicle] = after
    else:
        state.after[period, before] = after
    if after == NOBODY:
        state.last[period, vehicle] = before
    else:
        state.before[period, after] = before
    state.length[period, vehicle] -= _detour(world.distance, setup.node[setup.home[vehicle]], before, retailer, after)
    state.load[period, vehicle] -= state.delivered[period, retailer]
    state.vehicle[period, retailer] = NOBODY


@allocation_free
def take_out(world: World, setup: Setup, state: State, retailer: int) -> None:
    """Drop the stops that a retailer still has, and its deliveries."""
    spread(world, state.delivered, retailer, -1.0, state.shipped[state.site_of[retailer]])
    state.site_of[retailer], state.holding[retailer] = NOBODY, 0.0
    for period in range(len(state.vehicle)):
        if state.vehicle[period, retailer] != NOBODY:
            unlink(world, setup, state, period, retailer)
        state.delivered[period, retailer] = 0.0


@allocation_free
def trade_routes(state: State, period: int, one: int, other: int) -> None:
    """Two vehicles of a DC drive each other's route."""
    for ends in (state.first, state.last):
        ends[period, one], ends[period, other] = ends[period, other], ends[period, one]
    for sums in (state.load, state.length):
        sums[period, one], sums[period, other] = sums[period, other], sums[period, one]
    for vehicle in (one, other):
        stop = state.first[period, vehicle]
        while stop != NOBODY:
            state.vehicle[period, stop] = vehicle
            stop = state.after[period, stop]
