"""The search state of the integrated problem: hubs, clusters, trunks, local routes and each commodity's journey.

The local routes of all clusters form one pickup and delivery solution, with two requests for commodity k of n. Request
k takes it from its origin to its first hub, or all the way if it stays in one cluster. Request n + k takes it from its
last hub to its destination. The sites and windows of the requests change when the journey does.

Every array that changes is a view of one of two flat arrays, so accepting or undoing a move takes two copies.
"""

from typing import Any, NamedTuple

import numpy as np

from depotlab.heuristics.pdp.fleet import NOWHERE, Fleet, empty_fleet
from depotlab.heuristics.pdp.search_data import RoutingData, routing_data_of
from depotlab.heuristics.scsndp.search_data import SearchData
from depotlab.instances.pdp.requests import Requests
from depotlab.instances.scsndp.data import Data
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free

ABSENT, DIRECT, CARRIED = range(3)
"""A commodity waits to be inserted, goes by direct delivery, or is carried by local routes and trunks."""
MOST_LEGS = 6
"""The most trunk legs in one journey."""


class Design(NamedTuple):
    """The hubs, the clusters, and the flow of commodities on the time-expanded trunk network.

    A cluster keeps its number, routes and trunks when its hub moves. A trunk is indexed by the cluster that it leaves,
    the cluster that it reaches, and the time point of its departure.
    """

    hub: Ints
    """The hub of each cluster, or NOWHERE if the cluster's number is not in use."""
    cluster: Ints
    """The cluster of each site."""
    arrival: Ints
    """For each trunk, the first time point at or after its arrival, or NOWHERE if it can't run."""
    users: Ints
    """The number of commodities on each trunk."""
    load: Floats
    """The quantity on each trunk."""
    departing: Ints
    """The number of commodities that leave each cluster at each time point."""
    status: Ints
    """For each commodity: ABSENT, DIRECT or CARRIED."""
    legs: Ints
    """The number of each commodity's trunk legs."""
    via: Ints
    """For each commodity, the clusters on its trunk path, from the first to the last."""
    departure: Ints
    """For each commodity, the time points at which its trunk legs leave."""
    absent: Ints
    """The first `absent_count[0]` entries are the commodities that wait to be inserted."""
    absent_count: Ints
    stale: Ints
    """Whether each route's tasks or windows have changed since its times and cost were computed."""
    route_count: Ints
    """Its one entry is the number of routes that have been in use. All later routes are empty."""
    cost: Floats
    """Its one entry is the cost of the trunks and the direct deliveries."""


class Storage(NamedTuple):
    """The two flat arrays that hold a search state."""

    ints: Ints
    floats: Floats

    def copy(self) -> "Storage":
        return Storage(self.ints.copy(), self.floats.copy())


class SearchState(NamedTuple):
    net: RoutingData
    """The pickup and delivery problem of all local routes. `fleet` holds its solution."""
    fleet: Fleet
    design: Design
    storage: Storage
    """The changing arrays of the other three fields are views of this."""


def new_state(data: Data, search_data: SearchData, clusters: int) -> SearchState:
    """Return a state with room for this many clusters, in which there are no hubs and every commodity is absent."""
    size, trunks = data.size, (clusters, clusters, len(search_data.grid))
    blank = np.zeros(4 * size)
    requests = Requests(
        ("",) * (2 * size), np.tile(search_data.quantity, 2), blank.astype(np.int64), blank, blank, blank
    )
    net = routing_data_of(data.local(0, requests))
    design = Design(
        hub=np.full(clusters, NOWHERE),
        cluster=np.full(len(data.sites), NOWHERE),
        arrival=np.full(trunks, NOWHERE),
        users=np.zeros(trunks, np.int64),
        load=np.zeros(trunks),
        departing=np.zeros(trunks[1:], np.int64),
        status=np.full(size, ABSENT),
        legs=np.zeros(size, np.int64),
        via=np.zeros((size, MOST_LEGS + 1), np.int64),
        departure=np.zeros((size, MOST_LEGS), np.int64),
        absent=np.arange(size),
        absent_count=np.array([size]),
        stale=np.zeros(2 * size, np.int64),
        route_count=np.array([0]),
        cost=np.zeros(1),
    )
    changing = {name: getattr(net, name) for name in ("site", "stop", "early", "late", "service", "leaving")}
    storage, (net_views, fleet_views, design_views) = _packed([changing, empty_fleet(net)._asdict(), design._asdict()])
    return SearchState(net._replace(**net_views), Fleet(**fleet_views), Design(**design_views), storage)


def _packed(groups: list[dict[str, Any]]) -> tuple[Storage, list[dict[str, Any]]]:
    """Copy the groups' arrays into one storage, and replace each by a view of its copy."""
    flats: list[Any] = []
    for kind in (np.int64, np.float64):
        members = [(group, name) for group in groups for name in group if group[name].dtype == kind]
        flat, end = np.concatenate([group[name].ravel() for group, name in members]), 0
        for group, name in members:
            begin, end = end, end + group[name].size
            group[name] = flat[begin:end].reshape(group[name].shape)
        flats.append(flat)
    return Storage(*flats), groups


@allocation_free
def copy_storage(source: Storage, target: Storage) -> None:
    for index in range(len(source.ints)):
        target.ints[index] = source.ints[index]
    for index in range(len(source.floats)):
        target.floats[index] = source.floats[index]


@allocation_free
def total_cost(fleet: Fleet, design: Design) -> float:
    cost = design.cost[0]
    for route in range(design.route_count[0]):
        cost += fleet.cost[route]
    return float(cost)
