"""A single-commodity flow formulation of warehouse sharing, which is ours and tighter than the paper's.

`allocation.py` chooses the visits and the shares of the flows. Degree constraints turn the visits into tours. A load
flows along each tour's arcs and falls at every stop, as in the model of Gavish and Graves, which enforces the vehicle's
capacity and rules out subtours that carry goods. The inequalities of `cuts.py` are added at the root node.
"""

from itertools import pairwise, permutations
from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.instances.tables import Plan
from depotlab.instances.wspsdp.data import Data
from depotlab.instances.wspsdp.plan import from_plan, to_plan
from depotlab.models.aliases import keep_released_name
from depotlab.models.formulation import Formulation, Model, Size
from depotlab.models.wspsdp import allocation, common, encoding
from depotlab.models.wspsdp.cuts import Separator
from depotlab.runtime.method import Options

_LEAST_VIOLATION = 1e-3


def build(data: Data, _options: Options) -> Model:
    model = common.new_model(data, "wspsdp-tight")
    allocation.add_sets(model, data)
    allocation.add_variables(model, data)
    add_arc_variables(model, data)
    _add_load_variables(model, data)
    allocation.add_objective(model, data)
    allocation.add_constraints(model, data)
    allocation.add_flow_linking(model)
    add_degree_constraints(model, data)
    _add_load_constraints(model, data)
    common.add_stop_order(model, data)
    keep_released_name(model, "cargo", "arc_load")
    return model


def add_arc_variables(model: Model, data: Data) -> None:
    sides = common.sides(data)
    arcs = [
        (*arc, warehouse)
        for warehouse in data.warehouses
        for side in sides.values()
        for arc in permutations([warehouse, *side], 2)
    ]
    model.arcs = pyo.Set(initialize=arcs, dimen=3, doc="An arc is an origin, an end and the warehouse that may use it.")
    model.arc = pyo.Var(model.arcs, domain=pyo.Binary, doc="It is 1 if a tour of the warehouse drives the arc.")
    length = pyo.quicksum(data.distance[key[:2]] * arc for key, arc in model.arc.items())
    model.length = pyo.Expression(expr=length, doc="This is the total length of the tours.")


def _add_load_variables(model: Model, data: Data) -> None:
    limits = common.tour_limits(data) / common.full_load(data)
    arcs = [key for key in model.arcs if key[1] not in data.warehouses]
    model.loaded_arcs = pyo.Set(initialize=arcs, dimen=3, doc="These arcs end at a factory or a customer.")
    # Pyomo reserves the name `load`.
    model.arc_load = pyo.Var(
        model.loaded_arcs,
        bounds=lambda _, _origin, _end, warehouse: (0, float(limits[warehouse])),
        doc="On an arc, the tour has this much left to collect or deliver, in full vehicles.",
    )


def add_degree_constraints(model: Model, data: Data) -> None:
    sides = common.sides(data)

    @model.Constraint(model.sites, model.warehouses, doc="A visit is one arrival.")
    def arrives(m: Model, site: int, warehouse: int) -> Any:
        arrivals = pyo.quicksum(m.arc[origin, site, warehouse] for origin in neighbours(data, site, warehouse))
        return arrivals == m.visit[site, warehouse]

    @model.Constraint(model.sites, model.warehouses, doc="A visit is one departure.")
    def departs(m: Model, site: int, warehouse: int) -> Any:
        departures = pyo.quicksum(m.arc[site, end, warehouse] for end in neighbours(data, site, warehouse))
        return departures == m.visit[site, warehouse]

    @model.Constraint(model.sides, model.warehouses, doc="A tour is one departure from its warehouse.")
    def sets_out(m: Model, side: str, warehouse: int) -> Any:
        return pyo.quicksum(m.arc[warehouse, site, warehouse] for site in sides[side]) == m.trips[side, warehouse]


def neighbours(data: Data, site: int, warehouse: int) -> list[int]:
    """The nodes that may come just before or after a site in a warehouse's tour."""
    return [warehouse, *(other for other in common.side_of(data, site) if other != site)]


def _add_load_constraints(model: Model, data: Data) -> None:
    unit, limits = common.full_load(data), common.tour_limits(data)

    @model.Constraint(model.sites, model.warehouses, doc="A stop takes its quantity off the load.")
    def load_balance(m: Model, site: int, warehouse: int) -> Any:
        _, *others = nodes = neighbours(data, site, warehouse)
        before = pyo.quicksum(m.arc_load[origin, site, warehouse] for origin in nodes)
        after = pyo.quicksum(m.arc_load[site, end, warehouse] for end in others)
        return before - after == _handled_load(m, data, site, warehouse, unit)

    @model.Constraint(model.loaded_arcs, doc="A load fits in both the vehicle and the warehouse.")
    def vehicle_capacity(m: Model, origin: int, end: int, warehouse: int) -> Any:
        return m.arc_load[origin, end, warehouse] <= limits[warehouse] / unit * m.arc[origin, end, warehouse]


def _handled_load(model: Model, data: Data, site: int, warehouse: int, unit: float) -> Any:
    return data.quantity[site] / unit * model.handled[site, warehouse] if data.quantity[site] else 0.0


def size(data: Data, _options: Options) -> Size:
    warehouses, (factories, customers) = len(data.warehouses), data.flow.shape
    arcs = warehouses * (factories * (factories + 1) + customers * (customers + 1))
    shares, transfers = 2 * warehouses * int((data.flow > 0).sum()), factories * warehouses**2
    return Size(2 * arcs + shares + transfers, arcs + shares + 6 * warehouses * len(data.names), 7 * (arcs + shares))


def encode(model: Model, data: Data, plan: Plan) -> None:
    solution, unit = from_plan(data, plan), common.full_load(data)
    allocation.encode_allocation(model, data, solution)
    encoding.encode_tours(model, solution.tours)
    for warehouse, stops in solution.tours:
        load = 0.0
        for site, origin in pairwise([*reversed(stops), warehouse]):
            load += pyo.value(_handled_load(model, data, site, warehouse, unit))
            model.arc_load[origin, site, warehouse].value = min(load, model.arc_load[origin, site, warehouse].ub)


def decode(model: Model, data: Data) -> Plan:
    return to_plan(data, allocation.decode_allocation(model, data, encoding.decode_tours(model)))


def separate(model: Model, data: Data) -> list[Any]:
    """The cuts that the LP solution in the model's variables violates."""
    variables = list(model.component_data_objects(pyo.Var))
    point = np.array([variable.value for variable in variables], dtype=np.float64)
    rows = Separator(model, data, model.arc).cuts(point, _LEAST_VIOLATION)
    terms = [value * variables[column] for column, value in zip(rows.columns, rows.values.tolist(), strict=True)]
    return [
        pyo.quicksum(terms[begin:end]) >= lower
        for (begin, end), lower in zip(pairwise(rows.starts), rows.lower.tolist(), strict=True)
    ]


TIGHT = Formulation("Three-index shares, loads on arcs, and root cuts.", build, size, encode, decode, separate)
