"""A compact two-index vehicle flow formulation of pickup and delivery with time windows.

No variable has a vehicle index. Instead, two values are propagated along each route: a label that identifies it, which
puts a pickup and its delivery on the same route, and its departure time, which gives its duration. The model leaves out
the arcs that the time windows rule out. Two valid inequalities, `least_fleet` and `arcs_take_time`, strengthen its LP
relaxation. `common.py` has the sets, the data and the constraints that both formulations share.
"""

from typing import Any

import pyomo.core as pyo

from depotlab.instances.pdp.data import Data
from depotlab.instances.pdp.preprocessing import fleet_lower_bound
from depotlab.models.aliases import keep_released_name
from depotlab.models.formulation import Formulation, Model, Size
from depotlab.models.pdp import common
from depotlab.models.pdp.common import ModelOptions, softens
from depotlab.models.pdp.encoding import decode_tight, encode_tight
from depotlab.models.pdp.preprocessing import BoundedGraph, time_big_m

_SIGNS = (1, -1)
"""An equation that holds only if an arc is driven takes two inequalities, one with each sign."""


def build(data: Data, options: ModelOptions) -> Model:
    graph, model = BoundedGraph(data, softens(options)), pyo.ConcreteModel(name="pdp, tight")
    common.add_sets(model, graph, graph.drivable if graph.soft_windows else graph.timely)
    model.pickups = pyo.Set(initialize=range(data.size), dimen=1, doc="These tasks are pickups.")
    model.deliveries = pyo.Set(initialize=range(data.size, graph.depot), dimen=1, doc="These tasks are deliveries.")
    common.add_data(model, graph)
    _add_variables(model, graph)
    _add_objective(model)
    _add_routing(model, graph)
    _add_pairing(model, graph)
    _add_times_and_loads(model, graph)
    if model.task_arcs and (data.time_rate or graph.duration_binds):
        _add_durations(model, graph)
    common.add_ranks(model, model.arc)
    times = [*model.start.values(), *(model.leaves[task] for task in model.pickups), *model.returns.values()]
    common.add_business_hours(model, graph, [(time, 1) for time in times])
    common.add_soft_windows(model, graph, options)
    keep_released_name(model, "drive", "arc")
    keep_released_name(model, "aboard", "vehicle_load")
    return model


def _add_variables(model: Model, graph: BoundedGraph) -> None:
    data, horizon = graph.data, graph.time_bounds(graph.depot)
    model.arc = pyo.Var(model.arcs, domain=pyo.Binary, doc="This is 1 if a route drives from node i to node j.")
    common.close_long_arcs(model, graph)
    model.routes = pyo.Var(
        domain=pyo.NonNegativeIntegers, bounds=(0, data.most_routes), doc="The plan has this many routes."
    )
    model.start = pyo.Var(
        model.tasks, bounds=lambda _, task: graph.time_bounds(task), doc="The task starts then, inside its window."
    )
    model.leaves = pyo.Var(model.tasks, bounds=horizon, doc="The task's route leaves the depot at this time.")
    model.returns = pyo.Var(model.deliveries, bounds=horizon, doc="A route that ends with the task returns then.")
    model.duration = pyo.Var(
        model.deliveries, bounds=(0, graph.max_duration), doc="A route that ends with the task takes these minutes."
    )
    model.vehicle_load = pyo.Var(
        model.tasks, bounds=lambda _, task: graph.loads.bounds[task], doc="The vehicle carries this after the task."
    )
    model.label = pyo.Var(model.requests, bounds=(0, data.size), doc="This is the first request of the same route.")


def _add_objective(model: Model) -> None:
    @model.Objective(doc="Minimise the cost of the vehicles, of their minutes and of their distance.")
    def cost(m: Model) -> Any:
        return (
            m.vehicle_cost * m.routes
            + m.time_rate * pyo.quicksum(m.duration[task] for task in m.deliveries)
            + m.distance_rate * pyo.quicksum(m.distance[i, j] * m.arc[i, j] for i, j in m.arcs)
        )


def _add_routing(model: Model, graph: BoundedGraph) -> None:
    @model.Constraint(model.nodes, doc="Each task is left once, and the depot once for each route.")
    def left(m: Model, i: int) -> Any:
        return pyo.quicksum(m.arc[i, j] for j in m.successors[i]) == (m.routes if i == graph.depot else 1)

    @model.Constraint(model.nodes, doc="Each task is entered once, and the depot once for each route.")
    def entered(m: Model, j: int) -> Any:
        return pyo.quicksum(m.arc[i, j] for i in m.predecessors[j]) == (m.routes if j == graph.depot else 1)

    if model.requests and not graph.soft_windows:  # The bound relies on hard windows.

        @model.Constraint(doc="The number of routes is at least a combinatorial lower bound.")
        def least_fleet(m: Model) -> Any:
            return m.routes >= fleet_lower_bound(graph)


