"""The checker of a pickup and delivery plan, which finds its violations, cost and metrics from the tables alone.

`audit.py` checks each route. This module adds the rules that span routes: each task is done once, and the fleet limit.
"""

import math
from collections import Counter
from itertools import pairwise
from typing import Any

from depotlab.instances.pdp.audit import audit_ends, audit_route, audit_stated
from depotlab.instances.pdp.data import Data
from depotlab.instances.pdp.plan import route_in, rows_by_route
from depotlab.instances.tables import Plan
from depotlab.instances.verdict import Verdict
from depotlab.runtime.text import counted


def check(data: Data, plan: Plan) -> Verdict:
    verdict, routes = Verdict(), rows_by_route(plan)
    number = {name: request for request, name in enumerate(data.requests.names)}
    ends = audit_ends(plan, routes, verdict)
    done: Counter[int] = Counter()
    audits = []
    for name, listed in routes.items():
        if rows := _known_rows(name, listed, number, verdict):
            tasks, times = route_in(data, rows, (number[row.request] for row in rows), ends)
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


def _known_rows(name: str, rows: list[Any], number: dict[str, int], verdict: Verdict) -> list[Any]:
    for row, following in pairwise(rows):
        if row.step == following.step:
            verdict.broken("repeated_row", f"route {name} has more than one step {row.step}")
    for row in rows:
        if row.request not in number:
            verdict.broken("unknown_id", f"route {name} names {row.request}, which is not a request")
    return [row for row in rows if row.request in number]
