"""The best times for a fixed sequence under hard windows, business hours, shared stops and a free departure.

A path is an array of nodes: a depot node, the tasks in order, and a depot node.
"""

import numpy as np

from depotlab.heuristics.pdp.network import Network, first_start, lag, last_start
from depotlab.instances.pdp.hours import NOISE
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free

_NUDGE = 10 * NOISE


@allocation_free
def best_departure(net: Network, path: Ints) -> tuple[float, float]:
    """The first departure with the least duration, and that duration; inf if no times keep the windows and hours.

    A pass forward finds the earliest return, and one backward the latest departure for it. If the route still waits,
    a closing time holds it back, and only leaving after that can help. `max_duration` is left to the caller.
    """
    best, least, leave = np.inf, np.inf, -np.inf
    for _ in range(len(path) * len(net.opens)):
        end, busy = first_start(net, path[0], leave), 0.0
        for place in range(1, len(path)):
            step = lag(net, path[place - 1], path[place])
            end, busy = first_start(net, path[place], end + step), busy + step
        if end == np.inf:
            break
        leave = end
        for place in range(len(path) - 2, -1, -1):
            leave = last_start(net, path[place], leave - lag(net, path[place], path[place + 1]))
        if end - leave < least - NOISE:
            best, least = leave, end - leave
        if least <= busy + NOISE:
            break
        leave += _NUDGE
    return best, least


@allocation_free
def least_duration(net: Network, path: Ints) -> float:
    """The least minutes from departure to return; inf if the windows, hours or `max_duration` can't be kept."""
    duration = best_departure(net, path)[1]
    return duration if duration <= net.max_duration else np.inf


@allocation_free
def schedule(net: Network, path: Ints, times: Floats) -> None:
    """Write the start of each node of a feasible path, in its least duration."""
    times[0] = first_start(net, path[0], best_departure(net, path)[0])
    for place in range(1, len(path)):
        ready = times[place - 1] + lag(net, path[place - 1], path[place])
        start = first_start(net, path[place], ready)
        times[place] = start if start < np.inf else ready  # rounding alone, on a path that just fits
