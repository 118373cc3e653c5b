"""The driver of the ruin-and-recreate annealing for one design, which is a choice of DCs, levels and fleets.

It scales temperatures and penalties to the instance, orders the retailers by regret for the first plan, and cools
geometrically over a given budget. Successive halving compares many annealers, and resumes the best of them.
"""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from depotlab.heuristics.engine.annealing import Cooling, coolings
from depotlab.heuristics.engine.randomness import Stream, new_stream
from depotlab.heuristics.ilrp.annealing import ruin_and_recreate
from depotlab.heuristics.ilrp.copies import BEST, CURRENT, TRIAL
from depotlab.heuristics.ilrp.designs import Design, fixed_cost, network_of
from depotlab.heuristics.ilrp.encoding import decode, encode, routes_of
from depotlab.heuristics.ilrp.search_data import NONE, SearchData, search_data_of
from depotlab.heuristics.ilrp.state import Network, PlanArrays, SearchState, new_inventory, new_plans, new_workspace
from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import Route, Solution
from depotlab.instances.tolerances import ROUND_OFF, smallest_positive
from depotlab.runtime.arrays import Ints
from depotlab.runtime.run import Run

MIN_SWEEPS = 20
"""A cooling needs this many iterations per retailer to converge. A shorter one starts at a lower temperature."""
_BATCH = 200
_COLD = 0.02
"""The final temperature. Temperatures are given as multiples of `SearchContext.arc_cost`."""
_PENALTY_DRIFT, _MIN_PENALTY_STEP, _MAX_PENALTY_STEP = 15, 2e-4, 6e-3
"""Over a cooling a penalty can grow by a factor of about exp(_PENALTY_DRIFT), in relative steps within these limits."""
_FIRST_PENALTY = 4
"""The penalties start at this multiple of the base penalty."""
_MOST_SKEW = 3
"""The typical delivery is the mean, but at most this many times the median."""
_POOLED_FROM = 0.5
"""Routes are kept for recombination once this share of the cooling is over."""


class SearchContext(NamedTuple):
    """What all the annealers of one search share."""

    data: Data
    search_data: SearchData
    stream: Stream
    arc_cost: float
    """The typical cost of driving to a near retailer, which is the unit of temperature."""
    base_penalty: float
    """The typical cost of serving a unit of volume, which is the unit of the penalties."""


def search_context(data: Data, seed: int) -> SearchContext:
    search_data, retailers = search_data_of(data), len(data.retailers)
    from_dc = data.distance[retailers:, :retailers].min(axis=0)
    nearest = search_data.neighbours[:, 1:4]
    near = np.take_along_axis(data.distance[:retailers], nearest, axis=1) if retailers > 1 else from_dc
    rate, delivery = float(data.prices.rate.mean()), float(search_data.need_volume.mean()) or 1.0
    if search_data.need_volume.any():  # a few huge orders must not make the penalty negligible for the others
        delivery = min(delivery, _MOST_SKEW * float(np.median(search_data.need_volume[search_data.need_volume > 0])))
    arc_cost = rate * float(near.mean()) + float(search_data.need_holding.mean()) / 4
    # Where driving and holding are free, the other costs give the temperatures and penalties their unit.
    other = smallest_positive(data.prices.order, data.vehicles.fixed_cost, data.prices.dc_holding * data.smallest_units)
    arc_cost = arc_cost or (other if math.isfinite(other) else 1.0)
    trip = rate * 2 * float(from_dc.mean()) + float(data.vehicles.fixed_cost.mean()) / data.periods
    base_penalty = arc_cost / delivery + trip / float(data.useful_capacity.mean())
    return SearchContext(data, search_data, new_stream(seed), arc_cost, base_penalty)


