"""The schedule of least duration for a fixed route, under hard time windows, business hours and a free departure.

A path is an array of nodes: a depot node, the tasks in order, and a depot node. A forward pass finds the earliest
return, and a backward pass the latest departure with that return. Within one business period this is optimal. With
several, a closing time may hold the departure back, so the passes are repeated from just after that departure.
"""

import numpy as np

from depotlab.heuristics.pdp.search_data import RoutingData, first_start, lag, last_start
from depotlab.instances.pdp.hours import TIME_EPSILON
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free

_DEPARTURE_STEP = 10 * TIME_EPSILON
"""A departure that is later by this much misses the closing time that held the previous one back."""


@allocation_free
def best_departure(data: RoutingData, path: Ints) -> tuple[float, float]:
    """The first departure with the least duration, and that duration; inf if no times keep the windows and hours.

    The caller tests `max_duration`.
    """
    best, least, leave = np.inf, np.inf, -np.inf
    for _ in range(len(path) * len(data.opens)):
        end, busy = first_start(data, path[0], leave), 0.0
        for position in range(1, len(path)):
            step = lag(data, path[position - 1], path[position])
            end, busy = first_start(data, path[position], end + step), busy + step
        if end == np.inf:
            break
        leave = end
        for position in range(len(path) - 2, -1, -1):
            leave = last_start(data, path[position], leave - lag(data, path[position], path[position + 1]))
        if end - leave < least - TIME_EPSILON:
            best, least = leave, end - leave
        if least <= busy + TIME_EPSILON:
            break
        leave += _DEPARTURE_STEP
    return best, least


@allocation_free
def least_duration(data: RoutingData, path: Ints) -> float:
    """The least minutes from departure to return; inf if the windows, hours or `max_duration` can't be kept."""
    duration = best_departure(data, path)[1]
    return duration if duration <= data.max_duration else np.inf


@allocation_free
def schedule(data: RoutingData, path: Ints, times: Floats) -> None:
    """Write the start of each node of a feasible path, in its least duration."""
    times[0] = first_start(data, path[0], best_departure(data, path)[0])
    for position in range(1, len(path)):
        ready = times[position - 1] + lag(data, path[position - 1], path[position])
        start = first_start(data, path[position], ready)
        times[position] = start if start < np.inf else ready  # a path that just fits can miss by round-off
