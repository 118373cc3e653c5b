"""One commodity's cheapest timed path, given the services that the others use: A* over cost and time."""

import heapq
from typing import NamedTuple

import numpy as np

from depotlab.heuristics.sndp.state import NEVER, NONE, Net, Routing, Timetable
from depotlab.heuristics.sndp.timing import board, narrow, opening, rebuild, vehicles
from depotlab.runtime.jit import allocation_free, kernel

_MOST_EARLY_STARTS = 200


class Label(NamedTuple):
    site: int
    step: int
    cost: float
    parent: int
    arc: int
    service: int
    """NONE for a new one."""


@kernel
def _starts(net: Net, commodity: int) -> list[Label]:
    """Leaving on time, and under soft windows a choice of earlier steps."""
    ready = max(net.ready[commodity], net.first[commodity])
    labels = [Label(net.origin[commodity], ready, 0.0, NONE, NONE, NONE)]
    stride = 1 + (ready - net.first[commodity]) // _MOST_EARLY_STARTS
    for step in range(net.first[commodity], ready, stride):
        labels.append(Label(net.origin[commodity], step, net.penalty * float(ready - step) ** 2, NONE, NONE, NONE))
    return labels


@kernel
def _cheapest(net: Net, timetable: Timetable, commodity: int, weight: float, share: bool) -> tuple[list[Label], int]:
    """The labels, and the one that ends the path. A new vehicle counts `weight` times its cost."""
    goal, quantity, allowance = net.destination[commodity], net.quantity[commodity], net.most_allowance
    labels = _starts(net, commodity)
    heap = [(labels[index].cost, index) for index in range(len(labels))]
    heapq.heapify(heap)
    reached = np.full(len(net.out_start), NEVER)
    best, best_cost = NONE, np.inf
    while len(heap):
        estimate, index = heapq.heappop(heap)
        label = labels[index]
        if estimate >= best_cost:
            break
        if label.step >= reached[label.site]:
            continue
        reached[label.site] = label.step
        for position in range(net.out_start[label.site], net.out_start[label.site + 1]):
            arc = net.out_arcs[position]
            head, travel, room = net.head[arc], net.travel[arc], net.capacity[arc]
            last = min(net.last[commodity] - net.steps_to[goal, head], reached[head] - 1) - travel
            carried, ahead = label.cost + quantity * net.unit_cost[arc], quantity * net.cost_to[goal, head]
            if label.step > last or carried + ahead >= best_cost or head == net.origin[commodity]:
                continue
            soonest, service = opening(net.next_open, arc, label.step), NONE
            while True:
                leave, load, latest = soonest, 0.0, NEVER
                if service != NONE:
                    leave = max(soonest, timetable.earliest[service])
                    load, latest = timetable.load[service], timetable.latest[service]
                if leave <= min(last, latest):
                    more = vehicles(load + quantity, room, allowance) - vehicles(load, room, allowance)
                    cost = carried + weight * net.fixed_cost[arc] * more
                    late = max(leave + travel + net.steps_to[goal, head] - net.due[commodity], 0.0)
                    estimate = cost + ahead + net.penalty * late * late
                    if estimate < best_cost:
                        labels.append(Label(head, leave + travel, cost, index, arc, service))
                        if head == goal:
                            best, best_cost = len(labels) - 1, estimate
                        else:
                            heapq.heappush(heap, (cost + ahead, len(labels) - 1))
                service = timetable.first_on_arc[arc] if service == NONE else timetable.next_on_arc[service]
                if service == NONE or not share:
                    break
    return labels, best


@allocation_free
def _free_service(routing: Routing, timetable: Timetable, after: int) -> int:
    service = after + 1
    while service < routing.top[0] and timetable.riders[service]:
        service += 1
    timetable.riders[service] = 0
    routing.top[0] = max(routing.top[0], service + 1)
    return service


@kernel
def _ride(net: Net, routing: Routing, timetable: Timetable, commodity: int, weight: float, share: bool) -> bool:
    labels, end = _cheapest(net, timetable, commodity, weight, share)
    if end == NONE:
        return True
    legs, label = 0, labels[end]
    while label.parent != NONE:
        legs, label = legs + 1, labels[label.parent]
    if legs > routing.rides.shape[1]:
        return False
    routing.legs[commodity] = legs
    routing.ready[commodity], routing.due[commodity] = label.step, max(net.due[commodity], labels[end].step)
    label, fresh = labels[end], NONE
    for leg in range(legs - 1, -1, -1):
        service = label.service
        if service == NONE:
            service = fresh = _free_service(routing, timetable, fresh)
            routing.arc[service] = label.arc
        routing.rides[commodity, leg] = service
        label = labels[label.parent]
    board(net, routing, timetable, commodity)
    return narrow(net, routing, timetable)


@kernel
def insert(net: Net, routing: Routing, timetable: Timetable, commodity: int, weight: float) -> bool:
    """Route a commodity that has no path. False if it can't arrive at all.

    Two services that each have time for it may depend on each other and not have time together: it then goes alone.
    """
    for share in (True, False):
        if _ride(net, routing, timetable, commodity, weight, share):
            break
        routing.legs[commodity] = 0
        rebuild(net, routing, timetable)
    return bool(routing.legs[commodity] > 0)
