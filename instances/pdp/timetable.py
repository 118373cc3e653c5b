"""The schedule of least duration for a fixed route, by enumeration of the departures that can be optimal.

The checker uses it for the times that a plan leaves out. It is plain Python and shares no code with the searches'
scheduling. A route's moments are its departure, the start of each task, and its return.
"""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise

from depotlab.instances.pdp.data import Data
from depotlab.instances.pdp.hours import TIME_EPSILON, Hours

Window = tuple[float, float]
ANY_TIME: Window = (0.0, math.inf)


def lags_along(data: Data, tasks: Sequence[int]) -> list[float]:
    """The least minutes from each of a route's moments to the next."""
    requests = data.requests
    stops = [(int(requests.site[task]), task < data.size) for task in tasks]
    lags = [float(data.time[data.depot, stops[0][0]])]
    for task, (stop, following) in zip(tasks, pairwise([*stops, None]), strict=True):
        lag = requests.service[task]
        if stop is not None and stop != following:
            site, loads = stop
            lag += data.loading_time if loads else data.unloading_time
            lag += data.time[site, data.depot if following is None else following[0]]
        lags.append(float(lag))
    return lags


def windows_along(data: Data, tasks: Sequence[int]) -> list[Window]:
    return [ANY_TIME, *((float(data.requests.early[t]), float(data.requests.late[t])) for t in tasks), ANY_TIME]


def earliest_times(hours: Hours, windows: Sequence[Window], lags: Sequence[float], leave: float = 0.0) -> list[float]:
    """The earliest time of each moment, even if it is past its deadline. After the last closing there is no waiting."""
    times, time = [], leave
    for (early, _), lag in zip(windows, [0.0, *lags], strict=True):
        time = max(time + lag, early)
        if math.isfinite(opening := hours.next_open(time)):
            time = opening
        times.append(time)
    return times


def shortest_times(hours: Hours, windows: Sequence[Window], lags: Sequence[float]) -> list[float] | None:
    """The times that keep the windows and hours in the least duration, or None if none keep them.

    Leaving later never lengthens a route until a moment that is reached without waiting meets a deadline or a closing
    time. So those departures, and the earliest one, are all that need trying.
    """
    elapsed = list(accumulate(lags, initial=0.0))
    departures = {windows[0][0]}
    for (early, late), offset in zip(windows, elapsed, strict=True):
        limits = [late, *(close for close in hours.closes if early <= close < late)]
        departures.update(limit - offset for limit in limits if math.isfinite(limit))
    best = None
    for leave in sorted(departures):
        times = earliest_times(hours, windows, lags, leave)
        if any(
            time > min(late, hours.closes[-1]) + TIME_EPSILON for time, (_, late) in zip(times, windows, strict=True)
        ):
            break
        if best is None or times[-1] - times[0] < best[-1] - best[0] - TIME_EPSILON:
            best = times
        if best[-1] - best[0] <= elapsed[-1] + TIME_EPSILON:
            break
    return best


def completed_times(data: Data, tasks: Sequence[int], given: Sequence[float]) -> list[float]:
    """The given times, with each NaN filled in so that the route is shortest, or else as early as possible."""
    if not any(map(math.isnan, given)):
        return list(given)
    windows = [
        window if math.isnan(time) else (time, time)
        for window, time in zip(windows_along(data, tasks), given, strict=True)
    ]
    lags = lags_along(data, tasks)
    found = shortest_times(data.hours, windows, lags) or earliest_times(data.hours, windows, lags)
    return [filled if math.isnan(time) else time for filled, time in zip(found, given, strict=True)]
