"""The labels of a pricing run: a heap of those that wait, and a hash table of those that may dominate others.

A set of items is a row of 64-bit words. A label is filed under its node and the requests on board, so the labels that
could dominate it are found by looking up the subsets of its load.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import inlined

WORD, NONE = 64, -1
LABEL = np.dtype(
    [(name, np.float64) for name in ("cost", "time", "busy", "leave_by", "load")]
    + [(name, np.int32) for name in ("node", "parent", "next", "key")]
)
"""`cost` is less the prizes, and without the time cost. `next` links a bucket, or the slots that are free again."""


class Labels(NamedTuple):
    """Arrays of one item are counters."""

    records: NDArray[Any]
    aboard: Ints
    barred: Ints
    """The items that a label remembers having served, or can no longer reach."""
    made: Ints
    free: Ints
    heap: NDArray[np.int32]
    """The labels to extend, earliest first."""
    heap_times: Floats
    waiting: Ints
    buckets: NDArray[np.int32]
    """A power of two of them."""
    timed: bool
    """Whether a route's duration matters."""
    exact: bool
    """Without it, a label dominates whatever it has served, which is faster and may lose the best route."""
    same_cost: float
    """Costs this near each other differ by rounding alone."""


@inlined
def holds(sets: Ints, row: int, item: int) -> bool:
    return bool(sets[row, item // WORD] >> (item % WORD) & 1)


@inlined
def dominated(labels: Labels, index: int, key: int, lighter: bool) -> bool:
    """Whether a label in the bucket of `key` is as good as this one. It may carry less only if `lighter`."""
    other = labels.buckets[key & (len(labels.buckets) - 1)]
    while other != NONE:
        if _dominates(labels, other, index, lighter):
            return True
        other = labels.records[other]["next"]
    return False


@inlined
def settle(labels: Labels, index: int) -> None:
    """File the earliest label, in place of those in its bucket that it makes needless."""
    records = labels.records
    bucket, last = records[index]["key"] & (len(labels.buckets) - 1), index
    other, labels.buckets[bucket] = labels.buckets[bucket], index
    while other != NONE:
        if not _dominates(labels, index, other, False):
            records[last]["next"], last = other, other
        other = records[other]["next"]
    records[last]["next"] = NONE


@inlined
def _dominates(labels: Labels, one: int, other: int, lighter: bool) -> bool:
    """Time is left out: a settled label is no later than any that is yet to be judged."""
    better, worse = labels.records[one], labels.records[other]
    if better["cost"] > worse["cost"] + labels.same_cost or better["node"] != worse["node"]:
        return False
    if labels.timed and (better["busy"] > worse["busy"] or better["leave_by"] < worse["leave_by"]):
        return False
    for word in range(labels.aboard.shape[1]):
        if labels.exact and labels.barred[one, word] & ~labels.barred[other, word]:
            return False
        carried, compared = labels.aboard[one, word], labels.aboard[other, word]
        if carried & ~compared if lighter else carried != compared:
            return False
    return True


@inlined
def next_slot(labels: Labels) -> int:
    """Where a new label is drafted. The slot stays free until it is pushed."""
    return int(labels.made[0] if labels.free[0] == NONE else labels.free[0])


@inlined
def release(labels: Labels, index: int) -> None:
    labels.records[index]["next"], labels.free[0] = labels.free[0], index


@inlined
def push(labels: Labels, index: int) -> None:
    if index == labels.made[0]:
        labels.made[0] += 1
    else:
        labels.free[0] = labels.records[index]["next"]
    heap, times, place, time = labels.heap, labels.heap_times, labels.waiting[0], labels.records[index]["time"]
    while place > 0 and times[(place - 1) // 2] > time:
        above = (place - 1) // 2
        heap[place], times[place], place = heap[above], times[above], above
    heap[place], times[place] = index, time
    labels.waiting[0] += 1


@inlined
def pop(labels: Labels) -> int:
    labels.waiting[0] -= 1
    heap, times, count = labels.heap, labels.heap_times, labels.waiting[0]
    first, place = heap[0], 0
    while 2 * place + 1 < count:
        child = 2 * place + 1
        if child + 1 < count and times[child + 1] < times[child]:
            child += 1
        if times[child] >= times[count]:
            break
        heap[place], times[place], place = heap[child], times[child], child
    heap[place], times[place] = heap[count], times[count]
    return int(first)
