"""What both formulations share: the range of each time, business hours, the order of tasks, and soft windows."""

from collections.abc import Callable, Iterable, Mapping
from itertools import pairwise
from typing import Any, Literal

import numpy as np
import pydantic
import pyomo.core as pyo

from depotlab.instances.pdp.data import Data
from depotlab.instances.pdp.floors import Relaxation
from depotlab.instances.pdp.hours import NOISE, SLACK, Hours
from depotlab.instances.pdp.plan import Route, from_plan
from depotlab.instances.pdp.timetable import earliest_times, lags_along, windows_along
from depotlab.instances.tables import Plan
from depotlab.models.formulation import Model
from depotlab.models.pdp.loads import Loads
from depotlab.runtime.method import Options

Arc = tuple[int, int]


class ModelOptions(Options):
    window_penalty: float | None = pydantic.Field(default=None, ge=0)
    """Makes the windows soft, (9)-(10): the price of a squared minute outside one (Ŷ)."""
    penalty_shape: Literal["piecewise", "quadratic"] = "piecewise"
    """`piecewise` joins the squares of 0, 1, 2, 4, ... minutes by lines. Only SCIP takes `quadratic`."""


def softens(options: ModelOptions) -> bool:
    return options.window_penalty is not None


class Frame(Relaxation):
    """The nodes' matrices, with finite ranges for their times."""

    def __init__(self, data: Data, options: ModelOptions) -> None:
        super().__init__(data)
        self.tasks, self.soft = range(self.depot), softens(options)
        self.opening = data.hours.opens[0] if self.soft else _first_useful_departure(data)
        self.horizon = max(self._last_useful_return(), self.opening)
        self.lower, self.upper = np.full(self.depot + 1, self.opening), np.full(self.depot + 1, self.horizon)
        if not self.soft:
            self.lower[:-1] = np.maximum(data.requests.early, self.opening)
            self.upper[:-1] = np.minimum(data.requests.late, self.horizon)
        self.longest = min(data.max_duration, self.horizon - self.opening)
        self.too_long = self.lag > self.longest + SLACK
        """By node and node: whether no route has time for the arc."""
        self.clipped_lag = np.minimum(self.lag, 2 * self.longest + 1)
        """It rules out the same arcs, and keeps a time that stands for "no road" out of the big Ms."""
        self.usable_distance = np.where(self.too_long, 0.0, self.distance)
        self.loads = Loads(data.requests.quantity, data.vehicle_capacity, data.smallest)

    def span(self, node: int) -> tuple[float, float]:
        return float(self.lower[node]), float(self.upper[node])

    def follows(self, earlier: Any, later: Any, arc: Arc, driven: Any) -> Any:
        """If the arc is driven, the later time is at least its lag after the earlier one."""
        return self.waits(earlier, later, self.clipped_lag[arc], driven)

    @staticmethod
    def waits(earlier: Any, later: Any, lag: float, chosen: Any) -> Any:
        """The overlap is in whole minutes, so that two windows that nearly touch leave no tiny term in the row."""
        return later >= earlier + lag - big_minutes(lag + np.ceil(earlier.ub - later.lb)) * (1 - chosen)

    def _last_useful_return(self) -> float:
        """No route gains by leaving after the last opening, or by waiting after its last task."""
        data, hours = self.data, self.data.hours
        usable = self.drivable & (self.lag <= min(data.max_duration, hours.span) + SLACK)
        if not self.soft:
            usable &= self.early[:, None] + self.lag <= self.late + SLACK
        lags = np.where(usable, self.lag, 0.0)
        last = min(hours.closes[-1], data.last_opening + min(lags.max(axis=1).sum(), data.max_duration))
        if not self.soft:
            last = min(last, hours.next_open((data.requests.late + lags[:-1, -1]).max(initial=0.0)))
        return float(last)


def big_minutes(least: float) -> float:
    """A big M of at least `least` minutes. A speck that rounding left would only widen the model's range."""
    return float(max(least, 1.0)) if least > NOISE / 100 else 0.0


def _first_useful_departure(data: Data) -> float:
    """A route that leaves sooner only waits longer for its first pickup."""
    if not data.size:
        return data.hours.opens[0]
    pickups = slice(data.size)
    in_time = data.requests.early[pickups] - data.time[data.depot, data.requests.site[pickups]]
    return max(data.hours.last_open(float(in_time.min())), data.hours.opens[0])


