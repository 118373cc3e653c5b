"""An instance as kernels see it, and the arithmetic of one leg."""

from typing import NamedTuple

import numpy as np

from depotlab.instances.pdp.data import Data
from depotlab.instances.pdp.hours import NOISE
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free


class Network(NamedTuple):
    """Of n requests, nodes 0 to 2n - 1 are the tasks. Route r leaves from node 2n + r and returns to node 3n + r."""

    size: int
    site: Ints
    stop: Ints
    """Equal for tasks of one kind at one site."""
    early: Floats
    late: Floats
    service: Floats
    leaving: Floats
    """The service plus the loading or unloading time."""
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


def network_of(data: Data) -> Network:
    size, requests, hours = data.size, data.requests, data.hours

    def by_node(tasks: Floats, depot: float) -> Floats:
        return np.concatenate([tasks, np.full(2 * size, depot, dtype=np.float64)])

    site = by_node(requests.site.astype(np.float64), data.depot).astype(np.int64)
    return Network(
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
        max_duration=float(data.max_duration + NOISE),
        vehicle_cost=float(data.vehicle_cost),
        time_rate=float(data.time_rate),
        distance_rate=float(data.distance_rate),
    )


@allocation_free
def lag(net: Network, node: int, following: int) -> float:
    """The least minutes from the start of a node to the start of the next."""
    if net.stop[node] == net.stop[following]:
        return float(net.service[node])
    return float(net.leaving[node] + net.time[net.site[node], net.site[following]])


@allocation_free
def length(net: Network, node: int, following: int) -> float:
    return float(net.distance[net.site[node], net.site[following]])


@allocation_free
def first_start(net: Network, node: int, ready: float) -> float:
    """The node's first start from `ready` on, inside its window and business hours; inf if there is none."""
    time = max(ready, net.early[node])
    for period in range(len(net.opens)):
        if time <= net.closes[period] + NOISE:
            time = max(time, net.opens[period])
            return float(time) if time <= net.late[node] + NOISE else np.inf
    return np.inf


@allocation_free
def last_start(net: Network, node: int, deadline: float) -> float:
    """The node's last start up to `deadline` and its window's end, inside business hours; -inf if there is none."""
    time = min(deadline, net.late[node])
    for period in range(len(net.opens) - 1, -1, -1):
        if time >= net.opens[period] - NOISE:
            return float(min(time, net.closes[period]))
    return -np.inf
