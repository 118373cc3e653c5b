"""The data of a capacitated vehicle routing problem with a duration limit, and the length of its routes."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from depotlab.runtime.arrays import Floats

Tour = tuple[int, ...]
"""The nodes that a route visits between leaving its depot and returning."""


class RoutingNetwork(NamedTuple):
    """Customers are the first nodes, and depots come after them. Build it with `routing_network`."""

    distance: Floats
    time: Floats
    capacity: float
    max_duration: float
    service_time: float
    reversible: bool
    """Whether a route has the same length and feasibility in both directions."""


def routing_network(
    distance: Floats, time: Floats, capacity: float, max_duration: float = math.inf, service_time: float = 0.0
) -> RoutingNetwork:
    """The limits are applied without a tolerance, so the caller adds what it allows for round-off."""
    matrices = [distance, time] if math.isfinite(max_duration) else [distance]
    reversible = all(np.array_equal(matrix, matrix.T, equal_nan=True) for matrix in matrices)
    # Kernels compile anew for each mix of read-only and writable arrays.
    distance, time = (np.ascontiguousarray(matrix, dtype=np.float64).view() for matrix in (distance, time))
    distance.flags.writeable = time.flags.writeable = False
    return RoutingNetwork(distance, time, float(capacity), float(max_duration), float(service_time), reversible)


def total_length(network: RoutingNetwork, depot: int, tours: list[Tour]) -> float:
    """The length of all the tours, which is infinite if one of them takes too long."""
    if math.isfinite(network.max_duration) and any(
        _sum_over_arcs(network.time, depot, tour) + network.service_time * len(tour) > network.max_duration
        for tour in tours
    ):
        return math.inf
    return math.fsum(_sum_over_arcs(network.distance, depot, tour) for tour in tours)


def _sum_over_arcs(matrix: Floats, depot: int, tour: Tour) -> float:
    return math.fsum(matrix[arc] for arc in pairwise((depot, *tour, depot)))
