"""The fleet minimisation of SISR (Christiaens and Vanden Berghe, 2020), which accepts by absence counters.

Whenever every request is served, one route is emptied, and ruin and recreate tries to fit its requests into the others.
Each request counts the iterations that have left it absent. A trial is accepted if it leaves fewer requests absent, or
ones with a smaller total count, so the requests that are hard to serve get their places first. Cost plays no part.
"""

import numpy as np

from depotlab.heuristics.engine.buffers import copy_into
from depotlab.heuristics.pdp.fleet import NOWHERE
from depotlab.heuristics.pdp.greedy_insertion import recreate
from depotlab.heuristics.pdp.removal import ruin
from depotlab.heuristics.pdp.state import SearchState, accept, reject, remove_route, totals
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free


@allocation_free
def minimise_fleet(state: SearchState, target: int, iterations: int) -> int:
    """Try to serve every request with `target` routes, and with one fewer after each success.

    Returns the new target, which is 0 once a single route serves every request.
    """
    for _ in range(iterations):
        if state.absent_count[0] == 0:
            copy_into(state.fleet.after, state.smallest_fleet_links)
            target = totals(state.fleet, state.routes_used[0])[0] - 1
            if target == 0:
                break
            remove_route(state, _easiest_route(state))
            accept(state)
        before = state.absent[: state.absent_count[0]]
        absences_before = _sum_at(state.absences, before)
        ruin(state)
        recreate(state, target, np.inf)
        absent = state.absent[: state.absent_count[0]]
        better = len(absent) < len(before) or _sum_at(state.absences, absent) < absences_before
        for request in absent:
            state.absences[request] += 1
        if better:
            accept(state)
        else:
            reject(state)
    if state.absent_count[0] == 0:
        copy_into(state.fleet.after, state.smallest_fleet_links)
    return target


@allocation_free
def _sum_at(absences: Floats, requests: Ints) -> float:
    total = 0.0
    for request in requests:
        total += absences[request]
    return total


@allocation_free
def _easiest_route(state: SearchState) -> int:
    """The route with the least sum of its number of requests and their absence counters."""
    fleet, sums = state.fleet, state.keys
    for route in range(state.routes_used[0]):
        sums[route] = 0.0 if fleet.tasks[route] else np.inf
    for request in range(state.data.size):
        if fleet.route[request] != NOWHERE:
            sums[fleet.route[request]] += 1 + state.absences[request]
    easiest = 0
    for route in range(state.routes_used[0]):
        if sums[route] < sums[easiest]:
            easiest = route
    return easiest
