"""The step of the routing tabu search that changes the fleet mix (SEH in Table 5).

The ordinary moves keep each route's vehicle type. This step splits an overloaded route, or merges a poorly filled one
into another or gives it a smaller vehicle. It then assigns all the vehicle types again, greedily.
"""

import numpy as np

from depotlab.heuristics.engine.randomness import Stream, below, uniform
from depotlab.heuristics.ilrp.paper.tours import (
    EXTRA_LOAD,
    RoutingProblem,
    Segment,
    Tours,
    empty_route,
    exchange,
    length_of,
    load_of,
)
from depotlab.heuristics.ilrp.search_data import NONE
from depotlab.runtime.jit import allocation_free

FILLING_THRESHOLD = 0.8
"""A vehicle that is filled to less than this share is a candidate for a change (Table 8)."""


@allocation_free
def change_fleet(problem: RoutingProblem, tours: Tours, stream: Stream, fixed: bool) -> None:
    """Split the fullest route if it is overloaded, or merge or shrink the emptiest. Then assign the vehicles again.

    In a `fixed` fleet no route shrinks, since a smaller vehicle would save no fixed cost.
    """
    emptiest, fullest, least, most = NONE, NONE, FILLING_THRESHOLD, 1.0
    for route in range(len(tours.size)):
        if tours.size[route]:
            filling = load_of(tours, route) / problem.capacity[tours.vehicle[route]]
            if filling < least:
                emptiest, least = route, filling
            if filling > most:
                fullest, most = route, filling
    shrinking, restructure = NONE, uniform(stream) < 0.5
    if restructure and fullest != NONE:
        _split(problem, tours, stream, fullest)
    elif restructure and emptiest != NONE:
        _merge(problem, tours, emptiest)
    elif not fixed:
        shrinking = emptiest
    assign_vehicles(problem, tours, shrinking)


@allocation_free
def assign_vehicles(problem: RoutingProblem, tours: Tours, shrinking: int) -> None:
    """Give each route, the heaviest first, the cheapest vehicle left that holds it, or else the largest.

    The route `shrinking` takes one that it may overload, so that the search then moves stops out of it.
    """
    for route in range(len(tours.size)):
        if tours.vehicle[route] != NONE:
            tours.spare[tours.vehicle[route]] += 1
            tours.vehicle[route] = NONE
    while True:
        heaviest, load = NONE, -1.0
        for route in range(len(tours.size)):
            if tours.size[route] and tours.vehicle[route] == NONE and load_of(tours, route) > load:
                heaviest, load = route, load_of(tours, route)
        if load < 0:
            return
        load /= 1 + EXTRA_LOAD * (heaviest == shrinking)
        chosen, least_overload, least_cost = NONE, np.inf, np.inf
        for vehicle in range(len(problem.rate)):
            overload = max(load - problem.capacity[vehicle], 0.0)
            cost = problem.fixed_cost[vehicle] + problem.rate[vehicle] * length_of(tours, heaviest)
            if tours.spare[vehicle] and (
                overload < least_overload or (overload == least_overload and cost < least_cost)
            ):
                chosen, least_overload, least_cost = vehicle, overload, cost
        tours.vehicle[heaviest] = chosen
        tours.spare[chosen] -= 1


@allocation_free
def _split(problem: RoutingProblem, tours: Tours, stream: Stream, route: int) -> None:
    fresh, size, spare = empty_route(tours), tours.size[route], 0
    for count in tours.spare:
        spare += count
    if fresh != NONE and size > 1 and spare:
        exchange(problem, tours, Segment(route, 2 + below(stream, size - 1), size + 1), Segment(fresh, 1, 1))


@allocation_free
def _merge(problem: RoutingProblem, tours: Tours, route: int) -> None:
    """Append a route to the one that ends nearest its start, among those with which a vehicle could carry it."""
    largest = 0.0
    for vehicle in range(len(problem.rate)):
        if tours.spare[vehicle] or vehicle == tours.vehicle[route]:
            largest = max(largest, problem.capacity[vehicle])
    partner, least = NONE, np.inf
    for other in range(len(tours.size)):
        if tours.size[other] and other != route:
            allowed = (1 + EXTRA_LOAD) * max(largest, problem.capacity[tours.vehicle[other]])
            link = problem.distance[tours.nodes[other, tours.size[other]], tours.nodes[route, 1]]
            if link < least and load_of(tours, route) + load_of(tours, other) <= allowed:
                partner, least = other, link
    if partner != NONE:
        end = tours.size[partner] + 1
        exchange(problem, tours, Segment(route, 1, tours.size[route] + 1), Segment(partner, end, end))
