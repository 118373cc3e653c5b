"""The local routes, as a vehicle flow model of pickup and delivery with a copy of the arcs for each hub.

A hub's routes serve the two tasks of each ride that takes place there. No variable has a vehicle index. Instead, a
label that identifies the route is propagated along its arcs, which puts a ride's two tasks on one route. Ranks
eliminate subtours in the manner of Miller, Tucker and Zemlin, and loads are propagated in the same way.
"""

from typing import Any

import pyomo.core as pyo

from depotlab.models.formulation import Model
from depotlab.models.pdp.loads import LoadBounds
from depotlab.models.scsndp.indexing import grouped, index_set
from depotlab.models.scsndp.network import Network

_SIGNS = (1, -1)
"""An equation that holds only if two tasks are linked takes two inequalities, one with each sign."""


def add_routes(model: Model, network: Network) -> None:
    data = network.data
    loads = LoadBounds(data.commodities.quantity, data.vehicle_capacity, data.smallest)
    _add_sets(model, network)
    _add_variables(model, network, loads)
    _add_sums(model, network)
    _add_degrees(model)
    _add_pairing(model, network)
    _add_loads(model, network, loads)


def _add_sets(model: Model, network: Network) -> None:
    tasks, depot = network.windows, network.depot
    model.tasks = index_set(
        tasks, 1, "Commodity k is picked up by k, delivered by n + k, loaded at a hub by 2n + k and dropped by 3n + k."
    )
    model.pickups = index_set(filter(network.is_pickup, tasks), 1, "Goods come on board at these tasks.")
    model.deliveries = index_set((i for i in tasks if not network.is_pickup(i)), 1, "Goods are unloaded at these.")
    model.hub_tasks = index_set(
        dict.fromkeys((hub, task) for kind, k, hub in model.rides for task in network.ends(kind, k)),
        2,
        "A route of the hub may serve the task.",
    )
    model.ride_ends = index_set(
        dict.fromkeys(network.ends(kind, k) for kind, k, _ in model.rides), 2, "A ride may lead from task i to task j."
    )
    model.arcs = index_set(network.lags, 3, "A route of the hub may drive from node i to node j. Node 4n is the hub.")
    model.node_arcs = index_set(dict.fromkeys(arc[1:] for arc in model.arcs), 2, "Some hub has an arc from i to j.")
    model.task_arcs = index_set((arc for arc in model.node_arcs if depot not in arc), 2, "These arcs join two tasks.")
    model.depots = index_set(dict.fromkeys(arc[0] for arc in model.arcs), 1, "These hubs may have routes.")


def _add_variables(model: Model, network: Network, loads: LoadBounds) -> None:
    n = network.data.size
    model.arc = pyo.Var(model.arcs, domain=pyo.Binary, doc="This is 1 if a route of the hub drives from i to j.")
    model.label = pyo.Var(model.tasks, bounds=(0, 4 * n), doc="This is the first task of the same route.")
    model.rank = pyo.Var(model.tasks, bounds=(0, 4 * n - 1), doc="The task has this position in its route.")
    model.vehicle_load = pyo.Var(
        model.tasks if loads.capacity_binds else [],
        bounds=lambda _, task: loads.bounds[task % (2 * n)],
        doc="The vehicle carries this after the task.",
    )


