"""Our formulation: three-index shares, explicit visits, and loads that flow along the arcs."""

from itertools import pairwise, permutations
from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.instances.tables import Plan
from depotlab.instances.wspsdp.data import Data
from depotlab.instances.wspsdp.plan import from_plan, to_plan
from depotlab.models.formulation import Formulation, Model, Size
from depotlab.models.wspsdp import common, goods
from depotlab.models.wspsdp.cuts import Separator
from depotlab.runtime.method import Options

_LEAST_VIOLATION = 1e-3


def build(data: Data, _options: Options) -> Model:
    model = common.new_model(data, "wspsdp-tight")
    goods.add_goods(model, data)
    goods.add_flow_visits(model)
    add_arcs(model, data)
    _add_loads(model, data)
    common.add_stop_order(model, data)
    goods.add_cost(model, data)
    return model


def add_arcs(model: Model, data: Data) -> None:
    sides = common.sides(data)
    arcs = [
        (*arc, home) for home in data.warehouses for side in sides.values() for arc in permutations([home, *side], 2)
    ]
    model.arcs = pyo.Set(initialize=arcs, dimen=3, doc="Origin, end, and the warehouse whose tours may drive there.")
    model.arc = pyo.Var(model.arcs, domain=pyo.Binary)
    model.length = pyo.Expression(expr=pyo.quicksum(data.distance[key[:2]] * arc for key, arc in model.arc.items()))

    @model.Constraint(model.sites, model.warehouses, doc="A visit is one arrival.")
    def arrives(m: Model, site: int, home: int) -> Any:
        return pyo.quicksum(m.arc[origin, site, home] for origin in neighbours(data, site, home)) == m.visit[site, home]

    @model.Constraint(model.sites, model.warehouses, doc="A visit is one departure.")
    def departs(m: Model, site: int, home: int) -> Any:
        return pyo.quicksum(m.arc[site, end, home] for end in neighbours(data, site, home)) == m.visit[site, home]

    @model.Constraint(model.sides, model.warehouses, doc="A tour is one departure from its warehouse.")
    def sets_out(m: Model, side: str, home: int) -> Any:
        return pyo.quicksum(m.arc[home, site, home] for site in sides[side]) == m.trips[side, home]


def neighbours(data: Data, site: int, home: int) -> list[int]:
    return [home, *(other for other in common.side_of(data, site) if other != site)]


def _add_loads(model: Model, data: Data) -> None:
    unit, limits = common.full_load(data), common.tour_limits(data)
    model.loaded_arcs = pyo.Set(initialize=[key for key in model.arcs if key[1] not in data.warehouses], dimen=3)
    model.cargo = pyo.Var(
        model.loaded_arcs,
        bounds=lambda _, _origin, _end, home: (0, float(limits[home] / unit)),
        doc="What the tour has yet to handle, in full loads.",
    )

    @model.Constraint(model.sites, model.warehouses, doc="A stop takes its quantity off the load.")
    def load_balance(m: Model, site: int, home: int) -> Any:
        _, *others = nodes = neighbours(data, site, home)
        before = pyo.quicksum(m.cargo[origin, site, home] for origin in nodes)
        after = pyo.quicksum(m.cargo[site, end, home] for end in others)
        return before - after == _handled_load(m, data, site, home, unit)

    @model.Constraint(model.loaded_arcs, doc="A load fits in both the vehicle and the warehouse.")
    def vehicle_capacity(m: Model, origin: int, end: int, home: int) -> Any:
        return m.cargo[origin, end, home] <= limits[home] / unit * m.arc[origin, end, home]


def _handled_load(model: Model, data: Data, site: int, home: int, unit: float) -> Any:
    return data.quantity[site] / unit * model.handled[site, home] if data.quantity[site] else 0.0


def size(data: Data, _options: Options) -> Size:
    homes, (factories, customers) = len(data.warehouses), data.flow.shape
    arcs = homes * (factories * (factories + 1) + customers * (customers + 1))
    shares, transfers = 2 * homes * int((data.flow > 0).sum()), factories * homes**2
    return Size(2 * arcs + shares + transfers, arcs + shares + 6 * homes * len(data.names), 7 * (arcs + shares))


def encode(model: Model, data: Data, plan: Plan) -> None:
    solution, unit = from_plan(data, plan), common.full_load(data)
    goods.encode_goods(model, data, solution)
    common.encode_tours(model, solution.tours)
    for home, stops in solution.tours:
        load = 0.0
        for site, origin in pairwise([*reversed(stops), home]):
            load += pyo.value(_handled_load(model, data, site, home, unit))
            model.cargo[origin, site, home].value = min(load, model.cargo[origin, site, home].ub)


def decode(model: Model, data: Data) -> Plan:
    return to_plan(data, goods.decode_goods(model, data, common.decode_tours(model)))


def separate(model: Model, data: Data) -> list[Any]:
    variables = list(model.component_data_objects(pyo.Var))
    point = np.array([variable.value for variable in variables], dtype=np.float64)
    rows = Separator(model, data, model.arc).cuts(point, _LEAST_VIOLATION)
    terms = [value * variables[column] for column, value in zip(rows.columns, rows.values.tolist(), strict=True)]
    return [
        pyo.quicksum(terms[begin:end]) >= lower
        for (begin, end), lower in zip(pairwise(rows.starts), rows.lower.tolist(), strict=True)
    ]


TIGHT = Formulation("Three-index shares, loads on arcs, and root cuts.", build, size, encode, decode, separate)
