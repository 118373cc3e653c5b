"""What is on board after each task, with bounds and big Ms taken from what can really be there."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from depotlab.instances.tolerances import allowance, exceeding, exceeds
from depotlab.runtime.arrays import Floats


class Loads:
    """Of n orders, order k is picked up by task k and delivered by task n + k."""

    def __init__(self, quantity: Floats, capacity: float, smallest: float) -> None:
        self.binds = exceeds(float(quantity.sum()), capacity, smallest)
        """Whether the orders together are more than a vehicle holds."""
        oversize = exceeding(quantity, capacity, smallest)
        self._capacity = capacity = min(capacity, float(quantity[~oversize].sum()))
        self._quantity, self._smallest = np.where(oversize, quantity, np.minimum(quantity, capacity)), smallest
        self._speck = float(allowance(capacity, smallest))
        room = capacity - self._quantity
        self._beside = np.where(room + self._speck < smallest, 0.0, room)
        """By order: the most that can be on board with it."""

    def span(self, task: int) -> tuple[float, float]:
        delivers, order = divmod(task, len(self._quantity))
        own = 0.0 if delivers else float(self._quantity[order])
        return own, min(own + float(self._beside[order]), self._capacity)

    def follows(self, before: Any, after: Any, task: int, driven: Any) -> Any:
        """If the arc to `task` is driven, the load `after` it is the load `before` it and the task's change."""
        delivers, order = divmod(task, len(self._quantity))
        change = float(-self._quantity[order] if delivers else self._quantity[order])
        least = before.ub + change - after.lb
        reach = max(least, self._smallest) if least > self._speck else 0.0
        return after >= before + change - reach * (1 - driven)


def loads_along(quantity: Floats, tasks: Sequence[int]) -> list[float]:
    """Each is added up afresh, since a running sum would keep the rounding of a huge order after its delivery."""
    aboard: set[int] = set()
    loads = []
    for task in tasks:
        aboard ^= {task % len(quantity)}
        loads.append(math.fsum(quantity[order] for order in aboard))
    return loads
