"""First-improvement local search on one tour, with the 2-opt and Or-opt neighbourhoods.

A 2-opt move reverses a string of consecutive stops, and an Or-opt move puts a string of up to three elsewhere in the
tour. A reversed string is measured in its new direction, so distances need not be symmetric.
"""

from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free

_LONGEST_STRING = 3
_NOISE = 1e-9
"""A move must save this share of the length that it replaces, so that round-off can't make the search cycle."""


@allocation_free
def improve_tour(distance: Floats, depot: int, stops: Ints) -> float:
    """Apply 2-opt and Or-opt moves in place until none helps, and return the saving."""
    saved = 0.0
    while True:
        gain = _two_opt(distance, depot, stops) + _or_opt(distance, depot, stops)
        if gain == 0:
            return saved
        saved += gain


@allocation_free
def _reverse(stops: Ints, first: int, last: int) -> None:
    while first < last:
        stops[first], stops[last] = stops[last], stops[first]
        first, last = first + 1, last - 1


@allocation_free
def _two_opt(distance: Floats, depot: int, stops: Ints) -> float:
    saved = 0.0
    for first in range(len(stops) - 1):
        before = stops[first - 1] if first else depot
        forward = backward = 0.0
        for last in range(first + 1, len(stops)):
            forward += distance[stops[last - 1], stops[last]]
            backward += distance[stops[last], stops[last - 1]]
            after = stops[last + 1] if last + 1 < len(stops) else depot
            old = distance[before, stops[first]] + forward + distance[stops[last], after]
            gain = old - distance[before, stops[last]] - backward - distance[stops[first], after]
            if gain > _NOISE * old:
                _reverse(stops, first, last)
                saved += gain
                break
    return saved


@allocation_free
def _or_opt(distance: Floats, depot: int, stops: Ints) -> float:
    saved, size = 0.0, len(stops)
    for first in range(size):
        for last in range(first, min(first + _LONGEST_STRING, size)):
            head, tail = stops[first], stops[last]
            before, after = stops[first - 1] if first else depot, stops[last + 1] if last + 1 < size else depot
            removed, shortcut = distance[before, head] + distance[tail, after], distance[before, after]
            for position in range(size + 1):
                if first <= position <= last + 1:
                    continue
                left, right = stops[position - 1] if position else depot, stops[position] if position < size else depot
                old = removed + distance[left, right]
                gain = old - shortcut - distance[left, head] - distance[tail, right]
                if gain > _NOISE * old:
                    # Three reversals exchange the string with the stops that it passes.
                    low, middle, high = (position, first, last) if position < first else (first, last + 1, position - 1)
                    _reverse(stops, low, middle - 1)
                    _reverse(stops, middle, high)
                    _reverse(stops, low, high)
                    saved += gain
                    break
    return saved
