"""What both pickup and delivery formulations share: sets and data, ranks, business hours and soft time windows.

Of n requests, request k has the tasks k (its pickup) and n + k (its delivery), and node 2n is the depot. The equation
numbers are those of the paper on the supply chain and service network design problem.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, Literal

import numpy as np
import pydantic
import pyomo.core as pyo

from depotlab.models.aliases import keep_released_list
from depotlab.models.formulation import Model
from depotlab.models.pdp.preprocessing import BoundedGraph
from depotlab.runtime.arrays import Flags
from depotlab.runtime.method import Options


class ModelOptions(Options):
    window_penalty: float | None = pydantic.Field(default=None, ge=0)
    """Makes the windows soft, (9)-(10): the price of a squared minute outside one (Ŷ)."""
    penalty_shape: Literal["piecewise", "quadratic"] = "piecewise"
    """`piecewise` joins the squares of 0, 1, 2, 4, ... minutes by lines. Only SCIP takes `quadratic`."""


def softens(options: ModelOptions) -> bool:
    return options.window_penalty is not None


def add_sets(model: Model, graph: BoundedGraph, allowed: Flags) -> None:
    """`allowed` says, by node and node, which arcs the model has."""
    n, depot = graph.data.size, graph.depot
    arcs = [(i, j) for i, j in np.argwhere(allowed).tolist()]
    model.requests = pyo.Set(initialize=range(n), dimen=1, doc="The n requests are numbered from 0 (K).")
    model.tasks = pyo.Set(initialize=range(depot), dimen=1, doc="Task k picks request k up, and n + k delivers it.")
    model.nodes = pyo.Set(initialize=range(depot + 1), doc="The nodes are the tasks and the depot, which is 2n (N).")
    model.arcs = pyo.Set(initialize=arcs, dimen=2, doc="Node j may come straight after node i (A).")
    model.task_arcs = pyo.Set(
        initialize=[arc for arc in arcs if depot not in arc], dimen=2, doc="These arcs join two tasks."
    )
    successors = {i: np.flatnonzero(allowed[i]).tolist() for i in model.nodes}
    model.successors = pyo.Set(model.nodes, initialize=successors, dimen=1, doc="An arc leads from i to these nodes.")
    predecessors = {j: np.flatnonzero(allowed[:, j]).tolist() for j in model.nodes}
    model.predecessors = pyo.Set(model.nodes, initialize=predecessors, dimen=1, doc="An arc leads from these to j.")


def add_data(model: Model, graph: BoundedGraph) -> None:
    data = graph.data
    model.vehicle_cost = pyo.Param(initialize=data.vehicle_cost, doc="Each route costs this much (f).")
    model.time_rate = pyo.Param(initialize=data.time_rate, doc="Each minute of a route costs this much (κ).")
    model.distance_rate = pyo.Param(initialize=data.distance_rate, doc="Each unit of distance costs this much.")
    model.max_duration = pyo.Param(initialize=graph.max_duration, doc="No route takes more minutes than this.")

    @model.Param(model.arcs, within=pyo.Reals, doc="The arc is this long. An arc that no route has time for has 0.")
    def distance(_: Model, i: int, j: int) -> float:
        return float(graph.usable_distance[i, j])

    @model.Param(model.arcs, within=pyo.Reals, doc="Service, handling and travel take these minutes (g + tt).")
    def lag(_: Model, i: int, j: int) -> float:
        return float(graph.clipped_lag[i, j])

    @model.Param(model.requests, within=pyo.Reals, doc="The delivery starts at least this long after the pickup.")
    def min_ride_time(_: Model, k: int) -> float:
        return float(graph.least_lag[k, data.size + k])

    @model.Param(model.tasks, within=pyo.Reals, doc="The task adds this to the load. A delivery's is negative (q̂).")
    def load_change(_: Model, task: int) -> float:
        return graph.loads.change[task]


def close_long_arcs(model: Model, graph: BoundedGraph) -> None:
    """Give an upper bound of 0 to the variable of each arc that no route has time for."""
    for (*_, i, j), arc in model.arc.items():
        if graph.too_long[i, j]:
            arc.setub(0)


def add_ranks(model: Model, driven: Any) -> None:
    """Eliminate subtours by lifted Miller-Tucker-Zemlin constraints. `driven[i, j]` is 1 if some route drives the arc.

    The start times alone can't do this, since the tasks of one stop may all start at once.
    """
    n, big_m = len(model.requests), len(model.tasks)
    model.rank = pyo.Var(model.tasks, bounds=(1, max(big_m, 1)), doc="The task has this position in its route.")

    @model.Constraint(model.task_arcs, doc="The rank rises by one along a driven arc, which leaves no subtour.")
    def rank_rises(m: Model, i: int, j: int) -> Any:
        lifting = (big_m - 2) * driven[j, i] if (j, i) in m.task_arcs else 0
        return m.rank[j] >= m.rank[i] + 1 - big_m * (1 - driven[i, j]) + lifting

    @model.Constraint(model.requests, doc="A pickup comes before its delivery.")
    def pickup_first(m: Model, k: int) -> Any:
        return m.rank[n + k] >= m.rank[k] + 1


def add_events(model: Model, events: Sequence[tuple[Any, Any]]) -> None:
    """Number the events that must lie in business hours. Each is its time and an indicator that it takes place."""
    model.events = pyo.Set(
        initialize=range(len(events)), dimen=1, doc="An event is a departure, the start of a task, or a return."
    )

    @model.Expression(model.events, doc="The event takes place at this time.")
    def event_time(_: Model, e: int) -> Any:
        return events[e][0]

    @model.Expression(model.events, doc="This is 1 if the event takes place.")
    def event_occurs(_: Model, e: int) -> Any:
        return events[e][1]


def add_business_hours(model: Model, graph: BoundedGraph, events: Sequence[tuple[Any, Any]]) -> None:
    """Keep the events in business hours. If there is only one period, the bounds of the times do that already."""
    hours, horizon = graph.data.hours, graph.horizon
    add_events(model, events if len(hours.opens) > 1 else [])
    model.periods = pyo.Set(initialize=range(len(hours.opens)), doc="The business periods are numbered from 0 (B).")

    @model.Param(model.periods, within=pyo.Reals, doc="The period opens then. A time far past the horizon is clipped.")
    def opens(_: Model, b: int) -> float:
        return float(min(hours.opens[b], 2 * horizon + 1))

    @model.Param(model.periods, within=pyo.Reals, doc="The period closes then, or at the horizon if that is sooner.")
    def closes(_: Model, b: int) -> float:
        return float(min(hours.closes[b], horizon))

    model.in_period = pyo.Var(
        model.events, model.periods, domain=pyo.Binary, doc="(4q) This is 1 if the event lies in the period (m)."
    )

    @model.Constraint(model.events, doc="(4m) An event that takes place lies in one business period.")
    def one_period(m: Model, e: int) -> Any:
        return pyo.quicksum(m.in_period[e, b] for b in m.periods) == m.event_occurs[e]

    @model.Constraint(model.events, doc="(4n) An event is not before its period opens.")
    def after_opening(m: Model, e: int) -> Any:
        return m.event_time[e] >= pyo.quicksum(m.opens[b] * m.in_period[e, b] for b in m.periods)

    @model.Constraint(model.events, doc="(4n) An event is not after its period closes.")
    def before_closing(m: Model, e: int) -> Any:
        return m.event_time[e] <= horizon - pyo.quicksum((horizon - m.closes[b]) * m.in_period[e, b] for b in m.periods)


def add_soft_windows(model: Model, graph: BoundedGraph, options: ModelOptions) -> None:
    """If the options ask for it, let tasks start outside their windows, and add the penalty (10) to the objective."""
    if options.window_penalty is None:
        return
    requests = graph.data.requests
    model.violation = pyo.Var(
        model.tasks, domain=pyo.NonNegativeReals, doc="(9) The task starts this many minutes outside its window (ẑ)."
    )

    @model.Constraint(
        model.start.index_set(), ("early", "late"), doc="(9) A task starts in its window, widened by the violation."
    )
    def window_violation(m: Model, *index: Any) -> Any:
        start, task, side = m.start[index[:-1]], index[-2], index[-1]
        if side == "early":
            return start >= requests.early[task] - m.violation[task]
        return start <= min(requests.late[task], graph.horizon) + m.violation[task]

    keep_released_list(model, "soft_window", "window_violation")

    if options.penalty_shape == "quadratic":
        squares = [model.violation[task] ** 2 for task in model.tasks]
    else:
        _add_piecewise_squares(model, max(graph.horizon, requests.early.max(initial=1.0), 1.0))
        squares = list(model.square.values())
    model.cost.expr += options.window_penalty * pyo.quicksum(squares)


def _add_piecewise_squares(model: Model, largest_violation: float) -> None:
    """Overestimate each squared violation by the chords of the parabola between 0, 1, 2, 4, ... minutes."""
    chords = list(pairwise([0.0, *2.0 ** np.arange(np.ceil(np.log2(largest_violation)) + 1)]))
    model.square = pyo.Var(model.tasks, domain=pyo.NonNegativeReals, doc="(10) This stands for the squared violation.")

    @model.Constraint(model.tasks, range(len(chords)), doc="(10) The square lies on or above each chord.")
    def above_chord(m: Model, task: int, chord: int) -> Any:
        low, high = chords[chord]
        return m.square[task] >= (low + high) * m.violation[task] - low * high
