"""`search` for warehouse sharing: many short rounds of annealing, from fresh plans and from the best ones."""

import math
from dataclasses import dataclass

import numpy as np

from depotlab.heuristics.routing.local_search import improve_tour
from depotlab.heuristics.wspsdp.alnds import with_tables
from depotlab.heuristics.wspsdp.annealing import anneal
from depotlab.heuristics.wspsdp.construction import allocate_directly, first_walk, is_priced, route
from depotlab.heuristics.wspsdp.last_resort import last_resort
from depotlab.heuristics.wspsdp.moves import new_mover
from depotlab.heuristics.wspsdp.network import network_of
from depotlab.heuristics.wspsdp.tours import NONE, read_tours
from depotlab.heuristics.wspsdp.walk import adapt_penalties, best_outcome, judge, new_walk, restart, set_penalties
from depotlab.instances.wspsdp.data import Data
from depotlab.instances.wspsdp.plan import Solution, Tour
from depotlab.runtime.method import Method, Options
from depotlab.runtime.outcome import Outcome, merge
from depotlab.runtime.run import Batch, Run

_MOVES_PER_ITERATION = 50
_SHORTEST, _LONGEST = 5, 15
"""A round's iterations per site. Rounds grow, so that a good plan comes early; on few sites they stay short."""
_BATCH = 40
_LANES_PER_SLICE = 1_000_000
_COLDEST, _MILDEST = 0.03, 0.15
"""Where a round ends, and the least at which it begins, as shares of the cost of a tour's average leg."""
_HOTTEST = {"multiple": 0.2, "single": 0.6}
"""The most at which a round begins, as a share of the plan's cost per site."""
_WARMING = 4.0
"""By this factor per round the limit rises to `_HOTTEST`: a large instance may get only a few rounds."""
_FIRST_PENALTY, _FIRST_PENALTY_WITHOUT_PLAN = (0.2, 3.0), (1.0, 30.0)
_PENALTY_UPDATES, _LONGEST_INTERVAL = 30, 40
"""Per round, and in iterations. Penalties that change more often stir a tight packing as heat would."""
_FRESH_SHARE = 0.8
"""Of the rounds at first; it falls to nothing as the budget is spent."""
_DIRECT_SHARE = 0.67
"""Of the fresh plans, those without transfers; the others are the first plan at other warehouses."""
_ELITE = 12
_SAME_COST = 1e-7
_PATIENCE_PER_CHOICE = 0.1
"""The search has stalled after this many fruitless rounds per square of the number of possible visits."""
_LEAST_PATIENCE = 30
_PATIENCE_WITHOUT_PLAN = 10


def search(data: Data, run: Run, _options: Options) -> Outcome:
    if not data.flows:
        return with_tables(data, run, Outcome(Solution([], {}), 0.0))
    run.trace.begin("searching")
    rounds = _Rounds(data, run)
    reserve = Outcome() if rounds.elite else last_resort(rounds.network)
    for batch in run.batches(_BATCH):
        rounds.spend(batch)
        if rounds.stalled:
            break
    return with_tables(data, run, merge(reserve, rounds.outcome()))


@dataclass
class _Cooling:
    """One round's schedule. It ends after `length` iterations, or with the run's budget if that is sooner."""

    hottest: float
    coldest: float
    length: int
    began: float
    """The share of the budget that was spent before it."""
    done: int = 0

    def temperature(self, spent: float) -> float:
        progress = max(self.done / self.length, (spent - self.began) / max(1 - self.began, 1e-9))
        return float(self.hottest * (self.coldest / self.hottest) ** min(progress, 1.0))


