"""The neighbourhood of the routing tabu search, and the choice of its best admissible move (Table 5, lines 9 and 10).

The moves are shifts, swaps and exchanges of tails (2-opt*) between near stops of different routes, and shifts to a new
route. Overloads are allowed up to a limit, at a penalty. A tabu move is admissible only if it gives the best feasible
routes so far, which is the usual aspiration criterion.
"""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.ilrp.paper.tours import EXTRA_LOAD, RoutingProblem, Segment, Tours, empty_route
from depotlab.heuristics.ilrp.search_data import NONE
from depotlab.heuristics.routing.insertion import detour
from depotlab.instances.tolerances import ROUND_OFF
from depotlab.runtime.arrays import Ints
from depotlab.runtime.jit import allocation_free, inlined

_SHAPES = 4
_BEFORE, _AFTER, _SWAP, _TAILS = range(_SHAPES)


class Move(NamedTuple):
    """An exchange of two segments."""

    one: Segment
    other: Segment
    vehicle: int
    """The type that drives `other`'s route, which may be a new one; NONE if there is no move."""


class MoveCriteria(NamedTuple):
    """What decides whether a move is admissible, and what it costs."""

    iteration: int
    penalty: float
    """The cost of a unit of overload, which is the paper's beta."""
    overload: float
    """The total overload of the current routes."""
    aspiration: float
    """The change in cost below which routes without overload are the best so far."""


class _Position(NamedTuple):
    """What the evaluation of a move needs to know about one place of a route."""

    before: int
    node: int
    after: int
    size: int
    legs: float
    """The length of the arcs into and out of the place."""
    tail_length: float
    """The distance from the place to the end of the route."""
    tail_load: float
    """The volume delivered after the place."""
    excess: float
    """The load less the capacity."""
    most_extra: float
    """The volume that a move may still add."""
    rate: float
    fixed_cost: float


@allocation_free
def best_move(problem: RoutingProblem, tours: Tours, tabu_until: Ints, criteria: MoveCriteria) -> Move:
    """Return the admissible move with the least penalised cost.

    Nearly all the time is spent here, so each kind of move has its own formula rather than one for any two segments.
    """
    best, least = Move(Segment(0, 0, 0), Segment(0, 0, 0), NONE), np.inf
    distance, volume = problem.distance, problem.volume
    fresh, neighbours = empty_route(tours), problem.neighbours.shape[1]
    for stop in range(len(problem.neighbours)):
        route, place = tours.route_of[stop], tours.place[stop]
        own = _position(problem, tours, route, place, tours.vehicle[route])
        left_out = distance[own.before, own.after] - own.legs
        for partner in range(neighbours + len(problem.rate)):
            if partner < neighbours:
                near = problem.neighbours[stop, partner]
                target, beside = tours.route_of[near], tours.place[near]
                vehicle, shapes = tours.vehicle[target], _SHAPES
            else:
                target, beside, vehicle, shapes = fresh, 1, partner - neighbours, 1
                if fresh == NONE or tours.spare[vehicle] == 0 or own.size == 1:
                    continue
            if target == route:
                continue
            other = _position(problem, tours, target, beside, vehicle)
            for shape in range(shapes):
                # The volume that passes to the other route, the changes in length, and the stops that leave and come.
                passed, own_change, leaving, coming = volume[stop], left_out, 1, 0
                if shape == _BEFORE:
                    other_change = detour(distance, other.before, stop, other.node)
                elif shape == _AFTER:
                    other_change = detour(distance, other.node, stop, other.after)
                elif shape == _SWAP:
                    passed, coming = volume[stop] - volume[other.node], 1
                    own_change = distance[own.before, other.node] + distance[other.node, own.after] - own.legs
                    other_change = distance[other.before, stop] + distance[stop, other.after] - other.legs
                else:
                    passed = own.tail_load - other.tail_load - volume[other.node]
                    leaving, coming = own.size - place, other.size - beside + 1
                    own_change = distance[stop, other.node] + other.tail_length - own.tail_length
                    other_change = distance[other.before, own.after] + own.tail_length - distance[stop, own.after]
                    other_change -= distance[other.before, other.node] + other.tail_length
                if passed > max(other.most_extra, 0.0) or -passed > max(own.most_extra, 0.0):
                    continue
                cost = own.rate * own_change + other.rate * other_change
                cost += other.fixed_cost * (other.size == 0) - other.fixed_cost * (coming - leaving == other.size > 0)
                cost -= own.fixed_cost * (leaving - coming == own.size)
                overload = max(own.excess - passed, 0.0) + max(other.excess + passed, 0.0)
                overload -= max(own.excess, 0.0) + max(other.excess, 0.0)
                if cost + criteria.penalty * overload >= least or (leaving == own.size and coming == other.size):
                    continue
                begin, other_begin = place + (shape == _TAILS), beside + (shape == _AFTER)
                one, two = Segment(route, begin, begin + leaving), Segment(target, other_begin, other_begin + coming)
                aspired = cost < criteria.aspiration and criteria.overload + overload <= ROUND_OFF * criteria.overload
                if aspired or _free_from(tours.nodes, tabu_until, one, two) <= criteria.iteration:
                    best, least = Move(one, two, vehicle), cost + criteria.penalty * overload
    return best


@inlined
def _position(problem: RoutingProblem, tours: Tours, route: int, place: int, vehicle: int) -> _Position:
    size, capacity = tours.size[route], problem.capacity[vehicle]
    load, length = tours.load_to[route, size + 1], tours.distance_to[route, size + 1]
    return _Position(
        tours.nodes[route, place - 1],
        tours.nodes[route, place],
        tours.nodes[route, place + 1],
        size,
        tours.distance_to[route, place + 1] - tours.distance_to[route, place - 1],
        length - tours.distance_to[route, place],
        load - tours.load_to[route, place],
        load - capacity,
        (1 + EXTRA_LOAD) * capacity - load,
        problem.rate[vehicle],
        problem.fixed_cost[vehicle],
    )


@allocation_free
def _free_from(nodes: Ints, tabu_until: Ints, one: Segment, other: Segment) -> int:
    """Return the first iteration in which an exchange is not tabu. Only the first stop of each segment is checked."""
    outward = tabu_until[nodes[one.route, one.begin], other.route] if one.begin < one.end else 0
    inward = tabu_until[nodes[other.route, other.begin], one.route] if other.begin < other.end else 0
    return int(max(outward, inward))
