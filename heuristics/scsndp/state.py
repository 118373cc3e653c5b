"""A plan in the making. All of it lies in two flat arrays, so that keeping or undoing a trial is two copies.

Local routes are a pickup and delivery fleet over two requests per commodity k of n: request k takes it from its origin
to its hub, or all the way within one cluster, and request n + k from the last hub to its destination. Their sites and
windows change as the journey does.
"""

from typing import Any, NamedTuple

import numpy as np

from depotlab.heuristics.pdp.fleet import NOWHERE, Fleet, empty_fleet
from depotlab.heuristics.pdp.network import Network, network_of
from depotlab.heuristics.scsndp.world import World
from depotlab.instances.pdp.requests import Requests
from depotlab.instances.scsndp.data import Data
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free

ABSENT, DIRECT, CARRIED = range(3)
MOST_LEGS = 6


class Layout(NamedTuple):
    """A *cluster* is a slot that keeps its number, routes and trunks when its hub moves."""

    hub: Ints
    """By cluster: its site, or NOWHERE for a free slot."""
    cluster: Ints
    """By site."""
    arrival: Ints
    """By cluster, cluster and tick of departure: the first tick from the arrival on; NOWHERE if it can't be driven."""
    riders: Ints
    """By the same: how many commodities ride, and `load` their quantity."""
    load: Floats
    departing: Ints
    """By cluster and tick: the riders of all its trunks."""
    status: Ints
    """By commodity, like `legs`, the number of its trunk legs."""
    legs: Ints
    via: Ints
    """By commodity and leg: the cluster that the leg leaves, and after the last leg the one reached."""
    tick: Ints
    absent: Ints
    """The commodities to be placed: the first `absent_count[0]`."""
    absent_count: Ints
    stale: Ints
    """By route: whether it has lost tasks, or had windows changed, since its last refresh."""
    routes: Ints
    """One number: routes from it on have never been used."""
    spent: Floats
    """One number: the cost of trunks and direct deliveries."""


class Memory(NamedTuple):
    whole: Ints
    real: Floats

    def copy(self) -> "Memory":
        return Memory(self.whole.copy(), self.real.copy())


class State(NamedTuple):
    net: Network
    fleet: Fleet
    layout: Layout
    memory: Memory
    """What the changing arrays of the other three are views of."""


def new_state(data: Data, world: World, clusters: int) -> State:
    """No hubs yet, and every commodity absent."""
    size, lanes = data.size, (clusters, clusters, len(world.grid))
    blank = np.zeros(4 * size)
    requests = Requests(("",) * (2 * size), np.tile(world.quantity, 2), blank.astype(np.int64), blank, blank, blank)
    net = network_of(data.local(0, requests))
    layout = Layout(
        hub=np.full(clusters, NOWHERE),
        cluster=np.full(len(data.sites), NOWHERE),
        arrival=np.full(lanes, NOWHERE),
        riders=np.zeros(lanes, np.int64),
        load=np.zeros(lanes),
        departing=np.zeros(lanes[1:], np.int64),
        status=np.full(size, ABSENT),
        legs=np.zeros(size, np.int64),
        via=np.zeros((size, MOST_LEGS + 1), np.int64),
        tick=np.zeros((size, MOST_LEGS), np.int64),
        absent=np.arange(size),
        absent_count=np.array([size]),
        stale=np.zeros(2 * size, np.int64),
        routes=np.array([0]),
        spent=np.zeros(1),
    )
    changing = {name: getattr(net, name) for name in ("site", "stop", "early", "late", "service", "leaving")}
    memory, (net_views, fleet_views, layout_views) = _packed([changing, empty_fleet(net)._asdict(), layout._asdict()])
    return State(net._replace(**net_views), Fleet(**fleet_views), Layout(**layout_views), memory)


def _packed(groups: list[dict[str, Any]]) -> tuple[Memory, list[dict[str, Any]]]:
    flats: list[Any] = []
    for kind in (np.int64, np.float64):
        members = [(group, name) for group in groups for name in group if group[name].dtype == kind]
        flat, end = np.concatenate([group[name].ravel() for group, name in members]), 0
        for group, name in members:
            begin, end = end, end + group[name].size
            group[name] = flat[begin:end].reshape(group[name].shape)
        flats.append(flat)
    return Memory(*flats), groups


@allocation_free
def copy_memory(source: Memory, target: Memory) -> None:
    for index in range(len(source.whole)):
        target.whole[index] = source.whole[index]
    for index in range(len(source.real)):
        target.real[index] = source.real[index]


@allocation_free
def total_cost(fleet: Fleet, layout: Layout) -> float:
    cost = layout.spent[0]
    for route in range(layout.routes[0]):
        cost += fleet.cost[route]
    return float(cost)
