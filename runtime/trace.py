"""The incumbent and the bound over time."""

import math
import threading
from collections.abc import Callable
from typing import NamedTuple

from depotlab.runtime.clock import Clock

OPTIMALITY_GAP = 1e-4
"""A plan is optimal once its proven gap is at most this."""

ROUNDING = 1e-5
"""The relative difference between two figures for one cost that a solver's tolerances explain."""

COMPILING = "compiling (first run only, and off the clock)"
"""The step during which numba compiles."""

_NOISE = 1e-9
_BOUND_INTERVAL = 0.1


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    """(objective - bound) / objective, or None while either is unknown."""
    if objective is None or bound is None:
        return None
    if objective - bound <= _NOISE * abs(objective) or objective == 0:  # no cost is negative
        return 0.0
    return (objective - bound) / abs(objective)


def is_proved(objective: float | None, bound: float | None) -> bool:
    gap = relative_gap(objective, bound)
    return gap is not None and gap <= OPTIMALITY_GAP


class Point(NamedTuple):
    time: float
    incumbent: float | None
    bound: float | None


class Progress(NamedTuple):
    """What a run is doing, and its best figures so far."""

    step: str
    time: float
    incumbent: float | None
    bound: float | None
    gap: float | None


class Trace:
    """Keeps each improvement of the incumbent or the bound, and tells a listener."""

    def __init__(self, clock: Clock, listener: Callable[[Progress], None] | None = None) -> None:
        self.points: list[Point] = []
        self.incumbent: float | None = None
        self.bound: float | None = None
        self.step = "starting"
        self._clock = clock
        self._listener = listener
        self._lock = threading.RLock()

    def record_incumbent(self, cost: float) -> None:
        with self._lock:
            if math.isfinite(cost) and (self.incumbent is None or cost < self.incumbent - _NOISE * abs(cost)):
                self.incumbent = float(cost)
                self._append()

    def record_bound(self, bound: float) -> None:
        with self._lock:
            if math.isfinite(bound) and (self.bound is None or bound > self.bound + _NOISE * abs(bound)):
                self.bound = float(bound)
                self._drop_crowded_bound()
                self._append()

    def drop_bounds(self) -> None:
        """Forget the bounds so far, which have come into doubt."""
        with self._lock:
            self.bound = None
            self.points[:] = [point._replace(bound=None) for point in self.points if point.incumbent is not None]

    def begin(self, step: str) -> None:
        with self._lock:
            self.step = step
            self.publish()

    def publish(self) -> None:
        if self._listener:
            gap = relative_gap(self.incumbent, self.bound)
            self._listener(Progress(self.step, self._clock.elapsed, self.incumbent, self.bound, gap))

    def _append(self) -> None:
        self.points.append(Point(self._clock.elapsed, self.incumbent, self.bound))
        self.publish()

    def _drop_crowded_bound(self) -> None:
        # A solver can raise its bound at every node; ten points a second are enough to draw it.
        if len(self.points) >= 2:
            before, last = self.points[-2:]
            if last.incumbent == before.incumbent and self._clock.elapsed - before.time < _BOUND_INTERVAL:
                self.points.pop()
