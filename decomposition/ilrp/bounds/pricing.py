"""Tariffs that no route of a DC beats, raised by subgradient steps until they explain most of its driving."""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from depotlab.decomposition.ilrp.bounds.subsets import cheapest_sets
from depotlab.decomposition.ilrp.bounds.walks import Walks, cheapest_walks
from depotlab.decomposition.pricing.held_karp import tour_lengths
from depotlab.instances.ilrp.data import Data
from depotlab.models.ilrp.limits import most_dropped, most_shipped
from depotlab.models.ilrp.relaxation import Tariff, Work
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.run import Run

_STEPS_PER_DROP, _FEWEST_STEPS, _MOST_STEPS = 3.6, 30, 120
"""Of load in the largest vehicle. Its count is a multiple of ten."""
_MOST_ENUMERATED = 15
_SMALL_NEED = 0.1
"""The quantile of a retailer's needs from which a delivery counts as a whole visit."""
_FIRST_STRIDE, _LAST_STRIDE = 0.25, 0.01
_SOFTNESS = 4.0
"""Walks within about this many strides of the cheapest share the work."""
_MEMORY = 0.8
_CLIP = 10.0
"""The most strides by which a price falls in one step."""
_STRANGERS = 0.05
"""The weight of a retailer outside the work that is priced: it keeps the tariff useful for other assignments."""


class Grid(NamedTuple):
    """Volumes in whole steps. Capacities are rounded up, so no route is lost."""

    step: float
    capacity: Ints
    """By vehicle type."""
    whole: Ints
    """By retailer: a smaller delivery counts as a share of a visit."""
    most: Ints
    """By retailer."""

    @property
    def whole_volume(self) -> Floats:
        return np.asarray(self.step * self.whole, dtype=np.float64)


def grid_of(data: Data) -> Grid:
    """The instance must need some volume."""
    on_offer, volumes = data.vehicles.max_count > 0, data.volume_of(data.need)
    capacity = np.minimum(data.vehicles.capacity, most_shipped(data).max())
    largest = float(capacity[on_offer].max())
    small = np.array([np.quantile(own[own > 0], _SMALL_NEED) if own.any() else 0.0 for own in volumes])
    steps = np.clip(round(_STEPS_PER_DROP * largest / np.median(small[small > 0]), -1), _FEWEST_STEPS, _MOST_STEPS)
    step = largest / steps

    def up(amounts: Floats) -> Ints:
        return np.asarray(np.clip(np.ceil(amounts / step - 1e-12), 1, steps), dtype=np.int64)

    most = up(most_dropped(data).max(axis=(0, 2)))
    return Grid(step, up(capacity), np.clip(np.round(small / step).astype(np.int64), 1, most), most)


