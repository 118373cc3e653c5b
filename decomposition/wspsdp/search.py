"""`search` for warehouse sharing: multi-start simulated annealing with an elite pool.

Each round is one short cooling schedule, with a random first temperature and first penalty. Early rounds mostly start
from a newly constructed solution, which tries other warehouses. Later ones start from the pool of the best solutions so
far.
"""

import math
from dataclasses import dataclass

import numpy as np

from depotlab.heuristics.engine.annealing import Cooling
from depotlab.heuristics.routing.local_search import improve_tour
from depotlab.heuristics.wspsdp.alnds import with_plan
from depotlab.heuristics.wspsdp.annealing import anneal_visits
from depotlab.heuristics.wspsdp.construction import allocate_directly, has_flows, initial_state, nearest_neighbour_tours
from depotlab.heuristics.wspsdp.fallback import fallback_plan
from depotlab.heuristics.wspsdp.moves import new_neighbourhood
from depotlab.heuristics.wspsdp.search_data import search_data_of
from depotlab.heuristics.wspsdp.state import (
    adapt_penalties,
    best_outcome,
    evaluate_trial,
    new_state,
    restart,
    set_penalties,
)
from depotlab.heuristics.wspsdp.tours import NONE, read_tours
from depotlab.instances.wspsdp.data import Data
from depotlab.instances.wspsdp.plan import Solution, Tour
from depotlab.runtime.method import Method, Options
from depotlab.runtime.outcome import Outcome, merge
from depotlab.runtime.run import Batch, Run

_MOVES_PER_ITERATION = 50
_SHORTEST_ROUND, _LONGEST_ROUND = 5, 15
"""A round's iterations per site. The first rounds are short, so that a good plan comes early."""
_BATCH = 40
_PATHS_PER_SLICE = 1_000_000
_END_TEMPERATURE, _LEAST_START = 0.03, 0.15
"""A round's last temperature and its lowest first temperature, as shares of the mean cost of a tour's arc."""
_MOST_START = {"multiple": 0.2, "single": 0.6}
"""A round's highest first temperature, as a share of the plan's cost per site."""
_START_GROWTH = 4.0
"""The limit on the first temperature grows by this factor per round, since a large instance may get only a few."""
_FIRST_PENALTY, _FIRST_PENALTY_WITHOUT_PLAN = (0.2, 3.0), (1.0, 30.0)
_PENALTY_UPDATES, _LONGEST_INTERVAL = 30, 40
"""The updates of the penalties per round, and the most iterations between two of them.

More frequent updates would break up a tight packing, as a high temperature does.
"""
_FRESH_SHARE = 0.8
"""The share of rounds that start from a new construction. It falls to 0 as the budget is spent."""
_DIRECT_SHARE = 0.67
"""The share of new constructions without transfers. The others move the initial tours to other warehouses."""
_ELITE = 12
_SAME_COST = 1e-7
_PATIENCE_PER_SQUARED_VISIT = 0.1
"""The search stops after this many rounds without a gain, times the square of the number of possible visits."""
_LEAST_PATIENCE = 30
_PATIENCE_WITHOUT_PLAN = 10


def search(instance: Data, run: Run, _options: Options) -> Outcome:
    if not instance.flows:
        return with_plan(instance, run, Outcome(Solution([], {}), 0.0))
    run.trace.begin("searching")
    rounds = _MultiStart(instance, run)
    fallback = Outcome() if rounds.elite else fallback_plan(rounds.data)
    for batch in run.batches(_BATCH):
        rounds.run_batch(batch)
        if rounds.stalled:
            break
    return with_plan(instance, run, merge(fallback, rounds.outcome()))


@dataclass
class _Round:
    """One round's schedule. It ends after `length` iterations, or with the run's budget if that is sooner."""

    hot: float
    cold: float
    length: int
    began: float
    """The share of the budget that was spent before it."""
    done: int = 0

    def progress(self, spent: float) -> float:
        """The share of the round's schedule that is over, given the share of the run's budget that is spent."""
        return min(max(self.done / self.length, (spent - self.began) / max(1 - self.began, 1e-9)), 1.0)


