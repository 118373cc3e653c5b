"""Forward labelling for the shortest path problem with time windows, capacity, and pickup and delivery.

This is the pricing problem of column generation, which seeks the routes of least reduced cost. A label is a partial
route from the depot. Labels are extended in order of time, and one is dropped if another dominates it or if it can no
longer deliver what it carries (Ropke and Cordeau).

The routes are a relaxation of the real ones, so a bound that is made from them holds. A label's duration is exact
within one business period, and else a lower bound. A label remembers having served an item only while it stays in that
item's neighbourhood. Once it has left, it may serve the item again. These are the ng-routes of Baldacci, Mingozzi and
Roberti.
"""

from typing import Any, NamedTuple

import numpy as np

from depotlab.decomposition.pricing.labels import (
    WORD,
    Labels,
    contains,
    dominated,
    next_slot,
    pop,
    push,
    release,
    store,
)
from depotlab.heuristics.pdp.search_data import RoutingData, first_start
from depotlab.instances.pdp.hours import TIME_MARGIN
from depotlab.runtime.arrays import Flags, Floats, Ints
from depotlab.runtime.jit import allocation_free, inlined

RUNNING, COMPLETE, OVERFLOWED = range(3)
_MOST_DROPPED = 6
"""Dominance looks for labels that lack some of the requests on board, and tries at most this many of those requests."""


class Labelling(NamedTuple):
    """One pricing problem. Its nodes are the tasks and then the depot.

    An item is what a row of the master problem covers. A visit to node k collects the dual of item k.
    """

    data: RoutingData
    paired: bool
    """If true, the items are the requests. Otherwise they are the tasks, and pairing and capacity are relaxed."""
    lag: Floats
    least_lag: Floats
    arc_cost: Floats
    """The cost of each arc, without the cost of the route's duration."""
    arcs: Flags
    duals: Floats
    latest: Floats
    """By node and item: the last start at the node that leaves time to serve the item."""
    neighbours: Ints
    """By node: the items that are tested there for being unreachable, which strengthens dominance."""
    ng_sets: Ints
    """By node: the set of items that a label goes on remembering there."""
    node_keys: Ints
    """Random numbers. A label's hash key is the XOR of its node's and those of its requests on board (Zobrist)."""
    request_keys: Ints
    delivery_triangle: bool
    """Whether leaving out a delivery never adds time or cost: the delivery triangle inequality."""
    most_on_board: int
    labels: Labels
    reduced_costs: Floats
    """By label: the cost less duals of the route that returns to the depot from it; inf if it can't."""
    open_requests: Ints
    """Scratch space for the requests on board the label that is being extended."""
    successors: Ints
    """Scratch space for the tasks that this label may do next."""


@allocation_free
def advance(state: Labelling, steps: int) -> int:
    """Extend up to `steps` labels. Returns RUNNING, COMPLETE or OVERFLOWED."""
    labels, size = state.labels, state.data.size
    for _ in range(steps):
        if labels.waiting[0] == 0:
            return COMPLETE
        if labels.slots_used[0] + 2 * size >= len(labels.records):
            return OVERFLOWED
        index = pop(labels)
        label, count = labels.records[index], _list_on_board(state, index)
        if _is_dominated(state, index, count) or not _can_deliver_each_two(state, label, count):
            release(labels, index)
            continue
        store(labels, index)
        if count == 0 and state.arcs[label["node"], 2 * size]:
            state.reduced_costs[index] = _reduced_cost_of_return(state, label)
        for position in range(_list_successors(state, index, count)):
            _extend(state, index, state.successors[position], count)
    return RUNNING


@inlined
def _list_on_board(state: Labelling, index: int) -> int:
    count = 0
    for request in range(state.data.size if state.paired else 0):
        state.open_requests[count] = request
        count += contains(state.labels.on_board, index, request)
    return count


@inlined
def _list_successors(state: Labelling, index: int, count: int) -> int:
    labels, listed = state.labels, 0
    node, time = labels.records[index]["node"], labels.records[index]["time"]
    for position in range(count):
        state.successors[listed] = state.open_requests[position] + state.data.size
        listed += state.arcs[node, state.successors[listed]]
    for item in range(len(state.duals) if count < state.most_on_board else 0):
        if state.arcs[node, item] and time <= state.latest[node, item]:
            state.successors[listed] = item
            listed += not (contains(labels.forbidden, index, item) or contains(labels.on_board, index, item))
    return listed


