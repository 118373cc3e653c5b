"""The dynamic program for q-routes without 2-cycles (Christofides, Mingozzi and Toth), with variable deliveries.

A q-route leaves the depot, delivers a whole number of load units at each stop, and returns within the vehicle's
capacity. It may visit a customer again, though not straight after the next stop. Every elementary route is a q-route,
so the least reduced cost found here is a lower bound on that of any route. A state is a load and a last stop. It keeps
two labels with different predecessors, which is enough to exclude 2-cycles.
"""

from typing import NamedTuple

import numpy as np

from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import kernel

_DEPOT = -1
_BEST, _NEXT_BEST = 0, 1


class Labels(NamedTuple):
    """By rank, load and customer: the cheapest path that ends there, and the cheapest with another predecessor."""

    cost: Floats
    previous: Ints
    drop: Ints


class Routes(NamedTuple):
    """One route to a row. A route's stops are in no set order, and those that it doesn't use have a drop of 0."""

    cost: Floats
    """The reduced cost: driving, less the duals of the deliveries."""
    drops: Ints
    """The units of load delivered at each of `stops`."""
    stops: Ints


@kernel
def cheapest_q_routes(
    cost_between: Floats, from_depot: Floats, to_depot: Floats, duals: Floats, most: Ints, capacity: int
) -> Routes:
    """For each customer, the q-route of least reduced cost that ends there and delivers at most `capacity` units.

    `duals[customer, drop]` is subtracted for a delivery of `drop` units, from 1 to the customer's `most`.
    """
    count = len(from_depot)
    shape = (2, capacity + 1, count)
    labels = Labels(np.full(shape, np.inf), np.full(shape, _DEPOT, np.int64), np.zeros(shape, np.int64))
    arrival, origin = np.full((2, count), np.inf), np.full((2, count), _DEPOT, np.int64)
    arrival[_BEST] = from_depot
    for load in range(capacity):
        if load:
            _extend(labels, load, cost_between, arrival, origin)
        _deliver(labels, load, arrival, origin, duals, most)
    return _backtrack(labels, to_depot)


@kernel
def _extend(labels: Labels, load: int, cost_between: Floats, arrival: Floats, origin: Ints) -> None:
    """The two cheapest ways to reach each customer, from different stops, after `load` has been delivered."""
    best, next_best, best_from, next_from = arrival[_BEST], arrival[_NEXT_BEST], origin[_BEST], origin[_NEXT_BEST]
    arrival[:] = np.inf
    reached = np.empty(len(cost_between))
    for here in range(len(cost_between)):
        cost, predecessor = labels.cost[_BEST, load, here], labels.previous[_BEST, load, here]
        for there in range(len(cost_between)):
            reached[there] = cost + cost_between[here, there]
        reached[here] = np.inf
        if predecessor != _DEPOT:
            reached[predecessor] = labels.cost[_NEXT_BEST, load, here] + cost_between[here, predecessor]
        # Selections rather than branches, so that the loop is vectorised.
        for there in range(len(cost_between)):
            new, first, second = reached[there], best[there], next_best[there]
            first_from, second_from = best_from[there], next_from[there]
            next_from[there] = first_from if new < first else (here if new < second else second_from)
            next_best[there] = first if new < first else (new if new < second else second)
            best_from[there] = here if new < first else first_from
            best[there] = new if new < first else first


@kernel
def _deliver(labels: Labels, load: int, arrival: Floats, origin: Ints, duals: Floats, most: Ints) -> None:
    """Update the labels with each delivery that can follow an arrival with `load` already delivered."""
    costs, previous, drops = labels
    for stop in range(len(most)):
        for drop in range(1, min(most[stop], costs.shape[1] - 1 - load) + 1):
            after = load + drop
            for rank in range(2):
                cost, source = arrival[rank, stop] - duals[stop, drop], origin[rank, stop]
                if cost >= costs[_NEXT_BEST, after, stop]:
                    break
                has_other_source, place = source != previous[_BEST, after, stop], _NEXT_BEST
                if cost < costs[_BEST, after, stop]:
                    place = _BEST
                    if has_other_source:
                        costs[_NEXT_BEST, after, stop] = costs[_BEST, after, stop]
                        previous[_NEXT_BEST, after, stop] = previous[_BEST, after, stop]
                        drops[_NEXT_BEST, after, stop] = drops[_BEST, after, stop]
                elif not has_other_source:
                    continue
                costs[place, after, stop], previous[place, after, stop], drops[place, after, stop] = cost, source, drop


@kernel
def _backtrack(labels: Labels, to_depot: Floats) -> Routes:
    _, loads, count = labels.cost.shape
    routes = Routes(np.empty(count), np.zeros((count, loads), np.int64), np.zeros((count, loads), np.int64))
    for last in range(count):
        load = np.argmin(labels.cost[_BEST, :, last])
        routes.cost[last] = labels.cost[_BEST, load, last] + to_depot[last]
        stop, rank, place = last, _BEST, 0
        while stop != _DEPOT:
            before, drop = labels.previous[rank, load, stop], labels.drop[rank, load, stop]
            routes.stops[last, place], routes.drops[last, place] = stop, drop
            load, place = load - drop, place + 1
            rank = _NEXT_BEST if before != _DEPOT and labels.previous[_BEST, load, before] == stop else _BEST
            stop = before
    return routes
