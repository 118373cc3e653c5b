"""A service network design instance as arrays. Times are minutes, but `travel`, `ready` and `due` count grid steps."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from depotlab.instances.tolerances import smallest_positive, vehicles_for
from depotlab.runtime.arrays import Flags, Floats, Ints

_GRID_TOLERANCE = 1e-6
"""A time within this many steps of the grid is on it, so that rounding error does not move 0.3 off a grid of 0.1."""
_FAR_STEPS = 10_000
"""A deadline this many steps after the last step that any plan needs is treated as no deadline."""
_MOST_STEPS = 2.0**60


def steps_up(minutes: Any, step: float) -> Ints:
    return np.asarray(np.ceil(np.minimum(minutes / step, _MOST_STEPS) - _GRID_TOLERANCE), dtype=np.int64)


def steps_down(minutes: Any, step: float) -> Ints:
    return np.asarray(np.floor(np.minimum(minutes / step, _MOST_STEPS) + _GRID_TOLERANCE), dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Arcs:
    """The arcs of the physical network. No two have the same tail and head, and none is a loop."""

    tail: Ints
    head: Ints
    time: Floats
    fixed_cost: Floats
    unit_cost: Floats
    capacity: Floats
    """The units that one vehicle holds, which may be infinite."""


@dataclass(frozen=True, eq=False)
class Commodities:
    origin: Ints
    destination: Ints
    quantity: Floats
    release: Floats
    deadline: Floats


@dataclass(frozen=True, eq=False)
class Data:
    sites: int
    arcs: Arcs
    commodities: Commodities
    step: float
    open_at: Flags | None = None
    """By arc and grid step from 0: whether a vehicle may leave. Later steps are closed. Only scsndp sets it."""
    horizon: tuple[float, float] | None = None
    """The first and last minute to which soft windows may be stretched. Only scsndp sets it."""
    site_names: tuple[str, ...] = ()
    commodity_names: tuple[str, ...] = ()
    """Names are needed only for a plan's tables."""

    @property
    def count(self) -> int:
        """The number of commodities."""
        return len(self.commodities.origin)

    @cached_property
    def travel(self) -> Ints:
        return steps_up(self.arcs.time, self.step)

    @cached_property
    def ready(self) -> Ints:
        return steps_up(self.commodities.release, self.step)

    @cached_property
    def due(self) -> Ints:
        """The deadlines in steps. A very late one is replaced by a step by which some optimal plan has ended."""
        due = steps_down(self.commodities.deadline, self.step)
        if self.open_at is not None or self.horizon is not None:
            return due
        # If every service leaves as early as it can, it waits only for a release and for a chain of other services.
        # That chain is no longer than all paths together, and a path leaves each site at most once.
        longest_exit = np.zeros(self.sites)
        np.maximum.at(longest_exit, self.arcs.tail, self.travel)
        paths = longest_exit.sum() - longest_exit[self.commodities.destination[self.moving]]
        enough = int(min(self.ready.max(initial=0) + paths.sum(), _MOST_STEPS))
        return np.where(due > enough + _FAR_STEPS, enough, due)

    @cached_property
    def moving(self) -> Flags:
        """By commodity: whether its origin and destination differ."""
        return np.asarray(self.commodities.origin != self.commodities.destination)

    @cached_property
    def smallest_quantity(self) -> float:
        return smallest_positive(self.commodities.quantity)

    @cached_property
    def total_quantity(self) -> float:
        """The total quantity of the commodities that move."""
        return float(self.commodities.quantity[self.moving].sum())

    @cached_property
    def capacity(self) -> Floats:
        """The vehicles' capacities by arc, capped at the total quantity so that they are finite."""
        return np.minimum(self.arcs.capacity, self.total_quantity or 1.0)

    def vehicles(self, load: Any, arc: Any) -> Floats:
        """The fewest vehicles that carry each load on its arc."""
        return vehicles_for(load, self.arcs.capacity[arc], self.smallest_quantity)

    @cached_property
    def arc_between(self) -> dict[tuple[int, int], int]:
        return {
            ends: arc for arc, ends in enumerate(zip(self.arcs.tail.tolist(), self.arcs.head.tolist(), strict=True))
        }

    def graph(self, lengths: Floats | Ints) -> Any:
        return csr_matrix((lengths.astype(np.float64), (self.arcs.tail, self.arcs.head)), (self.sites, self.sites))

    def shortest(self, lengths: Floats | Ints) -> Floats:
        """The shortest distances between all sites under these arc lengths. They are infinite without a path."""
        return np.ascontiguousarray(dijkstra(self.graph(lengths)))

    @cached_property
    def fastest(self) -> Floats:
        """The least travel times between all sites, in steps."""
        return self.shortest(self.travel)

    @cached_property
    def span(self) -> tuple[int, int]:
        """The horizon's first and last step (E and L). By default it holds every window and every fastest journey."""
        if self.horizon is not None:
            return int(steps_up(self.horizon[0], self.step)), int(steps_down(self.horizon[1], self.step))
        if not self.count:
            return 0, 0
        first = int(min(self.ready.min(), self.due.min()))
        journeys = self.fastest[self.commodities.origin, self.commodities.destination]
        longest = int(journeys[np.isfinite(journeys)].max(initial=0))
        return first, int(max(self.ready.max(), self.due.max(), first + longest))

    def widest_windows(self, penalty: float | None) -> tuple[Ints, Ints]:
        """By commodity: the first step at which it may leave and the last at which it may arrive, at any penalty."""
        if penalty is None:
            return self.ready, self.due
        return np.full(self.count, self.span[0]), np.full(self.count, self.span[1])

    def window_cost(self, penalty: float | None, steps: Any) -> Any:
        """The penalty (8) for missing a window by this many steps, which is Y times the minutes squared."""
        return (penalty or 0.0) * (self.step * np.maximum(steps, 0)) ** 2
