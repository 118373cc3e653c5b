"""The model for branch and cut: `tight` without its load variables and its linking constraints by flow.

It has undirected edges if distances are symmetric, and its LP is far smaller than that of `tight`. The inequalities of
`cuts.py` take the place of what is left out, so an integer solution that violates none of them is a plan.
"""

from collections import defaultdict
from itertools import combinations
from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.instances.tables import Plan
from depotlab.instances.wspsdp.data import Data
from depotlab.instances.wspsdp.plan import Tour, to_plan
from depotlab.models.formulation import Model
from depotlab.models.wspsdp import allocation, common, encoding, tight


def build(data: Data) -> Model:
    model = common.new_model(data, "wspsdp-cut-model")
    symmetric = _is_symmetric(data)
    allocation.add_sets(model, data)
    allocation.add_variables(model, data)
    (_add_edge_variables if symmetric else tight.add_arc_variables)(model, data)
    allocation.add_objective(model, data)
    allocation.add_constraints(model, data)
    (_add_edge_degree_constraints if symmetric else tight.add_degree_constraints)(model, data)
    return model


def routing_variables(model: Model) -> Any:
    """The model's edge variables, or its arc variables."""
    return model.edge if hasattr(model, "edge") else model.arc


def _is_symmetric(data: Data) -> bool:
    for side in common.sides(data).values():
        among, outward = data.distance[np.ix_(side, side)], data.distance[np.ix_(data.warehouses, side)]
        if not (np.array_equal(among, among.T) and np.array_equal(outward.T, data.distance[side][:, data.warehouses])):
            return False
    return True


def _add_edge_variables(model: Model, data: Data) -> None:
    """Where a tour is as long as its reverse, one variable serves both directions."""
    sides = common.sides(data)
    edges = [
        (*ends, warehouse)
        for warehouse in data.warehouses
        for side in sides.values()
        for ends in combinations([warehouse, *side], 2)
    ]
    model.edge = pyo.Var(
        edges,
        domain=pyo.Integers,
        bounds=lambda _, low, _high, warehouse: (0, 2 if low == warehouse else 1),
        doc="A warehouse's tours drive the edge this many times. A tour with one stop drives its edge twice.",
    )
    length = pyo.quicksum(data.distance[key[:2]] * edge for key, edge in model.edge.items())
    model.length = pyo.Expression(expr=length, doc="This is the total length of the tours.")


def _add_edge_degree_constraints(model: Model, data: Data) -> None:
    sides = common.sides(data)

    @model.Constraint(model.sites, model.warehouses, doc="A visit is an arrival and a departure.")
    def site_degree(m: Model, site: int, warehouse: int) -> Any:
        others = tight.neighbours(data, site, warehouse)
        degree = pyo.quicksum(m.edge[min(site, at), max(site, at), warehouse] for at in others)
        return degree == 2 * m.visit[site, warehouse]

    @model.Constraint(model.sides, model.warehouses, doc="A tour leaves its warehouse and returns.")
    def warehouse_degree(m: Model, side: str, warehouse: int) -> Any:
        return pyo.quicksum(m.edge[warehouse, site, warehouse] for site in sides[side]) == 2 * m.trips[side, warehouse]


def decode(model: Model, data: Data) -> Plan:
    tours = _tours_along_edges(model) if hasattr(model, "edge") else encoding.decode_tours(model)
    return to_plan(data, allocation.decode_allocation(model, data, tours))


def _tours_along_edges(model: Model) -> list[Tour]:
    adjacent = defaultdict(list)
    for (low, high, warehouse), edge in model.edge.items():
        for _ in range(round(edge.value)):
            adjacent[low, warehouse].append(high)
            adjacent[high, warehouse].append(low)

    def follow_edge(node: int, warehouse: int) -> int:
        end: int = adjacent[node, warehouse].pop()
        adjacent[end, warehouse].remove(node)
        return end

    tours = []
    for warehouse in model.warehouses:
        while adjacent[warehouse, warehouse]:
            stops = [follow_edge(warehouse, warehouse)]
            while (node := follow_edge(stops[-1], warehouse)) != warehouse:
                stops.append(node)
            tours.append(Tour(warehouse, tuple(stops)))
    return tours