def _add_pairing(model: Model, graph: BoundedGraph) -> None:
    """A request's two tasks have one label and different routes have different labels, so the two share a route."""
    n = graph.data.size

    @model.Constraint(model.requests, _SIGNS, doc="A route's label is the number of its first request.")
    def first_labels(m: Model, k: int, sign: int) -> Any:
        return sign * (m.label[k] - k) <= n * (1 - m.arc[graph.depot, k])

    @model.Constraint(model.task_arcs, _SIGNS, doc="The requests at the ends of a driven arc have the same label.")
    def label_passes(m: Model, i: int, j: int, sign: int) -> Any:
        if i % n == j % n:
            return pyo.Constraint.Skip
        return sign * (m.label[i % n] - m.label[j % n]) <= n * (1 - m.arc[i, j])


def _add_times_and_loads(model: Model, graph: BoundedGraph) -> None:
    @model.Constraint(model.arcs, doc="Along a driven arc, time advances by at least its lag.")
    def time_passes(m: Model, i: int, j: int) -> Any:
        earlier = m.leaves[j] if i == graph.depot else m.start[i]
        later = m.returns[i] if j == graph.depot else m.start[j]
        big_m = time_big_m(earlier, later, m.lag[i, j])
        return later >= earlier + m.lag[i, j] - big_m * (1 - m.arc[i, j])

    @model.Constraint(model.requests, doc="A delivery follows its pickup by at least the minimum ride time.")
    def goods_travel(m: Model, k: int) -> Any:
        return m.start[graph.data.size + k] >= m.start[k] + m.min_ride_time[k]

    @model.Constraint(
        model.task_arcs if graph.loads.capacity_binds else [], doc="Along a driven arc, the next task changes the load."
    )
    def load_changes(m: Model, i: int, j: int) -> Any:
        return m.vehicle_load[j] >= m.vehicle_load[i] + m.load_change[j] - graph.loads.big_m(i, j) * (1 - m.arc[i, j])


def _add_durations(model: Model, graph: BoundedGraph) -> None:
    """These constraints are needed only where minutes cost something or a route could exceed `max_duration`."""
    depot, big_m = graph.depot, graph.horizon - graph.opening

    @model.Param(model.arcs, within=pyo.Reals, doc="The arc takes these minutes, with any wait that the windows force.")
    def lag_with_waiting(m: Model, i: int, j: int) -> float:
        return float(max(m.lag[i, j], graph.lower[j] - graph.upper[i]))

    @model.Constraint(model.task_arcs, doc="A route's departure time is propagated along each driven arc.")
    def departure_passes(m: Model, i: int, j: int) -> Any:
        return m.leaves[j] <= m.leaves[i] + big_m * (1 - m.arc[i, j])

    @model.Constraint(model.deliveries, doc="A route's last task holds the time from its departure to its return.")
    def duration_booked(m: Model, task: int) -> Any:
        return m.duration[task] >= m.returns[task] - m.leaves[task] - big_m * (1 - m.arc[task, depot])

    @model.Constraint(model.deliveries, doc="A route's duration is limited, and only a last task holds one.")
    def duration_limited(m: Model, task: int) -> Any:
        return m.duration[task] <= m.max_duration * m.arc[task, depot]

    @model.Constraint(doc="The routes last as long as their arcs. Without this, minutes are nearly free in the LP.")
    def arcs_take_time(m: Model) -> Any:
        driving = pyo.quicksum(m.lag_with_waiting[i, j] * m.arc[i, j] for i, j in m.arcs)
        return pyo.quicksum(m.duration[task] for task in m.deliveries) >= driving


def size(data: Data, _options: ModelOptions) -> Size:
    arcs, periods = 4.0 * data.size**2, 4.0 * data.size * len(data.hours.opens)
    return Size(arcs + periods, 6 * arcs, 22 * arcs + 3 * periods)


TIGHT = Formulation(
    "Arcs between tasks without a vehicle index, pruned by the windows.",
    build,
    size,
    encode_tight,
    decode_tight,
    options=ModelOptions,
    softens=softens,
)
