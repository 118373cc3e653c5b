"""The checks of one timed route, which the checkers of pdp and scsndp share.

A plan may state rounded times. They are tested with a wide tolerance, and the route must then also have exact times
that keep every limit, so that rounding can make it neither feasible nor cheaper.
"""

import math
from collections.abc import Container, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from depotlab.instances.pdp.data import Data
from depotlab.instances.pdp.hours import Hours, overruns
from depotlab.instances.pdp.plan import Ends
from depotlab.instances.pdp.timetable import Window, earliest_times, lags_along, shortest_times, windows_along
from depotlab.instances.tables import Plan
from depotlab.instances.tolerances import differs, exceeds
from depotlab.instances.verdict import Verdict
from depotlab.runtime.text import amount

_STATED_ROUNDING = 1e-4
"""Minutes by which a time that a plan states may be off. The route must still have times that keep every limit."""


class Audit(NamedTuple):
    """What the checker measures on a route."""

    distance: float
    duration: float
    loads: list[float]
    """What is on board after each task."""


def is_later(time: float, limit: float) -> bool:
    """Whether a stated time, which a person or a solver may have rounded, is past a limit."""
    return overruns(time, limit, _STATED_ROUNDING)


def is_closed(hours: Hours, time: float, allowed: float = _STATED_ROUNDING) -> bool:
    """Whether a time lies outside business hours by more than `allowed`."""
    return overruns(hours.next_open(time), time, allowed) and overruns(time, hours.last_open(time), allowed)


def unrounded_duration(data: Data, tasks: Sequence[int], times: Sequence[float], windows: Sequence[Window]) -> float:
    """The duration of an exact schedule, within the stated duration and the limit if possible; inf if there is none."""
    lags, closing = lags_along(data, tasks), data.hours.closes[-1]
    exact = earliest_times(data.hours, windows, lags, times[0])
    limits = [*(min(late, closing) for _, late in windows), min(times[-1], exact[0] + data.max_duration)]
    if not any(map(overruns, [*exact, exact[-1]], limits)):
        return min(exact[-1] - exact[0], data.max_duration)
    shortest = shortest_times(data.hours, windows, lags)
    return math.inf if shortest is None else shortest[-1] - shortest[0]


def audit_ends(plan: Plan, routes: Container[str], verdict: Verdict) -> Ends:
    """Each route's stated departure and return. Rows for unknown or repeated routes are recorded as violations."""
    ends = {}
    for row in plan.vehicles.itertuples():
        if row.route not in routes:
            verdict.broken("unknown_id", f"vehicles names the route {row.route}, which has no tasks")
        elif row.route in ends:
            verdict.broken("repeated_row", f"vehicles has more than one row for route {row.route}")
        ends[row.route] = (row.leaves, row.returns)
    return ends


def audit_route(data: Data, name: str, tasks: Sequence[int], times: Sequence[float], verdict: Verdict) -> Audit:
    """Record every rule that a route breaks. `times` are its departure, the start of each task, and its return."""
    known, duration = len(verdict.violations), times[-1] - times[0]
    _audit_times(data, name, tasks, times, verdict)
    if len(verdict.violations) == known:
        duration = _audit_rounding(data, name, tasks, times, verdict)
    sites = [data.depot, *data.requests.site[list(tasks)], data.depot]
    distance = math.fsum(data.distance[leg] for leg in pairwise(sites))
    return Audit(distance, duration, _audit_loads(data, name, tasks, verdict))


def audit_stated(data: Data, rows: Sequence[Any], tasks: Sequence[int], audit: Audit, verdict: Verdict) -> None:
    """The sites and loads that a route's rows state, where they do, must be those that follow from its tasks."""
    for row, task, load in zip(rows, tasks, audit.loads, strict=True):
        site, what = data.sites[data.requests.site[task]], data.requests.describe(task)
        if isinstance(row.site, str) and row.site != site:
            verdict.broken("stated_site", f"route {row.route} has {what} at {row.site}, but it is at {site}")
        if not math.isnan(row.load) and differs(row.load, load):
            message = f"route {row.route} states a load of {amount(row.load)} after {what}, but it is {amount(load)}"
            verdict.broken("stated_load", message)


def _audit_loads(data: Data, name: str, tasks: Sequence[int], verdict: Verdict) -> list[float]:
    requests, loads = data.requests, []
    on_board: dict[int, float] = {}
    for task in tasks:
        if task < data.size:
            on_board[task] = requests.quantity[task]
        elif on_board.pop(task - data.size, None) is None:
            verdict.broken("precedence", f"route {name} delivers {requests.name(task)} without having it on board")
        loads.append(math.fsum(on_board.values()))
        if task < data.size and exceeds(loads[-1], data.vehicle_capacity, data.smallest):
            verdict.broken(
                "vehicle_capacity",
                f"route {name} carries {amount(loads[-1])} after {requests.describe(task)}, "
                f"but a vehicle holds {amount(data.vehicle_capacity)}",
            )
    for task in on_board:
        verdict.broken("precedence", f"route {name} returns with {requests.name(task)} on board")
    return loads


def _audit_rounding(data: Data, name: str, tasks: Sequence[int], times: Sequence[float], verdict: Verdict) -> float:
    """Record a violation if only rounding makes the route feasible, and return a duration that it doesn't shorten."""
    duration = unrounded_duration(data, tasks, times, windows_along(data, tasks))
    if math.isinf(duration):
        rule = "time_window"
        if shortest_times(Hours(), windows_along(data, tasks), lags_along(data, tasks)):
            rule = "business_hours"
        verdict.broken(rule, f"route {name} misses a window or business hours by a moment, however it is timed")
        return times[-1] - times[0]
    if overruns(duration, data.max_duration):
        excess = duration - data.max_duration
        verdict.broken("max_duration", f"route {name} takes {excess:.2g} minutes more than the limit, at best")
    return max(duration, times[-1] - times[0])


def _audit_times(data: Data, name: str, tasks: Sequence[int], times: Sequence[float], verdict: Verdict) -> None:
    requests = data.requests
    moments = ["the departure", *map(requests.describe, tasks), "the return"]

    def broken(rule: str, place: int, why: str) -> None:
        verdict.broken(rule, f"on route {name}, {moments[place]} is at {amount(times[place])}, {why}")

    for place, time in enumerate(times):
        if is_closed(data.hours, time):
            broken("business_hours", place, "outside business hours")
    for place, lag in enumerate(lags_along(data, tasks), start=1):
        if is_later(ready := times[place - 1] + lag, times[place]):
            broken("travel_time", place, f"but the vehicle is not ready before {amount(ready)}")
    for place, task in enumerate(tasks, start=1):
        early, late = requests.early[task], requests.late[task]
        if is_later(early, times[place]) or is_later(times[place], late):
            broken("time_window", place, f"outside its window from {amount(early)} to {amount(late)}")
    if is_later(duration := times[-1] - times[0], data.max_duration):
        message = f"route {name} takes {amount(duration)} minutes, but the limit is {amount(data.max_duration)}"
        verdict.broken("max_duration", message)
