"""Lower bounds by column generation for each number of routes separately, which amounts to branching on the fleet size.

A fractional number of vehicles is what makes the plain set covering relaxation weak. Every plan has some whole number
of routes, so the least of these bounds holds for all plans. The cost is bounded at the best plan's fleet size and
above. Smaller fleets are ruled out by minimising the number of routes, and the cost of any that remain is bounded too.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from depotlab.decomposition.pdp.column_generation import ColumnGeneration
from depotlab.decomposition.pdp.lower_bound import cost_upper_bounds
from depotlab.decomposition.pdp.pricing import Pricer
from depotlab.heuristics.pdp.insertion import route_cost
from depotlab.instances.pdp.data import Data
from depotlab.instances.pdp.plan import Route
from depotlab.instances.pdp.preprocessing import TaskGraph, fleet_lower_bound
from depotlab.runtime.arrays import Floats
from depotlab.runtime.run import Run

MOST_REQUESTS = 250
"""Beyond this, column generation would not reach a bound in minutes."""
# Each share is of the time that is left when its turn begins.
_TURNS = ((True, 0.06), (False, 0.6), (True, 1.0), (False, 1.0))
"""For each turn, whether whole requests are priced rather than single tasks, and its share.

Pricing whole requests ends soon if the windows are tight, and may never end if they are wide.
"""
_COST_SHARE, _FLEET_SHARE = 0.7, 0.6
"""A turn's shares for bounding the cost at the best plan's fleet size and above, and for ruling out smaller fleets."""
_CLOSED = 5e-5
"""A fleet size is closed if its bound is this near the best plan's cost, as a share of its time and distance cost."""
_ROUNDING = 1e-6


class FleetBounds:
    """What is proved about the plans with each number of routes."""

    def __init__(self, data: Data, lower_bound: float) -> None:
        self._data, self._lower_bound, self._graph = data, lower_bound, TaskGraph(data)
        self._sizes, self._fewest = np.arange(data.size + 1), max(fleet_lower_bound(self._graph), 1)
        self._upper_bounds = cost_upper_bounds(data)
        self._generations: dict[tuple[bool, bool], ColumnGeneration] = {}
        """The column generations, by whether they price whole requests and whether they count routes."""
        self._routes: Sequence[Route] = []
        self._target = math.inf

    @property
    def by_fleet(self) -> Floats:
        """By number of routes: a lower bound on the cost of such a plan; inf if there is none."""
        bounds = np.maximum(self._lower_bound, self._data.vehicle_cost * self._sizes)
        possible = (self._sizes >= self._fewest) & (self._sizes <= self._data.most_routes)
        for (_, counting), generation in self._generations.items():
            if counting:  # every route costs 1, so a bound above k rules out the plans of k routes
                possible &= generation.by_fleet <= self._sizes * (1 + _ROUNDING)
            else:
                bounds = np.maximum(bounds, generation.by_fleet)
        return np.where(possible & (bounds <= self._upper_bounds), bounds, np.inf)

    @property
    def fewest(self) -> int:
        """No plan has fewer routes."""
        return int(np.isfinite(self.by_fleet).argmax())

    def statistics(self, vehicles: int) -> dict[str, Any]:
        """The bounds on the vehicles and, where time is free, on the distance of plans with at most `vehicles`."""
        data, figures = self._data, {"vehicles_bound": self.fewest}
        if data.time_rate > 0 or data.distance_rate == 0:
            return figures
        running = (self.by_fleet - data.vehicle_cost * self._sizes)[: vehicles + 1].min()
        return figures | {"distance_bound": float(running / data.distance_rate)} if math.isfinite(running) else figures

    def improve(self, best_routes: Callable[[], Sequence[Route]], run: Run) -> float:
        """Bound the fleet sizes that might beat the best plan, which may change meanwhile. Returns the least bound."""
        for paired, share in _TURNS:
            self._routes, turn = best_routes(), run.part(share)
            vehicles, cost = len(self._routes), sum(route_cost(self._data, route) for route in self._routes)
            self._target = cost - _CLOSED * (cost - self._data.vehicle_cost * vehicles or cost)
            if not paired and share < 1 and self._paired_pricing_ends():
                continue
            self._bound_cost(paired, self._open(vehicles, math.inf), turn.part(_COST_SHARE))
            self._bound_fleet(paired, turn.part(_FLEET_SHARE))
            run.trace.record_bound(min(cost, self.by_fleet.min()))
            self._bound_cost(paired, self._open(vehicles, math.inf), turn.part(_COST_SHARE))
            self._bound_cost(paired, self._open(0, vehicles - 1), turn)
            run.trace.record_bound(min(cost, self.by_fleet.min()))
        return float(min(cost, self.by_fleet.min()))

    def _paired_pricing_ends(self) -> bool:
        generation = self._generations.get((True, False))
        return generation is not None and not generation.overflowed and bool(np.isfinite(generation.by_fleet).any())

    def _open(self, fewest: float, most: float) -> range:
        """The span of the fleet sizes, within these limits, that are not closed."""
        sizes = np.flatnonzero((self.by_fleet < self._target) & (self._sizes >= fewest) & (self._sizes <= most))
        return range(sizes[0], sizes[-1] + 1) if len(sizes) else range(0)

    def _bound_cost(self, paired: bool, fleets: range, run: Run) -> None:
        if fleets and not run.expired:
            generation = self._generation(paired, counting=False)
            generation.improve(fleets, lambda _: not self._open(fleets[0], fleets[-1]), run)

    def _bound_fleet(self, paired: bool, run: Run) -> None:
        """Rule out smaller fleets, until the bound on the number of routes reaches the estimate of its LP's optimum."""
        routes = len(self._routes)
        if self._open(0, routes - 1) and not run.expired:
            generation = self._generation(paired, counting=True)
            generation.improve(
                range(1, routes + 1), lambda estimate: self.fewest >= min(estimate - _ROUNDING, routes), run
            )

    def _generation(self, paired: bool, counting: bool) -> ColumnGeneration:
        if (paired, counting) not in self._generations:
            self._generations[paired, counting] = ColumnGeneration(Pricer(self._graph, paired, counting), self._routes)
        return self._generations[paired, counting]
