"""The search over assignments: repeated annealing, with routes by the savings algorithm."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
from scipy.optimize import linear_sum_assignment

from depotlab.heuristics.engine.randomness import new_stream
from depotlab.heuristics.pooling.annealing import Elite, Rules, Walk, anneal, nominate, settle
from depotlab.heuristics.pooling.groups import depot_room, small_roads
from depotlab.heuristics.pooling.pricing import Ledger, Market
from depotlab.heuristics.routing.savings import by_saving, near_pairs, new_chains
from depotlab.instances.pooling.data import Data
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.run import Run

_NEIGHBOURS, _FEWEST_NEIGHBOURS, _MOST_PAIRS = 50, 5, 5_000_000
"""A savings list pairs a customer with so many that share its supplier, while all lists together stay this small."""
_MOST_SLOT_BITS = 20
_MOVES_PER_CALL = 500
_FIRST_MOVES, _GROWTH, _LONGEST = 20, 2, 100
"""The first walk's moves per enterprise; and the longest one's, per pair of an enterprise and a depot."""
_PATIENCE = 2
"""Per enterprise: the longest walks without a cheaper assignment after which the search has plainly stalled."""
_TURNS = {"fcs": ("fcs", "scs", "fcs", "ncs", "fcs", "scs", "fcs")}
"""Plans of the stricter scenarios are valid under `fcs`, so some of its walks obey those."""
_LISTABLE = 1500
"""Assignments times depots: up to this, all are listed, which is quicker than a walk and misses none."""
_STRICTER, _STRICTEST = 4.0, 1e6


def market_of(data: Data, rng: np.random.Generator) -> Market:
    roads, customers, depots = small_roads(data), len(data.customers), len(data.depots)
    density = max(int(np.count_nonzero(data.demand)), 1) / max(data.demand.size, 1)
    affordable = max(_MOST_PAIRS // max(customers * depots, 1), _FEWEST_NEIGHBOURS)
    pairs = near_pairs(roads, customers, min(int(_NEIGHBOURS / density), affordable))

    def there_and_back(matrix: Floats) -> Floats:
        return np.ascontiguousarray(matrix[customers:, :customers] + matrix[:customers, customers:].T)

    return Market(
        roads,
        np.stack([by_saving(roads, data.node(depot), pairs) for depot in range(depots)]),
        np.array(data.demand, order="C"),
        np.array(data.supply),
        depot_room(data),
        np.array(data.first_level, order="C"),
        there_and_back(data.distance),
        there_and_back(data.time) + data.service_time,
        float(data.small_capacity),
        np.array(data.round_off),
        float(data.route_rate),
        rng.integers(1, np.iinfo(np.int64).max, data.first_level.shape),
    )


def _new_ledger(data: Data) -> Ledger:
    enterprises, customers = data.demand.shape
    slots = 1 << min(enterprises + len(data.depots).bit_length() + 2, _MOST_SLOT_BITS)
    tag, out_of_range, late = np.zeros((3, slots), np.int64)
    settled, radial, routed = np.zeros((3, slots))
    lessons = np.full(enterprises + 1, math.inf), np.zeros(enterprises + 1, np.int64)
    return Ledger(
        tag, settled, radial, routed, out_of_range, late, *lessons, np.zeros(customers), new_chains(customers)
    )


class Assigner:
    """Keeps the `places` cheapest assignments that its walks have met."""

    def __init__(self, data: Data, seed: int, places: int) -> None:
        enterprises, depots = data.first_level.shape
        self.moves = 0
        self._data, self._rng = data, np.random.default_rng(seed)
        self.market, self._ledger = market_of(data, self._rng), _new_ledger(data)
        depot_of, trial = np.zeros((2, enterprises), np.int64)
        self._walk = Walk(
            depot_of, trial, np.zeros(depots), np.zeros(depots), np.zeros(depots, np.int64), new_stream(seed)
        )
        unfilled = np.full(places, math.inf)
        self._elite = Elite(
            np.zeros((places, enterprises), np.int64), unfilled, unfilled.copy(), np.zeros(places, np.int64)
        )
        self._strictness, self._mean_cost = 1.0, 1.0

    @property
    def elite(self) -> list[Ints]:
        """Best first."""
        elite = self._elite
        return [
            elite.depot_of[row].copy() for row in np.lexsort((elite.cost, elite.late)) if elite.late[row] < math.inf
        ]

    @property
    def cost(self) -> float:
        """Of the cheapest valid plan."""
        return float(self._elite.cost[self._elite.late == 0].min(initial=math.inf))

    def explore(self, run: Run, whole: Run, start: Ints | None) -> None:
        """Walk, for longer each time, until `run` ends or the search stalls. A first plan may take the `whole` run."""
        data = self._data
        enterprises, depots = data.first_level.shape
        self._move_to(self._first_assignment() if start is None else start, self._rules(data.scenario))
        self._mean_cost = float(self._walk.cost.sum()) / enterprises or 1.0
        run.trace.record_incumbent(self.cost)
        if depots ** (enterprises + 1) <= _LISTABLE or depots == 1:
            self._list_all(whole)
        else:
            self._keep_walking(run, whole)

    def _list_all(self, run: Run) -> None:
        data = self._data
        for depot_of in product(range(len(data.depots)), repeat=len(data.enterprises)):
            if run.expired:
                break
            self._move_to(np.array(depot_of), self._rules(data.scenario))
        run.trace.record_incumbent(self.cost)

    def _keep_walking(self, run: Run, whole: Run) -> None:
        data = self._data
        enterprises, depots = data.first_level.shape
        turns = [each for each in _TURNS.get(data.scenario, [data.scenario]) if self._possible(each)]
        length, longest = _FIRST_MOVES * enterprises, _LONGEST * enterprises * depots
        walks = stalled = 0
        while stalled < _PATIENCE * enterprises:
            before, desperate = self.cost, self.cost == math.inf
            stage = whole if desperate and (run.expired or self.moves >= (run.iterations or math.inf)) else run
            left = math.inf if stage.iterations is None or desperate else stage.iterations - self.moves
            if stage.expired or left <= 0:
                return
            scenario = data.scenario if desperate or length < longest else turns[walks % len(turns)]
            self._walk_once(scenario, replace(stage, iterations=int(min(length, left))), afresh=walks % 3 == 2)
            if self.cost == math.inf:
                self._strictness = min(self._strictness * _STRICTER, _STRICTEST)
            stalled = 0 if self.cost < before else stalled + (length == longest)
            walks, length = walks + 1, min(_GROWTH * length, longest)
            if walks % len(_TURNS["fcs"]) == 0:
                self._strictness = max(self._strictness / _STRICTER, 1.0)

    def _walk_once(self, scenario: str, run: Run, *, afresh: bool) -> None:
        rules, elite = self._rules(scenario), self.elite
        depot_of = elite[0] if elite else self._walk.depot_of
        self._move_to(self._rng.integers(len(self._data.depots), size=len(depot_of)) if afresh else depot_of, rules)
        for batch in run.batches(_MOVES_PER_CALL):
            anneal(self.market, self._ledger, rules, self._walk, self._elite, *batch)
            self.moves += batch.size
            run.trace.record_incumbent(self.cost)

    def _possible(self, scenario: str) -> bool:
        enterprises, depots = len(self._data.enterprises), len(self._data.depots)
        return {"ncs": enterprises <= depots, "scs": enterprises > 1}.get(scenario, True)

    def _rules(self, scenario: str) -> Rules:
        fewest, most = 2 if scenario == "scs" else 1, 1 if scenario == "ncs" else len(self._data.enterprises)
        return Rules(fewest, most, self._mean_cost, float(self._data.supply.mean()) or 1.0, self._strictness)

    def _move_to(self, depot_of: Ints, rules: Rules) -> None:
        self._walk.depot_of[:] = depot_of
        for depot in range(len(self._data.depots)):
            settle(self.market, self._ledger, rules, self._walk, depot)
        nominate(self.market, self._walk, self._elite)

    def _first_assignment(self) -> Ints:
        """By the cost of each enterprise's goods in full vehicles; largest first, where they fit and are in range."""
        data, market = self._data, self.market
        cost = data.first_level + data.route_rate / data.small_capacity * data.demand @ market.round_trip.T
        fault = 2 * cost.sum() or 1.0
        cost += fault * (data.demand @ (market.minutes > market.roads.max_duration).T > 0)
        if data.scenario == "ncs" and self._possible("ncs"):
            return np.array(linear_sum_assignment(cost + fault * (data.supply[:, None] > market.capacity))[1])
        depot_of, room = np.zeros(len(cost), np.int64), market.capacity.copy()
        for enterprise in np.argsort(-data.supply, kind="stable"):
            depot_of[enterprise] = np.argmin(cost[enterprise] + fault * (room < data.supply[enterprise]))
            room[depot_of[enterprise]] -= data.supply[enterprise]
        if data.scenario == "scs":
            for enterprise, depot in enumerate(depot_of):
                users = np.bincount(depot_of, minlength=len(room))
                hosts = np.flatnonzero(
                    (users > 0) & (room >= data.supply[enterprise]) & (np.arange(len(room)) != depot)
                )
                if users[depot] == 1 and len(hosts):
                    depot_of[enterprise] = hosts[np.argmin(cost[enterprise, hosts])]
                    room[depot_of[enterprise]] -= data.supply[enterprise]
        return depot_of
