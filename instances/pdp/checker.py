"""Judging a pickup and delivery plan."""

import math
from collections import Counter
from itertools import pairwise
from typing import Any

from depotlab.instances.pdp.audit import audit_route, audit_stated
from depotlab.instances.pdp.data import Data
from depotlab.instances.pdp.plan import rows_by_route
from depotlab.instances.pdp.requests import ACTIONS
from depotlab.instances.pdp.timetable import completed_times
from depotlab.instances.tables import Plan
from depotlab.instances.verdict import Verdict
from depotlab.runtime.text import counted


def check(data: Data, plan: Plan) -> Verdict:
    verdict, routes = Verdict(), rows_by_route(plan)
    number = {name: request for request, name in enumerate(data.requests.names)}
    ends = _ends(plan, set(routes), verdict)
    done: Counter[int] = Counter()
    audits = []
    for name, listed in routes.items():
        if rows := _known_rows(name, listed, number, verdict):
            tasks = [number[row.request] + data.size * ACTIONS.index(row.action) for row in rows]
            leaves, returns = ends.get(name, (math.nan, math.nan))
            times = completed_times(data, tasks, [leaves, *(row.start for row in rows), returns])
            audits.append(audit_route(data, name, tasks, times, verdict))
            audit_stated(data, rows, tasks, audits[-1], verdict)
            done.update(tasks)

    for task in range(2 * data.size):
        if done[task] != 1:
            how_often = f"is done {done[task]} times" if done[task] else "is on no route"
            verdict.broken("served_once", f"{data.requests.describe(task)} {how_often}")
    if data.max_vehicles is not None and len(audits) > data.max_vehicles:
        verdict.broken(
            "max_vehicles", f"the plan has {counted(len(audits), 'route')}; the limit is {data.max_vehicles}"
        )

    distance, duration = math.fsum(each.distance for each in audits), math.fsum(each.duration for each in audits)
    verdict.costs = {
        "vehicles": data.vehicle_cost * len(audits),
        "time": data.time_rate * duration,
        "distance": data.distance_rate * distance,
    }
    verdict.metrics = {"vehicles": len(audits), "distance": distance, "duration": duration}
    return verdict


def _ends(plan: Plan, routes: set[str], verdict: Verdict) -> dict[str, tuple[float, float]]:
    ends = {}
    for row in plan.vehicles.itertuples():
        if row.route not in routes:
            verdict.broken("unknown_id", f"vehicles names the route {row.route}, which has no tasks")
        elif row.route in ends:
            verdict.broken("repeated_row", f"vehicles has more than one row for route {row.route}")
        ends[row.route] = (row.leaves, row.returns)
    return ends


def _known_rows(name: str, rows: list[Any], number: dict[str, int], verdict: Verdict) -> list[Any]:
    for row, following in pairwise(rows):
        if row.step == following.step:
            verdict.broken("repeated_row", f"route {name} has more than one step {row.step}")
    for row in rows:
        if row.request not in number:
            verdict.broken("unknown_id", f"route {name} names {row.request}, which is not a request")
    return [row for row in rows if row.request in number]
