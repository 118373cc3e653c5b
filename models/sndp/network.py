"""Time-expanded networks, on the full time grid or on a subset of its time points.

Each commodity has its own copy of the network, with only the timed arcs that it can use. A commodity on a timed arc is
called a move, and is one flow variable. The moves with the same arc and departure form a service, and share its
vehicles.

In a partially time-expanded network, every departure and arrival is rounded down to a time point of its site. Every
feasible plan maps to a flow there that costs no more, so that network gives a relaxation (Boland, Hewitt, Marshall and
Savelsbergh, 2017).
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from depotlab.instances.sndp.data import Data
from depotlab.instances.sndp.plan import Leg, Paths, without_loops
from depotlab.models.sndp.preprocessing import DepartureWindows
from depotlab.runtime.arrays import Flags, Floats, Ints

_STRIDE = 2**31
"""This exceeds the last step of any instance, so that an index and a step can be packed into one sortable key."""


def keyed(index: Ints, step: Ints) -> Ints:
    """Keys that sort by the index, such as that of a site or an arc, and then by step."""
    return index * _STRIDE + step


class Moves(NamedTuple):
    """The flow variables, each for one commodity on one arc at one departure step."""

    commodity: Ints
    arc: Ints
    departure: Ints
    arrival: Ints

    def only(self, kept: Flags) -> "Moves":
        return Moves._make(column[kept] for column in self)


class Network(NamedTuple):
    """The copies of the network for all commodities. `cost`, `tail`, `head` and `service` are by move.

    A node is a commodity at a site and step. Its origin and its destination are each a single node for all steps.
    """

    moves: Moves
    cost: Floats
    tail: Ints
    head: Ints
    service: Ints
    service_arc: Ints
    """By service: its arc in the physical network."""
    supply: Floats
    """By node: 1 at an origin, -1 at a destination, and otherwise 0."""
    node_commodity: Ints
    node_site: Ints
    waits: Ints
    """The nodes from which a waiting arc leads to the next node."""


def _ranges(first: Ints, last: Ints) -> tuple[Ints, Ints]:
    """All integers of the inclusive ranges, as two arrays: the index of the range, and the integer."""
    counts = last - first + 1
    range_of = np.repeat(np.arange(len(counts)), counts)
    return range_of, np.arange(len(range_of)) + (first - np.cumsum(counts) + counts)[range_of]


def grid_moves(data: Data, windows: DepartureWindows) -> Moves:
    """The moves of the full time-expanded network, at the steps at which `data.open_at` lets a vehicle leave."""
    pair, departure = _ranges(windows.first, windows.last)
    arc = windows.arc[pair]
    moves = Moves(windows.commodity[pair], arc, departure, departure + data.travel[arc])
    if data.open_at is None:
        return moves
    is_open = np.pad(data.open_at, ((0, 0), (0, 1)))  # the added column stands for all later steps, which are closed
    return moves.only(is_open[arc, np.minimum(departure, data.open_at.shape[1])])


class TimePoints:
    """The time points of a partially time-expanded network: some grid steps at each site, always with step 0."""

    def __init__(self, data: Data) -> None:
        self._data = data
        self._keys = np.arange(data.sites, dtype=np.int64) * _STRIDE

    def __len__(self) -> int:
        return len(self._keys)

    def add(self, sites: Ints, steps: Ints) -> None:
        self._keys = np.union1d(self._keys, keyed(sites, steps))

    def round_down(self, sites: Ints, steps: Ints) -> Ints:
        return self._keys[self._position(sites, steps)] % _STRIDE

    def size(self, windows: DepartureWindows) -> int:
        """The number of moves that the network on these time points would have."""
        first, last = self._positions(windows)
        return int((last - first + 1).sum())

    def moves(self, windows: DepartureWindows) -> Moves:
        """The moves on these time points. Arrivals are rounded down, so a move may take less than its travel time."""
        pair, position = _ranges(*self._positions(windows))
        arc, departure = windows.arc[pair], self._keys[position] % _STRIDE
        arrival = self.round_down(self._data.arcs.head[arc], departure + self._data.travel[arc])
        return Moves(windows.commodity[pair], arc, departure, arrival)

    def _position(self, sites: Ints, steps: Ints) -> Ints:
        return np.searchsorted(self._keys, keyed(sites, steps), side="right") - 1

    def _positions(self, windows: DepartureWindows) -> tuple[Ints, Ints]:
        tail = self._data.arcs.tail[windows.arc]
        return self._position(tail, windows.first), self._position(tail, windows.last)


def move_costs(data: Data, moves: Moves, penalty: float | None) -> Floats:
    """The flow cost of each move, plus the soft-window penalty if it leaves the origin early or arrives late."""
    commodities, (commodity, arc, departure, arrival) = data.commodities, moves
    cost: Floats = commodities.quantity[commodity] * data.arcs.unit_cost[arc]
    if penalty:
        cost += data.window_cost(penalty, data.ready[commodity] - departure) * (
            data.arcs.tail[arc] == commodities.origin[commodity]
        )
        ends = data.arcs.head[arc] == commodities.destination[commodity]
        cost += data.window_cost(penalty, arrival - data.due[commodity]) * ends
    return cost


def build_network(data: Data, moves: Moves, penalty: float | None = None) -> Network:
    commodities, moving = data.commodities, np.flatnonzero(data.moving)

    def node_keys(commodity: Ints, site: Ints, step: Ints) -> Ints:
        at_an_end = (site == commodities.origin[commodity]) | (site == commodities.destination[commodity])
        return keyed(commodity * data.sites + site, np.where(at_an_end, 0, step))

    keys = [
        node_keys(moves.commodity, data.arcs.tail[moves.arc], moves.departure),
        node_keys(moves.commodity, data.arcs.head[moves.arc], moves.arrival),
        node_keys(moving, commodities.origin[moving], np.zeros_like(moving)),
        node_keys(moving, commodities.destination[moving], np.zeros_like(moving)),
    ]
    nodes, numbers = np.unique(np.concatenate(keys), return_inverse=True)
    tail, head, source, sink = np.split(numbers, np.cumsum([len(part) for part in keys[:-1]]))
    supply = np.zeros(len(nodes))
    supply[source], supply[sink] = 1, -1
    services, service = np.unique(keyed(moves.arc, moves.departure), return_inverse=True)
    commodity_site = nodes // _STRIDE
    commodity, site = np.divmod(commodity_site, data.sites)
    waits = np.flatnonzero(commodity_site[1:] == commodity_site[:-1])
    cost = move_costs(data, moves, penalty)
    return Network(moves, cost, tail, head, service, services // _STRIDE, supply, commodity, site, waits)


def flows_of(network: Network, paths: Paths) -> tuple[Flags, Floats] | None:
    """The flow of these paths on the moves and on the waiting arcs, or None if the network lacks one of their legs."""
    moves = network.moves
    services = [leg.arc * _STRIDE + leg.departure for path in paths for leg in path]
    taken = np.zeros(len(moves.arc), dtype=np.bool_)
    for move in np.flatnonzero(np.isin(keyed(moves.arc, moves.departure), services)).tolist():
        taken[move] = (moves.arc[move], moves.departure[move]) in paths[moves.commodity[move]]
    if taken.sum() != len(services):
        return None
    nodes = len(network.supply)
    net_inflow = np.bincount(network.head[taken], minlength=nodes) - np.bincount(network.tail[taken], minlength=nodes)
    return taken, np.cumsum(net_inflow + network.supply)[network.waits]


def paths_of(data: Data, network: Network, taken: Flags) -> Paths:
    """Decompose a flow into one path for each commodity, and drop any cycles."""
    leaving = defaultdict(list)
    for move in np.flatnonzero(taken).tolist():
        leaving[int(network.tail[move])].append(move)
    paths: Paths = [[] for _ in range(data.count)]
    for node in np.flatnonzero(network.supply > 0).tolist():
        commodity, path = network.node_commodity[node], []
        while network.supply[node] >= 0:
            if leaving[node]:
                move = leaving[node].pop()
                path.append(Leg(int(network.moves.arc[move]), int(network.moves.departure[move])))
                node = int(network.head[move])
            else:
                node += 1
        paths[commodity] = without_loops(data, path)
    return paths
