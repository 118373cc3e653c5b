"""Pricing for the covering program: quick tries on few arcs first, and an exact one to prove that nothing is left."""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.pdp.labelling import COMPLETE, LABEL, RUNNING, Labelling, advance
from depotlab.heuristics.pdp.network import network_of
from depotlab.instances.pdp.floors import Relaxation
from depotlab.runtime.arrays import Flags, Floats
from depotlab.runtime.run import Run

_STEPS = 2000
_MOST_LABELS, _MOST_AT_NODE = 2_000_000, 20_000
_MOST_COLUMNS = 150
_NOISE = 1e-9


class Effort(NamedTuple):
    pickups: int | None
    """How many of the most promising pickups may follow a task; None for all."""
    labels: int
    exact: bool = False


EFFORTS = (Effort(3, 50_000), Effort(7, 200_000), Effort(None, _MOST_LABELS), Effort(None, _MOST_LABELS, exact=True))


class Priced(NamedTuple):
    covers: Flags
    """By route and request."""
    costs: Floats
    least: float | None
    """The least cost less prizes of any route, if that was proved."""


class Pricer:
    def __init__(self, relaxation: Relaxation) -> None:
        data, nodes = relaxation.data, relaxation.depot + 1
        self.data, self.steps = data, 0
        self._arc_cost = data.distance_rate * relaxation.distance + data.time_rate * relaxation.lag
        net = network_of(data)
        # Dominance must judge by the same deadlines that pruned the arcs.
        net.late[: relaxation.depot] = relaxation.late[:-1]
        self._state = Labelling(
            net=net,
            least_lag=relaxation.least_lag,
            arcs=relaxation.timely,
            prizes=np.zeros(data.size),
            skippable=_skippable(relaxation.lag) and _skippable(data.distance_rate * relaxation.distance),
            exact=True,
            labels=np.empty(_MOST_LABELS, LABEL),
            values=np.empty(_MOST_LABELS),
            made=np.zeros(1, np.int64),
            heap=np.empty(_MOST_LABELS, np.int64),
            waiting=np.zeros(1, np.int64),
            settled=np.empty((nodes, _MOST_AT_NODE), LABEL),
            settled_count=np.zeros(nodes, np.int64),
        )

    def price(self, prizes: Floats, below: float, effort: Effort, run: Run) -> Priced:
        """The best routes whose cost less prizes is under `below`."""
        state = self._state._replace(
            arcs=self._arcs(prizes, effort.pickups),
            prizes=prizes,
            exact=effort.exact,
            labels=self._state.labels[: effort.labels],
        )
        self._leave_depot(state)
        status = RUNNING
        while status == RUNNING and not run.expired:
            status, self.steps = advance(state, _STEPS), self.steps + _STEPS
        values = state.values[: state.made[0]]
        found = np.flatnonzero(values < below)
        found = found[np.argsort(values[found], kind="stable")]
        found = found[np.sort(np.unique(state.labels["served"][found], return_index=True)[1])[:_MOST_COLUMNS]]
        covers = (state.labels["served"][found, None] >> np.arange(self.data.size) & 1).astype(bool)
        least = float(values.min()) if effort.exact and status == COMPLETE else None
        return Priced(covers, values[found] + covers @ prizes, least)

    def _arcs(self, prizes: Floats, pickups: int | None) -> Flags:
        size, arcs = self.data.size, self._state.arcs.copy()
        if pickups is not None:
            gain = np.where(arcs[:-1, :size], self._arc_cost[:-1, :size] - prizes, np.inf)
            arcs[:-1, :size] &= gain.argsort(axis=1, kind="stable").argsort(axis=1) < pickups
        return arcs

    def _leave_depot(self, state: Labelling) -> None:
        """One first label for each business period in which a route may leave. In order, they form a heap."""
        hours = self.data.hours
        first = state.labels[: len(hours.opens)]
        first[:] = np.zeros(1, LABEL)
        first["node"], first["cost"] = 2 * self.data.size, self.data.vehicle_cost
        first["time"], first["leave_by"] = hours.opens, hours.closes
        state.heap[: len(first)], state.values[: len(first)] = np.arange(len(first)), np.inf
        state.made[0] = state.waiting[0] = len(first)
        state.settled_count[:] = 0


def _skippable(matrix: Floats) -> bool:
    """Whether no way past a delivery beats the direct one."""
    deliveries = range(len(matrix) // 2, len(matrix) - 1)
    return all((matrix <= matrix[:, via, None] + matrix[via] + _NOISE).all() for via in deliveries)
