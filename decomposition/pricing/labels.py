"""The labels of a labelling algorithm: a binary heap of the unprocessed ones, and a hash table for dominance tests.

A label dominates another at its node if it is no later, costs no more, forbids no more items and carries the same
requests or fewer, since it can then follow any completion of the other. Where duration matters, it must also have been
busy no longer and be free to depart as late. A processed label is stored under its node and its requests on board, so
the labels that could dominate a new one are found by looking up subsets. A set is a row of 64-bit words.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import inlined

WORD, NONE = 64, -1
LABEL = np.dtype(
    [(name, np.float64) for name in ("cost", "time", "busy", "latest_departure", "load")]
    + [(name, np.int32) for name in ("node", "parent", "next", "key")]
)
"""`cost` is the cost less duals, without the cost of the duration.

`time` is the earliest start at `node`, and `busy` the minutes so far without waiting. `next` links the labels of a
bucket, or the slots that are free again.
"""


class Labels(NamedTuple):
    """A pool of labels. Arrays of one item hold numbers that kernels change."""

    records: NDArray[Any]
    on_board: Ints
    """By label: the set of requests that it has picked up and not delivered."""
    forbidden: Ints
    """By label: the set of items that it remembers having served, or can no longer reach."""
    slots_used: Ints
    free: Ints
    """The first of the slots that are free again."""
    heap: NDArray[np.int32]
    """The labels to extend, earliest first."""
    heap_times: Floats
    waiting: Ints
    """The number of labels in the heap."""
    buckets: NDArray[np.int32]
    """The first label of each bucket of the hash table. Their number is a power of two."""
    timed: bool
    """Whether a route's duration matters."""
    exact: bool
    """If false, dominance ignores the forbidden items, which is faster and may lose the best route."""
    cost_tolerance: float
    """Dominance treats two costs as equal if they differ by no more than this."""


@inlined
def contains(sets: Ints, row: int, item: int) -> bool:
    return bool(sets[row, item // WORD] >> (item % WORD) & 1)


@inlined
def dominated(labels: Labels, index: int, key: int, subset: bool) -> bool:
    """Whether a label in the bucket of `key` dominates this one. It may carry fewer requests only if `subset`."""
    other = labels.buckets[key & (len(labels.buckets) - 1)]
    while other != NONE:
        if _dominates(labels, other, index, subset):
            return True
        other = labels.records[other]["next"]
    return False


@inlined
def store(labels: Labels, index: int) -> None:
    """Put the earliest label into the hash table, and drop those in its bucket that it dominates from now on."""
    records = labels.records
    bucket, last = records[index]["key"] & (len(labels.buckets) - 1), index
    other, labels.buckets[bucket] = labels.buckets[bucket], index
    while other != NONE:
        if not _dominates(labels, index, other, False):
            records[last]["next"], last = other, other
        other = records[other]["next"]
    records[last]["next"] = NONE


@inlined
def _dominates(labels: Labels, one: int, other: int, subset: bool) -> bool:
    """Test dominance. Times are not compared, since a stored label is no later than any that is yet to be tested."""
    better, worse = labels.records[one], labels.records[other]
    if better["cost"] > worse["cost"] + labels.cost_tolerance or better["node"] != worse["node"]:
        return False
    if labels.timed and (better["busy"] > worse["busy"] or better["latest_departure"] < worse["latest_departure"]):
        return False
    for word in range(labels.on_board.shape[1]):
        if labels.exact and labels.forbidden[one, word] & ~labels.forbidden[other, word]:
            return False
        carried, compared = labels.on_board[one, word], labels.on_board[other, word]
        if carried & ~compared if subset else carried != compared:
            return False
    return True


@inlined
def next_slot(labels: Labels) -> int:
    """The slot in which a new label is written. It stays free until the label is pushed."""
    return int(labels.slots_used[0] if labels.free[0] == NONE else labels.free[0])


@inlined
def release(labels: Labels, index: int) -> None:
    labels.records[index]["next"], labels.free[0] = labels.free[0], index


@inlined
def push(labels: Labels, index: int) -> None:
    if index == labels.slots_used[0]:
        labels.slots_used[0] += 1
    else:
        labels.free[0] = labels.records[index]["next"]
    heap, times, position, time = labels.heap, labels.heap_times, labels.waiting[0], labels.records[index]["time"]
    while position > 0 and times[(position - 1) // 2] > time:
        above = (position - 1) // 2
        heap[position], times[position], position = heap[above], times[above], above
    heap[position], times[position] = index, time
    labels.waiting[0] += 1


@inlined
def pop(labels: Labels) -> int:
    labels.waiting[0] -= 1
    heap, times, count = labels.heap, labels.heap_times, labels.waiting[0]
    first, position = heap[0], 0
    while 2 * position + 1 < count:
        child = 2 * position + 1
        if child + 1 < count and times[child + 1] < times[child]:
            child += 1
        if times[child] >= times[count]:
            break
        heap[position], times[position], position = heap[child], times[child], child
    heap[position], times[position] = heap[count], times[count]
    return int(first)
