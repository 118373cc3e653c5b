"""A bound without an LP: the cheapest choice of levels, when each retailer pays the lowest tariff of an open DC.

A skipped visit needs stock that was shipped ahead, and the levels' spare capacity limits that stock. The limit is
priced (a Lagrangian relaxation), and each choice of levels gets the best of a few prices.
"""

import heapq
import math
from itertools import count
from typing import NamedTuple

import numpy as np

from depotlab.decomposition.ilrp.bounds.floor import least_holding, least_throughput
from depotlab.instances.ilrp.data import Data
from depotlab.models.ilrp.limits import most_shipped
from depotlab.models.ilrp.pooled import extra_holding, first_orders
from depotlab.models.ilrp.relaxation import Tariff
from depotlab.runtime.arrays import Floats
from depotlab.runtime.run import Run

_PRICES = np.array([0.0, 0.25, 0.5, 0.7, 0.9, 1.15, 1.5, 2.0, 3.0, 10.0])
"""Of stock, in mean savings per volume from skipping a visit."""
_MOST_DESIGNS = 500_000


class _Design(NamedTuple):
    bound: float
    number: int
    dcs: tuple[int, ...]
    cost: float
    capacity: float
    is_final: bool
    """Otherwise it stands for every design that adds later DCs."""


class Designs:
    """`tariffs`, by DC, must cover the fleet too. A delivery below `whole` is that share of a visit."""

    def __init__(self, data: Data, tariffs: dict[int, Tariff], whole: Floats) -> None:
        self._data, self._useful = data, most_shipped(data).max(axis=1).tolist()
        self._throughput, self._first_orders = (
            least_throughput(data),
            (data.prices.order * first_orders(data)).sum(axis=1).tolist(),
        )
        need, self._due = data.volume_of(data.need), float(data.least_volume[:, :-1].sum())
        visits = np.minimum(need / whole[:, None], 1.0)
        saving = np.mean([tariff.per_visit for tariff in tariffs.values()]) * visits.sum() / need.sum()
        self._prices = saving * _PRICES
        ahead = (self._prices[:, None] + extra_holding(data, data.prices.retailer_holding))[:, :, None] * need
        ahead[:, :, 0] = np.inf
        self._charges = np.full((len(data.dcs), *ahead.shape[:2]), np.inf)
        """By DC, price of stock and retailer."""
        for dc, tariff in tariffs.items():
            calls = np.minimum(tariff.per_visit[:, None] * visits, ahead).sum(axis=2)
            self._charges[dc] = calls + tariff.per_volume * data.least_volume[:, -1]
        self._later_charges = np.minimum.accumulate(self._charges[::-1, 0])[::-1]
        cheapest = [min((level.opening_cost for level in levels), default=math.inf) for levels in data.levels]
        self._later_opening = np.minimum.accumulate(cheapest[::-1])[::-1].tolist()
        self._numbers = count()

    def bound(self, run: Run) -> float:
        """Best first, so that it holds whenever it is stopped."""
        waiting, bound = [_Design(0.0, next(self._numbers), (), least_holding(self._data), 0.0, False)], 0.0
        while waiting and len(waiting) < _MOST_DESIGNS and not run.expired:
            design = heapq.heappop(waiting)
            bound = max(bound, design.bound)
            if design.is_final:
                break
            for child in self._with_one_more(design):
                heapq.heappush(waiting, child)
        return bound

    def _with_one_more(self, design: _Design) -> list[_Design]:
        data, children = self._data, []
        so_far = self._charges[list(design.dcs)].min(axis=0, initial=np.inf)
        for dc in range(design.dcs[-1] + 1 if design.dcs else 0, len(data.dcs)):
            dcs, charges = (*design.dcs, dc), np.minimum(so_far, self._charges[dc])
            totals, may_end, beyond = charges.sum(axis=1), not data.must_open[dc + 1 :].any(), math.inf
            if dc + 1 < len(data.dcs):
                beyond = self._later_opening[dc + 1] + float(np.minimum(charges[0], self._later_charges[dc + 1]).sum())
            for room, opening in data.levels[dc]:
                cost = design.cost + opening + self._first_orders[dc]
                capacity = design.capacity + min(room, self._useful[dc])
                if may_end and capacity >= self._throughput:
                    spare = capacity * data.periods * (data.periods - 1) / 2 - self._due
                    bound = cost + float((totals - self._prices * max(spare, 0.0)).max())
                    children.append(_Design(bound, next(self._numbers), dcs, cost, capacity, True))
                if math.isfinite(beyond):
                    children.append(_Design(cost + beyond, next(self._numbers), dcs, cost, capacity, False))
            if data.must_open[dc]:
                break
        return children
