"""A lower bound without an LP, by best-first branch and bound over designs: the open DCs and their levels.

A design costs at least its opening costs plus, for each retailer, the least that the optimality cut of an open DC
charges for serving it. A visit can be skipped only with stock that was shipped ahead, and the levels' spare capacity
limits that stock. This limit is relaxed in Lagrangian fashion, and each design takes the best of a few multipliers.
The least bound of any node holds for the whole problem, so the search may stop at any time.
"""

import math
from typing import NamedTuple

import numpy as np

from depotlab.decomposition.engine.branch_and_bound import BranchAndBound, Node
from depotlab.decomposition.ilrp.bounds.lower_bound import least_holding, least_throughput
from depotlab.instances.ilrp.data import Data
from depotlab.models.ilrp.aggregate import extra_holding, first_orders
from depotlab.models.ilrp.preprocessing import most_shipped
from depotlab.models.ilrp.relaxation import OptimalityCut
from depotlab.runtime.arrays import Floats
from depotlab.runtime.run import Run

_MULTIPLIERS = np.array([0.0, 0.25, 0.5, 0.7, 0.9, 1.15, 1.5, 2.0, 3.0, 10.0])
"""The Lagrange multipliers that are tried, as multiples of the mean saving per volume from skipping a visit."""
_MOST_OPEN_NODES = 500_000


class _PartialDesign(NamedTuple):
    """The DCs that are open so far, with the fixed cost and capacity of their levels. A later DC is still to open."""

    dcs: tuple[int, ...]
    cost: float
    capacity: float


class DesignSearch:
    """The branch and bound. `cuts`, by DC, must include the fleet's cost. `full_visit` is as in `master_model`."""

    def __init__(self, data: Data, cuts: dict[int, OptimalityCut], full_visit: Floats) -> None:
        self._data, self._useful = data, most_shipped(data).max(axis=1).tolist()
        self._throughput = least_throughput(data)
        self._first_orders = (data.prices.order * first_orders(data)).sum(axis=1).tolist()
        need, self._due = data.volume_of(data.need), float(data.least_volume[:, :-1].sum())
        visits = np.minimum(need / full_visit[:, None], 1.0)
        saving = np.mean([cut.per_visit for cut in cuts.values()]) * visits.sum() / need.sum()
        self._multipliers = saving * _MULTIPLIERS
        skipping = (self._multipliers[:, None] + extra_holding(data, data.prices.retailer_holding))[:, :, None] * need
        skipping[:, :, 0] = np.inf
        self._service = np.full((len(data.dcs), *skipping.shape[:2]), np.inf)
        """By DC, multiplier and retailer: the least cost of serving it, when each period is visited or skipped."""
        for dc, cut in cuts.items():
            visiting = np.minimum(cut.per_visit[:, None] * visits, skipping).sum(axis=2)
            self._service[dc] = visiting + cut.per_volume * data.least_volume[:, -1]
        self._later_service = np.minimum.accumulate(self._service[::-1, 0])[::-1]
        cheapest = [min((level.opening_cost for level in levels), default=math.inf) for levels in data.levels]
        self._later_opening = np.minimum.accumulate(cheapest[::-1])[::-1].tolist()

    def bound(self, run: Run) -> float:
        """The bound that is reached within the run, or 0 if no design has enough capacity."""
        root = Node(0.0, _PartialDesign((), least_holding(self._data), 0.0))
        tree: BranchAndBound[_PartialDesign] = BranchAndBound(root, self._expand, lambda: tree.closed_bound)
        tree.search(run, most_open=_MOST_OPEN_NODES)
        return tree.bound if math.isfinite(tree.bound) else 0.0

    def _expand(self, _bound: float, design: _PartialDesign, _run: Run) -> list[Node[_PartialDesign]]:
        """Branch on the next DC to open and its level. The cheapest design that ends with that DC becomes a leaf."""
        data, children, complete = self._data, [], math.inf
        so_far = self._service[list(design.dcs)].min(axis=0, initial=np.inf)
        for dc in range(design.dcs[-1] + 1 if design.dcs else 0, len(data.dcs)):
            dcs, service = (*design.dcs, dc), np.minimum(so_far, self._service[dc])
            totals, may_end, beyond = service.sum(axis=1), not data.must_open[dc + 1 :].any(), math.inf
            if dc + 1 < len(data.dcs):
                beyond = self._later_opening[dc + 1] + float(np.minimum(service[0], self._later_service[dc + 1]).sum())
            for level in data.levels[dc]:
                cost = design.cost + level.opening_cost + self._first_orders[dc]
                capacity = design.capacity + min(level.capacity, self._useful[dc])
                if may_end and capacity >= self._throughput:
                    spare = capacity * data.periods * (data.periods - 1) / 2 - self._due
                    complete = min(complete, cost + float((totals - self._multipliers * max(spare, 0.0)).max()))
                if math.isfinite(beyond):
                    children.append(Node(cost + beyond, _PartialDesign(dcs, cost, capacity)))
            if data.must_open[dc]:
                break
        return [Node(complete), *children]
