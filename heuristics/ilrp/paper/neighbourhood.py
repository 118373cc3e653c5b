"""The best move of the routing tabu search (Table 5, lines 9 and 10)."""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.ilrp.paper.state import NONE
from depotlab.heuristics.ilrp.paper.tours import EXTRA_LOAD, Segment, Task, Tours, empty_route
from depotlab.runtime.arrays import Ints
from depotlab.runtime.jit import allocation_free, inlined

_SHAPES = 4
_BEFORE, _AFTER, _SWAP, _TAILS = range(_SHAPES)
_NOISE = 1e-9


class Move(NamedTuple):
    one: Segment
    other: Segment
    vehicle: int
    """The type that drives `other`'s route, which may be a new one; NONE if there is no move."""


class Standing(NamedTuple):
    """What decides whether a move is allowed, and what it is worth."""

    iteration: int
    penalty: float
    """The price of a unit of overload (beta)."""
    overload: float
    record: float
    """The change of cost below which routes without overload are the best so far."""


class _View(NamedTuple):
    """A route as seen from one of its places."""

    before: int
    node: int
    after: int
    size: int
    legs: float
    """The length of the legs into and out of the place."""
    tail_length: float
    """From the place onward, like `tail_load`, which leaves out the place's own volume."""
    tail_load: float
    excess: float
    """The load less the capacity."""
    most_extra: float
    """The volume that a move may still add."""
    rate: float
    price: float


@allocation_free
def best_move(task: Task, tours: Tours, barred: Ints, standing: Standing) -> Move:
    """Among shifts, swaps and exchanges of tails between near stops, and shifts to a new route.

    Nearly all the time goes here, so each shape has its own arithmetic rather than that of `Segment`s in general.
    """
    best, least = Move(Segment(0, 0, 0), Segment(0, 0, 0), NONE), np.inf
    leg, volume, fresh, neighbours = task.leg, task.volume, empty_route(tours), task.near.shape[1]
    for stop in range(len(task.near)):
        route, place = tours.route_of[stop], tours.place[stop]
        own = _view(task, tours, route, place, tours.vehicle[route])
        left_out = leg[own.before, own.after] - own.legs
        for partner in range(neighbours + len(task.rate)):
            if partner < neighbours:
                target, beside = tours.route_of[task.near[stop, partner]], tours.place[task.near[stop, partner]]
                vehicle, shapes = tours.vehicle[target], _SHAPES
            else:
                target, beside, vehicle, shapes = fresh, 1, partner - neighbours, 1
                if fresh == NONE or tours.spare[vehicle] == 0 or own.size == 1:
                    continue
            if target == route:
                continue
            other = _view(task, tours, target, beside, vehicle)
            for shape in range(shapes):
                # The volume that passes to the other route, the changes in length, and the stops that leave and come.
                passed, own_change, leaving, coming = volume[stop], left_out, 1, 0
                if shape == _BEFORE:
                    other_change = leg[other.before, stop] + leg[stop, other.node] - leg[other.before, other.node]
                elif shape == _AFTER:
                    other_change = leg[other.node, stop] + leg[stop, other.after] - leg[other.node, other.after]
                elif shape == _SWAP:
                    passed, coming = volume[stop] - volume[other.node], 1
                    own_change = leg[own.before, other.node] + leg[other.node, own.after] - own.legs
                    other_change = leg[other.before, stop] + leg[stop, other.after] - other.legs
                else:
                    passed = own.tail_load - other.tail_load - volume[other.node]
                    leaving, coming = own.size - place, other.size - beside + 1
                    own_change = leg[stop, other.node] + other.tail_length - own.tail_length
                    other_change = leg[other.before, own.after] + own.tail_length - leg[stop, own.after]
                    other_change -= leg[other.before, other.node] + other.tail_length
                if passed > max(other.most_extra, 0.0) or -passed > max(own.most_extra, 0.0):
                    continue
                cost = own.rate * own_change + other.rate * other_change
                cost += other.price * (other.size == 0) - other.price * (coming - leaving == other.size > 0)
                cost -= own.price * (leaving - coming == own.size)
                overload = max(own.excess - passed, 0.0) + max(other.excess + passed, 0.0)
                overload -= max(own.excess, 0.0) + max(other.excess, 0.0)
                if cost + standing.penalty * overload >= least or (leaving == own.size and coming == other.size):
                    continue
                begin, other_begin = place + (shape == _TAILS), beside + (shape == _AFTER)
                one, two = Segment(route, begin, begin + leaving), Segment(target, other_begin, other_begin + coming)
                aspired = cost < standing.record and standing.overload + overload <= _NOISE * standing.overload
                if aspired or _free_from(tours.nodes, barred, one, two) <= standing.iteration:
                    best, least = Move(one, two, vehicle), cost + standing.penalty * overload
    return best


@inlined
def _view(task: Task, tours: Tours, route: int, place: int, vehicle: int) -> _View:
    size, capacity = tours.size[route], task.capacity[vehicle]
    load, length = tours.carried[route, size + 1], tours.reach[route, size + 1]
    return _View(
        tours.nodes[route, place - 1],
        tours.nodes[route, place],
        tours.nodes[route, place + 1],
        size,
        tours.reach[route, place + 1] - tours.reach[route, place - 1],
        length - tours.reach[route, place],
        load - tours.carried[route, place],
        load - capacity,
        (1 + EXTRA_LOAD) * capacity - load,
        task.rate[vehicle],
        task.price[vehicle],
    )


@allocation_free
def _free_from(nodes: Ints, barred: Ints, one: Segment, other: Segment) -> int:
    """The first iteration in which the exchange is not tabu. A segment's first stop stands for it."""
    outward = barred[nodes[one.route, one.begin], other.route] if one.begin < one.end else 0
    inward = barred[nodes[other.route, other.begin], one.route] if other.begin < other.end else 0
    return int(max(outward, inward))
