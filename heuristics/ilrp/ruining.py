"""Choosing the retailers to take out, and the order in which they go back."""

from depotlab.heuristics.compiled import borrowing
from depotlab.heuristics.ilrp.editing import take_out
from depotlab.heuristics.ilrp.state import Setup, State
from depotlab.heuristics.ilrp.world import NOBODY, World
from depotlab.heuristics.randomness import Stream, below, uniform
from depotlab.runtime.arrays import Floats, Ints

_LONGEST_STRING = 10
_SPLIT_CHANCE = 0.3
_AT_RANDOM, _LARGE_FIRST, _FAR_FIRST = 0.4, 0.75, 0.92
"""Cumulative chances of each order; the rest is nearest first."""


@borrowing
def take_string(
    world: World, setup: Setup, state: State, stream: Stream, period: int, seed: int, size: int, taken: Ints, count: int
) -> int:
    """Take out up to `size` stops in a row round `seed`, at times sparing some in the middle. Gives the new count."""
    spared = 1 + below(stream, _LONGEST_STRING) if size > 1 and uniform(stream) < _SPLIT_CHANCE else 0
    start, back, ahead = seed, below(stream, size + spared), 0
    end = seed
    while ahead < size + spared - 1 - back and state.after[period, end] != NOBODY:
        end, ahead = state.after[period, end], ahead + 1
    span = ahead + 1
    while span < size + spared and state.before[period, start] != NOBODY:
        start, span = state.before[period, start], span + 1
    spared, gap = max(span - size, 0), 1 + below(stream, max(size - 1, 1))
    for position in range(span):
        stop, start = start, state.after[period, start]
        if not gap <= position < gap + spared:
            take_out(world, setup, state, stop)
            taken[count], count = stop, count + 1
    return count


@borrowing
def take_around(
    world: World,
    setup: Setup,
    state: State,
    stream: Stream,
    period: int,
    seed: int,
    wanted: int,
    taken: Ints,
    count: int,
) -> int:
    """Take out strings of one period's routes near `seed`, after Christiaens and Vanden Berghe."""
    previous = NOBODY
    for retailer in world.near[seed]:
        if count >= wanted:
            break
        vehicle = state.vehicle[period, retailer]
        if vehicle != NOBODY and vehicle != previous:
            size = 1 + below(stream, min(_LONGEST_STRING, wanted - count))
            count, previous = take_string(world, setup, state, stream, period, retailer, size, taken, count), vehicle
        elif vehicle == NOBODY and state.site_of[retailer] != NOBODY and (retailer == seed or uniform(stream) < 0.5):
            take_out(world, setup, state, retailer)
            taken[count], count = retailer, count + 1
    return count


@borrowing
def take_route(world: World, setup: Setup, state: State, period: int, vehicle: int, taken: Ints) -> int:
    count = 0
    while state.first[period, vehicle] != NOBODY:
        stop = state.first[period, vehicle]
        take_out(world, setup, state, stop)
        taken[count], count = stop, count + 1
    return count


@borrowing
def arrange(world: World, home: int, stream: Stream, taken: Ints, keys: Floats) -> None:
    draw = uniform(stream)
    for position in range(len(taken)):
        retailer = taken[position]
        if draw < _AT_RANDOM:
            key = uniform(stream)
        elif draw < _LARGE_FIRST:
            key = -world.least[retailer, -1]
        else:
            key = world.distance[home, retailer] * (-1 if draw < _FAR_FIRST else 1)
        while position and keys[position - 1] > key:
            taken[position], keys[position] = taken[position - 1], keys[position - 1]
            position -= 1
        taken[position], keys[position] = retailer, key
