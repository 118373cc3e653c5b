"""The rules and the cost of one timed route."""

import math
from collections.abc import Container, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from depotlab.instances.pdp.data import Data
from depotlab.instances.pdp.hours import Hours
from depotlab.instances.pdp.plan import Ends
from depotlab.instances.pdp.timetable import lags_along
from depotlab.instances.tables import Plan
from depotlab.instances.verdict import Verdict, differs, exceeds
from depotlab.runtime.text import amount

_TIME_TOLERANCE = 1e-4
"""Minutes. It is absolute, since a clock reading has no natural size."""


class Audit(NamedTuple):
    distance: float
    duration: float
    loads: list[float]
    """What is on board after each task."""


def later(time: float, limit: float) -> bool:
    return time > limit + _TIME_TOLERANCE + 4 * math.ulp(min(abs(time), abs(limit)))


def is_closed(hours: Hours, time: float) -> bool:
    return later(hours.next_open(time), time) and later(time, hours.last_open(time))


def audit_ends(plan: Plan, routes: Container[str], verdict: Verdict) -> Ends:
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
    _audit_times(data, name, tasks, times, verdict)
    sites = [data.depot, *data.requests.site[list(tasks)], data.depot]
    distance = math.fsum(data.distance[leg] for leg in pairwise(sites))
    return Audit(distance, times[-1] - times[0], _audit_loads(data, name, tasks, verdict))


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
    aboard: dict[int, float] = {}
    for task in tasks:
        if task < data.size:
            aboard[task] = requests.quantity[task]
        elif aboard.pop(task - data.size, None) is None:
            verdict.broken("precedence", f"route {name} delivers {requests.name(task)} without having it on board")
        loads.append(math.fsum(aboard.values()))
        if task < data.size and exceeds(loads[-1], data.vehicle_capacity):
            verdict.broken(
                "vehicle_capacity",
                f"route {name} carries {amount(loads[-1])} after {requests.describe(task)}, "
                f"but a vehicle holds {amount(data.vehicle_capacity)}",
            )
    for task in aboard:
        verdict.broken("precedence", f"route {name} returns with {requests.name(task)} on board")
    return loads


def _audit_times(data: Data, name: str, tasks: Sequence[int], times: Sequence[float], verdict: Verdict) -> None:
    requests = data.requests
    moments = ["the departure", *map(requests.describe, tasks), "the return"]

    def broken(rule: str, place: int, why: str) -> None:
        verdict.broken(rule, f"on route {name}, {moments[place]} is at {amount(times[place])}, {why}")

    for place, time in enumerate(times):
        if is_closed(data.hours, time):
            broken("business_hours", place, "outside business hours")
    for place, lag in enumerate(lags_along(data, tasks), start=1):
        if later(ready := times[place - 1] + lag, times[place]):
            broken("travel_time", place, f"but the vehicle is not ready before {amount(ready)}")
    for place, task in enumerate(tasks, start=1):
        early, late = requests.early[task], requests.late[task]
        if later(early, times[place]) or later(times[place], late):
            broken("time_window", place, f"outside its window from {amount(early)} to {amount(late)}")
    if later(duration := times[-1] - times[0], data.max_duration):
        message = f"route {name} takes {amount(duration)} minutes, but the limit is {amount(data.max_duration)}"
        verdict.broken("max_duration", message)
