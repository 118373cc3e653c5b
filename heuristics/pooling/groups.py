"""Groups, each of which is a depot with the enterprises assigned to it.

A group fixes its first-level cost, its full loads and its remainders, and leaves one capacitated vehicle routing
problem. An assignment's cost is the sum over its groups, so the heuristics cache costs by group.
"""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from depotlab.heuristics.routing.network import RoutingNetwork, routing_network
from depotlab.instances.pooling.data import Data
from depotlab.instances.tolerances import widened
from depotlab.runtime.arrays import Floats


class Group(NamedTuple):
    depot: int
    members: tuple[int, ...]


def groups_of(depot_of: Iterable[int]) -> list[Group]:
    members: dict[int, list[int]] = {}
    for enterprise, depot in enumerate(depot_of):
        members.setdefault(depot, []).append(enterprise)
    return [Group(depot, tuple(each)) for depot, each in members.items()]


def delivery_network(data: Data) -> RoutingNetwork:
    """The network and limits of the small vehicles."""
    capacity = _halfway(data.small_capacity, widened(data.small_capacity, data.smallest))
    return routing_network(
        data.distance, data.time, capacity, _halfway(data.max_duration, data.duration_limit), data.service_time
    )


def depot_capacities(data: Data) -> Floats:
    """The most demand that a search gives each depot."""
    return np.asarray(_halfway(data.capacity, widened(data.capacity, data.smallest)))


def _halfway(limit: Any, accepted: Any) -> Any:
    """A search takes only half of the checker's tolerance, since the two sum in different orders."""
    return limit / 2 + accepted / 2


class Deliveries(NamedTuple):
    """What a group's pooled demand decides before any route is built."""

    fixed_cost: float
    """The cost of the first level and the full loads."""
    in_range: bool
    """Whether every full load is back on time."""
    remainders: Floats
    """What the routes must bring to each customer."""


def deliveries(data: Data, network: RoutingNetwork, group: Group) -> Deliveries:
    members, node = list(group.members), data.node(group.depot)
    full, remainders = data.split(data.demand[members].sum(axis=0))
    cost, in_range = float(data.first_level[members, group.depot].sum()), True
    if len(served := np.flatnonzero(full)):
        cost += data.route_rate * float(full[served] @ (data.distance[node, served] + data.distance[served, node]))
        if math.isfinite(network.max_duration):
            longest = (data.time[node, served] + data.time[served, node]).max()
            in_range = bool(longest + data.service_time <= network.max_duration)
    return Deliveries(cost, in_range, remainders)
