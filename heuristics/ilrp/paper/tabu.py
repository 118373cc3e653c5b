"""The tabu search for the routes of one DC in one period, with a heterogeneous fleet (Table 5).

Each iteration makes the best admissible move, and forbids its stops to return to their routes for a random tenure. The
penalty on overload rises while the routes are overloaded and falls while they are not, which is known as strategic
oscillation. At fixed intervals a further step changes the vehicles.
"""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.engine.buffers import copy_into
from depotlab.heuristics.engine.randomness import Stream, below
from depotlab.heuristics.ilrp.paper.fleet_change import assign_vehicles, change_fleet
from depotlab.heuristics.ilrp.paper.neighbourhood import MoveCriteria, best_move
from depotlab.heuristics.ilrp.paper.tours import RoutingProblem, Tours, exchange, length_of, load_of, update_route
from depotlab.heuristics.ilrp.search_data import NONE
from depotlab.instances.tolerances import ROUND_OFF
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free

FLEET_CHANGE_INTERVAL = 30
"""Iterations between fleet-changing steps (Table 8)."""
ROUTING_MOVES = ("iterations", "shifts", "swaps", "tail_exchanges", "fleet_changes")
_ITERATIONS, _SHIFTS, _SWAPS, _TAIL_EXCHANGES, _FLEET_CHANGES = range(len(ROUTING_MOVES))
PENALTY, FIRST_PENALTY, BEST_COST, BEST_OVERLOAD = VALUES = range(4)
_PENALTY_STEP = 0.1
"""The share by which the penalty rises or falls in an iteration (the paper's ALFA)."""
_PENALTY_RANGE = 1e4
_LEAST_TENURE = 3


class TabuState(NamedTuple):
    """The tabu list, the best routes so far, and the penalty."""

    tabu_until: Ints
    """By stop and route: the iteration from which it may return there."""
    best_route: Ints
    """By stop, like `best_place`. The best routes are those with the least overload, and then the least cost."""
    best_place: Ints
    best_vehicle: Ints
    """By route."""
    values: Floats
    """The four numbers named in VALUES."""
    counts: Ints
    """The number of each of ROUTING_MOVES so far."""


@allocation_free
def tabu_search(
    problem: RoutingProblem, tours: Tours, state: TabuState, stream: Stream, fixed: bool, iterations: int
) -> None:
    """Run some more iterations. The first call evaluates the routes, and gives them vehicles if they have none."""
    values, done = state.values, state.counts[_ITERATIONS]
    if values[BEST_OVERLOAD] == np.inf:
        for route in range(len(tours.size)):
            update_route(problem, tours, route)
        if tours.vehicle[0] == NONE:
            assign_vehicles(problem, tours, NONE)
    cost, overload = _keep_if_best(problem, tours, state)
    if values[FIRST_PENALTY] == 0:
        volume = 0.0
        for each in problem.volume:
            volume += each
        values[PENALTY] = values[FIRST_PENALTY] = cost / volume if cost > 0 and volume > 0 else 1.0
    for iteration in range(done, done + iterations):
        aspiration = np.inf if values[BEST_OVERLOAD] > 0 else values[BEST_COST] * (1 - ROUND_OFF) - cost
        _step(problem, tours, state, stream, MoveCriteria(iteration, values[PENALTY], overload, aspiration))
        cost, overload = _keep_if_best(problem, tours, state)
        if (iteration + 1) % FLEET_CHANGE_INTERVAL == 0:
            change_fleet(problem, tours, stream, fixed)
            state.counts[_FLEET_CHANGES] += 1
            cost, overload = _keep_if_best(problem, tours, state)
        ratio = values[PENALTY] / values[FIRST_PENALTY] * (1 + _PENALTY_STEP if overload > 0 else 1 - _PENALTY_STEP)
        values[PENALTY] = values[FIRST_PENALTY] * min(max(ratio, 1 / _PENALTY_RANGE), _PENALTY_RANGE)
    state.counts[_ITERATIONS] += iterations


@allocation_free
def _step(problem: RoutingProblem, tours: Tours, state: TabuState, stream: Stream, criteria: MoveCriteria) -> None:
    """Make the best admissible move, and make it tabu for its stops to return to the routes that they leave."""
    one, other, vehicle = best_move(problem, tours, state.tabu_until, criteria)
    if vehicle == NONE:
        return
    tenure = _LEAST_TENURE + below(stream, _LEAST_TENURE + len(problem.neighbours) // 3)
    for segment in (one, other):
        for place in range(segment.begin, segment.end):
            state.tabu_until[tours.nodes[segment.route, place], segment.route] = criteria.iteration + 1 + tenure
    if tours.size[other.route] == 0:
        tours.vehicle[other.route] = vehicle
        tours.spare[vehicle] -= 1
    out, back = one.end - one.begin, other.end - other.begin
    state.counts[_SHIFTS if out + back == 1 else _SWAPS if out == back == 1 else _TAIL_EXCHANGES] += 1
    exchange(problem, tours, one, other)


@allocation_free
def _keep_if_best(problem: RoutingProblem, tours: Tours, state: TabuState) -> tuple[float, float]:
    """Record the routes if they are the best so far, and return their cost and overload."""
    cost = overload = 0.0
    for route in range(len(tours.size)):
        if tours.size[route]:
            vehicle = tours.vehicle[route]
            cost += problem.fixed_cost[vehicle] + problem.rate[vehicle] * length_of(tours, route)
            overload += max(load_of(tours, route) - problem.capacity[vehicle], 0.0)
    least = state.values[BEST_OVERLOAD]
    if overload < least or (overload == least and cost < state.values[BEST_COST]):
        state.values[BEST_COST], state.values[BEST_OVERLOAD] = cost, overload
        copy_into(tours.route_of, state.best_route)
        copy_into(tours.place, state.best_place)
        copy_into(tours.vehicle, state.best_vehicle)
    return cost, overload
