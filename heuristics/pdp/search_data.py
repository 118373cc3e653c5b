"""The arrays that the kernels read, and the time and distance between two consecutive nodes of a route.

A node is a task or a copy of the depot. The lag of an arc is the least time from the start of its first node to the
start of its second: the service time and, unless both belong to one stop, the loading or unloading time and the travel
time.
"""

from typing import NamedTuple

import numpy as np

from depotlab.instances.pdp.data import Data
from depotlab.instances.pdp.hours import TIME_EPSILON
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free


class RoutingData(NamedTuple):
    """Of n requests, nodes 0 to 2n - 1 are the tasks. Route r leaves from node 2n + r and returns to node 3n + r.

    The arrays from `site` to `change` are indexed by node, `distance` and `time` by two sites, and `opens` and `closes`
    by business period.
    """

    size: int
    """The number of requests."""
    site: Ints
    stop: Ints
    """Tasks of one kind at one site have the same number here, and form one stop if they are consecutive."""
    early: Floats
    late: Floats
    service: Floats
    leaving: Floats
    """The minutes until the vehicle can drive on: the service time plus the loading or unloading time."""
    change: Floats
    """What the node adds to the load."""
    distance: Floats
    time: Floats
    opens: Floats
    closes: Floats
    capacity: float
    max_duration: float
    vehicle_cost: float
    time_rate: float
    distance_rate: float


def routing_data_of(data: Data) -> RoutingData:
    size, requests, hours = data.size, data.requests, data.hours

    def by_node(tasks: Floats, depot: float) -> Floats:
        return np.concatenate([tasks, np.full(2 * size, depot, dtype=np.float64)])

    site = by_node(requests.site.astype(np.float64), data.depot).astype(np.int64)
    return RoutingData(
        size=size,
        site=site,
        stop=site + len(data.sites) * np.repeat(np.arange(4), size),
        early=by_node(requests.early, hours.opens[0]),
        late=by_node(requests.late, hours.closes[-1]),
        service=by_node(requests.service, 0.0),
        leaving=by_node(requests.service + np.repeat([data.loading_time, data.unloading_time], size), 0.0),
        change=by_node(np.concatenate([requests.quantity, -requests.quantity]), 0.0),
        distance=np.require(data.distance, np.float64, ["C", "W"]),
        time=np.require(data.time, np.float64, ["C", "W"]),
        opens=np.array(hours.opens, dtype=np.float64),
        closes=np.array(hours.closes, dtype=np.float64),
        capacity=data.most_aboard,
        max_duration=float(data.max_duration + TIME_EPSILON),
        vehicle_cost=float(data.vehicle_cost),
        time_rate=float(data.time_rate),
        distance_rate=float(data.distance_rate),
    )


@allocation_free
def lag(data: RoutingData, node: int, following: int) -> float:
    """The least minutes from the start of a node to the start of the next."""
    if data.stop[node] == data.stop[following]:
        return float(data.service[node])
    return float(data.leaving[node] + data.time[data.site[node], data.site[following]])


@allocation_free
def length(data: RoutingData, node: int, following: int) -> float:
    return float(data.distance[data.site[node], data.site[following]])


@allocation_free
def first_start(data: RoutingData, node: int, ready: float) -> float:
    """The node's first start from `ready` on, inside its window and business hours; inf if there is none."""
    time = max(ready, data.early[node])
    for period in range(len(data.opens)):
        if time <= data.closes[period] + TIME_EPSILON:
            time = max(time, data.opens[period])
            return float(time) if time <= data.late[node] + TIME_EPSILON else np.inf
    return np.inf


@allocation_free
def last_start(data: RoutingData, node: int, deadline: float) -> float:
    """The node's last start up to `deadline` and its window's end, inside business hours; -inf if there is none."""
    time = min(deadline, data.late[node])
    for period in range(len(data.opens) - 1, -1, -1):
        if time >= data.opens[period] - TIME_EPSILON:
            return float(min(time, data.closes[period]))
    return -np.inf
