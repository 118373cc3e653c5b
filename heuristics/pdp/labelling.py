"""Pricing by labels: the routes whose cost falls furthest below the prizes of their items.

The routes are a relaxation of the real ones, so a bound made from them holds. A label's duration is exact within one
business period and else a lower bound. It remembers an item only while it stays near it, and may then serve it again
(the ng-routes of Baldacci, Mingozzi and Roberti).
"""

from typing import Any, NamedTuple

import numpy as np

from depotlab.heuristics.pdp.labels import WORD, Labels, dominated, holds, next_slot, pop, push, release, settle
from depotlab.heuristics.pdp.network import Network, first_start
from depotlab.instances.pdp.hours import SLACK
from depotlab.runtime.arrays import Flags, Floats, Ints
from depotlab.runtime.jit import allocation_free, inlined

RUNNING, COMPLETE, OVERFLOWED = range(3)
_MOST_DROPPED = 6
"""Dominance tries the subsets of this many of the requests on board."""


class Labelling(NamedTuple):
    """Nodes are the tasks and then the depot. Item k is won at node k."""

    net: Network
    paired: bool
    """If so, the items are the requests. Otherwise they are the tasks, and no route minds what it has on board."""
    lag: Floats
    least_lag: Floats
    arc_cost: Floats
    """Without the time cost."""
    arcs: Flags
    prizes: Floats
    latest: Floats
    """By node and item: the last start at the node that leaves time to serve the item."""
    near: Ints
    """By node: the items whose reach is watched there."""
    remembered: Ints
    """By node: the set of items that stay barred there."""
    node_keys: Ints
    request_keys: Ints
    skippable: bool
    """Whether leaving out a delivery never adds time or cost, as under the triangle inequality."""
    most_aboard: int
    labels: Labels
    values: Floats
    """By label: the cost, less prizes, of going home from it; inf if it can't."""
    load: Ints
    """Scratch: the requests on board the label that is being extended."""
    successors: Ints
    """Scratch: the tasks that it may do next."""


@allocation_free
def advance(state: Labelling, steps: int) -> int:
    """Extend up to `steps` labels. Returns RUNNING, COMPLETE or OVERFLOWED."""
    labels, size = state.labels, state.net.size
    for _ in range(steps):
        if labels.waiting[0] == 0:
            return COMPLETE
        if labels.made[0] + 2 * size >= len(labels.records):
            return OVERFLOWED
        index = pop(labels)
        label, count = labels.records[index], _list_load(state, index)
        if _outdone(state, index, count) or not _can_deliver_each_two(state, label, count):
            release(labels, index)
            continue
        settle(labels, index)
        if count == 0 and state.arcs[label["node"], 2 * size]:
            state.values[index] = _value_at_home(state, label)
        for place in range(_list_successors(state, index, count)):
            _extend(state, index, state.successors[place], count)
    return RUNNING


@inlined
def _list_load(state: Labelling, index: int) -> int:
    count = 0
    for request in range(state.net.size if state.paired else 0):
        state.load[count] = request
        count += holds(state.labels.aboard, index, request)
    return count


@inlined
def _list_successors(state: Labelling, index: int, count: int) -> int:
    labels, listed = state.labels, 0
    node, time = labels.records[index]["node"], labels.records[index]["time"]
    for place in range(count):
        state.successors[listed] = state.load[place] + state.net.size
        listed += state.arcs[node, state.successors[listed]]
    for item in range(len(state.prizes) if count < state.most_aboard else 0):
        if state.arcs[node, item] and time <= state.latest[node, item]:
            state.successors[listed] = item
            listed += not (holds(labels.barred, index, item) or holds(labels.aboard, index, item))
    return listed


@inlined
def _outdone(state: Labelling, index: int, count: int) -> bool:
    """Whether a label with the same load, or where that is sound a part of it, dominates this one."""
    droppable = min(count, _MOST_DROPPED) if state.skippable else 0
    for dropped in range(1 << droppable):
        key = state.labels.records[index]["key"]
        for place in range(droppable):
            key ^= state.request_keys[state.load[place]] * (dropped >> place & 1)
        if dominated(state.labels, index, key, dropped > 0):
            return True
    return False


