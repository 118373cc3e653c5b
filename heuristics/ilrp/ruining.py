"""Choosing stops to drop from one period's routes, and the order in which their retailers go back."""

from depotlab.heuristics.engine.buffers import sort_in
from depotlab.heuristics.engine.randomness import Stream, below, uniform
from depotlab.heuristics.ilrp.editing import unlink
from depotlab.heuristics.ilrp.state import Setup, State
from depotlab.heuristics.ilrp.world import NOBODY, World
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free

_LONGEST_STRING = 10
_SPLIT_CHANCE = 0.3
_AT_RANDOM, _LARGE_FIRST, _FAR_FIRST = 0.4, 0.75, 0.92
"""Cumulative chances of each order; the rest is nearest first."""


@allocation_free
def _drop_string(world: World, setup: Setup, state: State, stream: Stream, period: int, seed: int, taken: Ints) -> int:
    """Fill `taken` with stops in a row round `seed`, at times sparing some in the middle. Gives how many."""
    size, count = 1 + below(stream, min(_LONGEST_STRING, len(taken))), 0
    spared = int(uniform(stream) * _LONGEST_STRING) + 1 if size > 1 and uniform(stream) < _SPLIT_CHANCE else 0
    start, end, span, ahead = seed, seed, 1, below(stream, size + spared)
    while span <= ahead and state.after[period, end] != NOBODY:
        end, span = state.after[period, end], span + 1
    while span < size + spared and state.before[period, start] != NOBODY:
        start, span = state.before[period, start], span + 1
    spared, gap = max(span - size, 0), 1 + below(stream, max(size - 1, 1))
    for position in range(span):
        stop, start = start, state.after[period, start]
        if not gap <= position < gap + spared:
            unlink(world, setup, state, period, stop)
            taken[count], count = stop, count + 1
    return count


@allocation_free
def drop_around(world: World, setup: Setup, state: State, stream: Stream, period: int, seed: int, taken: Ints) -> int:
    """Fill `taken` with strings of the routes near `seed`, after Christiaens and Vanden Berghe. Gives how many."""
    previous, count = NOBODY, 0
    for retailer in world.near[seed]:
        if count == len(taken):
            break
        vehicle = state.vehicle[period, retailer]
        if vehicle != NOBODY and vehicle != previous:
            count += _drop_string(world, setup, state, stream, period, retailer, taken[count:])
            previous = vehicle
    return count


@allocation_free
def drop_route(world: World, setup: Setup, state: State, period: int, vehicle: int, taken: Ints) -> int:
    count = 0
    while state.first[period, vehicle] != NOBODY:
        taken[count] = state.first[period, vehicle]
        unlink(world, setup, state, period, taken[count])
        count += 1
    return count


@allocation_free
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
        sort_in(taken, keys, position, key)
