"""The state of the ruin-and-recreate search, and how a trial solution is accepted or rejected.

A trial edits the routes in place and marks those that it changes. Accepting it copies their links to `current_links`,
and rejecting it copies them back, so that either visits only the changed routes.
"""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.engine.buffers import copy_into
from depotlab.heuristics.engine.randomness import Stream, new_stream
from depotlab.heuristics.pdp.fleet import NOWHERE, Fleet, empty_fleet, head, refresh, tail, unlink
from depotlab.heuristics.pdp.search_data import RoutingData
from depotlab.runtime.arrays import Flags, Floats, Ints
from depotlab.runtime.jit import allocation_free

_NEIGHBOURS = 120


class SearchState(NamedTuple):
    """A solution is stored as its `after` links. Arrays of one item hold numbers that kernels change."""

    data: RoutingData
    most_routes: int
    fleet: Fleet
    """The trial solution."""
    current_links: Ints
    """The solution that the trial began from."""
    changed: Flags
    """By route: whether the trial changed it."""
    absent: Ints
    """Its first `absent_count` items are the requests that are on no route."""
    absent_count: Ints
    absences: Floats
    """By request: the number of iterations of fleet minimisation that have left it absent."""
    routes_used: Ints
    """Routes from this number on have never been used."""
    best_links: Ints
    """The cheapest solution that serves every request."""
    best_cost: Floats
    smallest_fleet_links: Ints
    """The solution that serves every request with the fewest routes."""
    neighbours: Ints
    """By task: the nearest tasks, which are found when they are first needed."""
    keys: Floats
    """Scratch space for sorting."""
    stream: Stream


def new_state(data: RoutingData, most_routes: int, seed: int) -> SearchState:
    """A state in which every request is absent."""
    size, fleet = data.size, empty_fleet(data)
    return SearchState(
        data=data,
        most_routes=most_routes,
        fleet=fleet,
        current_links=fleet.after.copy(),
        changed=np.zeros(size, dtype=np.bool_),
        absent=np.arange(size),
        absent_count=np.array([size]),
        absences=np.zeros(size),
        routes_used=np.array([0]),
        best_links=fleet.after.copy(),
        best_cost=np.array([np.inf]),
        smallest_fleet_links=fleet.after.copy(),
        neighbours=np.full((2 * size, min(2 * size, _NEIGHBOURS)), NOWHERE),
        keys=np.zeros(2 * size),
        stream=new_stream(seed),
    )


@allocation_free
def totals(fleet: Fleet, routes_used: int) -> tuple[int, float]:
    """The number of routes that have tasks, and their cost."""
    routes, cost = 0, 0.0
    for route in range(routes_used):
        routes, cost = routes + (fleet.tasks[route] > 0), cost + fleet.cost[route]
    return routes, cost


@allocation_free
def remove_request(state: SearchState, request: int) -> None:
    """Make a request absent. Its route then needs a refresh."""
    state.changed[state.fleet.route[request]] = True
    unlink(state.data, state.fleet, request)
    state.absent[state.absent_count[0]] = request
    state.absent_count[0] += 1


@allocation_free
def remove_route(state: SearchState, route: int) -> None:
    data, fleet = state.data, state.fleet
    while fleet.after[head(data, route)] != tail(data, route):
        remove_request(state, fleet.after[head(data, route)])
    refresh(data, fleet, route)


@allocation_free
def accept(state: SearchState) -> None:
    """Make the trial the current solution, and record it if it is the best so far."""
    fleet = state.fleet
    for route in range(state.routes_used[0]):
        if state.changed[route]:
            node, state.changed[route] = head(state.data, route), False
            while node != NOWHERE:
                state.current_links[node], node = fleet.after[node], fleet.after[node]
    cost = totals(fleet, state.routes_used[0])[1]
    if state.absent_count[0] == 0 and cost < state.best_cost[0]:
        state.best_cost[0] = cost
        copy_into(fleet.after, state.best_links)


@allocation_free
def reject(state: SearchState) -> None:
    """Restore the changed routes from the current solution, and list the absent requests anew."""
    data, fleet = state.data, state.fleet
    for route in range(state.routes_used[0]):
        if state.changed[route]:
            node = fleet.after[head(data, route)]
            while node != tail(data, route):
                fleet.route[node], node = NOWHERE, fleet.after[node]
    for route in range(state.routes_used[0]):
        if state.changed[route]:
            node, state.changed[route] = head(data, route), False
            while node != NOWHERE:
                fleet.after[node], node = state.current_links[node], state.current_links[node]
            refresh(data, fleet, route)
    state.absent_count[0] = 0
    for request in range(data.size):
        if fleet.route[request] == NOWHERE:
            state.absent[state.absent_count[0]] = request
            state.absent_count[0] += 1
