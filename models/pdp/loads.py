"""Bounds and big Ms for the variables that hold a vehicle's load after each task.

They come from the requests that can be on board together, and not from the stated capacity. A capacity far above the
total of all requests therefore puts no large number into a model.
"""

import math
from collections.abc import Sequence

import numpy as np

from depotlab.instances.tolerances import allowance, exceeding, exceeds
from depotlab.runtime.arrays import Floats


class LoadBounds:
    """The range of the load after each task. Of n requests, request k has the tasks k and n + k."""

    def __init__(self, quantity: Floats, capacity: float, smallest: float) -> None:
        self.capacity_binds = exceeds(float(quantity.sum()), capacity, smallest)
        """Whether the requests together are more than a vehicle holds."""
        oversize = exceeding(quantity, capacity, smallest)
        capacity = min(capacity, float(quantity[~oversize].sum()))
        quantity = np.where(oversize, quantity, np.minimum(quantity, capacity))
        self._smallest, self._tolerance = smallest, float(allowance(capacity, smallest))
        # The most that can be on board with each request. Room that not even the smallest one fits is of no use.
        others = np.where(capacity - quantity + self._tolerance < smallest, 0.0, capacity - quantity)
        self.change: list[float] = np.append(quantity, -quantity).tolist()
        """By task: what it adds to the load."""
        own = np.append(quantity, np.zeros_like(quantity))
        most = np.minimum(own + np.tile(others, 2), capacity)
        self.bounds: list[tuple[float, float]] = list(zip(own.tolist(), most.tolist(), strict=True))
        """By task: the least and the greatest load after it."""

    def big_m(self, i: int, j: int) -> float:
        """An M for which load[j] >= load[i] + change[j] - M holds for all loads within their bounds."""
        least = self.bounds[i][1] + self.change[j] - self.bounds[j][0]
        return max(least, self._smallest) if least > self._tolerance else 0.0


def loads_along(quantity: Floats, tasks: Sequence[int]) -> list[float]:
    """The load after each task of a route.

    Each is added up afresh, since a running sum would keep the round-off of a huge request after its delivery.
    """
    on_board: set[int] = set()
    loads = []
    for task in tasks:
        on_board ^= {task % len(quantity)}
        loads.append(math.fsum(quantity[request] for request in on_board))
    return loads
