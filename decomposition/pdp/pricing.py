"""Pricing for the covering program: quick tries on few arcs first, and an exact one to prove that nothing is left."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from depotlab.decomposition.pdp.reach import as_words, latest_starts, near_items, skippable
from depotlab.heuristics.pdp.labelling import COMPLETE, RUNNING, Labelling, advance
from depotlab.heuristics.pdp.labels import LABEL, NONE, WORD, Labels
from depotlab.heuristics.pdp.network import network_of
from depotlab.instances.pdp.floors import Relaxation
from depotlab.runtime.arrays import Flags, Floats, Ints
from depotlab.runtime.run import Run

_STEPS, _UNTIMED_STEPS = 2000, 500_000
_CHEAPEST_WAYS = 3
_MOST_LABELS = 2**21
_TRACED, _MOST_COLUMNS = 1000, 50
_NEAR_TASKS, _NEAR_REQUESTS = 8, 20
_TIE_BREAK = 1e-9
"""Where time is free, a minute counts as this much distance in choosing the promising arcs."""
_SAME_COST = 1e-13
"""As a share of the vehicle's cost and all prizes."""


class Effort(NamedTuple):
    successors: int | None
    """How many of the most promising items may follow a task; None for all."""
    aboard: int | None
    labels: int
    """A power of two."""
    exact: bool = False


EXACT = Effort(None, None, _MOST_LABELS, exact=True)
_PAIRED_EFFORTS = (Effort(3, 3, 2**16), Effort(7, 4, 2**18), Effort(15, None, 2**20), EXACT)
_UNPAIRED_EFFORTS = (Effort(12, None, 2**16), Effort(None, None, 2**18), EXACT)


class Priced(NamedTuple):
    covers: Floats
    """By route and item: how often it is served."""
    costs: Floats
    least: float
    """The least cost less prizes of any route that was found."""
    proved: bool
    """Whether no route has less."""


