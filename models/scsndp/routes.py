"""The local routes: arcs between tasks, with a copy per hub but none per vehicle."""

from typing import Any

import pyomo.core as pyo

from depotlab.models.formulation import Model
from depotlab.models.pdp.common import big_minutes
from depotlab.models.pdp.loads import Loads
from depotlab.models.scsndp.clusters import rides_taken
from depotlab.models.scsndp.frame import Frame, grouped


class Routing:
    """The sums of variables that several constraint families use."""

    def __init__(self, model: Model, frame: Frame) -> None:
        self.frame, self.rides = frame, rides_taken(model, frame)
        self.pickups = [task for task in frame.range if frame.loads(task)]
        self.deliveries = [task for task in frame.range if not frame.loads(task)]
        self.paired = _sums((frame.ends(name, k), taken) for (name, k, _), taken in self.rides.items())
        """By pickup and delivery: whether one route does both."""
        self.visited = _sums(
            ((hub, i), taken) for (name, k, hub), taken in self.rides.items() for i in frame.ends(name, k)
        )
        self.done = _sums((task, visited) for (_, task), visited in self.visited.items())
        self.driven = _sums(((i, j), drive) for (_, i, j), drive in model.drive.items())
        self.inner = [arc for arc in self.driven if frame.depot not in arc]
        self.routes = _sums((hub, drive) for (hub, i, _), drive in model.drive.items() if i == frame.depot)


def _sums(terms: Any) -> dict[Any, Any]:
    return {key: pyo.quicksum(group) for key, group in grouped(terms).items()}


def add_routes(model: Model, frame: Frame) -> Routing:
    model.drive = pyo.Var(list(frame.lags), domain=pyo.Binary, doc="By hub, node and next node.")
    routing = Routing(model, frame)
    for add in (_add_degrees, _add_pairing, _add_loads, _add_times, _add_business_hours, _add_durations):
        add(model, routing)
    model.local_cost = pyo.Expression(
        expr=frame.data.vehicle_cost * pyo.quicksum(routing.routes.values())
        + frame.data.time_rate * pyo.quicksum(model.duration.values())
    )
    return routing


def _add_degrees(model: Model, routing: Routing) -> None:
    leaving = _sums(((hub, i), drive) for (hub, i, _), drive in model.drive.items())
    entering = _sums(((hub, j), drive) for (hub, _, j), drive in model.drive.items())

    @model.Constraint(list(routing.visited), doc="A hub's routes leave each of its tasks once.")
    def left(_: Model, hub: int, task: int) -> Any:
        return leaving.get((hub, task), 0) == routing.visited[hub, task]

    @model.Constraint(list(routing.visited), doc="They enter it once.")
    def entered(_: Model, hub: int, task: int) -> Any:
        return entering.get((hub, task), 0) == routing.visited[hub, task]

    @model.Constraint(list(routing.visited), doc="A hub with a task has a route. This prices the relaxation's cycles.")
    def has_route(_: Model, hub: int, task: int) -> Any:
        return routing.routes[hub] >= routing.visited[hub, task]


def _add_pairing(model: Model, routing: Routing) -> None:
    tasks, count, signs = list(routing.frame.range), routing.frame.depot, (1, -1)
    model.label = pyo.Var(tasks, bounds=(0, count), doc="The first task of the task's route.")
    model.rank = pyo.Var(tasks, bounds=(0, count - 1), doc="Times can't order the tasks of one stop.")
    links = {"arc": routing.driven, "ride": routing.paired}
    linked = [*(("arc", *arc) for arc in routing.inner), *(("ride", *pair) for pair in routing.paired)]

    @model.Constraint(routing.pickups, signs, doc="A route is labelled by its first task.")
    def first_labels(m: Model, task: int, sign: int) -> Any:
        return sign * (m.label[task] - task) <= count * (1 - routing.driven[routing.frame.depot, task])

    @model.Constraint(linked, signs, doc="The label passes along an arc, and from a pickup to its delivery.")
    def label_passes(m: Model, link: str, i: int, j: int, sign: int) -> Any:
        return sign * (m.label[i] - m.label[j]) <= count * (1 - links[link][i, j])

    @model.Constraint(linked, doc="The rank rises along both, which leaves no cycle.")
    def rank_rises(m: Model, link: str, i: int, j: int) -> Any:
        return m.rank[j] >= m.rank[i] + 1 - count * (1 - links[link][i, j])


def _add_loads(model: Model, routing: Routing) -> None:
    frame, data = routing.frame, routing.frame.data
    loads, count = Loads(data.commodities.quantity, data.vehicle_capacity, data.smallest), 2 * data.size
    model.aboard = pyo.Var(list(frame.range) if loads.binds else [], bounds=lambda _, task: loads.span(task % count))

    @model.Constraint(routing.inner if loads.binds else [], doc="The load changes along a driven arc.")
    def load_changes(m: Model, i: int, j: int) -> Any:
        return loads.follows(m.aboard[i], m.aboard[j], j % count, routing.driven[i, j])