def _construction_order(context: SearchContext, network: Network, plan: PlanArrays) -> Ints:
    """Order the retailers for a first plan: in clusters of about one vehicle load, by decreasing regret.

    The regret is the further distance to the second nearest depot. Retailers that are in the plan already come first.
    """
    search_data, placed = context.search_data, plan.depot_of != NONE
    away = np.sort(search_data.distance[network.node, : len(placed)], axis=0)
    regret = away[1] - away[0] if len(away) > 1 else away[0]
    usual, stops = search_data.need_volume.mean(), len(placed)
    if len(network.capacity) and usual:
        stops = math.ceil(min(np.median(network.capacity) / usual, stops))
    order = np.flatnonzero(placed).tolist()
    for seed in np.argsort(-regret, kind="stable").tolist():
        if not placed[seed]:
            group = search_data.neighbours[seed][~placed[search_data.neighbours[seed]]][:stops]
            placed[group] = True
            order += group.tolist()
    return np.array(order, dtype=np.int64)


class Annealer:
    """The simulated annealing of one design. It keeps its plans and penalties from one cooling to the next."""

    def __init__(
        self, context: SearchContext, design: Design, start: Solution | None = None, strict: bool = False
    ) -> None:
        """With `strict`, the penalties start so high that the first plan respects the capacities if it can."""
        self.context, self.design, self.iterations, self.seconds = context, design, 0, 0.0
        self.fixed_cost = fixed_cost(context.data, design)
        network, retailers = network_of(context.data, design), len(context.data.retailers)
        copies, self._plans = new_plans(network, retailers)
        trial = self._plans[TRIAL]
        if start is not None:
            encode(context.data, context.search_data, design, network, start, trial)
        self._state = SearchState(
            context.search_data,
            network,
            context.stream,
            copies,
            trial,
            current_excess=self._plans[CURRENT].excess,
            backup=PlanArrays._make(map(np.copy, trial)),
            inventory=new_inventory(trial),
            work=new_workspace(trial, _construction_order(context, network, trial)),
            penalties=np.full(2, context.base_penalty * _FIRST_PENALTY * (1e5 if strict else 1)),
            base_penalty=context.base_penalty,
            penalty_step=0.0,
        )

    @property
    def valid(self) -> bool:
        """Whether a plan within all capacities has been found."""
        return math.isfinite(self._state.copies.cost[BEST])

    @property
    def score(self) -> float:
        """The cost of the best valid plan or, if there is none, the penalised cost of the current plan."""
        costs = self._state.copies.cost
        penalty = 10 * _FIRST_PENALTY * self.context.base_penalty * self._state.current_excess.sum()
        return float(self.fixed_cost + (costs[BEST] if self.valid else 1.01 * costs[CURRENT] + penalty))

    def cool(self, run: Run, hot: float, pool: Counter[Route] | None = None) -> None:
        """Spend the run on one cooling from the temperature `hot`, and count the routes of its end in `pool`."""
        state, unit = self._state, self.context.arc_cost
        ruin_and_recreate(state, Cooling(0, 0.0, 0.0))
        if math.isinf(state.copies.cost[CURRENT]):
            return
        began = run.clock.elapsed
        for cooling in coolings(run, unit * hot, unit * _COLD, _BATCH):
            expected = cooling.iterations / max(cooling.end - cooling.begin, ROUND_OFF)
            start = max(cooling.hot * min(expected / len(state.trial.depot_of) / MIN_SWEEPS, 1.0), cooling.cold)
            step = min(max(_PENALTY_DRIFT / expected, _MIN_PENALTY_STEP), _MAX_PENALTY_STEP)
            ruin_and_recreate(state._replace(penalty_step=step), cooling._replace(hot=start))
            self.iterations += cooling.iterations
            if pool is not None and cooling.end > _POOLED_FROM:
                pool.update(routes_of(self.design, state.network, self._plans[CURRENT]))
        self.seconds += run.clock.elapsed - began

    def solution(self) -> Solution | None:
        """Return the best valid plan. If there is none, return the current plan, which violates a capacity."""
        state, plan = self._state, self._plans[BEST if self.valid else CURRENT]
        if math.isinf(state.copies.cost[CURRENT]):
            return None
        return decode(self.context.data, state.data, self.design, state.network, plan)