class _Rounds:
    def __init__(self, data: Data, run: Run) -> None:
        self.run, self.network = run, network_of(data)
        self.rng, self.mover = np.random.default_rng(run.seed), new_mover(self.network, run.seed)
        self.walk = first_walk(data, self.network, run, self.rng)
        self.champion = new_walk(self.network, len(self.walk.best.size))
        """Holds the best plan of all rounds, while `walk` holds the best of this one."""
        self.elite: list[tuple[float, list[Tour]]] = []
        self.sites = self.network.sites - self.network.warehouses
        self.iterations = self.rounds = self.fruitless = 0
        self.first_tours = read_tours(self.walk.current)
        self.cooling: _Cooling | None = None
        self._harvest()

    @property
    def stalled(self) -> bool:
        patience = _LEAST_PATIENCE + _PATIENCE_PER_CHOICE * (self.sites * self.network.warehouses) ** 2
        return self.fruitless > patience * (1 if self.elite else _PATIENCE_WITHOUT_PLAN)

    def spend(self, batch: Batch) -> None:
        left, pace = batch.size, (batch.end - batch.begin) / batch.size
        while left and not self.run.expired:
            spent = batch.end - left * pace
            cooling = self.cooling = self.cooling or self._begin_round(spent)
            if not is_priced(self.walk):
                self.iterations += left
                self._harvest()
                return
            interval = min(max(cooling.length // _PENALTY_UPDATES, 2), _LONGEST_INTERVAL)
            count = min(left, cooling.length - cooling.done, interval - cooling.done % interval)
            moves = count * _MOVES_PER_ITERATION
            before = cooling.temperature(spent)
            cooling.done += count
            factor = (cooling.temperature(spent + count * pace) / before) ** (1 / moves)
            self._anneal(moves, before, factor)
            if cooling.done % interval == 0:
                adapt_penalties(self.network, self.walk)
                judge(self.network, self.walk, np.inf)
            self.run.trace.record_incumbent(self.walk.best_cost[0])
            self.iterations, left = self.iterations + count, left - count
            if cooling.done == cooling.length:
                self._harvest()

    def outcome(self) -> Outcome:
        self._harvest()
        return best_outcome(self.network, self.champion, {"iterations": self.iterations, "rounds": self.rounds})

    def _anneal(self, moves: int, temperature: float, cooling: float) -> None:
        """In slices that shrink as the flow program grows, so that the deadline is seen in time."""
        visits = np.count_nonzero(self.walk.current.tour_of != NONE, axis=1)
        lanes = int(visits[: self.network.first_customer].sum() * visits[self.network.first_customer :].sum())
        size = max(1, _LANES_PER_SLICE // lanes)
        for done in range(0, moves, size):
            if not self.run.expired:
                anneal(
                    self.network, self.walk, self.mover, min(size, moves - done), temperature * cooling**done, cooling
                )

    def _begin_round(self, spent: float) -> _Cooling:
        restart(self.network, self.walk, [self._shortened(tour) for tour in self._starting_tours(spent)])
        tours = self.walk.current
        rough_cost = tours.cost[0] + self.network.quantity.sum() / 2 * self.network.lane.mean()
        per_site = (self.elite[0][0] if self.elite else rough_cost) / self.sites or 1.0
        per_leg = min(tours.cost[0] / (tours.size.sum() + np.count_nonzero(tours.size)) or per_site, per_site)
        penalty = self._between(*(_FIRST_PENALTY if self.elite else _FIRST_PENALTY_WITHOUT_PLAN))
        set_penalties(self.network, self.walk, penalty)
        length = self.sites * min(_SHORTEST * (1 + self.rounds), max(_SHORTEST, self.sites // 2), _LONGEST)
        mildest = _MILDEST * per_leg
        ceiling = _HOTTEST["single" if self.network.single else "multiple"] * per_site
        hottest = min(ceiling, mildest * _WARMING ** min(self.rounds, _LEAST_PATIENCE))
        self.rounds += 1
        return _Cooling(self._between(mildest, hottest), _COLDEST * per_leg, length, spent)

    def _shortened(self, tour: Tour) -> Tour:
        stops = np.array(tour.stops)
        improve_tour(self.network.leg, tour.warehouse, stops)
        return tour._replace(stops=tuple(stops.tolist()))

    def _starting_tours(self, spent: float) -> list[Tour]:
        network, may_be_direct = self.network, not (self.network.single and self.network.transfers)
        if not self.rounds and (self.run.start is not None or not may_be_direct):
            return self.first_tours
        if self.elite and self.rounds and self.rng.random() > _FRESH_SHARE * (1 - spent):
            return self.elite[int(len(self.elite) * (1 - spent) * self.rng.random() ** 2)][1]
        if may_be_direct and (not self.rounds or not network.transfers or self.rng.random() < _DIRECT_SHARE):
            return route(network, allocate_directly(network, self.rng, noisy=self.rounds > 0))
        homes = self.rng.permutation(network.warehouses)
        return [Tour(int(homes[home]), stops) for home, stops in self.first_tours]

    def _harvest(self) -> None:
        """End a round: keep its best plan if it is among the best."""
        walk, champion, cost = self.walk, self.champion, float(self.walk.best_cost[0])
        self.cooling, self.fruitless = None, self.fruitless + 1
        self.run.trace.record_incumbent(cost)
        if math.isfinite(cost) and all(abs(cost - known) > _SAME_COST * cost for known, _ in self.elite):
            self.elite = sorted([*self.elite, (cost, read_tours(walk.best))])[:_ELITE]
        if cost < champion.best_cost[0] * (1 - _SAME_COST):
            self.walk, self.champion, self.fruitless = champion, walk, 0
        self.walk.best_cost[0] = np.inf

    def _between(self, low: float, high: float) -> float:
        return float(low * (high / low) ** self.rng.random())


SEARCH = Method(search, "Annealing over visits, with optimal flows at every step.", Options, restarts=True)