def _add_times(model: Model, routing: Routing) -> None:
    frame, depot, unloading = routing.frame, routing.frame.depot, routing.frame.data.unloading_time
    span, longest = frame.range, frame.data.max_duration
    model.start = pyo.Var(list(span), bounds=lambda _, task: span[task])
    model.leaves = pyo.Var(
        list(span),
        bounds=lambda _, task: (max(frame.opening, span[task][0] - longest), span[task][1]),
        doc="When the task's route leaves.",
    )
    model.returns = pyo.Var(
        routing.deliveries,
        bounds=lambda _, task: (span[task][0], max(span[task][0], min(frame.horizon, span[task][1] + longest))),
        doc="Of the route that ends here.",
    )
    model.unloaded = pyo.Var(
        routing.deliveries,
        bounds=lambda _, task: (span[task][0], frame.horizon + frame.service(task) + unloading),
        doc="When the task's stop is over.",
    )
    lag = _sums(((i, j), frame.lags[hub, i, j] * drive) for (hub, i, j), drive in model.drive.items())
    trip = _sums(
        (frame.ends(name, k), frame.rides[name].between[k, hub] * taken)
        for (name, k, hub), taken in routing.rides.items()
    )
    shared = _sums(
        ((i, j), drive)
        for (hub, i, j), drive in model.drive.items()
        if frame.same_stop(hub, i, j) and not frame.loads(i)
    )

    @model.Constraint(list(routing.driven), doc="Time passes along a driven arc.")
    def time_passes(m: Model, i: int, j: int) -> Any:
        earlier, later = m.leaves[j] if i == depot else m.start[i], m.returns[i] if j == depot else m.start[j]
        return later >= earlier + lag[i, j] - overlap(earlier, later) * (1 - routing.driven[i, j])

    @model.Constraint(list(routing.paired), doc="A delivery waits for its goods, by the quickest way.")
    def goods_travel(m: Model, i: int, j: int) -> Any:
        return m.start[j] >= m.start[i] + trip[i, j] - overlap(m.start[i], m.start[j]) * (1 - routing.paired[i, j])

    @model.Constraint(routing.inner, doc="A route's departure is passed along it.")
    def departure_passes(m: Model, i: int, j: int) -> Any:
        return m.leaves[i] >= m.leaves[j] - overlap(m.leaves[j], m.leaves[i]) * (1 - routing.driven[i, j])

    @model.Constraint(routing.deliveries, doc="A stop is over once its tasks are served and it is unloaded.")
    def stop_ends(m: Model, task: int) -> Any:
        return m.unloaded[task] >= m.start[task] + frame.service(task) + unloading

    @model.Constraint(list(shared), doc="The tasks of one stop all wait for its last.")
    def stop_shared(m: Model, i: int, j: int) -> Any:
        return m.unloaded[i] >= m.unloaded[j] - overlap(m.unloaded[j], m.unloaded[i]) * (1 - shared[i, j])


def overlap(earlier: Any, later: Any) -> float:
    """The most by which two time variables can be out of order."""
    return big_minutes(earlier.ub - later.lb)


def _add_business_hours(model: Model, routing: Routing) -> None:
    frame = routing.frame
    moments = [
        *((model.start[task], done) for task, done in routing.done.items()),
        *((model.leaves[task], routing.driven[frame.depot, task]) for task in routing.pickups),
        *((model.returns[task], routing.driven[task, frame.depot]) for task in routing.deliveries),
    ]
    model.moments = [
        (time, counts, periods)
        for time, counts in moments
        if (periods := frame.periods(time.lb, time.ub)) != [(time.lb, time.ub)]
    ]
    places = range(len(model.moments))
    model.in_period = pyo.Var([(p, b) for p in places for b in range(len(model.moments[p][2]))], domain=pyo.Binary)

    @model.Constraint(places, doc="A task's start, a departure or a return lies in one business period.")
    def one_period(m: Model, place: int) -> Any:
        _, counts, periods = m.moments[place]
        return pyo.quicksum(m.in_period[place, b] for b in range(len(periods))) == counts

    @model.Constraint(places, doc="It is not before that period opens.")
    def after_opening(m: Model, place: int) -> Any:
        time, _, periods = m.moments[place]
        return time >= time.lb + sum((opens - time.lb) * m.in_period[place, b] for b, (opens, _) in enumerate(periods))

    @model.Constraint(places, doc="It is not after that period closes.")
    def before_closing(m: Model, place: int) -> Any:
        time, _, periods = m.moments[place]
        return time <= time.ub - sum((time.ub - end) * m.in_period[place, b] for b, (_, end) in enumerate(periods))


def _add_durations(model: Model, routing: Routing) -> None:
    frame, depot, hubs = routing.frame, routing.frame.depot, list(routing.routes)
    last_tasks = [(hub, i) for hub, i, j in frame.lags if j == depot]
    model.duration = pyo.Var(last_tasks, bounds=(0, frame.longest), doc="Of the hub's route that ends with the task.")
    by_task = _sums((task, duration) for (_, task), duration in model.duration.items())
    by_hub = _sums((hub, duration) for (hub, _), duration in model.duration.items())
    driving = _sums((arc[0], frame.lags[arc] * drive) for arc, drive in model.drive.items())

    @model.Constraint(routing.deliveries, doc="A route's duration is booked at its last task.")
    def duration_booked(m: Model, task: int) -> Any:
        unless_last = overlap(m.returns[task], m.leaves[task]) * (1 - routing.driven[task, depot])
        return by_task[task] >= m.returns[task] - m.leaves[task] - unless_last

    @model.Constraint(last_tasks, doc="It is limited.")
    def duration_limited(m: Model, hub: int, task: int) -> Any:
        return m.duration[hub, task] <= frame.longest * m.drive[hub, task, depot]

    @model.Constraint(hubs, doc="A hub's routes last as long as their arcs. This gives the relaxation its time cost.")
    def arcs_take_time(_: Model, hub: int) -> Any:
        return by_hub[hub] >= driving[hub]

    @model.Constraint(list(routing.rides), doc="They also last as long as any one ride needs alone.")
    def rides_take_time(_: Model, name: str, k: int, hub: int) -> Any:
        return by_hub[hub] >= frame.rides[name].minutes[k, hub] * routing.rides[name, k, hub]