class Pricer:
    """Distances are the shortest paths through retailers, since a stop that delivers nothing may be a shortcut."""

    def __init__(self, data: Data) -> None:
        count = len(data.retailers)
        self.data, self.grid = data, grid_of(data)
        self.types = np.flatnonzero(data.vehicles.max_count > 0)
        self.legs = floyd_warshall(csgraph_from_dense(data.distance[:count, :count], null_value=np.inf))
        self.outward = np.array([(row[:, None] + self.legs).min(axis=0) for row in data.distance[count:, :count]])
        self.homeward = np.array([(self.legs + column).min(axis=1) for column in data.distance[:count, count:].T])
        self._loads = self.grid.step * self.grid.capacity[self.types]
        self._wear = data.vehicles.fixed_cost[self.types] / data.periods  # a trip's share of its vehicle's price
        self._tours: dict[int, Floats] = {}
        self._drops = np.arange(self.grid.most.max() + 1)
        self._share = np.minimum(self._drops / self.grid.whole[:, None], 1.0)

    def radial(self, dc: int) -> Tariff:
        """A route is as long as the round trip to any of its stops, and so as their mean by volume."""
        per_volume = (self.data.prices.rate[self.types] / self._loads).min() * (self.outward[dc] + self.homeward[dc])
        return Tariff(dc, np.zeros(len(per_volume)), per_volume, np.zeros(len(self.types)))

    def first_guess(self, dc: int) -> Tariff:
        """Most of the radial cost by volume and a part of the way to a neighbour by visit. It is not yet valid."""
        data, types = self.data, self.types
        trips = self.outward[dc] + self.homeward[dc]
        by_type = (np.outer(trips, data.prices.rate[types]) + self._wear) / self._loads
        nearest = np.sort(np.column_stack([self.legs, trips]), axis=1)[:, 1:3].mean(axis=1)
        return Tariff(
            dc, 0.6 * data.prices.rate[types].min() * nearest, 0.9 * by_type.min(axis=1), np.zeros(len(types))
        )

    def raised(self, start: Tariff, work: Work, run: Run, stride: float = _FIRST_STRIDE) -> Tariff | None:
        """The valid tariff that charges `work` most, of those met in `run.iterations` steps, if any."""
        visits = np.maximum(work.visits, _STRANGERS * work.visits.max())
        typical = np.maximum(self.data.least_volume[:, -1], self.grid.step) / self.data.periods
        volume = np.maximum(work.volume, _STRANGERS * work.visits.max() * typical)
        wanted, size = np.stack([visits, volume]), np.stack([np.ones(len(visits)), volume / visits])
        prices = np.stack([start.per_visit, start.per_volume])
        scale = float((prices * wanted).sum() / visits.sum()) or 1.0
        best, highest, direction = None, -np.inf, np.zeros(prices.shape)
        for progress in (at for batch in run.batches(1) for at in np.linspace(batch.begin, batch.end, batch.size)):
            length = scale * stride * (_LAST_STRIDE / stride) ** progress
            walks = self._walks(start.dc, prices)
            tariff = Tariff(start.dc, prices[0], prices[1], np.array([each.cost.min() for each in walks]))
            used = self._use(walks, work, float(volume.sum()), _SOFTNESS * length)
            charge = self._charge(tariff, work)
            if charge > highest:
                best, highest = tariff, charge
            direction = _MEMORY * direction + (1 - _MEMORY) * np.maximum(1 - used / wanted, -_CLIP)
            prices = prices + length * direction / size / 2
            if work.trips is None:  # the best vehicle just pays for itself
                prices[1] += self._margin(tariff)
            prices = np.maximum(prices, 0.0)
        return best

    def all_in(self, tariff: Tariff) -> Tariff:
        """Without a price per trip, and such that no route beats it with its share of the vehicle."""
        dc = tariff.dc
        prices = np.stack([tariff.per_visit, np.maximum(tariff.per_volume + self._margin(tariff), 0.0)])
        excess = np.maximum(-self._wear - [each.cost.min() for each in self._walks(dc, prices)], 0.0)
        cheapest = self._wear + self.data.prices.rate[self.types] * (self.outward[dc] + self.homeward[dc]).min()
        prices *= np.divide(cheapest, cheapest + excess, out=np.ones(len(excess)), where=excess > 0).min()
        return Tariff(dc, prices[0], prices[1], 0 * excess)

    def _walks(self, dc: int, prices: Floats) -> list[Walks]:
        if len(self.legs) <= _MOST_ENUMERATED:
            return self._routes(dc, prices)
        gain = prices[0, :, None] * self._share + np.outer(prices[1], self.grid.step * self._drops)
        return [
            cheapest_walks(rate * self.legs, rate * self.outward[dc], rate * self.homeward[dc], gain, self.grid.most, q)
            for rate, q in zip(self.data.prices.rate[self.types], self.grid.capacity[self.types].tolist(), strict=True)
        ]

    def _routes(self, dc: int, prices: Floats) -> list[Walks]:
        """A delivery has two pieces: up to a whole visit, and beyond."""
        if dc not in self._tours:
            self._tours[dc] = tour_lengths(np.block([[0.0, self.outward[dc]], [self.homeward[dc][:, None], self.legs]]))
        step, capacities, whole, most = self.grid
        gains = np.concatenate([prices[0] / whole + step * prices[1], step * prices[1]])
        order = np.argsort(-gains, kind="stable")
        pieces = order % len(whole), np.concatenate([whole, most - whole])[order].astype(np.float64), gains[order]
        rates = self.data.prices.rate
        return [cheapest_sets(rates[v] * self._tours[dc], *pieces, int(capacities[v])) for v in self.types]

    def _use(self, walks: list[Walks], work: Work, volume: float, softness: float) -> Floats:
        """The visits and volume by retailer, if the nearly cheapest walks did the work."""
        cost = np.array([each.cost for each in walks])
        if work.trips is None:
            cost += self._wear[:, None]
            weights = np.exp((cost.min() - cost) / softness)
            weights *= volume / self.grid.step / (weights * [each.drops.sum(axis=1) for each in walks]).sum()
        else:
            weights = np.exp((cost.min(axis=1, keepdims=True) - cost) / softness)
            weights *= (work.trips / weights.sum(axis=1))[:, None]
        used = np.zeros((2, len(self.legs)))
        for weight, (_, drops, stops) in zip(weights, walks, strict=True):
            for total, amounts in zip(used, (self._share[stops, drops], self.grid.step * drops), strict=True):
                total += np.bincount(stops.ravel(), (weight[:, None] * amounts).ravel(), len(total))
        return used

    def _charge(self, tariff: Tariff, work: Work) -> float:
        """Vehicles that are bought as needed are charged for too."""
        return tariff.charge(work) + (self._margin(tariff) * float(work.volume.sum()) if work.trips is None else 0.0)

    def _margin(self, tariff: Tariff) -> float:
        """By volume: the least by which a full trip and its vehicle cost more than the stops pay."""
        return float(((tariff.per_trip + self._wear) / self._loads).min())
