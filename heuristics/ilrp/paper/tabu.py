"""The main loop of the routing tabu search (Table 5)."""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.engine.buffers import copy_into
from depotlab.heuristics.engine.randomness import Stream, below
from depotlab.heuristics.ilrp.paper.fleet_change import change_fleet, deal_vehicles
from depotlab.heuristics.ilrp.paper.neighbourhood import Standing, best_move
from depotlab.heuristics.ilrp.paper.state import NONE
from depotlab.heuristics.ilrp.paper.tours import Task, Tours, exchange, length_of, load_of, measure
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free

FLEET_CHANGE_INTERVAL = 30
"""Iterations between fleet-changing steps (Table 8)."""
ROUTING_MOVES = ("iterations", "shifts", "swaps", "tail_exchanges", "fleet_changes")
_ITERATIONS, _SHIFTS, _SWAPS, _TAIL_EXCHANGES, _FLEET_CHANGES = range(len(ROUTING_MOVES))
PENALTY, FIRST_PENALTY, BEST_COST, BEST_OVERLOAD = FIGURES = range(4)
_PENALTY_STEP = 0.1
"""The paper's ALFA."""
_PENALTY_RANGE = 1e4
_LEAST_TENURE = 3
_NOISE = 1e-9


class Memory(NamedTuple):
    barred: Ints
    """By stop and route: the iteration from which it may return there."""
    best_route: Ints
    """By stop, like `best_place`, in the routes with the least overload and then the least cost."""
    best_place: Ints
    best_vehicle: Ints
    """By route."""
    figures: Floats
    """By FIGURES."""
    counts: Ints
    """By ROUTING_MOVES."""


@allocation_free
def search(task: Task, tours: Tours, memory: Memory, stream: Stream, fixed: bool, iterations: int) -> None:
    """Go on for some iterations. The first call measures the routes, and gives them vehicles if they have none."""
    figures, done = memory.figures, memory.counts[_ITERATIONS]
    if figures[BEST_OVERLOAD] == np.inf:
        for route in range(len(tours.size)):
            measure(task, tours, route)
        if tours.vehicle[0] == NONE:
            deal_vehicles(task, tours, NONE)
    cost, overload = _keep_if_best(task, tours, memory)
    if figures[FIRST_PENALTY] == 0:
        volume = 0.0
        for each in task.volume:
            volume += each
        figures[PENALTY] = figures[FIRST_PENALTY] = cost / volume if cost > 0 and volume > 0 else 1.0
    for iteration in range(done, done + iterations):
        record = np.inf if figures[BEST_OVERLOAD] > 0 else figures[BEST_COST] * (1 - _NOISE) - cost
        _step(task, tours, memory, stream, Standing(iteration, figures[PENALTY], overload, record))
        cost, overload = _keep_if_best(task, tours, memory)
        if (iteration + 1) % FLEET_CHANGE_INTERVAL == 0:
            change_fleet(task, tours, stream, fixed)
            memory.counts[_FLEET_CHANGES] += 1
            cost, overload = _keep_if_best(task, tours, memory)
        ratio = figures[PENALTY] / figures[FIRST_PENALTY] * (1 + _PENALTY_STEP if overload > 0 else 1 - _PENALTY_STEP)
        figures[PENALTY] = figures[FIRST_PENALTY] * min(max(ratio, 1 / _PENALTY_RANGE), _PENALTY_RANGE)
    memory.counts[_ITERATIONS] += iterations


@allocation_free
def _step(task: Task, tours: Tours, memory: Memory, stream: Stream, standing: Standing) -> None:
    """Make the best move that is not tabu, and bar its stops from the routes that they leave."""
    one, other, vehicle = best_move(task, tours, memory.barred, standing)
    if vehicle == NONE:
        return
    tenure = _LEAST_TENURE + below(stream, _LEAST_TENURE + len(task.near) // 3)
    for segment in (one, other):
        for place in range(segment.begin, segment.end):
            memory.barred[tours.nodes[segment.route, place], segment.route] = standing.iteration + 1 + tenure
    if tours.size[other.route] == 0:
        tours.vehicle[other.route] = vehicle
        tours.spare[vehicle] -= 1
    out, back = one.end - one.begin, other.end - other.begin
    memory.counts[_SHIFTS if out + back == 1 else _SWAPS if out == back == 1 else _TAIL_EXCHANGES] += 1
    exchange(task, tours, one, other)


@allocation_free
def _keep_if_best(task: Task, tours: Tours, memory: Memory) -> tuple[float, float]:
    """Returns the routes' cost and overload."""
    cost = overload = 0.0
    for route in range(len(tours.size)):
        if tours.size[route]:
            vehicle = tours.vehicle[route]
            cost += task.price[vehicle] + task.rate[vehicle] * length_of(tours, route)
            overload += max(load_of(tours, route) - task.capacity[vehicle], 0.0)
    least = memory.figures[BEST_OVERLOAD]
    if overload < least or (overload == least and cost < memory.figures[BEST_COST]):
        memory.figures[BEST_COST], memory.figures[BEST_OVERLOAD] = cost, overload
        copy_into(tours.route_of, memory.best_route)
        copy_into(tours.place, memory.best_place)
        copy_into(tours.vehicle, memory.best_vehicle)
    return cost, overload