def timed_routes(data: Data, plan: Plan) -> list[Route]:
    """A valid plan's routes, no longer than they were, with times inside the models' horizon."""
    routes, first = [], _first_useful_departure(data)
    for tasks, times in from_plan(data, plan):
        leave = max(min(times[0], data.last_opening), first)
        routes.append(
            Route(tasks, earliest_times(data.hours, windows_along(data, tasks), lags_along(data, tasks), leave))
        )
    return routes


def close_long_arcs(model: Model, frame: Frame) -> None:
    for (*_, i, j), drive in model.drive.items():
        if frame.too_long[i, j]:
            drive.setub(0)


def add_business_hours(model: Model, frame: Frame, moments: Iterable[tuple[Any, Any]]) -> None:
    """`moments` pairs each time variable with what says that it counts: an expression, or 1."""
    hours = frame.data.hours
    model.moments = list(moments) if len(hours.opens) > 1 else []
    places, periods = range(len(model.moments)), range(len(hours.opens))
    model.in_period = pyo.Var(places, periods, domain=pyo.Binary)

    @model.Constraint(places, doc="(4m) A moment lies in one business period.")
    def one_period(m: Model, place: int) -> Any:
        return pyo.quicksum(m.in_period[place, period] for period in periods) == m.moments[place][1]

    @model.Constraint(places, doc="(4n) It is not before that period opens.")
    def after_opening(m: Model, place: int) -> Any:
        opens = (min(hours.opens[b], 2 * frame.horizon + 1) * m.in_period[place, b] for b in periods)
        return m.moments[place][0] >= pyo.quicksum(opens)

    @model.Constraint(places, doc="(4n) It is not after that period closes.")
    def before_closing(m: Model, place: int) -> Any:
        short = (max(frame.horizon - hours.closes[b], 0.0) * m.in_period[place, b] for b in periods)
        return m.moments[place][0] <= frame.horizon - pyo.quicksum(short)


def encode_business_hours(model: Model, hours: Hours) -> None:
    """Set the periods from the times, which must be set already."""
    for place, (time, counts) in enumerate(model.moments):
        period = max(int(np.searchsorted(hours.opens, time.value, side="right")) - 1, 0)
        model.in_period[place, period].set_value(round(pyo.value(counts)))


def add_order(model: Model, frame: Frame, driven: Mapping[Arc, Any]) -> None:
    """Times can't order the tasks of one stop, which may all start at once. `driven` is by arc between tasks."""
    size, count = frame.data.size, len(frame.tasks)
    model.rank = pyo.Var(frame.tasks, bounds=(1, max(count, 1)))

    @model.Constraint(list(driven), doc="Ranks rise by one along a route, which leaves no cycle.")
    def rank_rises(m: Model, i: int, j: int) -> Any:
        return m.rank[j] >= m.rank[i] + 1 - count * (1 - driven[i, j]) + (count - 2) * driven.get((j, i), 0)

    @model.Constraint(range(size), doc="A pickup comes before its delivery.")
    def pickup_first(m: Model, request: int) -> Any:
        return m.rank[request + size] >= m.rank[request] + 1


def window_penalty(model: Model, frame: Frame, options: ModelOptions, starts: Callable[[int], list[Any]]) -> Any:
    """The term (10), with its rows; 0 under hard windows. `starts` gives a task's time variables."""
    if options.window_penalty is None:
        return 0
    requests = frame.data.requests
    model.violation = pyo.Var(frame.tasks, domain=pyo.NonNegativeReals)
    model.soft_window = pyo.ConstraintList(doc="(9) The minutes by which a task starts too early or too late.")
    for task in frame.tasks:
        for start in starts(task):
            model.soft_window.add(start >= requests.early[task] - model.violation[task])
            model.soft_window.add(start <= min(requests.late[task], frame.horizon) + model.violation[task])
    if options.penalty_shape == "quadratic":
        return options.window_penalty * pyo.quicksum(model.violation[task] ** 2 for task in frame.tasks)

    widest = max(frame.horizon, requests.early.max(initial=1.0), 1.0)
    chords = list(pairwise([0.0, *2.0 ** np.arange(np.ceil(np.log2(widest)) + 1)]))
    model.square = pyo.Var(frame.tasks, domain=pyo.NonNegativeReals)

    @model.Constraint(frame.tasks, range(len(chords)), doc="(10) The square, from above, by its chords.")
    def above_chord(m: Model, task: int, chord: int) -> Any:
        low, high = chords[chord]
        return m.square[task] >= (low + high) * m.violation[task] - low * high

    return options.window_penalty * pyo.quicksum(model.square.values())
