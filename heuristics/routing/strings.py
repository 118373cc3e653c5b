"""The string removal of SISR (Christiaens and Vanden Berghe, 2020), for routes that are linked lists.

A string is a run of consecutive stops of one route. Removing strings from neighbouring routes leaves slack in both
capacity and space, which greedy insertion can then use. A split string spares some stops in its middle.
"""

from depotlab.heuristics.engine.randomness import Stream, below, uniform
from depotlab.runtime.arrays import Ints
from depotlab.runtime.jit import allocation_free


@allocation_free
def choose_string(
    before: Ints, after: Ints, stops: int, seed: int, length: int, split_chance: float, stream: Stream, chosen: Ints
) -> int:
    """Write up to `length` stops of a string around `seed` into `chosen`, in route order, and return how many.

    `before` and `after` link the routes. The nodes from 0 to `stops` - 1 are stops, and any other ends a route.
    """
    ahead, behind = _stops_beyond(after, stops, seed), _stops_beyond(before, stops, seed)
    size = ahead + behind + 1
    length, spared = min(length, size), 0
    if 1 < length < size and uniform(stream) < split_chance:
        spared = 1 + below(stream, size - length)
    span = length + spared
    least = max(span - 1 - ahead, 0)
    node = seed
    for _ in range(least + below(stream, min(behind, span - 1) - least + 1)):
        node = before[node]
    gap, count = 1 + below(stream, length - 1), 0
    for position in range(span):
        if not gap <= position < gap + spared:
            chosen[count], count = node, count + 1
        node = after[node]
    return count


@allocation_free
def _stops_beyond(links: Ints, stops: int, node: int) -> int:
    count = 0
    while 0 <= links[node] < stops:
        node, count = links[node], count + 1
    return count
