"""A depot with its enterprises. An assignment's cost is the sum over its groups, so each is priced only once."""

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


def small_roads(data: Data) -> RoutingNetwork:
    capacity = _halfway(data.small_capacity, widened(data.small_capacity, data.smallest))
    return routing_network(
        data.distance, data.time, capacity, _halfway(data.max_duration, data.latest), data.service_time
    )


def depot_room(data: Data) -> Floats:
    """By depot: the most demand that a search gives it."""
    return np.asarray(_halfway(data.capacity, widened(data.capacity, data.smallest)))


def _halfway(limit: Any, accepted: Any) -> Any:
    """A search uses half of what the checker allows for round-off, since the two add up in different orders."""
    return limit / 2 + accepted / 2


class Deliveries(NamedTuple):
    """All of a group's work that is settled before routing."""

    cost: float
    """The first level and the full loads."""
    in_range: bool
    """Whether every full load is back on time."""
    remainders: Floats


def deliveries(data: Data, roads: RoutingNetwork, group: Group) -> Deliveries:
    members, home = list(group.members), data.node(group.depot)
    full, remainders = data.split(data.demand[members].sum(axis=0))
    cost, in_range = float(data.first_level[members, group.depot].sum()), True
    if len(served := np.flatnonzero(full)):
        cost += data.route_rate * float(full[served] @ (data.distance[home, served] + data.distance[served, home]))
        if math.isfinite(roads.max_duration):
            longest = (data.time[home, served] + data.time[served, home]).max()
            in_range = bool(longest + data.service_time <= roads.max_duration)
    return Deliveries(cost, in_range, remainders)
