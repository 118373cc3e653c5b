"""Shortening one tour by reordering its stops. Legs need not be symmetric."""

from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free

_LONGEST_SHIFT = 3
_NOISE = 1e-9


@allocation_free
def improve_tour(leg: Floats, home: int, stops: Ints) -> float:
    """Apply 2-opt and Or-opt moves in place until none helps, and return the saving."""
    saved = 0.0
    while True:
        gain = _reverse_strings(leg, home, stops) + _shift_strings(leg, home, stops)
        if gain == 0:
            return saved
        saved += gain


@allocation_free
def _reverse(stops: Ints, first: int, last: int) -> None:
    while first < last:
        stops[first], stops[last] = stops[last], stops[first]
        first, last = first + 1, last - 1


@allocation_free
def _reverse_strings(leg: Floats, home: int, stops: Ints) -> float:
    saved = 0.0
    for first in range(len(stops) - 1):
        before = stops[first - 1] if first else home
        forward = backward = 0.0
        for last in range(first + 1, len(stops)):
            forward += leg[stops[last - 1], stops[last]]
            backward += leg[stops[last], stops[last - 1]]
            after = stops[last + 1] if last + 1 < len(stops) else home
            old = leg[before, stops[first]] + forward + leg[stops[last], after]
            gain = old - leg[before, stops[last]] - backward - leg[stops[first], after]
            if gain > _NOISE * old:
                _reverse(stops, first, last)
                saved += gain
                break
    return saved


@allocation_free
def _shift_strings(leg: Floats, home: int, stops: Ints) -> float:
    saved, size = 0.0, len(stops)
    for first in range(size):
        for last in range(first, min(first + _LONGEST_SHIFT, size)):
            head, tail = stops[first], stops[last]
            before, after = stops[first - 1] if first else home, stops[last + 1] if last + 1 < size else home
            cut, bridge = leg[before, head] + leg[tail, after], leg[before, after]
            for place in range(size + 1):
                if first <= place <= last + 1:
                    continue
                left, right = stops[place - 1] if place else home, stops[place] if place < size else home
                old = cut + leg[left, right]
                gain = old - bridge - leg[left, head] - leg[tail, right]
                if gain > _NOISE * old:
                    low, middle, high = (place, first, last) if place < first else (first, last + 1, place - 1)
                    _reverse(stops, low, middle - 1)
                    _reverse(stops, middle, high)
                    _reverse(stops, low, high)
                    saved += gain
                    break
    return saved
