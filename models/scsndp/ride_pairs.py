"""Valid inequalities on pairs of rides at one hub, which strengthen the weak LP relaxation of the big-M constraints.

A route with two rides serves their four tasks in one of six orders. Scheduling each order along quickest paths gives a
lower bound on the duration of such a route, or shows that there is none. In the first case the hub's routes last at
least that long, or as long as two separate routes. In the second the hub needs two routes.
"""

import math
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import pyomo.core as pyo

from depotlab.instances.pdp.hours import TIME_MARGIN
from depotlab.models.aliases import keep_released_list
from depotlab.models.formulation import Model
from depotlab.models.pdp.preprocessing import rounded_big_m
from depotlab.models.scsndp.indexing import grouped, index_set
from depotlab.models.scsndp.network import Network


class _Task(NamedTuple):
    node: int
    early: float
    late: float


def add_ride_pair_inequalities(model: Model, network: Network) -> None:
    """A pair is indexed by its hub, the kind and commodity of one ride, and those of the other."""
    joint: dict[tuple[int, str, int, str, int], float] = {}
    slower = []
    for hub, rides in grouped((hub, (kind, k)) for kind, k, hub in model.rides).items():
        tasks = {ride: _tasks(network, *ride, hub) for ride in rides}
        alone = {ride: model.ride_minutes[*ride, hub] for ride in rides}
        for one, other in combinations(rides, 2):
            if one[1] != other[1]:  # A commodity has at most one ride at a hub.
                pair = (hub, *one, *other)
                joint[pair] = _joint_minutes(network, hub, tasks[one], tasks[other])
                if joint[pair] > max(alone[one], alone[other]):
                    slower.append(pair)
    model.incompatible_rides = index_set(
        (pair for pair in joint if math.isinf(joint[pair])), 5, "No route of the hub can hold both rides."
    )
    model.ride_pairs = index_set(slower, 5, "A route with both rides, if any, takes longer than either needs alone.")

    @model.Param(model.ride_pairs, within=pyo.Reals, doc="Sharing a route saves the two rides at most these minutes.")
    def pair_saving(m: Model, hub: int, a: str, k: int, b: str, h: int) -> float:
        return rounded_big_m(m.ride_minutes[a, k, hub] + m.ride_minutes[b, h, hub] - joint[hub, a, k, b, h])

    @model.Constraint(model.incompatible_rides, doc="Two rides that no route can hold together take two routes.")
    def rides_apart(m: Model, hub: int, a: str, k: int, b: str, h: int) -> Any:
        return m.route_count[hub] >= m.ride[a, k, hub] + m.ride[b, h, hub]

    keep_released_list(model, "routes_apart", "rides_apart")

    @model.Constraint(model.ride_pairs, doc="A hub's routes last as long as two rides do apart, less their saving.")
    def pair_duration(m: Model, hub: int, a: str, k: int, b: str, h: int) -> Any:
        apart = m.ride_minutes[a, k, hub] * m.ride[a, k, hub] + m.ride_minutes[b, h, hub] * m.ride[b, h, hub]
        return m.total_duration[hub] >= apart - m.pair_saving[hub, a, k, b, h] * m.belongs[hub, hub]

    keep_released_list(model, "pair_takes_time", "pair_duration")


def _tasks(network: Network, kind: str, k: int, hub: int) -> list[_Task]:
    windows = (network.rides[kind].pickup, network.rides[kind].delivery)
    return [
        _Task(node, float(window.early[k, hub]), float(window.late[k, hub]))
        for node, window in zip(network.ends(kind, k), windows, strict=True)
    ]


def _joint_minutes(network: Network, hub: int, one: list[_Task], other: list[_Task]) -> float:
    """A lower bound on the duration of a route with both rides; inf if there is no such route."""
    orders = []
    for (p, d), (q, e) in ((one, other), (other, one)):
        orders += [(p, d, q, e), (p, q, d, e), (p, q, e, d)]
    return min(_least_minutes(network, hub, order) for order in orders)


def _least_minutes(network: Network, hub: int, order: tuple[_Task, ...]) -> float:
    """A lower bound on the duration of a route that serves these tasks in order, with any others between them."""
    hours = network.data.hours
    depot = _Task(network.depot, network.opening, hours.closes[-1])
    time, leave_by, busy = network.opening, math.inf, 0.0
    for task, following in pairwise([depot, *order, depot]):
        lag = network.lag(hub, task.node, following.node, network.quickest)
        time, busy = hours.next_open(max(time + lag - TIME_MARGIN, following.early)), busy + lag
        if time > following.late + TIME_MARGIN:
            return math.inf
        leave_by = min(leave_by, following.late - busy)
    minutes = max(busy, time - leave_by)
    return minutes if minutes <= network.data.max_duration + TIME_MARGIN else math.inf
