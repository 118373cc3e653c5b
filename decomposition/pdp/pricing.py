"""The pricing problem of pdp's column generation, which the labelling algorithm solves heuristically or exactly.

The heuristic levels keep only the arcs of least reduced cost, limit the requests on board, and weaken dominance. They
find most columns quickly. Only the exact level, if it runs to its end, proves that no route has a lower reduced cost.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from depotlab.decomposition.pdp.reachability import as_words, keeps_delivery_triangle, latest_starts, ng_neighbours
from depotlab.decomposition.pricing.labelling import COMPLETE, RUNNING, Labelling, advance
from depotlab.decomposition.pricing.labels import LABEL, NONE, WORD, Labels
from depotlab.heuristics.pdp.search_data import routing_data_of
from depotlab.instances.pdp.preprocessing import TaskGraph
from depotlab.runtime.arrays import Flags, Floats, Ints
from depotlab.runtime.run import Run

_STEPS, _UNTIMED_STEPS = 2000, 500_000
"""The labels that are extended between two looks at the clock, and in all if there is no time limit."""
_CHEAPEST_ARCS = 3
_MOST_LABELS = 2**21
_TRACED, _MOST_COLUMNS = 1000, 50
"""How many labels are traced back to routes, and how many of the cheapest routes become columns (see `_diverse`)."""
_NG_TASKS, _NG_REQUESTS = 8, 20
"""The size of an ng-neighbourhood, where the items are tasks and where they are requests."""
_TIE_BREAK = 1e-9
"""Where time is free, a minute counts as this much distance in choosing the promising arcs."""
_COST_TOLERANCE = 1e-13
"""Dominance treats costs as equal within this share of the vehicle cost plus all duals."""


class PricingLevel(NamedTuple):
    """The restrictions of one run of the labelling algorithm."""

    successors: int | None
    """How many of the most promising items may follow a task; None for all."""
    on_board: int | None
    """The most requests on board at once; None for no limit."""
    labels: int
    """The most labels, which is a power of two."""
    exact: bool = False


EXACT = PricingLevel(None, None, _MOST_LABELS, exact=True)
_PAIRED_LEVELS = (PricingLevel(3, 3, 2**16), PricingLevel(7, 4, 2**18), PricingLevel(15, None, 2**20), EXACT)
_UNPAIRED_LEVELS = (PricingLevel(12, None, 2**16), PricingLevel(None, None, 2**18), EXACT)


class PricingResult(NamedTuple):
    covers: Floats
    """By route and item: how often the route serves the item."""
    costs: Floats
    least: float
    """The least cost less duals of any route that was found."""
    proved: bool
    """Whether no route has less."""


class Pricer:
    """Prices whole requests if `paired`. Otherwise it prices single tasks, which is weaker and far quicker."""

    def __init__(self, graph: TaskGraph, paired: bool = True, counting: bool = False) -> None:
        """With `counting`, every route costs 1."""
        data = graph.data
        data = self.data = replace(data, vehicle_cost=1.0, time_rate=0.0, distance_rate=0.0) if counting else data
        if not graph.duration_binds:
            data = replace(data, max_duration=np.inf)
        self.paired, self.items, self._steps = paired, data.size if paired else 2 * data.size, 0
        self.levels = _PAIRED_LEVELS if paired else _UNPAIRED_LEVELS
        driving, minutes = data.distance_rate * graph.distance, graph.minutes
        self._arc_cost = driving + (data.time_rate or _TIE_BREAK * (data.distance_rate or 1.0)) * minutes
        if not paired:  # durations would multiply the labels, so each arc pays for its least minutes instead
            driving, data = driving + data.time_rate * minutes, replace(data, time_rate=0.0, max_duration=np.inf)
        self._timed = bool(data.time_rate > 0 or data.max_duration < np.inf)
        search_data = routing_data_of(data)
        # Dominance must judge by the same deadlines that pruned the arcs.
        search_data.late[: graph.depot] = graph.late[:-1]
        latest = latest_starts(graph)[:, : self.items]
        neighbours = ng_neighbours(graph, latest, _NG_REQUESTS if paired else _NG_TASKS)
        # A request without a deadline is always remembered, or a route could serve it without end.
        ng_sets = np.tile(np.isinf(latest[-1]) & paired, (len(neighbours), 1))
        np.put_along_axis(ng_sets, neighbours, True, axis=1)
        keys = np.random.default_rng(0).integers(2**31, size=3 * data.size + 1)
        self._state = Labelling(
            data=search_data,
            paired=paired,
            lag=graph.lag,
            least_lag=graph.least_lag,
            arc_cost=driving,
            arcs=graph.timely,
            duals=np.zeros(self.items),
            latest=np.ascontiguousarray(latest),
            neighbours=neighbours,
            ng_sets=as_words(ng_sets),
            node_keys=keys[data.size :],
            request_keys=keys[: data.size],
            delivery_triangle=paired and keeps_delivery_triangle(graph.lag) and keeps_delivery_triangle(driving),
            most_on_board=data.size,
            labels=self._empty_labels(1, exact=True),
            reduced_costs=np.zeros(1),
            open_requests=np.zeros(data.size + 1, np.int64),
            successors=np.zeros(2 * data.size + 1, np.int64),
        )

    def spent(self, run: Run) -> bool:
        """Whether the time is up or, in a run without a clock, the allowed number of labels has been extended."""
        return run.expired or (not run.timed and self._steps >= _UNTIMED_STEPS)

    def shares(self) -> Floats:
        """By item: a rough share of a plan's cost, by the cheapest arcs into and out of its tasks."""
        cost = np.where(self._state.arcs, self._arc_cost, np.nan)
        cheapest = np.hstack([np.sort(each, axis=1)[:-1, :_CHEAPEST_ARCS] for each in (cost, cost.T)])
        weights = np.nansum(cheapest, axis=1).reshape(-1, self.items).sum(axis=0)
        return np.asarray(weights / weights.sum()) if weights.any() else np.full(self.items, 1 / self.items)

    def price(self, duals: Floats, below: float, level: PricingLevel, run: Run) -> PricingResult:
        """Some of the best routes whose cost less duals is under `below`."""
        state = self._state._replace(
            arcs=self._arcs(duals, level.successors),
            duals=duals,
            ng_sets=self._state.ng_sets if level.exact else np.full_like(self._state.ng_sets, -1),
            most_on_board=level.on_board or self.data.size,
            labels=self._empty_labels(level.labels, level.exact, float(self.data.vehicle_cost + np.abs(duals).sum())),
            reduced_costs=np.empty(level.labels),
        )
        self._leave_depot(state)
        status = RUNNING
        while status == RUNNING and not self.spent(run):
            status, self._steps = advance(state, _STEPS), self._steps + _STEPS
        reduced_costs = state.reduced_costs[: state.labels.slots_used[0]]
        found = np.flatnonzero(reduced_costs < below)
        found = found[np.argsort(reduced_costs[found], kind="stable")[:_TRACED]]
        covers = self._covers(state.labels, found)
        chosen = _diverse(covers)
        costs = reduced_costs[found[chosen]] + covers[chosen] @ duals
        return PricingResult(covers[chosen], costs, float(reduced_costs.min()), level.exact and status == COMPLETE)

    def _empty_labels(self, slots: int, exact: bool, cost_scale: float = 0.0) -> Labels:
        words = -(-self.items // WORD)
        return Labels(
            records=np.zeros(slots, LABEL),
            on_board=np.zeros((slots, words), np.int64),
            forbidden=np.zeros((slots, words), np.int64),
            slots_used=np.zeros(1, np.int64),
            free=np.full(1, NONE),
            heap=np.empty(slots, np.int32),
            heap_times=np.empty(slots),
            waiting=np.zeros(1, np.int64),
            buckets=np.full(max(slots // 4, 1), NONE, np.int32),
            timed=self._timed,
            exact=exact,
            cost_tolerance=_COST_TOLERANCE * cost_scale,
        )

    def _arcs(self, duals: Floats, successors: int | None) -> Flags:
        items, arcs = self.items, self._state.arcs.copy()
        if successors is not None:
            reduced_cost = np.where(arcs[:-1, :items], self._arc_cost[:-1, :items] - duals, np.inf)
            arcs[:-1, :items] &= reduced_cost.argsort(axis=1, kind="stable").argsort(axis=1) < successors
        return arcs

    def _leave_depot(self, state: Labelling) -> None:
        """Make one first label for each business period in which a route may leave. In order, they form a heap."""
        hours, labels, depot = self.data.hours, state.labels, 2 * self.data.size
        count = labels.slots_used[0] = labels.waiting[0] = len(hours.opens)
        first = labels.records[:count]
        first["node"], first["key"], first["parent"] = depot, state.node_keys[depot], NONE
        first["cost"], first["time"], first["latest_departure"] = self.data.vehicle_cost, hours.opens, hours.closes
        labels.heap[:count], labels.heap_times[:count] = np.arange(count), hours.opens
        state.reduced_costs[:count] = np.inf

    def _covers(self, labels: Labels, ends: Ints) -> Floats:
        visits, routes = np.zeros((len(ends), 2 * self.data.size + 1)), np.arange(len(ends))
        while len(routes):
            visits[routes, labels.records["node"][ends]] += 1
            ends = labels.records["parent"][ends]
            routes, ends = routes[ends != NONE], ends[ends != NONE]
        return visits[:, : self.items]


def _diverse(covers: Floats) -> Ints:
    """Of routes sorted from best to worst, the first few that differ, and the first to serve each item."""
    if not len(covers):
        return np.zeros(0, np.int64)
    distinct = np.sort(np.unique(covers @ np.random.default_rng(0).random(covers.shape[1]), return_index=True)[1])
    return np.union1d(distinct[:_MOST_COLUMNS], (covers > 0).argmax(axis=0))
