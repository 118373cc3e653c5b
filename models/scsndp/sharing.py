"""Valid inequalities on pairs of rides: what the big constants of the routes hide from the relaxation."""

import math
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import pyomo.core as pyo

from depotlab.instances.pdp.hours import SLACK
from depotlab.models.formulation import Model
from depotlab.models.pdp.common import big_minutes
from depotlab.models.scsndp.frame import Frame, grouped
from depotlab.models.scsndp.routes import Routing

RideKey = tuple[str, int, int]
"""The kind of ride, the commodity and the hub."""


class _Task(NamedTuple):
    node: int
    early: float
    late: float


def add_sharing(model: Model, routing: Routing) -> None:
    frame, taken = routing.frame, routing.rides
    model.routes_apart = pyo.ConstraintList(doc="Two rides that no route can hold together take two routes.")
    model.pair_takes_time = pyo.ConstraintList(doc="Two rides save no more minutes than on their best joint route.")
    for hub, rides in grouped((key[2], key) for key in taken).items():
        minutes = pyo.quicksum(model.duration[hub, task] for task in frame.visits[hub] if not frame.loads(task))
        for pair in combinations(rides, 2):
            if pair[0][1] == pair[1][1]:
                continue
            alone = {key: float(frame.rides[key[0]].minutes[key[1:]]) for key in pair}
            joint = _joint_minutes(frame, *pair)
            if math.isinf(joint):
                model.routes_apart.add(routing.routes[hub] >= taken[pair[0]] + taken[pair[1]])
            if joint > max(alone.values()):
                saving: Any = big_minutes(sum(alone.values()) - joint) * model.belongs[hub, hub]
                model.pair_takes_time.add(minutes >= sum(alone[key] * taken[key] for key in pair) - saving)


def _joint_minutes(frame: Frame, one: RideKey, other: RideKey) -> float:
    """No route with both rides is shorter; inf if there is none."""
    orders = []
    for (p, d), (q, e) in ((_tasks(frame, a), _tasks(frame, b)) for a, b in ((one, other), (other, one))):
        orders += [(p, d, q, e), (p, q, d, e), (p, q, e, d)]
    return min(_least_minutes(frame, one[2], order) for order in orders)


def _tasks(frame: Frame, key: RideKey) -> list[_Task]:
    name, at = key[0], key[1:]
    spans = (frame.rides[name].pickup, frame.rides[name].delivery)
    return [
        _Task(node, float(span.early[at]), float(span.late[at]))
        for node, span in zip(frame.ends(name, key[1]), spans, strict=True)
    ]


def _least_minutes(frame: Frame, hub: int, order: tuple[_Task, ...]) -> float:
    hours = frame.data.hours
    depot = _Task(frame.depot, frame.opening, hours.closes[-1])
    time, leave_by, busy = frame.opening, math.inf, 0.0
    for task, following in pairwise([depot, *order, depot]):
        lag = frame.lag(hub, task.node, following.node, frame.quickest)
        time, busy = hours.next_open(max(time + lag - SLACK, following.early)), busy + lag
        if time > following.late + SLACK:
            return math.inf
        leave_by = min(leave_by, following.late - busy)
    minutes = max(busy, time - leave_by)
    return minutes if minutes <= frame.data.max_duration + SLACK else math.inf
