"""Cheapest insertion of one commodity into a service network, by A* search with labels of cost and time.

A label is extended along an arc either by a new service or by an existing one whose window allows it, and pays for its
flow and for any extra vehicles. The least flow cost to the destination never overestimates the remaining cost, so it
guides the search. Labels at one site are taken in order of cost, and one is dominated unless it arrives earlier than
all before it.
"""

import heapq
from typing import NamedTuple

import numpy as np

from depotlab.heuristics.sndp.evaluation import add_to_services, nearest_open_step, propagate_windows, rebuild, vehicles
from depotlab.heuristics.sndp.search_data import NEVER, SearchData
from depotlab.heuristics.sndp.state import NONE, Solution, Timetable
from depotlab.runtime.jit import allocation_free, kernel

_MOST_EARLY_STARTS = 200


class Label(NamedTuple):
    """A partial path, which reaches a site at a step. `parent` is the index of the label that it extends."""

    site: int
    step: int
    cost: float
    parent: int
    arc: int
    service: int
    """The service of its last leg, or NONE for a new one."""


@kernel
def _origin_labels(data: SearchData, commodity: int) -> list[Label]:
    """A label for leaving at the release and, with soft windows, labels for a sample of earlier steps."""
    ready = max(data.ready[commodity], data.first[commodity])
    labels = [Label(data.origin[commodity], ready, 0.0, NONE, NONE, NONE)]
    stride = 1 + (ready - data.first[commodity]) // _MOST_EARLY_STARTS
    for step in range(data.first[commodity], ready, stride):
        labels.append(Label(data.origin[commodity], step, data.penalty * float(ready - step) ** 2, NONE, NONE, NONE))
    return labels


@kernel
def _cheapest_path(
    data: SearchData, timetable: Timetable, commodity: int, fixed_cost_factor: float, may_share: bool
) -> tuple[list[Label], int]:
    """All labels, and the index of the one that ends the cheapest path, or NONE if there is no path.

    The fixed cost of each extra vehicle is multiplied by `fixed_cost_factor`.
    """
    destination, quantity, allowance = data.destination[commodity], data.quantity[commodity], data.most_allowance
    labels = _origin_labels(data, commodity)
    heap = [(labels[index].cost, index) for index in range(len(labels))]
    heapq.heapify(heap)
    earliest_arrival = np.full(len(data.out_start), NEVER)
    best, best_cost = NONE, np.inf
    while len(heap):
        estimate, index = heapq.heappop(heap)
        label = labels[index]
        if estimate >= best_cost:
            break
        if label.step >= earliest_arrival[label.site]:
            continue
        earliest_arrival[label.site] = label.step
        for position in range(data.out_start[label.site], data.out_start[label.site + 1]):
            arc = data.out_arcs[position]
            head, travel, capacity = data.head[arc], data.travel[arc], data.capacity[arc]
            last = min(data.last[commodity] - data.steps_to[destination, head], earliest_arrival[head] - 1) - travel
            flow_cost = label.cost + quantity * data.unit_cost[arc]
            cost_to_go = quantity * data.cost_to[destination, head]
            if label.step > last or flow_cost + cost_to_go >= best_cost or head == data.origin[commodity]:
                continue
            first_step, service = nearest_open_step(data.next_open, arc, label.step), NONE
            while True:
                departure, load, latest = first_step, 0.0, NEVER
                if service != NONE:
                    departure = max(first_step, timetable.earliest[service])
                    load, latest = timetable.load[service], timetable.latest[service]
                if departure <= min(last, latest):
                    extra = vehicles(load + quantity, capacity, allowance) - vehicles(load, capacity, allowance)
                    cost = flow_cost + fixed_cost_factor * data.fixed_cost[arc] * extra
                    late = max(departure + travel + data.steps_to[destination, head] - data.due[commodity], 0.0)
                    estimate = cost + cost_to_go + data.penalty * late * late
                    if estimate < best_cost:
                        labels.append(Label(head, departure + travel, cost, index, arc, service))
                        if head == destination:
                            best, best_cost = len(labels) - 1, estimate
                        else:
                            heapq.heappush(heap, (cost + cost_to_go, len(labels) - 1))
                service = timetable.first_on_arc[arc] if service == NONE else timetable.next_on_arc[service]
                if service == NONE or not may_share:
                    break
    return labels, best


@allocation_free
def _unused_service(solution: Solution, timetable: Timetable, after: int) -> int:
    """The first number above `after` that no service in use has."""
    service = after + 1
    while service < solution.service_limit[0] and timetable.commodities_on[service]:
        service += 1
    timetable.commodities_on[service] = 0
    solution.service_limit[0] = max(solution.service_limit[0], service + 1)
    return service


@kernel
def _add_cheapest_path(
    data: SearchData,
    solution: Solution,
    timetable: Timetable,
    commodity: int,
    fixed_cost_factor: float,
    may_share: bool,
) -> bool:
    """Give a commodity its cheapest path, if it has any. Returns False if that makes the solution infeasible."""
    labels, end = _cheapest_path(data, timetable, commodity, fixed_cost_factor, may_share)
    if end == NONE:
        return True
    leg_count, label = 0, labels[end]
    while label.parent != NONE:
        leg_count, label = leg_count + 1, labels[label.parent]
    if leg_count > solution.service.shape[1]:
        return False
    solution.leg_count[commodity] = leg_count
    solution.ready[commodity], solution.due[commodity] = label.step, max(data.due[commodity], labels[end].step)
    label, new_service = labels[end], NONE
    for leg in range(leg_count - 1, -1, -1):
        service = label.service
        if service == NONE:
            service = new_service = _unused_service(solution, timetable, new_service)
            solution.arc[service] = label.arc
        solution.service[commodity, leg] = service
        label = labels[label.parent]
    add_to_services(data, solution, timetable, commodity)
    return propagate_windows(data, solution, timetable)


@kernel
def insert(
    data: SearchData, solution: Solution, timetable: Timetable, commodity: int, fixed_cost_factor: float
) -> bool:
    """Route a commodity that has no path. Returns False if it can't arrive at all.

    The A* search checks each service's window on its own. Two services may be linked through other commodities, so that
    the path can't use both. The commodity is then routed again, on new services only.
    """
    for may_share in (True, False):
        if _add_cheapest_path(data, solution, timetable, commodity, fixed_cost_factor, may_share):
            break
        solution.leg_count[commodity] = 0
        rebuild(data, solution, timetable)
    return bool(solution.leg_count[commodity] > 0)