@inlined
def _value_at_home(state: Labelling, label: Any) -> float:
    net, depot = state.net, 2 * state.net.size
    step = state.lag[label["node"], depot]
    end = first_start(net, depot, label["time"] + step)
    duration = max(label["busy"] + step, end - label["leave_by"])
    if end == np.inf or duration > net.max_duration + SLACK:
        return np.inf
    return float(label["cost"] + state.arc_cost[label["node"], depot] + net.time_rate * duration)


@inlined
def _extend(state: Labelling, parent: int, task: int, count: int) -> None:
    net, labels, index = state.net, state.labels, next_slot(state.labels)
    label, new = labels.records[parent], labels.records[index]
    node, step = label["node"], state.lag[label["node"], task]
    new["load"] = label["load"] + net.change[task] * state.paired
    if task < net.size and new["load"] > net.capacity:
        return
    new["node"], new["parent"] = task, parent
    new["time"], new["busy"] = first_start(net, task, label["time"] + step), label["busy"] + step
    new["leave_by"] = min(label["leave_by"], net.late[task] - new["busy"])
    if new["time"] == np.inf or not _can_deliver_each(state, new, count):
        return
    new["cost"] = label["cost"] + state.arc_cost[node, task]
    if task < len(state.prizes):
        new["cost"] -= state.prizes[task]
    new["key"] = label["key"] ^ state.node_keys[node] ^ state.node_keys[task]
    _carry_over(state, parent, index)
    if not dominated(labels, index, new["key"], False):
        state.values[index] = np.inf
        push(labels, index)


@inlined
def _carry_over(state: Labelling, parent: int, index: int) -> None:
    """Give a new label its sets."""
    labels, new = state.labels, state.labels.records[index]
    task, item = new["node"], new["node"] % len(state.prizes)
    for word in range(labels.aboard.shape[1]):
        aboard = labels.aboard[index, word] = labels.aboard[parent, word]
        labels.barred[index, word] = (labels.barred[parent, word] | aboard) & state.remembered[task, word]
    labels.barred[index, item // WORD] |= 1 << (item % WORD)
    if state.paired:
        labels.aboard[index, item // WORD] ^= 1 << (item % WORD)
        new["key"] ^= state.request_keys[item]
    for place in range(state.near.shape[1] if labels.exact else 0):
        other = state.near[task, place]
        labels.barred[index, other // WORD] |= (new["time"] > state.latest[task, other]) << (other % WORD)


@inlined
def _can_deliver_each(state: Labelling, new: Any, count: int) -> bool:
    """Whether a label that has just done a task could still deliver any one request on board, and get home."""
    size, task = state.net.size, new["node"]
    for place in range(count):
        delivery = state.load[place] + size
        if delivery != task and not _can_visit(state, new, delivery, 2 * size):
            return False
    return _can_visit(state, new, task + size if task < size else 2 * size, 2 * size)


@inlined
def _can_deliver_each_two(state: Labelling, label: Any, count: int) -> bool:
    for place in range(count):
        for earlier in range(place):
            one, other = state.load[place] + state.net.size, state.load[earlier] + state.net.size
            if not (_can_visit(state, label, one, other) or _can_visit(state, label, other, one)):
                return False
    return True


@inlined
def _can_visit(state: Labelling, label: Any, first: int, second: int) -> bool:
    """Whether the route could go on to two nodes and then home, by the quickest ways."""
    net, node, time, busy = state.net, label["node"], label["time"], label["busy"]
    for following in (first, second, 2 * net.size):
        step = state.least_lag[node, following]
        node, time, busy = following, max(time + step, net.early[following]), busy + step
        if time > net.late[node] + SLACK:
            return False
    return bool(max(busy, time - label["leave_by"]) <= net.max_duration + SLACK)
