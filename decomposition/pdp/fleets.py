"""Bounds for each fleet size apart, since a fractional fleet is what makes the plain relaxation weak."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from depotlab.decomposition.pdp.covering import Covering
from depotlab.decomposition.pdp.pricing import Pricer
from depotlab.heuristics.pdp.insertion import route_cost
from depotlab.instances.pdp.data import Data
from depotlab.instances.pdp.floors import Relaxation, cost_ceilings, fleet_floor
from depotlab.instances.pdp.plan import Route
from depotlab.runtime.arrays import Floats
from depotlab.runtime.run import Run

MOST_REQUESTS = 250
"""Beyond this, column generation would not reach a bound in minutes."""
# Each share is of the time that is left when its turn begins.
_TURNS = ((True, 0.06), (False, 0.6), (True, 1.0), (False, 1.0))
"""Whether requests are priced whole, and the share. That is soon done if windows are tight, and else may never be."""
_OWN_FLEET, _COUNTING = 0.7, 0.6
"""Within a turn: for the best plan's fleet size and larger ones, and for ruling the smaller ones out."""
_CLOSED = 5e-5
"""A fleet size is closed once its bound is this near the best plan's cost, as a share of the running cost."""
_ROUNDING = 1e-6


class FleetBounds:
    """What is proved about the plans with each number of routes."""

    def __init__(self, data: Data, floor: float) -> None:
        self._data, self._floor, self._relaxation = data, floor, Relaxation(data)
        self._sizes, self._fewest = np.arange(data.size + 1), max(fleet_floor(self._relaxation), 1)
        self._ceilings = cost_ceilings(data)
        self._coverings: dict[tuple[bool, bool], Covering] = {}
        """By whether they are paired, and whether they only count routes."""
        self._routes: Sequence[Route] = []
        self._target = math.inf

    @property
    def by_fleet(self) -> Floats:
        """By number of routes: no such plan costs less; inf if there is none."""
        bounds = np.maximum(self._floor, self._data.vehicle_cost * self._sizes)
        possible = (self._sizes >= self._fewest) & (self._sizes <= self._data.most_routes)
        for (_, counting), covering in self._coverings.items():
            if counting:  # a plan of k routes would count k
                possible &= covering.by_fleet <= self._sizes * (1 + _ROUNDING)
            else:
                bounds = np.maximum(bounds, covering.by_fleet)
        return np.where(possible & (bounds <= self._ceilings), bounds, np.inf)

    @property
    def fewest(self) -> int:
        """No plan has fewer routes."""
        return int(np.isfinite(self.by_fleet).argmax())

    def statistics(self, vehicles: int) -> dict[str, Any]:
        """What holds beside the bound on the cost, for a plan with so many vehicles."""
        data, figures = self._data, {"vehicles_bound": self.fewest}
        if data.time_rate > 0 or data.distance_rate == 0:
            return figures
        running = (self.by_fleet - data.vehicle_cost * self._sizes)[: vehicles + 1].min()
        return figures | {"distance_bound": float(running / data.distance_rate)} if math.isfinite(running) else figures

    def improve(self, best_routes: Callable[[], Sequence[Route]], run: Run) -> float:
        """Work on the fleet sizes that might beat the best plan, which may change meanwhile. Returns a bound on all."""
        for paired, share in _TURNS:
            self._routes, turn = best_routes(), run.part(share)
            vehicles, cost = len(self._routes), sum(route_cost(self._data, route) for route in self._routes)
            self._target = cost - _CLOSED * (cost - self._data.vehicle_cost * vehicles or cost)
            if not paired and share < 1 and self._paired_pricing_ends():
                continue
            self._raise(paired, self._open(vehicles, math.inf), turn.part(_OWN_FLEET))
            self._count(paired, turn.part(_COUNTING))
            run.trace.record_bound(min(cost, self.by_fleet.min()))
            self._raise(paired, self._open(vehicles, math.inf), turn.part(_OWN_FLEET))
            self._raise(paired, self._open(0, vehicles - 1), turn)
            run.trace.record_bound(min(cost, self.by_fleet.min()))
        return float(min(cost, self.by_fleet.min()))

    def _paired_pricing_ends(self) -> bool:
        covering = self._coverings.get((True, False))
        return covering is not None and not covering.stuck and bool(np.isfinite(covering.by_fleet).any())

    def _open(self, fewest: float, most: float) -> range:
        """The span of the fleet sizes, within these limits, that are not closed."""
        sizes = np.flatnonzero((self.by_fleet < self._target) & (self._sizes >= fewest) & (self._sizes <= most))
        return range(sizes[0], sizes[-1] + 1) if len(sizes) else range(0)

    def _raise(self, paired: bool, fleets: range, run: Run) -> None:
        if fleets and not run.expired:
            covering = self._covering(paired, counting=False)
            covering.improve(fleets, lambda _: not self._open(fleets[0], fleets[-1]), run)

    def _count(self, paired: bool, run: Run) -> None:
        """Rule out the smaller fleets, as far as the relaxation seems able to."""
        routes = len(self._routes)
        if self._open(0, routes - 1) and not run.expired:
            covering = self._covering(paired, counting=True)
            covering.improve(range(1, routes + 1), lambda hope: self.fewest >= min(hope - _ROUNDING, routes), run)

    def _covering(self, paired: bool, counting: bool) -> Covering:
        if (paired, counting) not in self._coverings:
            self._coverings[paired, counting] = Covering(Pricer(self._relaxation, paired, counting), self._routes)
        return self._coverings[paired, counting]
