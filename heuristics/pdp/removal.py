"""The ruin step of SISR (Christiaens and Vanden Berghe, 2020): adjacent string removal, for paired tasks.

A random task is the seed. Its neighbours are taken in order of travel time, and each one whose route is still whole
loses a string of consecutive tasks around it. Removing a task removes its whole request.
"""

from depotlab.heuristics.engine.buffers import sort_in
from depotlab.heuristics.engine.randomness import below, uniform
from depotlab.heuristics.pdp.fleet import NOWHERE, refresh
from depotlab.heuristics.pdp.search_data import RoutingData
from depotlab.heuristics.pdp.state import SearchState, remove_request, remove_route, totals
from depotlab.heuristics.routing.strings import choose_string
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free

_MEAN_REMOVED, _LONGEST_STRING = 10.0, 10.0
"""Both count only the tasks in the strings, although the other task of each request is removed too."""
_SPLIT_CHANCE = 0.5


@allocation_free
def ruin(state: SearchState) -> None:
    """Remove the requests of one string from each of a few routes near a random task."""
    data, fleet, stream = state.data, state.fleet, state.stream
    routes, tasks = totals(fleet, state.routes_used[0])[0], 2 * data.size
    longest = min(_LONGEST_STRING, (tasks - 2 * state.absent_count[0]) / max(routes, 1))
    strings = 1 + int(uniform(stream) * (4 * _MEAN_REMOVED / (1 + longest) - 1))
    seed = below(stream, tasks)
    if state.neighbours[seed, 0] == NOWHERE:
        _find_neighbours(data, seed, state.neighbours[seed], state.keys)
    for task in state.neighbours[seed]:
        route = fleet.route[task]
        if strings > 0 and route != NOWHERE and not state.changed[route]:
            length = 1 + int(uniform(stream) * min(fleet.tasks[route], longest))
            count = choose_string(fleet.before, fleet.after, tasks, task, length, _SPLIT_CHANCE, stream, fleet.path)
            for chosen in fleet.path[:count]:
                if fleet.route[chosen] != NOWHERE:
                    remove_request(state, chosen % data.size)
            strings -= 1
            if not refresh(data, fleet, route):  # without the triangle inequality, a removal can make a route late
                remove_route(state, route)


@allocation_free
def _find_neighbours(data: RoutingData, seed: int, nearest: Ints, keys: Floats) -> None:
    """Fill `nearest` with the tasks that are quickest to reach from the seed, by insertion sort."""
    count = 0
    for step in range(2 * data.size):
        task = (seed + step) % (2 * data.size)
        minutes = data.time[data.site[seed], data.site[task]]
        if count < len(nearest) or minutes < keys[count - 1]:
            count = min(count + 1, len(nearest))
            nearest[count - 1] = task
            sort_in(nearest, keys, count - 1, minutes)
