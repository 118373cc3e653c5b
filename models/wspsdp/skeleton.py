"""`tight` without its loads, for branch and cut: a far smaller LP, and exact once it breaks none of the cuts."""

from collections import defaultdict
from itertools import combinations
from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.instances.tables import Plan
from depotlab.instances.wspsdp.data import Data
from depotlab.instances.wspsdp.plan import Tour, to_plan
from depotlab.models.formulation import Model
from depotlab.models.wspsdp import common, goods, tight


def build(data: Data) -> Model:
    model = common.new_model(data, "wspsdp-skeleton")
    goods.add_goods(model, data)
    (_add_edges if _is_symmetric(data) else tight.add_arcs)(model, data)
    goods.add_cost(model, data)
    return model


def legs(model: Model) -> Any:
    """The variables that say where tours drive."""
    return model.edge if hasattr(model, "edge") else model.arc


def _is_symmetric(data: Data) -> bool:
    for side in common.sides(data).values():
        among, outward = data.distance[np.ix_(side, side)], data.distance[np.ix_(data.warehouses, side)]
        if not (np.array_equal(among, among.T) and np.array_equal(outward.T, data.distance[side][:, data.warehouses])):
            return False
    return True


def _add_edges(model: Model, data: Data) -> None:
    """Where a tour is as long as its reverse, one variable serves both directions."""
    sides = common.sides(data)
    edges = [
        (*ends, home) for home in data.warehouses for side in sides.values() for ends in combinations([home, *side], 2)
    ]
    # A tour with one stop drives its edge twice.
    model.edge = pyo.Var(edges, domain=pyo.Integers, bounds=lambda _, low, _high, home: (0, 2 if low == home else 1))
    model.length = pyo.Expression(expr=pyo.quicksum(data.distance[key[:2]] * edge for key, edge in model.edge.items()))

    @model.Constraint(model.sites, model.warehouses, doc="A visit is an arrival and a departure.")
    def site_degree(m: Model, site: int, home: int) -> Any:
        others = tight.neighbours(data, site, home)
        return pyo.quicksum(m.edge[min(site, at), max(site, at), home] for at in others) == 2 * m.visit[site, home]

    @model.Constraint(model.sides, model.warehouses, doc="A tour leaves its warehouse and returns.")
    def warehouse_degree(m: Model, side: str, home: int) -> Any:
        return pyo.quicksum(m.edge[home, site, home] for site in sides[side]) == 2 * m.trips[side, home]


def decode(model: Model, data: Data) -> Plan:
    tours = _tours_along_edges(model) if hasattr(model, "edge") else common.decode_tours(model)
    return to_plan(data, goods.decode_goods(model, data, tours))


def _tours_along_edges(model: Model) -> list[Tour]:
    adjacent = defaultdict(list)
    for (low, high, home), edge in model.edge.items():
        for _ in range(round(edge.value)):
            adjacent[low, home].append(high)
            adjacent[high, home].append(low)

    def drive_on(node: int, home: int) -> int:
        end: int = adjacent[node, home].pop()
        adjacent[end, home].remove(node)
        return end

    tours = []
    for home in model.warehouses:
        while adjacent[home, home]:
            stops = [drive_on(home, home)]
            while (node := drive_on(stops[-1], home)) != home:
                stops.append(node)
            tours.append(Tour(home, tuple(stops)))
    return tours