class _MultiStart:
    def __init__(self, instance: Data, run: Run) -> None:
        self.run, self.data = run, search_data_of(instance)
        self.rng, self.neighbourhood = np.random.default_rng(run.seed), new_neighbourhood(self.data, run.seed)
        self.state = initial_state(instance, self.data, run, self.rng)
        self.best_state = new_state(self.data, len(self.state.best.size))
        """This holds the best solution of all rounds, while `state` holds the best of the current one."""
        self.elite: list[tuple[float, list[Tour]]] = []
        self.sites = self.data.sites - self.data.warehouses
        self.iterations = self.rounds = self.rounds_without_gain = 0
        self.first_tours = read_tours(self.state.current)
        self.round: _Round | None = None
        self._end_round()

    @property
    def stalled(self) -> bool:
        patience = _LEAST_PATIENCE + _PATIENCE_PER_SQUARED_VISIT * (self.sites * self.data.warehouses) ** 2
        return self.rounds_without_gain > patience * (1 if self.elite else _PATIENCE_WITHOUT_PLAN)

    def run_batch(self, batch: Batch) -> None:
        left, pace = batch.size, (batch.end - batch.begin) / batch.size
        while left and not self.run.expired:
            spent = batch.end - left * pace
            current = self.round = self.round or self._begin_round(spent)
            if not has_flows(self.state):
                self.iterations += left
                self._end_round()
                return
            interval = min(max(current.length // _PENALTY_UPDATES, 2), _LONGEST_INTERVAL)
            count = min(left, current.length - current.done, interval - current.done % interval)
            begin = current.progress(spent)
            current.done += count
            end = current.progress(spent + count * pace)
            self._anneal(Cooling(count * _MOVES_PER_ITERATION, current.hot, current.cold, begin, end))
            if current.done % interval == 0:
                adapt_penalties(self.data, self.state)
                evaluate_trial(self.data, self.state, np.inf)
            self.run.trace.record_incumbent(self.state.best_cost[0])
            self.iterations, left = self.iterations + count, left - count
            if current.done == current.length:
                self._end_round()

    def outcome(self) -> Outcome:
        self._end_round()
        return best_outcome(self.data, self.best_state, {"iterations": self.iterations, "rounds": self.rounds})

    def _anneal(self, cooling: Cooling) -> None:
        """Anneal in slices that shrink as the linear program grows, so that the deadline is seen in time."""
        visits = np.count_nonzero(self.state.current.tour_of != NONE, axis=1)
        paths = int(visits[: self.data.first_customer].sum() * visits[self.data.first_customer :].sum())
        size, pace = max(1, _PATHS_PER_SLICE // paths), (cooling.end - cooling.begin) / cooling.iterations
        for done in range(0, cooling.iterations, size):
            if not self.run.expired:
                moves, begin = min(size, cooling.iterations - done), cooling.begin + done * pace
                part = cooling._replace(iterations=moves, begin=begin, end=begin + moves * pace)
                anneal_visits(self.data, self.state, self.neighbourhood, part)

    def _begin_round(self, spent: float) -> _Round:
        restart(self.data, self.state, [self._shortened(tour) for tour in self._starting_tours(spent)])
        tours = self.state.current
        rough_cost = tours.cost[0] + self.data.quantity.sum() / 2 * self.data.path_cost.mean()
        per_site = (self.elite[0][0] if self.elite else rough_cost) / self.sites or 1.0
        per_arc = min(tours.cost[0] / (tours.size.sum() + np.count_nonzero(tours.size)) or per_site, per_site)
        penalty = self._log_uniform(*(_FIRST_PENALTY if self.elite else _FIRST_PENALTY_WITHOUT_PLAN))
        set_penalties(self.data, self.state, penalty)
        longest = min(max(_SHORTEST_ROUND, self.sites // 2), _LONGEST_ROUND)
        length = self.sites * min(_SHORTEST_ROUND * (1 + self.rounds), longest)
        least_start = _LEAST_START * per_arc
        most_start = _MOST_START["single" if self.data.single else "multiple"] * per_site
        hottest = min(most_start, least_start * _START_GROWTH ** min(self.rounds, _LEAST_PATIENCE))
        self.rounds += 1
        return _Round(self._log_uniform(least_start, hottest), float(_END_TEMPERATURE * per_arc), length, spent)

    def _shortened(self, tour: Tour) -> Tour:
        stops = np.array(tour.stops)
        improve_tour(self.data.arc_cost, tour.warehouse, stops)
        return tour._replace(stops=tuple(stops.tolist()))

    def _starting_tours(self, spent: float) -> list[Tour]:
        data, may_be_direct = self.data, not (self.data.single and self.data.transfers)
        if not self.rounds and (self.run.start is not None or not may_be_direct):
            return self.first_tours
        if self.elite and self.rounds and self.rng.random() > _FRESH_SHARE * (1 - spent):
            return self.elite[int(len(self.elite) * (1 - spent) * self.rng.random() ** 2)][1]
        if may_be_direct and (not self.rounds or not data.transfers or self.rng.random() < _DIRECT_SHARE):
            return nearest_neighbour_tours(data, allocate_directly(data, self.rng, noisy=self.rounds > 0))
        depots = self.rng.permutation(data.warehouses)
        return [Tour(int(depots[depot]), stops) for depot, stops in self.first_tours]

    def _end_round(self) -> None:
        """Add the round's best solution to the elite pool if it is good enough, and record a new best."""
        state, best_state, cost = self.state, self.best_state, float(self.state.best_cost[0])
        self.round, self.rounds_without_gain = None, self.rounds_without_gain + 1
        self.run.trace.record_incumbent(cost)
        if math.isfinite(cost) and all(abs(cost - known) > _SAME_COST * cost for known, _ in self.elite):
            self.elite = sorted([*self.elite, (cost, read_tours(state.best))])[:_ELITE]
        if cost < best_state.best_cost[0] * (1 - _SAME_COST):
            self.state, self.best_state, self.rounds_without_gain = best_state, state, 0
        self.state.best_cost[0] = np.inf

    def _log_uniform(self, low: float, high: float) -> float:
        return float(low * (high / low) ** self.rng.random())


SEARCH = Method(search, "Annealing over visits, with optimal flows at every step.", Options, restarts=True)
