"""Preprocessing for the tight formulation: the possible remainders, the groups of enterprises, and the big Ms.

A stop needs a remainder strictly between 0 and a full load, which a MIP can't state. But a customer's pooled demand is
a subset sum of its orders, so enumerating those sums gives a closed interval that holds every positive remainder.
Where the groups of enterprises are few they are listed as well, and each group's remainders are then constants.
Quantities here are in loads of a small vehicle.
"""

from itertools import combinations
from math import comb
from typing import NamedTuple

import numpy as np

from depotlab.instances.pooling.data import Data
from depotlab.instances.tolerances import allowance, smallest_positive
from depotlab.runtime.arrays import Floats

DEPOT = -1
"""In an arc of a depot's routes, this node is that depot."""
RESOLUTION = 1e-4
"""The least share of a row's largest term that a solver reliably tells from zero."""
MOST_STOPS_ENUMERATED = 10
"""With at most this many stops, all their subsets are enumerated."""
_MOST_SUMS = 2**14
_MOST_GROUPS = 64
_MOST_WIDE_GROUPS, _MOST_WIDE_REMAINDERS = 1024, 2**14
"""If quantities differ by orders of magnitude, these limit the listed groups, and the groups times the customers."""


class RemainderRange(NamedTuple):
    """The least and greatest positive remainder that any group of enterprises gives a customer."""

    least: float
    most: float
    """This is 0 if the customer never needs a stop."""
    may_vanish: bool
    """Whether some group's demand is one or more whole loads, with no remainder."""


class Preprocessed:
    """The figures that the formulation, its encoding and its cuts share."""

    def __init__(self, data: Data) -> None:
        self.unit = data.small_capacity
        self.ranges = [_remainder_range(data, customer) for customer in range(len(data.customers))]
        self.stops = [customer for customer, each in enumerate(self.ranges) if each.most]
        is_wide = _spans_widely(data, self.ranges)
        self.members = _groups(data, is_wide)
        """Each group's enterprises. The list is empty if the groups are too many."""
        pooled = np.array([data.demand[list(group)].sum(axis=0) for group in self.members])
        self.group_full, remainders = data.split(pooled.reshape(len(self.members), len(data.customers)))
        self.group_remainders = remainders / self.unit
        """The full loads and the remainders, by group and customer."""
        self.by_group = is_wide and bool(self.members)
        """Whether a remainder is stated as its group's constant, rather than as a difference of large numbers."""
        self._negligible = 0.0
        if self.by_group:
            if len(self.stops) <= MOST_STOPS_ENUMERATED or remainders.sum(axis=1).max() <= data.max_load:
                self._negligible = RESOLUTION
            most = self.group_remainders.max(axis=0)
            least = np.where(self.group_remainders, self.group_remainders, most).min(axis=0)
            limits = zip(self.counted(least).tolist(), self.counted(most).tolist(), self.ranges, strict=True)
            self.ranges = [RemainderRange(low, high, each.may_vanish) for low, high, each in limits]

    def counted(self, remainders: Floats) -> Floats:
        """Remainders as the load flow counts them. The `near_miss` rows forbid any overload that this hides."""
        return np.where(remainders < self._negligible, 0.0, remainders)

    def max_loads(self) -> dict[int, float]:
        """The most that a vehicle can carry as it leaves each node, but no less than a solver can resolve."""
        total = sum(each.most for each in self.ranges)
        after_stop = {c: min(1 - self.ranges[c].least, total - self.ranges[c].most) for c in self.stops}
        return {DEPOT: min(total, 1.0)} | {c: max(load, RESOLUTION * min(total, 1.0)) for c, load in after_stop.items()}


def arc_length(data: Data, depot: int, i: int, j: int) -> float:
    return float(data.distance[_nodes(data, depot, i, j)])


def arc_time(data: Data, depot: int, i: int, j: int) -> float:
    """An arc's travel time, plus the service at its end."""
    return float(data.time[_nodes(data, depot, i, j)]) + (0.0 if j == DEPOT else data.service_time)


def longest_duration(data: Data, depot: int, nodes: list[int]) -> float:
    """An upper bound on a feasible route's duration: it keeps the limit, and leaves each node at most once."""
    onward = ([arc_time(data, depot, i, j) for j in nodes if j != i] for i in nodes)
    longest = (max((each for each in arcs if each <= data.duration_limit), default=0.0) for arcs in onward)
    return min(data.max_duration, sum(longest))


def _nodes(data: Data, depot: int, i: int, j: int) -> tuple[int, int]:
    return data.node(depot) if i == DEPOT else i, data.node(depot) if j == DEPOT else j


def _remainder_range(data: Data, customer: int) -> RemainderRange:
    quantities, sums = data.demand[:, customer], np.zeros(1)
    for quantity in quantities[quantities > 0]:
        sums = np.sort(np.concatenate([sums, sums + quantity]))
        sums = sums[np.diff(sums, prepend=-np.inf) > allowance(sums, data.smallest, share=0.0)]
        if len(sums) > _MOST_SUMS:
            return RemainderRange(0.0, min(sum(quantities.tolist()) / data.small_capacity, 1.0), True)
    remainders = data.split(sums, customer)[1] / data.small_capacity
    positive = remainders[remainders > 0]
    if not len(positive):
        return RemainderRange(0.0, 0.0, True)
    return RemainderRange(float(positive.min()), float(positive.max()), len(positive) < len(sums) - 1)


def _spans_widely(data: Data, ranges: list[RemainderRange]) -> bool:
    """Whether an order, a remainder, or the space that it leaves in a vehicle is tiny beside the largest demand."""
    loads = data.demand / data.small_capacity
    finest = smallest_positive(loads, [(each.least, 1 - each.most) for each in ranges])
    return bool(finest < RESOLUTION * loads.sum(axis=0).max(initial=1.0))


def _groups(data: Data, is_wide: bool) -> list[tuple[int, ...]]:
    """All the groups of enterprises that the scenario allows, or none if they are too many."""
    count = len(data.enterprises)
    sizes = {"ncs": range(1, 2), "scs": range(2, count + 1), "fcs": range(1, count + 1)}[data.scenario]
    most = max(_MOST_GROUPS, min(_MOST_WIDE_GROUPS, _MOST_WIDE_REMAINDERS // len(data.customers)) if is_wide else 0)
    if sum(comb(count, size) for size in sizes) > most:
        return []
    return [group for size in sizes for group in combinations(range(count), size)]
