"""The arrays of an instance that the kernels of the assignment search read."""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.pooling.groups import delivery_network, depot_capacities
from depotlab.heuristics.routing.network import RoutingNetwork
from depotlab.heuristics.routing.savings import Pairs, neighbour_pairs, sort_by_saving
from depotlab.instances.pooling.data import Data
from depotlab.runtime.arrays import Floats, Ints

_NEIGHBOURS, _FEWEST_NEIGHBOURS = 50, 5
"""A savings list pairs each customer with about `_NEIGHBOURS` near customers of the same enterprise."""
_MOST_PAIRS = 5_000_000
"""Fewer neighbours are taken if the lists of all depots together would be longer than this."""


class SearchData(NamedTuple):
    """A field without a description holds the same as in `Data`."""

    network: RoutingNetwork
    savings_lists: Pairs
    """Each depot's pairs of customers, greatest saving first."""
    demand: Floats
    supply: Floats
    capacity: Floats
    first_level: Floats
    round_trip_length: Floats
    round_trip_time: Floats
    """The length and duration of a route with one stop, by depot and customer."""
    small_capacity: float
    round_off: Floats
    route_rate: float
    hash_keys: Ints
    """Random bits by enterprise and depot. Their exclusive or is the Zobrist hash of a group or an assignment."""


def search_data_of(data: Data, rng: np.random.Generator) -> SearchData:
    network, customers, depots = delivery_network(data), len(data.customers), len(data.depots)
    density = max(int(np.count_nonzero(data.demand)), 1) / max(data.demand.size, 1)
    affordable = max(_MOST_PAIRS // max(customers * depots, 1), _FEWEST_NEIGHBOURS)
    pairs = neighbour_pairs(network, customers, min(int(_NEIGHBOURS / density), affordable))

    def there_and_back(matrix: Floats) -> Floats:
        return np.ascontiguousarray(matrix[customers:, :customers] + matrix[:customers, customers:].T)

    return SearchData(
        network,
        np.stack([sort_by_saving(network, data.node(depot), pairs) for depot in range(depots)]),
        np.array(data.demand, order="C"),
        np.array(data.supply),
        depot_capacities(data),
        np.array(data.first_level, order="C"),
        there_and_back(data.distance),
        there_and_back(data.time) + data.service_time,
        float(data.small_capacity),
        np.array(data.round_off),
        float(data.route_rate),
        rng.integers(1, np.iinfo(np.int64).max, data.first_level.shape),
    )
