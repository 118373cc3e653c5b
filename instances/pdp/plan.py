"""A pickup and delivery plan: as tables for users, and by task number for models and searches."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Literal, NamedTuple

from depotlab.instances.pdp.data import Data
from depotlab.instances.pdp.requests import ACTIONS
from depotlab.instances.pdp.timetable import completed_times
from depotlab.instances.schema import Count, Field, Id, Moment, Number, Schema, Table
from depotlab.instances.tables import Plan, grouped_rows

PLAN_SCHEMA = Schema(
    tables=(
        Table(
            "routes",
            "One row per task. A route leaves the depot, does its tasks in order, and returns.",
            (
                Field("route", Id, "The route's name."),
                Field("step", Count, "The task's place in the route."),
                Field("request", Id, "The goods."),
                Field("action", Literal["pickup", "delivery"], "What is done with them."),
                Field("site", Id, "Where; it follows from the request.", optional=True),
                Field("start", Moment, "When; by default so that the route is shortest.", optional=True),
                Field("load", Number, "What is on board afterwards; it follows from the order.", optional=True),
            ),
        ),
        Table(
            "vehicles",
            "When each route leaves and re-enters the depot; by default so that it is shortest.",
            (
                Field("route", Id, "The route's name."),
                Field("leaves", Moment, "Its departure.", optional=True),
                Field("returns", Moment, "Its return.", optional=True),
            ),
            optional=True,
        ),
    )
)

Ends = dict[str, tuple[float, float]]
"""By route: its stated departure and return."""


class Route(NamedTuple):
    tasks: list[int]
    times: list[float]
    """The departure, the start of each task, and the return."""

    @property
    def duration(self) -> float:
        return self.times[-1] - self.times[0]


def to_plan(data: Data, routes: Iterable[Route]) -> Plan:
    rows, vehicles = [], []
    for number, (tasks, times) in enumerate(sorted(routes, key=lambda route: (route.times[0], route.tasks)), start=1):
        vehicles.append({"route": f"V{number}", "leaves": times[0], "returns": times[-1]})
        rows += [{"route": f"V{number}", **row} for row in task_rows(data, tasks, times, "request")]
    return Plan(routes=rows, vehicles=vehicles)


def task_rows(data: Data, tasks: Sequence[int], times: Sequence[float], goods: str) -> Iterator[dict[str, Any]]:
    """A route's rows, with the request's name in the column `goods`."""
    requests = data.requests
    on_board: dict[int, float] = {}
    for step, task in enumerate(tasks, start=1):
        if task < data.size:
            on_board[task] = requests.quantity[task]
        else:
            on_board.pop(task - data.size, None)
        yield {
            "step": step,
            goods: requests.name(task),
            "action": requests.action(task),
            "site": data.sites[requests.site[task]],
            "start": times[step],
            "load": math.fsum(on_board.values()),
        }


def rows_by_route(plan: Plan) -> dict[str, list[Any]]:
    return grouped_rows(plan.routes, "route", order="step")


def route_in(data: Data, rows: Sequence[Any], requests: Iterable[int], ends: Ends) -> Route:
    """The route of a plan's rows, with any missing times filled in. `requests` has the number of each row's request."""
    tasks = [request + data.size * ACTIONS.index(row.action) for request, row in zip(requests, rows, strict=True)]
    leaves, returns = ends.get(rows[0].route, (math.nan, math.nan))
    return Route(tasks, completed_times(data, tasks, [leaves, *(row.start for row in rows), returns]))


def from_plan(data: Data, plan: Plan) -> list[Route]:
    """The routes of a valid plan, with all their times."""
    number = {name: request for request, name in enumerate(data.requests.names)}
    ends = {row.route: (row.leaves, row.returns) for row in plan.vehicles.itertuples()}
    return [route_in(data, rows, (number[row.request] for row in rows), ends) for rows in rows_by_route(plan).values()]
