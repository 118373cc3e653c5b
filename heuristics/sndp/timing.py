"""Loads, costs, and the range of times in which each service may leave."""

import numpy as np

from depotlab.heuristics.sndp.state import NEVER, NONE, Net, Routing, Timetable
from depotlab.instances.tolerances import ROUND_OFF
from depotlab.runtime.arrays import Ints
from depotlab.runtime.jit import allocation_free


@allocation_free
def opening(table: Ints, arc: int, step: int) -> int:
    """The nearest step at which an arc may be left, by `next_open` or `last_open`."""
    if table.shape[1] == 0 or step < 0:
        return step
    return int(table[arc, min(step, table.shape[1] - 1)])


@allocation_free
def vehicles(load: float, capacity: float, most_allowance: float) -> float:
    """`tolerances.vehicles_for`, for kernels."""
    return float(np.ceil((load - min(ROUND_OFF * load, most_allowance)) / capacity))


@allocation_free
def open_service(timetable: Timetable, service: int, arc: int) -> None:
    timetable.earliest[service], timetable.latest[service] = 0, NEVER
    timetable.next_on_arc[service] = timetable.first_on_arc[arc]
    timetable.first_on_arc[arc] = service


@allocation_free
def board(net: Net, routing: Routing, timetable: Timetable, commodity: int) -> None:
    for leg in range(routing.legs[commodity]):
        service = routing.rides[commodity, leg]
        if timetable.riders[service] == 0:
            timetable.load[service] = 0.0
            open_service(timetable, service, routing.arc[service])
        timetable.riders[service] += 1
        timetable.load[service] += net.quantity[commodity]


@allocation_free
def narrow(net: Net, routing: Routing, timetable: Timetable) -> bool:
    """Narrow the ranges until every rider makes every connection. False if that leaves a service no time."""
    earliest, latest, changed = timetable.earliest, timetable.latest, True
    while changed:
        changed = False
        for commodity in range(len(routing.legs)):
            now, by = routing.ready[commodity], routing.due[commodity]
            for leg in range(routing.legs[commodity]):
                service = routing.rides[commodity, leg]
                arc = routing.arc[service]
                now = opening(net.next_open, arc, now)
                if now > earliest[service]:
                    earliest[service], changed = now, True
                now = earliest[service] + net.travel[arc]
            for leg in range(routing.legs[commodity] - 1, -1, -1):
                service = routing.rides[commodity, leg]
                arc = routing.arc[service]
                by = opening(net.last_open, arc, by - net.travel[arc])
                if by < latest[service]:
                    latest[service], changed = by, True
                by = latest[service]
                if by < earliest[service]:
                    return False
    return True


@allocation_free
def rebuild(net: Net, routing: Routing, timetable: Timetable) -> bool:
    for arc in range(len(net.head)):
        timetable.first_on_arc[arc] = NONE
    for service in range(routing.top[0]):
        timetable.riders[service] = 0
    for commodity in range(len(routing.legs)):
        board(net, routing, timetable, commodity)
    return narrow(net, routing, timetable)


@allocation_free
def total_cost(net: Net, routing: Routing, timetable: Timetable) -> float:
    cost = 0.0
    for service in range(routing.top[0]):
        if timetable.riders[service]:
            arc, load = routing.arc[service], timetable.load[service]
            needed = vehicles(load, net.capacity[arc], net.most_allowance)
            cost += net.fixed_cost[arc] * needed + net.unit_cost[arc] * load
    for k in range(len(routing.legs)):
        cost += net.penalty * (float(net.ready[k] - routing.ready[k]) ** 2 + float(routing.due[k] - net.due[k]) ** 2)
    return cost


@allocation_free
def copy_routing(source: Routing, target: Routing) -> None:
    for commodity in range(len(source.legs)):
        target.legs[commodity] = source.legs[commodity]
        target.ready[commodity], target.due[commodity] = source.ready[commodity], source.due[commodity]
        for leg in range(source.legs[commodity]):
            target.rides[commodity, leg] = source.rides[commodity, leg]
    for service in range(source.top[0]):
        target.arc[service] = source.arc[service]
    target.top[0] = max(source.top[0], target.top[0])
