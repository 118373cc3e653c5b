"""One design's annealing walk, which can be taken up again and again."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from depotlab.heuristics.engine.randomness import Stream, new_stream
from depotlab.heuristics.ilrp.annealing import Spell, anneal
from depotlab.heuristics.ilrp.coding import routes_of, solution_of, state_of
from depotlab.heuristics.ilrp.designs import Design, fixed_cost, setup_of
from depotlab.heuristics.ilrp.state import COST, OVERFLOW, OVERLOAD, Setup, State, Walk, new_books, new_desk, new_state
from depotlab.heuristics.ilrp.world import NOBODY, World, world_of
from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import Route, Solution
from depotlab.instances.tolerances import ROUND_OFF, smallest_positive
from depotlab.runtime.arrays import Ints
from depotlab.runtime.run import Run

LEAST_SWEEPS = 20
"""A cooling needs this many iterations per retailer to settle. A shorter one starts colder."""
_BATCH = 200
_COLD = 0.02
"""Temperatures are shares of a usual leg's cost."""
_ADAPTING, _SLOWEST, _QUICKEST = 15, 2e-4, 6e-3
"""Over a whole cooling a penalty can change by about e to the first; per iteration, within the other two."""
_FIRST_PENALTY = 4
_MOST_SKEW = 3
"""The usual delivery is the mean, up to this many times the median."""
_POOLED_FROM = 0.5
"""Routes are kept for recombination once this share of the cooling is over."""


class Ground(NamedTuple):
    """What all walkers of one search share."""

    data: Data
    world: World
    stream: Stream
    leg: float
    """The cost of driving to a near neighbour."""
    per_volume: float
    """A usual cost of serving a unit of volume, from which penalties start."""


def ground_of(data: Data, seed: int) -> Ground:
    world, retailers = world_of(data), len(data.retailers)
    from_dc = data.distance[retailers:, :retailers].min(axis=0)
    near = np.take_along_axis(data.distance[:retailers], world.near[:, 1:4], axis=1) if retailers > 1 else from_dc
    rate, delivery = float(data.prices.rate.mean()), float(world.need_volume.mean()) or 1.0
    if world.need_volume.any():  # a few huge orders must not make the others' overloads all but free
        delivery = min(delivery, _MOST_SKEW * float(np.median(world.need_volume[world.need_volume > 0])))
    leg = rate * float(near.mean()) + float(world.need_holding.mean()) / 4
    # Where driving and holding are free, the other costs give the temperatures and penalties their unit.
    other = smallest_positive(data.prices.order, data.vehicles.fixed_cost, data.prices.dc_holding * data.smallest_units)
    leg = leg or (other if math.isfinite(other) else 1.0)
    trip = rate * 2 * float(from_dc.mean()) + float(data.vehicles.fixed_cost.mean()) / data.periods
    return Ground(data, world, new_stream(seed), leg, leg / delivery + trip / float(data.useful_capacity.mean()))


def _entering_order(ground: Ground, setup: Setup, state: State) -> Ints:
    """A vehicle's load of neighbours at a time, first those who lose most if their nearest DC is full."""
    world, placed = ground.world, state.site_of != NOBODY
    away = np.sort(world.distance[setup.node, : len(placed)], axis=0)
    regret = away[1] - away[0] if len(away) > 1 else away[0]
    usual = world.need_volume.mean()
    stops = (
        math.ceil(min(np.median(setup.capacity) / usual, len(placed))) if len(setup.capacity) and usual else len(placed)
    )
    order = np.flatnonzero(placed).tolist()
    for seed in np.argsort(-regret, kind="stable").tolist():
        if not placed[seed]:
            group = world.near[seed][~placed[world.near[seed]]][:stops]
            placed[group] = True
            order += group.tolist()
    return np.array(order, dtype=np.int64)


class Walker:
    def __init__(self, ground: Ground, design: Design, start: Solution | None = None, strict: bool = False) -> None:
        """A `strict` one begins with capacities all but hard, to have a valid plan at once."""
        self.ground, self.design, self.iterations = ground, design, 0
        self.fixed_cost = fixed_cost(ground.data, design)
        self._setup = setup_of(ground.data, design)
        trial = state_of(ground.data, ground.world, design, self._setup, start)
        retailers, penalty = len(trial.site_of), ground.per_volume * _FIRST_PENALTY * (1e5 if strict else 1)
        self._walk = Walk(
            trial,
            new_state(self._setup, retailers),
            new_state(self._setup, retailers),
            new_state(self._setup, retailers),
            new_books(trial),
            new_desk(trial),
            taken=_entering_order(ground, self._setup, trial),
            keys=np.zeros(retailers),
            figures=np.array([np.inf, 0.0, 0.0]),
            penalties=np.array([ground.per_volume, penalty, penalty]),
            best_cost=np.array([np.inf]),
        )

    @property
    def valid(self) -> bool:
        return bool(np.isfinite(self._walk.best_cost[0]))

    @property
    def score(self) -> float:
        """The cost of the best state, or else of the current one with a price on what it breaks."""
        walk = self._walk
        broken = _FIRST_PENALTY * self.ground.per_volume * (walk.figures[OVERLOAD] + walk.figures[OVERFLOW])
        return float(self.fixed_cost + (walk.best_cost[0] if self.valid else 1.01 * walk.figures[COST] + 10 * broken))

    def cool(self, run: Run, hot: float, pool: Counter[Route] | None = None) -> None:
        """Spend the run on one cooling from `hot`."""
        world, stream, leg = self.ground.world, self.ground.stream, self.ground.leg
        anneal(world, self._setup, self._walk, stream, Spell(0, 0.0, 0.0, 0.0))
        for batch in run.batches(_BATCH) if math.isfinite(self._walk.figures[COST]) else ():
            expected = batch.size / max(batch.end - batch.begin, ROUND_OFF)
            start = max(hot * min(expected / len(world.near) / LEAST_SWEEPS, 1.0), _COLD)
            heat = (leg * start * (_COLD / start) ** share for share in (batch.begin, batch.end))
            adapting = min(max(_ADAPTING / expected, _SLOWEST), _QUICKEST)
            anneal(world, self._setup, self._walk, stream, Spell(batch.size, next(heat), next(heat), adapting))
            self.iterations += batch.size
            if pool is not None and batch.end > _POOLED_FROM:
                pool.update(routes_of(self.design, self._setup, self._walk.current))

    def solution(self) -> Solution | None:
        """The best plan; if `valid` is false, the current one, which breaks a capacity."""
        state: State = self._walk.best if self.valid else self._walk.current
        if not math.isfinite(self._walk.figures[COST]):
            return None
        return solution_of(self.ground.data, self.ground.world, self.design, self._setup, state)
