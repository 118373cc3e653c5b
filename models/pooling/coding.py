"""Between a plan and the variables of the tight model."""

from itertools import pairwise

import numpy as np

from depotlab.instances.pooling.data import Data
from depotlab.instances.pooling.plan import Route, Solution, from_plan, pooled_demand, to_plan
from depotlab.instances.tables import Plan
from depotlab.models.formulation import Model
from depotlab.models.tours import tours_of
from depotlab.runtime.arrays import Floats

HOME = -1
"""In an arc of a depot's routes, that depot."""


def nodes_of(data: Data, depot: int, i: int, j: int) -> tuple[int, int]:
    return data.node(depot) if i == HOME else i, data.node(depot) if j == HOME else j


def minutes(data: Data, depot: int, i: int, j: int) -> float:
    """An arc's travel, and the service at its end."""
    return float(data.time[nodes_of(data, depot, i, j)]) + (0.0 if j == HOME else data.service_time)


def weighed(m: Model, loads: Floats) -> Floats:
    """Remainders, in loads, as the load flow counts them."""
    return np.where(loads < m.weightless, 0.0, loads)


def encode(m: Model, data: Data, plan: Plan) -> None:
    solution = from_plan(data, plan)
    full, remainder = data.split(pooled_demand(data, solution.depot_of))
    for enterprise, depot in enumerate(solution.depot_of.tolist()):
        m.assign[enterprise, depot].value = m.used[depot].value = 1
    for depot in set(solution.depot_of.tolist()) if m.members else ():
        m.hosts[depot, m.members.index(tuple(np.flatnonzero(solution.depot_of == depot)))].value = 1
    for pair in m.full:
        m.full[pair].value = int(full[pair])
    for route in solution.routes:
        _encode_route(m, data, route, weighed(m, remainder[route.depot, list(route.stops)] / m.small_load).tolist())


def _encode_route(m: Model, data: Data, route: Route, loads: list[float]) -> None:
    depot, elapsed = route.depot, 0.0
    for stop, load in zip(route.stops, loads, strict=True):
        m.visit[depot, stop].value, m.remainder[depot, stop].value = 1, load
    for made, arc in enumerate(pairwise([HOME, *route.stops, HOME])):
        elapsed += minutes(data, depot, *arc)
        values = {"drive": 1, "aboard": sum(loads[made:]), "elapsed": elapsed, "ahead": len(loads) - made}
        for name, value in values.items():
            if (variable := m.component(name)) is not None:
                variable[(depot, *arc)].set_value(value, skip_validation=True)


def decode(m: Model, data: Data) -> Plan:
    depot_of = np.array([max(m.depots, key=lambda d: m.assign[e, d].value) for e in m.enterprises], dtype=np.int64)
    due = data.split(pooled_demand(data, depot_of))[1] > 0
    routes = []
    for (depot,), stops in tours_of(m.drive, HOME):
        # Within its tolerances, a solver may take a whole load, or none, for a remainder.
        if kept := tuple(customer for customer in stops if due[depot, customer]):
            routes.append(Route(depot, kept))
    return to_plan(data, Solution(depot_of, routes))
