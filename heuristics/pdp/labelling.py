"""Pricing by labels: the routes whose cost falls furthest below the prizes of their requests.

Sets of requests are bits of one integer. A label's duration is exact within one business period and else a lower
bound, so the routes are a relaxation of the real ones, and a bound made from them holds.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from depotlab.heuristics.compiled import borrowing
from depotlab.heuristics.pdp.fleet import times_matter
from depotlab.heuristics.pdp.network import NOISE, Network, first_start, lag, length
from depotlab.runtime.arrays import Flags, Floats, Ints

MOST_REQUESTS = 62
LABEL = np.dtype(
    [(name, np.float64) for name in ("cost", "time", "busy", "leave_by", "load")]
    + [(name, np.int64) for name in ("node", "aboard", "served", "barred")]
)
"""`cost` is less the prizes, and without the time cost. `barred` holds the requests served or out of reach."""
RUNNING, COMPLETE, OVERFLOWED = range(3)
_SLACK = 10 * NOISE

Labels = NDArray[Any]


class Labelling(NamedTuple):
    """Nodes are the tasks and then the depot. Arrays of one item are counters."""

    net: Network
    least_lag: Floats
    arcs: Flags
    prizes: Floats
    skippable: bool
    """Whether leaving out a delivery never adds time or cost, as under the triangle inequality."""
    exact: bool
    """Without it, a label dominates whatever it has served, which is faster and may lose the best route."""
    labels: Labels
    values: Floats
    """By label: the cost, less prizes, of going home from it; inf if it can't."""
    made: Ints
    heap: Ints
    """The labels to extend, earliest first."""
    waiting: Ints
    settled: Labels
    """By node, the labels that have been extended."""
    settled_count: Ints


@borrowing
def advance(state: Labelling, steps: int) -> int:
    """Extend up to `steps` labels. Returns RUNNING, COMPLETE or OVERFLOWED."""
    net = state.net
    for _ in range(steps):
        if state.waiting[0] == 0:
            return COMPLETE
        index = _pop(state)
        label = state.labels[index]
        node = label["node"]
        if _dominated(state, label):
            continue
        if state.settled_count[node] == state.settled.shape[1] or state.made[0] + net.size >= len(state.labels):
            return OVERFLOWED
        state.settled[node, state.settled_count[node]] = label
        state.settled_count[node] += 1
        if label["served"] and not label["aboard"]:
            state.values[index] = _value_at_home(net, label)
        for request in range(net.size):
            if label["aboard"] >> request & 1:
                _extend(state, label, request + net.size)
            elif not label["barred"] >> request & 1 and label["load"] + net.change[request] <= net.capacity:
                _extend(state, label, request)
    return RUNNING


@borrowing
def _dominated(state: Labelling, label: Any) -> bool:
    """The settled labels are no later than this one."""
    timed, cost, aboard = times_matter(state.net), label["cost"] + NOISE, label["aboard"]
    for place in range(state.settled_count[label["node"]] - 1, -1, -1):
        other = state.settled[label["node"], place]
        if (
            other["cost"] <= cost
            and (other["aboard"] & ~aboard == 0 if state.skippable else other["aboard"] == aboard)
            and (not state.exact or other["barred"] & ~label["barred"] == 0)
            and (not timed or (other["busy"] <= label["busy"] and other["leave_by"] >= label["leave_by"]))
        ):
            return True
    return False


@borrowing
def _value_at_home(net: Network, label: Any) -> float:
    depot = 2 * net.size
    step = lag(net, label["node"], depot)
    end = first_start(net, depot, label["time"] + step)
    duration = max(label["busy"] + step, end - label["leave_by"])
    if end == np.inf or duration > net.max_duration + _SLACK:
        return np.inf
    return float(label["cost"] + net.distance_rate * length(net, label["node"], depot) + net.time_rate * duration)


@borrowing
def _extend(state: Labelling, label: Any, task: int) -> None:
    net, node = state.net, label["node"]
    if not state.arcs[node, task]:
        return
    new, step, bit = state.labels[state.made[0]], lag(net, node, task), 1 << (task % net.size)
    new["node"], new["aboard"], new["served"] = task, label["aboard"] ^ bit, label["served"] | bit
    new["time"], new["busy"] = first_start(net, task, label["time"] + step), label["busy"] + step
    new["leave_by"] = min(label["leave_by"], net.late[task] - new["busy"])
    if new["time"] == np.inf or not _can_deliver(state, new):
        return
    new["load"], new["barred"] = label["load"] + net.change[task], label["barred"] | bit
    new["cost"] = label["cost"] + net.distance_rate * length(net, node, task)
    if task < net.size:
        new["cost"] -= state.prizes[task]
    for request in range(net.size):
        if not new["barred"] >> request & 1 and not _can_visit(state, new, request, request + net.size):
            new["barred"] |= 1 << request
    state.values[state.made[0]] = np.inf
    _push(state, state.made[0])
    state.made[0] += 1


@borrowing
def _can_deliver(state: Labelling, label: Any) -> bool:
    """Whether each request on board, and each two of them, could still be delivered."""
    size = state.net.size
    for one in range(size, 2 * size):
        if label["aboard"] >> (one - size) & 1:
            if not _can_visit(state, label, one, 2 * size):
                return False
            for other in range(size, one):
                if label["aboard"] >> (other - size) & 1 and not (
                    _can_visit(state, label, one, other) or _can_visit(state, label, other, one)
                ):
                    return False
    return True


@borrowing
def _can_visit(state: Labelling, label: Any, first: int, second: int) -> bool:
    """Whether the route could go on to two nodes and then home, by the quickest ways."""
    net, node, time, busy = state.net, label["node"], label["time"], label["busy"]
    for following in (first, second, 2 * net.size):
        step = state.least_lag[node, following]
        node, time, busy = following, max(time + step, net.early[following]), busy + step
        if time > net.late[node] + _SLACK:
            return False
    return bool(max(busy, time - label["leave_by"]) <= net.max_duration + _SLACK)


@borrowing
def _push(state: Labelling, index: int) -> None:
    heap, place, time = state.heap, state.waiting[0], state.labels[index]["time"]
    while place > 0 and state.labels[heap[(place - 1) // 2]]["time"] > time:
        heap[place], place = heap[(place - 1) // 2], (place - 1) // 2
    heap[place] = index
    state.waiting[0] += 1


@borrowing
def _pop(state: Labelling) -> int:
    state.waiting[0] -= 1
    heap, labels, count = state.heap, state.labels, state.waiting[0]
    first, last, place = heap[0], heap[count], 0
    while 2 * place + 1 < count:
        child = 2 * place + 1
        if child + 1 < count and labels[heap[child + 1]]["time"] < labels[heap[child]]["time"]:
            child += 1
        if labels[heap[child]]["time"] >= labels[last]["time"]:
            break
        heap[place], place = heap[child], child
    heap[place] = last
    return int(first)
