"""The formulation `tight` as a sparse matrix, for methods that build it too often to go through Pyomo.

It is a fixed-charge multicommodity flow model on a full or partial time-expanded network, with flow balance, strong
linking and capacity constraints.
"""

import numpy as np
from scipy.sparse import coo_array

from depotlab.instances.sndp.data import Data
from depotlab.instances.sndp.plan import Paths
from depotlab.models.sndp.network import Network, flows_of, paths_of
from depotlab.models.solvers.matrix import Matrix, Rows
from depotlab.runtime.arrays import Flags, Floats, Ints

Terms = tuple[Ints, Ints, Floats | Ints | float]
"""The row indices, column indices and coefficients of some entries of a matrix."""


def sparse_rows(shape: tuple[int, int], lower: Floats | float, upper: Floats | float, *terms: Terms) -> Rows:
    full = [(row, column, value * np.ones(len(row))) for row, column, value in terms]
    rows, columns, values = (np.concatenate(part) for part in zip(*full, strict=True))
    return Rows.of(coo_array((values, (rows, columns)), shape=shape), lower, upper)


def vehicles_needed(data: Data, network: Network, taken: Flags) -> Floats:
    """By service: the fewest vehicles that carry the moves that are taken."""
    load = np.bincount(network.service, data.commodities.quantity[network.moves.commodity] * taken)
    return data.vehicles(load, network.service_arc)


def share_of_vehicle(data: Data, network: Network) -> Floats:
    """By move: its commodity's quantity, as a share of one vehicle's capacity."""
    return data.commodities.quantity[network.moves.commodity] / data.capacity[network.moves.arc]


def vehicles_alone(data: Data, network: Network) -> Floats:
    """By move: the vehicles that its commodity would need if it shared none."""
    return data.vehicles(data.commodities.quantity[network.moves.commodity], network.moves.arc)


class FlowModel:
    """The columns are the moves, then the waiting arcs, then the vehicles of each service."""

    def __init__(self, data: Data, network: Network, limit_duration: bool = False) -> None:
        self._data, self._network = data, network
        counts = len(network.cost), len(network.waits), len(network.service_arc)
        self._width = sum(counts)
        self._move, self._wait, self._vehicles = np.split(np.arange(self._width), np.cumsum(counts[:-1]))
        most = vehicles_needed(data, network, np.ones(len(self._move), dtype=np.bool_))
        rows = self._balance().extended(self._links()).extended(self._capacity(most > 1))
        self.matrix = Matrix(
            np.concatenate([network.cost, np.zeros(len(self._wait)), data.arcs.fixed_cost[network.service_arc]]),
            np.zeros(self._width),
            np.concatenate([np.ones(len(self._move) + len(self._wait)), most]),
            np.repeat([True, False, True], counts),
            rows.extended(self._duration()) if limit_duration else rows,
        )

    def point(self, paths: Paths) -> Floats | None:
        """The solution that stands for these paths, or None if the network lacks one of their legs."""
        flows = flows_of(self._network, paths)
        if flows is None:
            return None
        taken, waiting = flows
        return np.concatenate([taken, waiting, vehicles_needed(self._data, self._network, taken)])

    def paths(self, point: Floats) -> Paths:
        return paths_of(self._data, self._network, point[self._move].round() > 0)

    def _balance(self) -> Rows:
        network = self._network
        moving = (network.tail, self._move, 1.0), (network.head, self._move, -1.0)
        waiting = (network.waits, self._wait, 1.0), (network.waits + 1, self._wait, -1.0)
        return sparse_rows((len(network.supply), self._width), network.supply, network.supply, *moving, *waiting)

    def _links(self) -> Rows:
        alone = vehicles_alone(self._data, self._network)
        terms = (self._move, self._move, alone), (self._move, self._vehicles[self._network.service], -1.0)
        return sparse_rows((len(self._move), self._width), -np.inf, 0.0, *terms)

    def _capacity(self, may_overflow: Flags) -> Rows:
        """Where all commodities together fit in one vehicle, the linking constraints imply these rows."""
        row, service = np.cumsum(may_overflow) - 1, self._network.service
        kept = may_overflow[service]
        loads = row[service[kept]], self._move[kept], share_of_vehicle(self._data, self._network)[kept]
        vehicles = row[may_overflow], self._vehicles[may_overflow], -1.0
        return sparse_rows((int(may_overflow.sum()), self._width), -np.inf, 0.0, loads, vehicles)

    def _duration(self) -> Rows:
        """Even if its moves are too short, a path's true travel time must fit its commodity's time window."""
        data, moves = self._data, self._network.moves
        allowed = (data.due - data.ready).astype(np.float64)
        travel = moves.commodity, self._move, data.travel[moves.arc]
        return sparse_rows((data.count, self._width), -np.inf, allowed, travel)
