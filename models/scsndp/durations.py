"""The durations of the local routes, and their cost.

Routes have no index of their own, so each route's duration is held at its last task. The big-M constraint that defines
it leaves minutes nearly free in the LP relaxation, so two valid inequalities bound each hub's total duration as well.
"""

from typing import Any

import pyomo.core as pyo

from depotlab.models.formulation import Model
from depotlab.models.scsndp.indexing import grouped, index_set
from depotlab.models.scsndp.network import Network
from depotlab.models.scsndp.schedules import big_m


def add_durations(model: Model, network: Network) -> None:
    data, depot = network.data, network.depot
    model.last_tasks = index_set(
        ((hub, i) for hub, i, j in model.arcs if j == depot), 2, "A route of the hub may end with the task."
    )
    last_tasks_of, hubs_of = grouped(model.last_tasks), grouped((task, hub) for hub, task in model.last_tasks)
    arcs_of = grouped((arc[0], arc) for arc in model.arcs)
    model.duration = pyo.Var(
        model.last_tasks,
        bounds=(0, network.max_duration),
        doc="The hub's route that ends with the task takes these minutes.",
    )

    @model.Expression(model.depots, doc="The hub's routes take these minutes together.")
    def total_duration(m: Model, hub: int) -> Any:
        return pyo.quicksum(m.duration[hub, task] for task in last_tasks_of[hub])

    @model.Expression(doc="The local routes cost this much, for their vehicles and their minutes.")
    def local_cost(m: Model) -> Any:
        return pyo.quicksum(
            data.vehicle_cost * m.route_count[hub] + data.time_rate * m.total_duration[hub] for hub in m.depots
        )

    @model.Constraint(model.deliveries, doc="A route's last task holds the time from its departure to its return.")
    def duration_booked(m: Model, task: int) -> Any:
        duration = pyo.quicksum(m.duration[hub, task] for hub in hubs_of[task])
        unless_last = big_m(m.returns[task], m.leaves[task]) * (1 - m.driven[task, depot])
        return duration >= m.returns[task] - m.leaves[task] - unless_last

    @model.Constraint(model.last_tasks, doc="A route's duration is limited, and only a last task holds one.")
    def duration_limited(m: Model, hub: int, task: int) -> Any:
        return m.duration[hub, task] <= network.max_duration * m.arc[hub, task, depot]

    @model.Constraint(model.depots, doc="A hub's routes last at least as long as their arcs.")
    def arcs_take_time(m: Model, hub: int) -> Any:
        return m.total_duration[hub] >= pyo.quicksum(m.lag[arc] * m.arc[arc] for arc in arcs_of[hub])

    @model.Constraint(model.rides, doc="A hub's routes last at least as long as any one of its rides needs alone.")
    def rides_take_time(m: Model, kind: str, k: int, hub: int) -> Any:
        return m.total_duration[hub] >= m.ride_minutes[kind, k, hub] * m.ride[kind, k, hub]