@inlined
def _is_dominated(state: Labelling, index: int, count: int) -> bool:
    """Whether a label with the same requests on board dominates this one, or under `delivery_triangle` a subset."""
    droppable = min(count, _MOST_DROPPED) if state.delivery_triangle else 0
    for dropped in range(1 << droppable):
        key = state.labels.records[index]["key"]
        for position in range(droppable):
            key ^= state.request_keys[state.open_requests[position]] * (dropped >> position & 1)
        if dominated(state.labels, index, key, dropped > 0):
            return True
    return False


@inlined
def _reduced_cost_of_return(state: Labelling, label: Any) -> float:
    data, depot = state.data, 2 * state.data.size
    step = state.lag[label["node"], depot]
    end = first_start(data, depot, label["time"] + step)
    duration = max(label["busy"] + step, end - label["latest_departure"])
    if end == np.inf or duration > data.max_duration + TIME_MARGIN:
        return np.inf
    return float(label["cost"] + state.arc_cost[label["node"], depot] + data.time_rate * duration)


@inlined
def _extend(state: Labelling, parent: int, task: int, count: int) -> None:
    """Queue the parent label's extension to a task, unless it is infeasible or dominated."""
    data, labels, index = state.data, state.labels, next_slot(state.labels)
    label, new = labels.records[parent], labels.records[index]
    node, step = label["node"], state.lag[label["node"], task]
    new["load"] = label["load"] + data.change[task] * state.paired
    if task < data.size and new["load"] > data.capacity:
        return
    new["node"], new["parent"] = task, parent
    new["time"], new["busy"] = first_start(data, task, label["time"] + step), label["busy"] + step
    new["latest_departure"] = min(label["latest_departure"], data.late[task] - new["busy"])
    if new["time"] == np.inf or not _can_deliver_each(state, new, count):
        return
    new["cost"] = label["cost"] + state.arc_cost[node, task]
    if task < len(state.duals):
        new["cost"] -= state.duals[task]
    new["key"] = label["key"] ^ state.node_keys[node] ^ state.node_keys[task]
    _update_sets(state, parent, index)
    if not dominated(labels, index, new["key"], False):
        state.reduced_costs[index] = np.inf
        push(labels, index)


@inlined
def _update_sets(state: Labelling, parent: int, index: int) -> None:
    """Work out a new label's forbidden items, requests on board and hash key from its parent's."""
    labels, new = state.labels, state.labels.records[index]
    task, item = new["node"], new["node"] % len(state.duals)
    for word in range(labels.on_board.shape[1]):
        on_board = labels.on_board[index, word] = labels.on_board[parent, word]
        labels.forbidden[index, word] = (labels.forbidden[parent, word] | on_board) & state.ng_sets[task, word]
    labels.forbidden[index, item // WORD] |= 1 << (item % WORD)
    if state.paired:
        labels.on_board[index, item // WORD] ^= 1 << (item % WORD)
        new["key"] ^= state.request_keys[item]
    for position in range(state.neighbours.shape[1] if labels.exact else 0):
        other = state.neighbours[task, position]
        labels.forbidden[index, other // WORD] |= (new["time"] > state.latest[task, other]) << (other % WORD)


@inlined
def _can_deliver_each(state: Labelling, new: Any, count: int) -> bool:
    """Whether a label that has just done a task could still deliver any one request on board, and return."""
    size, task = state.data.size, new["node"]
    for position in range(count):
        delivery = state.open_requests[position] + size
        if delivery != task and not _can_visit(state, new, delivery, 2 * size):
            return False
    return _can_visit(state, new, task + size if task < size else 2 * size, 2 * size)


@inlined
def _can_deliver_each_two(state: Labelling, label: Any, count: int) -> bool:
    """Whether every two requests on board can still be delivered, in one order or the other."""
    for position in range(count):
        for earlier in range(position):
            one, other = state.open_requests[position] + state.data.size, state.open_requests[earlier] + state.data.size
            if not (_can_visit(state, label, one, other) or _can_visit(state, label, other, one)):
                return False
    return True


@inlined
def _can_visit(state: Labelling, label: Any, first: int, second: int) -> bool:
    """Whether the route could go on to two nodes and then to the depot, by the quickest paths."""
    data, node, time, busy = state.data, label["node"], label["time"], label["busy"]
    for following in (first, second, 2 * data.size):
        step = state.least_lag[node, following]
        node, time, busy = following, max(time + step, data.early[following]), busy + step
        if time > data.late[node] + TIME_MARGIN:
            return False
    return bool(max(busy, time - label["latest_departure"]) <= data.max_duration + TIME_MARGIN)