class Pricer:
    """Prices whole requests if `paired`. Otherwise it prices single tasks, which is weaker and far quicker."""

    def __init__(self, relaxation: Relaxation, paired: bool = True, counting: bool = False) -> None:
        """With `counting`, every route costs 1."""
        data = relaxation.data
        data = self.data = replace(data, vehicle_cost=1.0, time_rate=0.0, distance_rate=0.0) if counting else data
        if not relaxation.duration_binds:
            data = replace(data, max_duration=np.inf)
        self.paired, self.items, self._steps = paired, data.size if paired else 2 * data.size, 0
        self.efforts = _PAIRED_EFFORTS if paired else _UNPAIRED_EFFORTS
        driving, minutes = data.distance_rate * relaxation.distance, relaxation.minutes
        self._arc_cost = driving + (data.time_rate or _TIE_BREAK * (data.distance_rate or 1.0)) * minutes
        if not paired:  # durations would multiply the labels, so each arc pays for its least minutes instead
            driving, data = driving + data.time_rate * minutes, replace(data, time_rate=0.0, max_duration=np.inf)
        self._timed = bool(data.time_rate > 0 or data.max_duration < np.inf)
        net = network_of(data)
        # Dominance must judge by the same deadlines that pruned the arcs.
        net.late[: relaxation.depot] = relaxation.late[:-1]
        latest = latest_starts(relaxation)[:, : self.items]
        near = near_items(relaxation, latest, _NEAR_REQUESTS if paired else _NEAR_TASKS)
        remembered = np.tile(np.isinf(latest[-1]) & paired, (len(near), 1))  # these could be served without end
        np.put_along_axis(remembered, near, True, axis=1)
        keys = np.random.default_rng(0).integers(2**31, size=3 * data.size + 1)
        self._state = Labelling(
            net=net,
            paired=paired,
            lag=relaxation.lag,
            least_lag=relaxation.least_lag,
            arc_cost=driving,
            arcs=relaxation.timely,
            prizes=np.zeros(self.items),
            latest=np.ascontiguousarray(latest),
            near=near,
            remembered=as_words(remembered),
            node_keys=keys[data.size :],
            request_keys=keys[: data.size],
            skippable=paired and skippable(relaxation.lag) and skippable(driving),
            most_aboard=data.size,
            labels=self._no_labels(1, exact=True),
            values=np.zeros(1),
            load=np.zeros(data.size + 1, np.int64),
            successors=np.zeros(2 * data.size + 1, np.int64),
        )

    def spent(self, run: Run) -> bool:
        return run.expired or (not run.timed and self._steps >= _UNTIMED_STEPS)

    def shares(self) -> Floats:
        """By item: a rough share of a plan's cost, by the cheapest ways into and out of its tasks."""
        cost = np.where(self._state.arcs, self._arc_cost, np.nan)
        ways = np.hstack([np.sort(each, axis=1)[:-1, :_CHEAPEST_WAYS] for each in (cost, cost.T)])
        weights = np.nansum(ways, axis=1).reshape(-1, self.items).sum(axis=0)
        return np.asarray(weights / weights.sum()) if weights.any() else np.full(self.items, 1 / self.items)

    def price(self, prizes: Floats, below: float, effort: Effort, run: Run) -> Priced:
        """Some of the best routes whose cost less prizes is under `below`."""
        state = self._state._replace(
            arcs=self._arcs(prizes, effort.successors),
            prizes=prizes,
            remembered=self._state.remembered if effort.exact else np.full_like(self._state.remembered, -1),
            most_aboard=effort.aboard or self.data.size,
            labels=self._no_labels(effort.labels, effort.exact, float(self.data.vehicle_cost + np.abs(prizes).sum())),
            values=np.empty(effort.labels),
        )
        self._leave_depot(state)
        status = RUNNING
        while status == RUNNING and not self.spent(run):
            status, self._steps = advance(state, _STEPS), self._steps + _STEPS
        values = state.values[: state.labels.made[0]]
        found = np.flatnonzero(values < below)
        found = found[np.argsort(values[found], kind="stable")[:_TRACED]]
        covers = self._covers(state.labels, found)
        chosen = _varied(covers)
        costs = values[found[chosen]] + covers[chosen] @ prizes
        return Priced(covers[chosen], costs, float(values.min()), effort.exact and status == COMPLETE)

    def _no_labels(self, room: int, exact: bool, cost_scale: float = 0.0) -> Labels:
        words = -(-self.items // WORD)
        return Labels(
            records=np.zeros(room, LABEL),
            aboard=np.zeros((room, words), np.int64),
            barred=np.zeros((room, words), np.int64),
            made=np.zeros(1, np.int64),
            free=np.full(1, NONE),
            heap=np.empty(room, np.int32),
            heap_times=np.empty(room),
            waiting=np.zeros(1, np.int64),
            buckets=np.full(max(room // 4, 1), NONE, np.int32),
            timed=self._timed,
            exact=exact,
            same_cost=_SAME_COST * cost_scale,
        )

    def _arcs(self, prizes: Floats, successors: int | None) -> Flags:
        items, arcs = self.items, self._state.arcs.copy()
        if successors is not None:
            gain = np.where(arcs[:-1, :items], self._arc_cost[:-1, :items] - prizes, np.inf)
            arcs[:-1, :items] &= gain.argsort(axis=1, kind="stable").argsort(axis=1) < successors
        return arcs

    def _leave_depot(self, state: Labelling) -> None:
        """One first label for each business period in which a route may leave. In order, they form a heap."""
        hours, labels, depot = self.data.hours, state.labels, 2 * self.data.size
        count = labels.made[0] = labels.waiting[0] = len(hours.opens)
        first = labels.records[:count]
        first["node"], first["key"], first["parent"] = depot, state.node_keys[depot], NONE
        first["cost"], first["time"], first["leave_by"] = self.data.vehicle_cost, hours.opens, hours.closes
        labels.heap[:count], labels.heap_times[:count], state.values[:count] = np.arange(count), hours.opens, np.inf

    def _covers(self, labels: Labels, ends: Ints) -> Floats:
        visits, routes = np.zeros((len(ends), 2 * self.data.size + 1)), np.arange(len(ends))
        while len(routes):
            visits[routes, labels.records["node"][ends]] += 1
            ends = labels.records["parent"][ends]
            routes, ends = routes[ends != NONE], ends[ends != NONE]
        return visits[:, : self.items]


def _varied(covers: Floats) -> Ints:
    """Of routes from best to worst: the first few that differ, and the first to serve each item."""
    if not len(covers):
        return np.zeros(0, np.int64)
    distinct = np.sort(np.unique(covers @ np.random.default_rng(0).random(covers.shape[1]), return_index=True)[1])
    return np.union1d(distinct[:_MOST_COLUMNS], (covers > 0).argmax(axis=0))
