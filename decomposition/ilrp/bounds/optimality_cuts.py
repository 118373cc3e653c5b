"""Benders optimality cuts on a DC's driving cost, from the Lagrangian dual of its routing subproblem.

The subproblem chooses routes that make given numbers of visits and trips, and deliver given volumes. Its visit and
volume constraints are relaxed with nonnegative duals. The dual of a trip is then the least reduced cost of a route with
that vehicle type, found by enumeration or bounded by q-routes. No route costs less than its duals add up to, so any
duals give a valid cut. Subgradient ascent looks for those whose cut is highest at the master's solution.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from depotlab.decomposition.engine.subgradient import StepRule, ascend, new_ascent
from depotlab.decomposition.ilrp.bounds.enumeration import cheapest_routes
from depotlab.decomposition.pricing.held_karp import tour_lengths
from depotlab.decomposition.pricing.q_routes import Routes, cheapest_q_routes
from depotlab.instances.ilrp.data import Data
from depotlab.models.ilrp.preprocessing import most_dropped, most_shipped
from depotlab.models.ilrp.relaxation import OptimalityCut, Workload
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import as_python
from depotlab.runtime.run import Run

_UNITS_PER_DROP, _FEWEST_UNITS, _MOST_UNITS = 3.6, 30, 120
"""The units of load in a typical small delivery, and the limits on those in the largest vehicle."""
_MOST_ENUMERATED = 15
"""With more retailers than this, routes are priced as q-routes."""
_SMALL_NEED = 0.1
"""The quantile of a retailer's demands from which a delivery counts as a full visit."""
_FIRST_STEP_SIZE, _LAST_STEP_SIZE = 0.125, 0.005
"""The step size falls geometrically between these shares of the mean dual value of a visit with its volume."""
_SMOOTHING = 8.0
"""The subgradient is a soft minimum over the routes whose reduced costs are within about this many step sizes."""
_STEP_RULE = StepRule(memory=0.8, weight=0.2)
_LEAST_SUBGRADIENT = -10.0
_OTHER_RETAILERS = 0.05
"""The weight of a retailer outside the workload, which keeps the cut useful for other assignments."""


class LoadGrid(NamedTuple):
    """Volumes as whole units of load. Capacities are rounded up, so no route is lost."""

    unit: float
    capacity: Ints
    """By vehicle type."""
    full_visit: Ints
    """By retailer: the least delivery that counts as a whole visit. A smaller one counts in proportion."""
    most: Ints
    """By retailer: the largest delivery."""

    @property
    def full_visit_volume(self) -> Floats:
        return np.asarray(self.unit * self.full_visit, dtype=np.float64)


def load_grid(data: Data) -> LoadGrid:
    """Choose the unit of load, and round the volumes to it. Some retailer must need a positive volume."""
    on_offer, volumes = data.vehicles.max_count > 0, data.volume_of(data.need)
    capacity = np.minimum(data.vehicles.capacity, most_shipped(data).max())
    largest = float(capacity[on_offer].max())
    small = np.array([np.quantile(own[own > 0], _SMALL_NEED) if own.any() else 0.0 for own in volumes])
    units = np.clip(round(_UNITS_PER_DROP * largest / np.median(small[small > 0]), -1), _FEWEST_UNITS, _MOST_UNITS)
    unit = largest / units

    def rounded_up(amounts: Floats) -> Ints:
        return np.asarray(np.clip(np.ceil(amounts / unit - 1e-12), 1, units), dtype=np.int64)

    most = rounded_up(most_dropped(data).max(axis=(0, 2)))
    return LoadGrid(unit, rounded_up(capacity), np.clip(np.round(small / unit).astype(np.int64), 1, most), most)


