"""The network and the vehicle that routes are built for."""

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
    """Whether a route is as long, and as lawful, in both directions."""


def routing_network(
    distance: Floats, time: Floats, capacity: float, max_duration: float = math.inf, service_time: float = 0.0
) -> RoutingNetwork:
    """The limits are kept to the last digit, so the caller adds what it allows for round-off."""
    matrices = [distance, time] if math.isfinite(max_duration) else [distance]
    reversible = all(np.array_equal(matrix, matrix.T, equal_nan=True) for matrix in matrices)
    # Kernels compile anew for each mix of read-only and writable arrays.
    distance, time = (np.ascontiguousarray(matrix, dtype=np.float64).view() for matrix in (distance, time))
    distance.flags.writeable = time.flags.writeable = False
    return RoutingNetwork(distance, time, float(capacity), float(max_duration), float(service_time), reversible)


def total_length(roads: RoutingNetwork, home: int, tours: list[Tour]) -> float:
    """inf if a route takes too long."""
    if math.isfinite(roads.max_duration) and any(
        _along(roads.time, home, tour) + roads.service_time * len(tour) > roads.max_duration for tour in tours
    ):
        return math.inf
    return math.fsum(_along(roads.distance, home, tour) for tour in tours)


def _along(matrix: Floats, home: int, tour: Tour) -> float:
    return math.fsum(matrix[leg] for leg in pairwise((home, *tour, home)))
