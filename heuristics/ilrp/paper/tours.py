"""The routes of one DC in one period, as the tabu search holds them. Stops are numbered from 0, and the DC is last."""

from typing import NamedTuple

from depotlab.heuristics.ilrp.paper.state import NONE
from depotlab.heuristics.routing.local_search import improve_tour
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free

EXTRA_LOAD = 0.6
"""The share of its capacity by which a move may overload a vehicle (Table 8)."""


class Task(NamedTuple):
    leg: Floats
    volume: Floats
    """By node."""
    near: Ints
    """By stop: its nearest stops."""
    capacity: Floats
    """By vehicle type, like `rate` and `price`."""
    rate: Floats
    price: Floats
    """The fixed cost; 0 in a fixed fleet, which is paid for."""


class Tours(NamedTuple):
    nodes: Ints
    """By route and place. The DC stands at place 0, and again after the last stop."""
    reach: Floats
    """By route and place: the distance driven up to it."""
    carried: Floats
    """By route and place: the volume delivered up to and at it."""
    size: Ints
    """By route, like `vehicle`: its stops. An empty route has no vehicle."""
    vehicle: Ints
    route_of: Ints
    """By stop, like `place`."""
    place: Ints
    spare: Ints
    """By vehicle type: how many more may drive."""
    scratch: Ints


class Segment(NamedTuple):
    """The places of a route from `begin` up to, but without, `end`. An empty one is a gap before `begin`."""

    route: int
    begin: int
    end: int


@allocation_free
def load_of(tours: Tours, route: int) -> float:
    return float(tours.carried[route, tours.size[route] + 1])


@allocation_free
def length_of(tours: Tours, route: int) -> float:
    return float(tours.reach[route, tours.size[route] + 1])


@allocation_free
def empty_route(tours: Tours) -> int:
    for route in range(len(tours.size)):
        if tours.size[route] == 0:
            return route
    return NONE


@allocation_free
def measure(task: Task, tours: Tours, route: int) -> None:
    """Put a route's stops in a good order, and bring all that follows from them up to date."""
    home, size, nodes = len(task.near), tours.size[route], tours.nodes[route]
    nodes[size + 1] = home
    improve_tour(task.leg, home, nodes[1 : size + 1])
    for place in range(1, size + 2):
        node = nodes[place]
        tours.reach[route, place] = tours.reach[route, place - 1] + task.leg[nodes[place - 1], node]
        tours.carried[route, place] = tours.carried[route, place - 1] + task.volume[node]
        if node != home:
            tours.route_of[node], tours.place[node] = route, place
    if size == 0 and tours.vehicle[route] != NONE:
        tours.spare[tours.vehicle[route]] += 1
        tours.vehicle[route] = NONE


@allocation_free
def exchange(task: Task, tours: Tours, one: Segment, other: Segment) -> None:
    """Let segments of two routes change places. Every move, merger and split is such an exchange."""
    one_size = _splice(tours.nodes, tours.size[one.route], one, other, tours.scratch[0])
    other_size = _splice(tours.nodes, tours.size[other.route], other, one, tours.scratch[1])
    for side in range(2):
        route, size = (other.route, other_size) if side else (one.route, one_size)
        tours.size[route] = size
        for place in range(size):
            tours.nodes[route, place + 1] = tours.scratch[side, place]
        measure(task, tours, route)


@allocation_free
def _splice(nodes: Ints, size: int, own: Segment, guest: Segment, stops: Ints) -> int:
    """Write a route's stops with `guest` in the place of `own`, and return their number."""
    count = 0
    for part in (Segment(own.route, 1, own.begin), guest, Segment(own.route, own.end, size + 1)):
        for place in range(part.begin, part.end):
            stops[count] = nodes[part.route, place]
            count += 1
    return count
