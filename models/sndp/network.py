"""The part of a time-expanded network that commodities can use, on the whole grid or on some of its times."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from depotlab.instances.sndp.data import Data
from depotlab.instances.sndp.plan import Leg, Paths, without_loops
from depotlab.runtime.arrays import Flags, Floats, Ints

_STRIDE = 2**31
"""More steps than an instance may have, so that a number and a step share one sortable key."""
_PAIRS_AT_ONCE = 2**20


def keyed(number: Ints, step: Ints) -> Ints:
    return number * _STRIDE + step


class Windows(NamedTuple):
    """By pair of a commodity and an arc that it can use: the first and last step at which it can leave."""

    commodity: Ints
    arc: Ints
    first: Ints
    last: Ints


class Moves(NamedTuple):
    """Each is one commodity on one arc at one time."""

    commodity: Ints
    arc: Ints
    departure: Ints
    arrival: Ints

    def only(self, kept: Flags) -> "Moves":
        return Moves._make(column[kept] for column in self)


class Network(NamedTuple):
    """A node is a commodity at a site and time; at its origin and its destination, time plays no part."""

    moves: Moves
    cost: Floats
    tail: Ints
    head: Ints
    service: Ints
    """These four are by move."""
    service_arc: Ints
    supply: Floats
    """By node."""
    node_commodity: Ints
    node_site: Ints
    waits: Ints
    """The nodes from which a waiting arc leads to the next node."""


def windows(data: Data, penalty: float | None = None) -> Windows:
    """No path needs to return to its origin, or to go on from its destination."""
    tail, head, (start, end) = data.arcs.tail, data.arcs.head, data.limits(penalty)
    movers, blocks = np.flatnonzero(data.moving), []
    for block in np.array_split(movers, 1 + len(movers) * len(tail) // _PAIRS_AT_ONCE):
        origin, destination = data.commodities.origin[block, None], data.commodities.destination[block, None]
        first = start[block, None] + data.fastest[origin, tail]
        last = end[block, None] - data.fastest[head, destination] - data.travel
        row, arc = np.nonzero((first <= last) & (head != origin) & (tail != destination))
        blocks.append((block[row], arc, first[row, arc].astype(np.int64), last[row, arc].astype(np.int64)))
    return Windows._make(np.concatenate(column) for column in zip(*blocks, strict=True))


def _ranges(first: Ints, last: Ints) -> tuple[Ints, Ints]:
    """Every value of every range, each with its range's number."""
    counts = last - first + 1
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (first - np.cumsum(counts) + counts)[owner]


def grid_size(usable: Windows) -> int:
    return int((usable.last - usable.first + 1).sum())


def grid_moves(data: Data, usable: Windows) -> Moves:
    pair, departure = _ranges(usable.first, usable.last)
    arc = usable.arc[pair]
    moves = Moves(usable.commodity[pair], arc, departure, departure + data.travel[arc])
    if data.open_at is None:
        return moves
    closed_later = np.pad(data.open_at, ((0, 0), (0, 1)))
    return moves.only(closed_later[arc, np.minimum(departure, data.open_at.shape[1])])


class Points:
    """Some grid times at each site, step 0 among them. Rounding all times down to these relaxes the problem."""

    def __init__(self, data: Data) -> None:
        self._data = data
        self._keys = np.arange(data.sites, dtype=np.int64) * _STRIDE

    def __len__(self) -> int:
        return len(self._keys)

    def add(self, sites: Ints, steps: Ints) -> None:
        self._keys = np.union1d(self._keys, keyed(sites, steps))

    def round_down(self, sites: Ints, steps: Ints) -> Ints:
        return self._keys[self._position(sites, steps)] % _STRIDE

    def size(self, usable: Windows) -> int:
        first, last = self._positions(usable)
        return int((last - first + 1).sum())

    def moves(self, usable: Windows) -> Moves:
        """Each arrives at the last point that isn't after its true arrival, so it may be too short."""
        pair, position = _ranges(*self._positions(usable))
        arc, departure = usable.arc[pair], self._keys[position] % _STRIDE
        arrival = self.round_down(self._data.arcs.head[arc], departure + self._data.travel[arc])
        return Moves(usable.commodity[pair], arc, departure, arrival)

    def _position(self, sites: Ints, steps: Ints) -> Ints:
        return np.searchsorted(self._keys, keyed(sites, steps), side="right") - 1

    def _positions(self, usable: Windows) -> tuple[Ints, Ints]:
        tail = self._data.arcs.tail[usable.arc]
        return self._position(tail, usable.first), self._position(tail, usable.last)


def move_costs(data: Data, moves: Moves, penalty: float | None) -> Floats:
    """The cost of carriage, and (8) on the moves that begin or end a journey."""
    goods, (commodity, arc, departure, arrival) = data.commodities, moves
    cost: Floats = goods.quantity[commodity] * data.arcs.unit_cost[arc]
    if penalty:
        cost += data.price(penalty, data.ready[commodity] - departure) * (
            data.arcs.tail[arc] == goods.origin[commodity]
        )
        ends = data.arcs.head[arc] == goods.destination[commodity]
        cost += data.price(penalty, arrival - data.due[commodity]) * ends
    return cost


def connect(data: Data, moves: Moves, penalty: float | None = None) -> Network:
    goods, movers = data.commodities, np.flatnonzero(data.moving)

    def node_keys(commodity: Ints, site: Ints, step: Ints) -> Ints:
        at_an_end = (site == goods.origin[commodity]) | (site == goods.destination[commodity])
        return keyed(commodity * data.sites + site, np.where(at_an_end, 0, step))

    keys = [
        node_keys(moves.commodity, data.arcs.tail[moves.arc], moves.departure),
        node_keys(moves.commodity, data.arcs.head[moves.arc], moves.arrival),
        node_keys(movers, goods.origin[movers], np.zeros_like(movers)),
        node_keys(movers, goods.destination[movers], np.zeros_like(movers)),
    ]
    nodes, numbers = np.unique(np.concatenate(keys), return_inverse=True)
    tail, head, source, sink = np.split(numbers, np.cumsum([len(part) for part in keys[:-1]]))
    supply = np.zeros(len(nodes))
    supply[source], supply[sink] = 1, -1
    services, service = np.unique(keyed(moves.arc, moves.departure), return_inverse=True)
    place = nodes // _STRIDE
    commodity, site = np.divmod(place, data.sites)
    waits = np.flatnonzero(place[1:] == place[:-1])
    cost = move_costs(data, moves, penalty)
    return Network(moves, cost, tail, head, service, services // _STRIDE, supply, commodity, site, waits)


def flows_of(network: Network, paths: Paths) -> tuple[Flags, Floats] | None:
    """The moves and waits that paths take, or None if the network lacks one of their legs."""
    moves = network.moves
    services = [leg.arc * _STRIDE + leg.departure for path in paths for leg in path]
    taken = np.zeros(len(moves.arc), dtype=np.bool_)
    for move in np.flatnonzero(np.isin(keyed(moves.arc, moves.departure), services)).tolist():
        taken[move] = (moves.arc[move], moves.departure[move]) in paths[moves.commodity[move]]
    if taken.sum() != len(services):
        return None
    nodes = len(network.supply)
    gain = np.bincount(network.head[taken], minlength=nodes) - np.bincount(network.tail[taken], minlength=nodes)
    return taken, np.cumsum(gain + network.supply)[network.waits]


def paths_of(data: Data, network: Network, taken: Flags) -> Paths:
    """Follow each commodity along the moves that are taken. A flow may also hold cycles, which are left out."""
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
