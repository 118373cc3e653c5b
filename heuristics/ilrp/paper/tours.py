"""The routes of one DC in one period, as the tabu search holds them, and the exchange of segments between two routes.

The stops are numbered from 0, and the depot is the last node. A place is a position in a route. Cumulative distances
and loads along each route let a move be evaluated in constant time.
"""

from typing import NamedTuple

from depotlab.heuristics.ilrp.search_data import NONE
from depotlab.heuristics.routing.local_search import improve_tour
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free

EXTRA_LOAD = 0.6
"""The share of its capacity by which a move may overload a vehicle (Table 8)."""


class RoutingProblem(NamedTuple):
    """A vehicle routing problem with a heterogeneous fleet."""

    distance: Floats
    volume: Floats
    """By node."""
    neighbours: Ints
    """By stop: its nearest stops."""
    capacity: Floats
    """By vehicle type, like `rate` and `fixed_cost`."""
    rate: Floats
    fixed_cost: Floats
    """These costs are 0 if the fleet is given, since its vehicles are paid for already."""


class Tours(NamedTuple):
    """A solution of a `RoutingProblem`."""

    nodes: Ints
    """By route and place: the node there. The depot is at place 0, and again after the last stop."""
    distance_to: Floats
    """By route and place: the distance driven up to it."""
    load_to: Floats
    """By route and place: the volume delivered up to and at it."""
    size: Ints
    """By route: its number of stops."""
    vehicle: Ints
    """By route: its vehicle type, or NONE if it is empty."""
    route_of: Ints
    """By stop: its route. `place` gives its position there."""
    place: Ints
    spare: Ints
    """By vehicle type: the number of vehicles that have no route yet."""
    scratch: Ints
    """Scratch space for the stops of two routes."""


class Segment(NamedTuple):
    """The places of a route from `begin` up to, but not including, `end`. An empty one is the gap before `begin`."""

    route: int
    begin: int
    end: int


@allocation_free
def load_of(tours: Tours, route: int) -> float:
    return float(tours.load_to[route, tours.size[route] + 1])


@allocation_free
def length_of(tours: Tours, route: int) -> float:
    return float(tours.distance_to[route, tours.size[route] + 1])


@allocation_free
def empty_route(tours: Tours) -> int:
    for route in range(len(tours.size)):
        if tours.size[route] == 0:
            return route
    return NONE


@allocation_free
def update_route(problem: RoutingProblem, tours: Tours, route: int) -> None:
    """Shorten a route by 2-opt and Or-opt, and recompute its distances and loads. If empty, it frees its vehicle."""
    depot, size, nodes = len(problem.neighbours), tours.size[route], tours.nodes[route]
    nodes[size + 1] = depot
    improve_tour(problem.distance, depot, nodes[1 : size + 1])
    for place in range(1, size + 2):
        node = nodes[place]
        tours.distance_to[route, place] = tours.distance_to[route, place - 1] + problem.distance[nodes[place - 1], node]
        tours.load_to[route, place] = tours.load_to[route, place - 1] + problem.volume[node]
        if node != depot:
            tours.route_of[node], tours.place[node] = route, place
    if size == 0 and tours.vehicle[route] != NONE:
        tours.spare[tours.vehicle[route]] += 1
        tours.vehicle[route] = NONE


@allocation_free
def exchange(problem: RoutingProblem, tours: Tours, one: Segment, other: Segment) -> None:
    """Exchange segments of two routes. Every move is such an exchange, and so is merging or splitting routes."""
    one_size = _splice(tours.nodes, tours.size[one.route], one, other, tours.scratch[0])
    other_size = _splice(tours.nodes, tours.size[other.route], other, one, tours.scratch[1])
    for side in range(2):
        route, size = (other.route, other_size) if side else (one.route, one_size)
        tours.size[route] = size
        for place in range(size):
            tours.nodes[route, place + 1] = tours.scratch[side, place]
        update_route(problem, tours, route)


@allocation_free
def _splice(nodes: Ints, size: int, outgoing: Segment, incoming: Segment, stops: Ints) -> int:
    """Write a route's stops with `incoming` in the place of `outgoing`, and return their number."""
    count = 0
    for part in (Segment(outgoing.route, 1, outgoing.begin), incoming, Segment(outgoing.route, outgoing.end, size + 1)):
        for place in range(part.begin, part.end):
            stops[count] = nodes[part.route, place]
            count += 1
    return count
