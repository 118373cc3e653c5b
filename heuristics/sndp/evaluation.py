"""The evaluation of a solution: the loads of its services, their departure windows, and its cost.

A commodity must arrive by one service before it leaves by the next. These precedence constraints are propagated
forwards from the releases and backwards from the deadlines until no window changes. If no window is then empty, letting
every service leave at its earliest step is a feasible schedule.
"""

import numpy as np

from depotlab.heuristics.sndp.search_data import NEVER, SearchData
from depotlab.heuristics.sndp.state import NONE, Solution, Timetable
from depotlab.instances.tolerances import ROUND_OFF
from depotlab.runtime.arrays import Ints
from depotlab.runtime.jit import allocation_free


@allocation_free
def nearest_open_step(table: Ints, arc: int, step: int) -> int:
    """The nearest step at which a vehicle may leave on an arc: later with `next_open`, or earlier with `last_open`."""
    if table.shape[1] == 0 or step < 0:
        return step
    return int(table[arc, min(step, table.shape[1] - 1)])


@allocation_free
def vehicles(load: float, capacity: float, most_allowance: float) -> float:
    """The fewest vehicles that carry a load. This is `tolerances.vehicles_for`, for kernels."""
    return float(np.ceil((load - min(ROUND_OFF * load, most_allowance)) / capacity))


@allocation_free
def add_to_services(data: SearchData, solution: Solution, timetable: Timetable, commodity: int) -> None:
    """Add a commodity's quantity to the services of its path, and open those that were unused."""
    for leg in range(solution.leg_count[commodity]):
        service = solution.service[commodity, leg]
        if timetable.commodities_on[service] == 0:
            arc = solution.arc[service]
            timetable.load[service], timetable.earliest[service], timetable.latest[service] = 0.0, 0, NEVER
            timetable.next_on_arc[service] = timetable.first_on_arc[arc]
            timetable.first_on_arc[arc] = service
        timetable.commodities_on[service] += 1
        timetable.load[service] += data.quantity[commodity]


@allocation_free
def propagate_windows(data: SearchData, solution: Solution, timetable: Timetable) -> bool:
    """Tighten the departure windows until every commodity makes its connections. Returns False if one is empty."""
    earliest, latest, changed = timetable.earliest, timetable.latest, True
    while changed:
        changed = False
        for commodity in range(len(solution.leg_count)):
            now, deadline = solution.ready[commodity], solution.due[commodity]
            for leg in range(solution.leg_count[commodity]):
                service = solution.service[commodity, leg]
                arc = solution.arc[service]
                now = nearest_open_step(data.next_open, arc, now)
                if now > earliest[service]:
                    earliest[service], changed = now, True
                now = earliest[service] + data.travel[arc]
            for leg in range(solution.leg_count[commodity] - 1, -1, -1):
                service = solution.service[commodity, leg]
                arc = solution.arc[service]
                deadline = nearest_open_step(data.last_open, arc, deadline - data.travel[arc])
                if deadline < latest[service]:
                    latest[service], changed = deadline, True
                deadline = latest[service]
                if deadline < earliest[service]:
                    return False
    return True


@allocation_free
def rebuild(data: SearchData, solution: Solution, timetable: Timetable) -> bool:
    """Compute the timetable of a solution from scratch. Returns False if it has no feasible schedule."""
    for arc in range(len(data.head)):
        timetable.first_on_arc[arc] = NONE
    for service in range(solution.service_limit[0]):
        timetable.commodities_on[service] = 0
    for commodity in range(len(solution.leg_count)):
        add_to_services(data, solution, timetable, commodity)
    return propagate_windows(data, solution, timetable)


@allocation_free
def total_cost(data: SearchData, solution: Solution, timetable: Timetable) -> float:
    cost = 0.0
    for service in range(solution.service_limit[0]):
        if timetable.commodities_on[service]:
            arc, load = solution.arc[service], timetable.load[service]
            needed = vehicles(load, data.capacity[arc], data.most_allowance)
            cost += data.fixed_cost[arc] * needed + data.unit_cost[arc] * load
    for k in range(len(solution.leg_count)):
        cost += data.penalty * (
            float(data.ready[k] - solution.ready[k]) ** 2 + float(solution.due[k] - data.due[k]) ** 2
        )
    return cost


@allocation_free
def copy_solution(source: Solution, target: Solution) -> None:
    for commodity in range(len(source.leg_count)):
        target.leg_count[commodity] = source.leg_count[commodity]
        target.ready[commodity], target.due[commodity] = source.ready[commodity], source.due[commodity]
        for leg in range(source.leg_count[commodity]):
            target.service[commodity, leg] = source.service[commodity, leg]
    for service in range(source.service_limit[0]):
        target.arc[service] = source.arc[service]
    target.service_limit[0] = max(source.service_limit[0], target.service_limit[0])