def _add_sums(model: Model, network: Network) -> None:
    """Name the sums of variables that several constraint families use."""
    rides_with = grouped(((ride[2], task), ride) for ride in model.rides for task in network.ends(*ride[:2]))
    rides_between = grouped((network.ends(*ride[:2]), ride) for ride in model.rides)
    hubs_of_task = grouped((task, hub) for hub, task in model.hub_tasks)
    hubs_of_arc = grouped(((i, j), hub) for hub, i, j in model.arcs)
    first_tasks = grouped((hub, j) for hub, i, j in model.arcs if i == network.depot)

    @model.Expression(model.hub_tasks, doc="This is 1 if a route of the hub serves the task.")
    def served_from(m: Model, hub: int, task: int) -> Any:
        return pyo.quicksum(m.ride[ride] for ride in rides_with[hub, task])

    @model.Expression(model.tasks, doc="This is 1 if some route serves the task.")
    def served(m: Model, task: int) -> Any:
        return pyo.quicksum(m.served_from[hub, task] for hub in hubs_of_task[task])

    @model.Expression(model.ride_ends, doc="This is 1 if a ride leads from task i to task j.")
    def paired(m: Model, i: int, j: int) -> Any:
        return pyo.quicksum(m.ride[ride] for ride in rides_between[i, j])

    @model.Expression(model.node_arcs, doc="This is 1 if some route drives from node i to node j.")
    def driven(m: Model, i: int, j: int) -> Any:
        return pyo.quicksum(m.arc[hub, i, j] for hub in hubs_of_arc[i, j])

    @model.Expression(model.depots, doc="The hub has this many routes.")
    def route_count(m: Model, hub: int) -> Any:
        return pyo.quicksum(m.arc[hub, network.depot, j] for j in first_tasks[hub])


def _add_degrees(model: Model) -> None:
    successors = grouped(((hub, i), j) for hub, i, j in model.arcs)
    predecessors = grouped(((hub, j), i) for hub, i, j in model.arcs)

    @model.Constraint(model.hub_tasks, doc="A hub's routes leave each task that they serve once.")
    def left(m: Model, hub: int, i: int) -> Any:
        return pyo.quicksum(m.arc[hub, i, j] for j in successors[hub, i]) == m.served_from[hub, i]

    @model.Constraint(model.hub_tasks, doc="A hub's routes enter each task that they serve once.")
    def entered(m: Model, hub: int, j: int) -> Any:
        return pyo.quicksum(m.arc[hub, i, j] for i in predecessors[hub, j]) == m.served_from[hub, j]

    @model.Constraint(model.hub_tasks, doc="A hub with a task has a route, so a subtour in the LP pays for a vehicle.")
    def has_route(m: Model, hub: int, task: int) -> Any:
        return m.route_count[hub] >= m.served_from[hub, task]


def _add_pairing(model: Model, network: Network) -> None:
    """Ranks are needed beside the start times, since the tasks of one stop may all start at once."""
    big_m, linked = 4 * network.data.size, {"arc": model.driven, "ride": model.paired}
    model.links = index_set(
        [*(("arc", i, j) for i, j in model.task_arcs), *(("ride", i, j) for i, j in model.ride_ends)],
        3,
        "An arc or a ride may put task j after task i on one route.",
    )

    @model.Constraint(model.pickups, _SIGNS, doc="A route's label is the number of its first task.")
    def first_labels(m: Model, task: int, sign: int) -> Any:
        return sign * (m.label[task] - task) <= big_m * (1 - m.driven[network.depot, task])

    @model.Constraint(model.links, _SIGNS, doc="The tasks at the ends of a driven arc or a ride have the same label.")
    def label_passes(m: Model, link: str, i: int, j: int, sign: int) -> Any:
        return sign * (m.label[i] - m.label[j]) <= big_m * (1 - linked[link][i, j])

    @model.Constraint(model.links, doc="The rank rises along a driven arc or a ride, which leaves no subtour.")
    def rank_rises(m: Model, link: str, i: int, j: int) -> Any:
        return m.rank[j] >= m.rank[i] + 1 - big_m * (1 - linked[link][i, j])


def _add_loads(model: Model, network: Network, loads: LoadBounds) -> None:
    own_tasks = 2 * network.data.size  # Modulo this, a task at a hub is the pickup or delivery with the same effect.

    @model.Constraint(
        model.task_arcs if loads.capacity_binds else [], doc="Along a driven arc, the next task changes the load."
    )
    def load_changes(m: Model, i: int, j: int) -> Any:
        change, big_m = loads.change[j % own_tasks], loads.big_m(i % own_tasks, j % own_tasks)
        return m.vehicle_load[j] >= m.vehicle_load[i] + change - big_m * (1 - m.driven[i, j])
