"""The paper's model (4): a three-index vehicle flow formulation of pickup and delivery with time windows.

Each vehicle has its own arc, time and load variables. The printed model is repaired as little as possible: the nodes
are tasks rather than sites, and big Ms linearise its products of variables. `docs/pdp.md` lists the repairs, and
`common.py` has the sets, the data and the constraints that both formulations share.
"""

from typing import Any

import pyomo.core as pyo

from depotlab.instances.pdp.data import Data
from depotlab.models.aliases import keep_released_name
from depotlab.models.formulation import Formulation, Model, Size
from depotlab.models.pdp import common
from depotlab.models.pdp.common import ModelOptions, softens
from depotlab.models.pdp.encoding import decode_paper, encode_paper
from depotlab.models.pdp.preprocessing import BoundedGraph, time_big_m


def build(data: Data, options: ModelOptions) -> Model:
    graph, model = BoundedGraph(data, softens(options)), pyo.ConcreteModel(name="pdp, paper")
    model.vehicles = pyo.Set(initialize=range(max(data.most_routes, 1)), doc="The vehicles are identical (V).")
    common.add_sets(model, graph, graph.drivable)
    common.add_data(model, graph)
    _add_variables(model, graph)
    _add_objective(model)
    _add_routing(model, graph)
    _add_times(model, graph)
    _add_loads(model, graph)
    common.add_ranks(model, model.driven)
    ends = [(time[v], model.used[v]) for time in (model.leaves, model.returns) for v in model.vehicles]
    starts = [(model.start[v, task], model.carries[v, task % data.size]) for v, task in model.start]
    common.add_business_hours(model, graph, ends + starts)
    common.add_soft_windows(model, graph, options)
    keep_released_name(model, "drive", "arc")
    keep_released_name(model, "aboard", "vehicle_load")
    return model


def _add_variables(model: Model, graph: BoundedGraph) -> None:
    vehicles, horizon = model.vehicles, graph.time_bounds(graph.depot)
    model.arc = pyo.Var(vehicles, model.arcs, domain=pyo.Binary, doc="(4o) This is 1 if v drives from i to j (x).")
    common.close_long_arcs(model, graph)
    model.used = pyo.Var(vehicles, domain=pyo.Binary, doc="(4p) This is 1 if the vehicle drives a route (y).")
    model.carries = pyo.Var(vehicles, model.requests, domain=pyo.Binary, doc="This is 1 if v carries request k (h).")
    model.start = pyo.Var(
        vehicles,
        model.tasks,
        bounds=lambda _, v, task: graph.time_bounds(task),
        doc="(4i), (4j) The vehicle starts the task at this time, inside the task's window (T).",
    )
    model.leaves = pyo.Var(vehicles, bounds=horizon, doc="The vehicle leaves the depot at this time.")
    model.returns = pyo.Var(vehicles, bounds=horizon, doc="The vehicle returns to the depot at this time.")
    model.vehicle_load = pyo.Var(
        vehicles,
        model.tasks,
        bounds=lambda _, v, task: graph.loads.bounds[task],
        doc="(4k) The vehicle carries this load after the task, within its capacity (Q).",
    )

    @model.Expression(model.task_arcs, doc="This is 1 if some vehicle drives from task i to task j.")
    def driven(m: Model, i: int, j: int) -> Any:
        return pyo.quicksum(m.arc[v, i, j] for v in m.vehicles)


def _add_objective(model: Model) -> None:
    @model.Objective(doc="(4a) Minimise the cost of the vehicles, of their minutes and of their distance.")
    def cost(m: Model) -> Any:
        return (
            m.vehicle_cost * pyo.quicksum(m.used[v] for v in m.vehicles)
            + m.time_rate * pyo.quicksum(m.returns[v] - m.leaves[v] for v in m.vehicles)
            + m.distance_rate * pyo.quicksum(m.distance[i, j] * m.arc[v, i, j] for v in m.vehicles for i, j in m.arcs)
        )


def _add_routing(model: Model, graph: BoundedGraph) -> None:
    def visits(v: int, node: int) -> Any:
        return model.used[v] if node == graph.depot else model.carries[v, node % graph.data.size]

    @model.Constraint(model.requests, doc="(4c) One vehicle carries each request.")
    def carried_once(m: Model, k: int) -> Any:
        return pyo.quicksum(m.carries[v, k] for v in m.vehicles) == 1

    @model.Constraint(
        model.vehicles,
        model.nodes,
        doc="(4b), (4d) A vehicle leaves both tasks of each request that it carries, and the depot if it is used.",
    )
    def leaves_node(m: Model, v: int, i: int) -> Any:
        return pyo.quicksum(m.arc[v, i, j] for j in m.successors[i]) == visits(v, i)

    @model.Constraint(model.vehicles, model.nodes, doc="(4e) A vehicle enters each node that it leaves.")
    def enters_node(m: Model, v: int, j: int) -> Any:
        return pyo.quicksum(m.arc[v, i, j] for i in m.predecessors[j]) == visits(v, j)

    @model.Constraint(doc="No more vehicles are used than the fleet has.")
    def fleet(m: Model) -> Any:
        return pyo.quicksum(m.used[v] for v in m.vehicles) <= graph.data.most_routes


def _add_times(model: Model, graph: BoundedGraph) -> None:
    @model.Constraint(model.vehicles, model.arcs, doc="(4f) Along a driven arc, time advances by at least its lag.")
    def time_passes(m: Model, v: int, i: int, j: int) -> Any:
        earlier = m.leaves[v] if i == graph.depot else m.start[v, i]
        later = m.returns[v] if j == graph.depot else m.start[v, j]
        big_m = time_big_m(earlier, later, m.lag[i, j])
        return later >= earlier + m.lag[i, j] - big_m * (1 - m.arc[v, i, j])

    @model.Constraint(model.vehicles, model.requests, doc="(4h) A delivery is the minimum ride time after its pickup.")
    def goods_travel(m: Model, v: int, k: int) -> Any:
        pickup, delivery = m.start[v, k], m.start[v, graph.data.size + k]
        big_m = time_big_m(pickup, delivery, m.min_ride_time[k])
        return delivery >= pickup + m.min_ride_time[k] - big_m * (1 - m.carries[v, k])

    @model.Constraint(model.vehicles, doc="(4l) A route's duration is limited.")
    def duration_limited(m: Model, v: int) -> Any:
        return m.returns[v] - m.leaves[v] <= m.max_duration * m.used[v]

    @model.Constraint(model.vehicles, doc="No vehicle returns before it leaves, not even an idle one.")
    def returns_last(m: Model, v: int) -> Any:
        return m.returns[v] >= m.leaves[v]


def _add_loads(model: Model, graph: BoundedGraph) -> None:
    @model.Constraint(model.vehicles, model.task_arcs, doc="(4g) Along a driven arc, the next task changes the load.")
    def load_changes(m: Model, v: int, i: int, j: int) -> Any:
        big_m = graph.loads.big_m(i, j)
        return m.vehicle_load[v, j] >= m.vehicle_load[v, i] + m.load_change[j] - big_m * (1 - m.arc[v, i, j])


def size(data: Data, _options: ModelOptions) -> Size:
    arcs = 4.0 * data.size**2 * max(data.most_routes, 1)
    periods = 2.0 * data.size * data.most_routes * len(data.hours.opens)
    return Size(arcs + periods, 2 * arcs, 11 * arcs + 3 * periods)


PAPER = Formulation(
    "Model (4), repaired: arcs between tasks for each vehicle.",
    build,
    size,
    encode_paper,
    decode_paper,
    options=ModelOptions,
    softens=softens,
)