class CutGenerator:
    """The cuts of one instance. Its `duals` have two rows, per visit and per volume, and a column for each retailer.

    Distances are the shortest paths through retailers, since a stop that delivers nothing may be a shortcut.
    """

    def __init__(self, data: Data) -> None:
        count = len(data.retailers)
        self.data, self.grid = data, load_grid(data)
        self.types = np.flatnonzero(data.vehicles.max_count > 0)
        self._between = between = floyd_warshall(csgraph_from_dense(data.distance[:count, :count], null_value=np.inf))
        self._from_depot = np.array([(row[:, None] + between).min(axis=0) for row in data.distance[count:, :count]])
        self._to_depot = np.array([(between + column).min(axis=1) for column in data.distance[:count, count:].T])
        self._round_trips = self._from_depot + self._to_depot
        self._rates = data.prices.rate[self.types]
        self._capacities = self.grid.unit * self.grid.capacity[self.types]
        self._fixed_per_trip = data.vehicles.fixed_cost[self.types] / data.periods
        self._tours: dict[int, Floats] = {}
        self._drops = np.arange(self.grid.most.max() + 1)
        self._visit_share = np.minimum(self._drops / self.grid.full_visit[:, None], 1.0)

    def radial_cut(self, dc: int) -> OptimalityCut:
        """A route is at least as long as the round trip to any of its stops, and hence as any weighted mean of them."""
        per_volume = (self._rates / self._capacities).min() * self._round_trips[dc]
        return OptimalityCut(dc, np.zeros(len(per_volume)), per_volume, np.zeros(len(self.types)))

    def initial_duals(self, dc: int) -> Floats:
        """A start for the ascent: part of the way to a neighbour per visit, and most of the radial cost per volume."""
        by_type = (np.outer(self._round_trips[dc], self._rates) + self._fixed_per_trip) / self._capacities
        nearest = np.sort(np.column_stack([self._between, self._round_trips[dc]]), axis=1)[:, 1:3].mean(axis=1)
        return np.stack([0.6 * self._rates.min() * nearest, 0.9 * by_type.min(axis=1)])

    def best_cut(
        self, dc: int, start: Floats, workload: Workload, run: Run, step_size: float = _FIRST_STEP_SIZE
    ) -> OptimalityCut | None:
        """The highest cut at `workload` in `run.iterations` steps from the duals `start`; None if there is no time."""
        visits = np.maximum(workload.visits, _OTHER_RETAILERS * workload.visits.max())
        typical = np.maximum(self.data.least_volume[:, -1], self.grid.unit) / self.data.periods
        volume = np.maximum(workload.volume, _OTHER_RETAILERS * workload.visits.max() * typical)
        required = np.stack([visits, volume])
        # The ascent sees each dual per volume times the mean delivery, so that one step size suits both rows.
        scales = required / visits
        mean_dual = float((start * required).sum() / visits.sum()) or 1.0
        ascent, best = new_ascent((start * scales).ravel(), step_size, lower=0.0), None

        def evaluate(_problem: None, multipliers: Floats, subgradient: Floats) -> float:
            nonlocal best
            duals = multipliers.reshape(scales.shape) / scales
            routes = self._price(dc, duals)
            cut = OptimalityCut(dc, duals[0], duals[1], np.array([each.cost.min() for each in routes]))
            covered = self._covered(routes, workload, float(volume.sum()), _SMOOTHING * ascent.step_size[0])
            subgradient[:] = np.maximum(1 - covered / required, _LEAST_SUBGRADIENT).ravel()
            value = cut.value_at(workload)
            if workload.trips is None:  # shift the duals so that the best vehicle type just pays for itself
                margin = self._margin(cut)
                value += margin * float(workload.volume.sum())
                multipliers[len(visits) :] += margin * scales[1]
            if value > ascent.best_bound[0]:
                best = cut
            return value

        for progress in (at for batch in run.batches(1) for at in np.linspace(batch.begin, batch.end, batch.size)):
            ascent.step_size[0] = mean_dual * step_size * (_LAST_STEP_SIZE / step_size) ** progress
            as_python(ascend)(None, evaluate, ascent, _STEP_RULE, 1, np.inf)
        return best

    def with_fleet_cost(self, cut: OptimalityCut) -> OptimalityCut:
        """A cut without duals per trip, which bounds each route's cost plus its share of the vehicle's fixed cost.

        The duals are shifted by the margin, and then scaled down until no route has a negative reduced cost.
        """
        duals = np.stack([cut.per_visit, np.maximum(cut.per_volume + self._margin(cut), 0.0)])
        excess = np.maximum(-self._fixed_per_trip - [each.cost.min() for each in self._price(cut.dc, duals)], 0.0)
        cheapest = self._fixed_per_trip + self._rates * self._round_trips[cut.dc].min()
        duals *= np.divide(cheapest, cheapest + excess, out=np.ones(len(excess)), where=excess > 0).min()
        return OptimalityCut(cut.dc, duals[0], duals[1], 0 * excess)

    def _price(self, dc: int, duals: Floats) -> list[Routes]:
        """By vehicle type: some routes of low reduced cost, among them the lowest."""
        unit, capacities, full_visit, most = self.grid
        between, from_depot, to_depot = self._between, self._from_depot[dc], self._to_depot[dc]
        vehicles = zip(self._rates, capacities[self.types].tolist(), strict=True)
        if len(between) > _MOST_ENUMERATED:
            by_drop = duals[0, :, None] * self._visit_share + np.outer(duals[1], unit * self._drops)
            return [cheapest_q_routes(r * between, r * from_depot, r * to_depot, by_drop, most, q) for r, q in vehicles]
        if dc not in self._tours:
            self._tours[dc] = tour_lengths(np.block([[0.0, from_depot], [to_depot[:, None], between]]))
        # A delivery has two linear pieces: up to a full visit, and beyond.
        slopes = np.concatenate([duals[0] / full_visit + unit * duals[1], unit * duals[1]])
        sizes = np.concatenate([full_visit, most - full_visit]).astype(np.float64)
        order = np.argsort(-slopes, kind="stable")
        pieces = order % len(most), sizes[order], slopes[order]
        return [cheapest_routes(rate * self._tours[dc], *pieces, capacity) for rate, capacity in vehicles]

    def _covered(self, routes: list[Routes], workload: Workload, volume: float, smoothing: float) -> Floats:
        """The visits and volume by retailer if the trips were shared among `routes`, the cheapest getting most."""
        cost = np.array([each.cost for each in routes])
        if workload.trips is None:
            cost += self._fixed_per_trip[:, None]
            weights = np.exp((cost.min() - cost) / smoothing)
            weights *= volume / self.grid.unit / (weights * [each.drops.sum(axis=1) for each in routes]).sum()
        else:
            weights = np.exp((cost.min(axis=1, keepdims=True) - cost) / smoothing)
            weights *= (workload.trips / weights.sum(axis=1))[:, None]
        covered = np.zeros((2, len(self._between)))
        for weight, (_, drops, stops) in zip(weights, routes, strict=True):
            for total, amounts in zip(covered, (self._visit_share[stops, drops], self.grid.unit * drops), strict=True):
                total += np.bincount(stops.ravel(), (weight[:, None] * amounts).ravel(), len(total))
        return covered

    def _margin(self, cut: OptimalityCut) -> float:
        """The least reduced cost of a trip with its share of the vehicle's fixed cost, per volume of capacity."""
        return float(((cut.per_trip + self._fixed_per_trip) / self._capacities).min())
