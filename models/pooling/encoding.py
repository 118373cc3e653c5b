"""Encoding a plan in the variables of the tight formulation, and decoding a solution into a plan."""

from itertools import pairwise

import numpy as np

from depotlab.instances.pooling.data import Data
from depotlab.instances.pooling.plan import Route, Solution, from_plan, pooled_demand, to_plan
from depotlab.instances.tables import Plan
from depotlab.models.formulation import Model
from depotlab.models.pooling.preprocessing import DEPOT, arc_time
from depotlab.models.tours import tours_of


def encode(m: Model, data: Data, plan: Plan) -> None:
    solution, preprocessed = from_plan(data, plan), m.preprocessed
    full, remainder = data.split(pooled_demand(data, solution.depot_of))
    for enterprise, depot in enumerate(solution.depot_of.tolist()):
        m.assign[enterprise, depot].value = m.used[depot].value = 1
    for depot in set(solution.depot_of.tolist()) if preprocessed.members else ():
        m.hosts[depot, preprocessed.members.index(tuple(np.flatnonzero(solution.depot_of == depot)))].value = 1
    for pair in m.full:
        m.full[pair].value = int(full[pair])
    for route in solution.routes:
        loads = preprocessed.counted(remainder[route.depot, list(route.stops)] / preprocessed.unit)
        _encode_route(m, data, route, loads.tolist())


def _encode_route(m: Model, data: Data, route: Route, loads: list[float]) -> None:
    depot, elapsed = route.depot, 0.0
    for stop, load in zip(route.stops, loads, strict=True):
        m.visit[depot, stop].value, m.remainder[depot, stop].value = 1, load
    for made, arc in enumerate(pairwise([DEPOT, *route.stops, DEPOT])):
        elapsed += arc_time(data, depot, *arc)
        values = {"arc": 1, "arc_load": sum(loads[made:]), "elapsed": elapsed, "ahead": len(loads) - made}
        for name, value in values.items():
            if (variable := m.component(name)) is not None:
                variable[(depot, *arc)].set_value(value, skip_validation=True)


def decode(m: Model, data: Data) -> Plan:
    depot_of = np.array([max(m.depots, key=lambda d: m.assign[e, d].value) for e in m.enterprises], dtype=np.int64)
    needs_stop = data.split(pooled_demand(data, depot_of))[1] > 0
    routes = []
    for (depot,), stops in tours_of(m.arc, DEPOT):
        # Within its tolerances, a solver may take a whole load, or none, for a remainder.
        if kept := tuple(customer for customer in stops if needs_stop[depot, customer]):
            routes.append(Route(depot, kept))
    return to_plan(data, Solution(depot_of, routes))
