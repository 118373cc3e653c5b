"""The paper's mixed-integer model (1)-(16), with constraints (10) and (12) repaired.

It has a binary variable per arc and warehouse, and a share per flow and pair of warehouses. Big-M constraints of the
Miller-Tucker-Zemlin kind track the loads and rule out subtours. Loads are measured in full vehicles, so M is 1.
"""

from itertools import permutations, product
from typing import Any

import pyomo.core as pyo

from depotlab.instances.tables import Plan
from depotlab.instances.wspsdp.data import Data
from depotlab.instances.wspsdp.plan import FlowPath, from_plan, to_plan
from depotlab.models.formulation import Formulation, Model, Size
from depotlab.models.wspsdp import common, encoding
from depotlab.runtime.method import Options


def build(data: Data, _options: Options, *, reverse_12: bool = True, widen_10: bool = True) -> Model:
    """With `reverse_12` or `widen_10` off, that constraint is as printed, which serves only to show its fault."""
    model = common.new_model(data, "wspsdp-paper")
    _add_sets(model, data)
    _add_variables(model, data)
    _add_objective(model, data)
    _add_flows(model, data)
    _add_visits(model, data)
    _add_forbidden_arcs(model, data, widen_10)
    _add_loads(model, data, reverse_12)
    common.add_stop_order(model, data)
    return model


def _add_sets(model: Model, data: Data) -> None:
    nodes = range(len(data.names))
    pairs = [pair for pair in product(data.warehouses, repeat=2) if data.transfers or pair[0] == pair[1]]
    model.nodes = pyo.Set(initialize=nodes, doc="N: the nodes are the warehouses, factories and customers.")
    model.arcs = pyo.Set(initialize=list(permutations(nodes, 2)), dimen=2, doc="An arc joins any two nodes.")
    model.warehouse_pairs = pyo.Set(initialize=pairs, dimen=2, doc="A flow may use these first and last warehouses.")


def _add_variables(model: Model, data: Data) -> None:
    def share_bounds(_: Model, factory: int, customer: int, first: int, last: int) -> tuple[float, float]:
        return 0, common.share_limit(data, data.flows[factory, customer], first, last)

    model.arc = pyo.Var(
        model.arcs, model.warehouses, domain=pyo.Binary, doc="(14) x is 1 if a tour of the warehouse drives the arc."
    )
    model.share = pyo.Var(
        model.flows,
        model.warehouse_pairs,
        bounds=share_bounds,
        doc="(15) z is the share of a flow that takes a pair of warehouses.",
    )
    model.load_after = pyo.Var(
        model.nodes, model.warehouses, bounds=(0, 1), doc="(16) u is the load on leaving a factory, in full vehicles."
    )
    model.load_before = pyo.Var(
        model.nodes, model.warehouses, bounds=(0, 1), doc="(16) v is the load on reaching a customer, in full vehicles."
    )

    @model.Expression(model.sites, model.warehouses, doc="A warehouse's tours leave a site this many times.")
    def visits(m: Model, site: int, warehouse: int) -> Any:
        return pyo.quicksum(m.arc[site, end, warehouse] for end in m.nodes if end != site)

    @model.Expression(model.sites, model.warehouses, doc="A warehouse collects or delivers this quantity at a site.")
    def handled(m: Model, site: int, warehouse: int) -> Any:
        return pyo.quicksum(data.flows[path[:2]] * m.share[path] for path in _paths(data, site, warehouse))


def _add_objective(model: Model, data: Data) -> None:
    warehousing = pyo.quicksum(
        data.unit_cost[warehouse] * model.handled[factory, warehouse]
        for factory in data.factories
        for warehouse in data.warehouses
    )
    # The arcs that (9) and (10) forbid need not have a distance.
    length = pyo.quicksum(
        data.distance[origin, end] * arc
        for (origin, end, _), arc in model.arc.items()
        if max(origin, end) not in data.warehouses and not _joins_sides(data, origin, end)
    )
    transfer_distance = pyo.quicksum(
        data.distance[first, last] * data.flows[factory, customer] * share
        for (factory, customer, first, last), share in model.share.items()
        if first != last
    )
    model.cost = pyo.Objective(
        expr=warehousing + data.tour_rate * length + data.transfer_rate * transfer_distance,
        doc="(1) The cost is that of warehousing, tours and transfers.",
    )


def _add_flows(model: Model, data: Data) -> None:
    @model.Constraint(model.flows, doc="(2) Every flow is served in full.")
    def flow_served(m: Model, factory: int, customer: int) -> Any:
        return pyo.quicksum(m.share[factory, customer, pair] for pair in m.warehouse_pairs) == 1

    @model.Constraint(
        common.limited_warehouses(data), doc="(3) A warehouse holds what it collects and what it is sent."
    )
    def warehouse_capacity(m: Model, warehouse: int) -> Any:
        pairs = [pair for pair in m.warehouse_pairs if warehouse in pair]
        intake = pyo.quicksum(data.flows[flow] * m.share[flow, pair] for flow in m.flows for pair in pairs)
        return common.within_capacity(data, warehouse, intake)


def _add_visits(model: Model, data: Data) -> None:
    @model.Constraint(model.active_sites, doc="(4) Every site with a flow is visited.")
    def visited(m: Model, site: int) -> Any:
        return pyo.quicksum(m.visits[site, warehouse] for warehouse in m.warehouses) >= 1

    @model.Constraint(model.sites, model.warehouses, doc="(5) A warehouse visits a site at most once.")
    def visited_once(m: Model, site: int, warehouse: int) -> Any:
        return m.visits[site, warehouse] <= 1

    @model.Constraint(model.nodes if model.arcs else [], model.warehouses, doc="(6) A vehicle that arrives leaves.")
    def vehicles_conserved(m: Model, node: int, warehouse: int) -> Any:
        others = [end for end in m.nodes if end != node]
        return pyo.quicksum(m.arc[node, end, warehouse] - m.arc[end, node, warehouse] for end in others) == 0

    @model.Constraint(model.active_sites, model.warehouses, doc="(7), (8) A warehouse serves only sites it visits.")
    def served_if_visited(m: Model, site: int, warehouse: int) -> Any:
        paths = _paths(data, site, warehouse)
        big_m = len({path[:2] for path in paths})
        return big_m * m.visits[site, warehouse] >= pyo.quicksum(m.share[path] for path in paths)

    @model.Constraint(model.sites if data.single else [], doc="In WSPS-SA, one warehouse serves each site.")
    def single_allocation(m: Model, site: int) -> Any:
        return pyo.quicksum(m.visits[site, warehouse] for warehouse in m.warehouses) <= 1


def _add_forbidden_arcs(model: Model, data: Data, widen_10: bool) -> None:
    def unused(arcs: list[tuple[int, int]], warehouse: int) -> Any:
        return pyo.quicksum(model.arc[arc, warehouse] for arc in arcs) == 0 if arcs else pyo.Constraint.Skip

    @model.Constraint(model.warehouses, doc="(9) No tour mixes factories and customers.")
    def sides_apart(m: Model, warehouse: int) -> Any:
        return unused([arc for arc in m.arcs if _joins_sides(data, *arc)], warehouse)

    @model.Constraint(model.warehouses, doc="(10), repaired: a tour touches no warehouse but its own.")
    def own_warehouse_only(m: Model, warehouse: int) -> Any:
        if widen_10:
            others = set(data.warehouses) - {warehouse}
            return unused([arc for arc in m.arcs if others.intersection(arc)], warehouse)
        return unused(list(permutations(data.warehouses, 2)), warehouse)


def _add_loads(model: Model, data: Data, reverse_12: bool) -> None:
    unit = common.full_load(data)

    @model.Constraint(
        [arc for arc in model.arcs if arc[1] in data.factories],
        model.warehouses,
        doc="(11) The load rises by what is collected at a factory.",
    )
    def collection_load(m: Model, origin: int, end: int, warehouse: int) -> Any:
        loaded = m.load_after[origin, warehouse] + m.handled[end, warehouse] / unit
        return loaded - (1 - m.arc[origin, end, warehouse]) <= m.load_after[end, warehouse]

    @model.Constraint(
        [arc for arc in model.arcs if arc[0] in data.customers],
        model.warehouses,
        doc="(12), repaired: the load falls by what is delivered to a customer.",
    )
    def delivery_load(m: Model, origin: int, end: int, warehouse: int) -> Any:
        unloaded = m.load_before[origin, warehouse] - m.handled[origin, warehouse] / unit
        left = unloaded + (1 - m.arc[origin, end, warehouse])
        return left >= m.load_before[end, warehouse] if reverse_12 else left <= m.load_before[end, warehouse]

    @model.Constraint(model.sites, model.warehouses, doc="(13) A load fits in the vehicle.")
    def vehicle_capacity(m: Model, site: int, warehouse: int) -> Any:
        return m.load_before[site, warehouse] + m.load_after[site, warehouse] <= 1


def _paths(data: Data, site: int, warehouse: int) -> list[tuple[int, int, int, int]]:
    """The paths on which a warehouse collects from a site, or delivers to it."""
    others = data.warehouses if data.transfers else [warehouse]
    if site in data.factories:
        paths = product([site], data.customers, [warehouse], others)
    else:
        paths = product(data.factories, [site], others, [warehouse])
    return [path for path in paths if path[:2] in data.flows]


def _joins_sides(data: Data, origin: int, end: int) -> bool:
    return min(origin, end) in data.factories and max(origin, end) in data.customers


def size(data: Data, _options: Options) -> Size:
    warehouses, nodes = len(data.warehouses), len(data.names)
    arcs = warehouses * nodes**2
    shares = int((data.flow > 0).sum()) * warehouses * (warehouses if data.transfers else 1)
    return Size(arcs + shares, arcs + 4 * nodes * warehouses, 9 * arcs + (2 * nodes + 6) * shares)


def encode(model: Model, data: Data, plan: Plan) -> None:
    solution, unit = from_plan(data, plan), common.full_load(data)
    encoding.encode_tours(model, solution.tours)
    for path, share in encoding.shares_of(data, solution).items():
        model.share[tuple(path)].value = min(share, model.share[tuple(path)].ub)
    for warehouse, stops in solution.tours:
        collects = stops[0] in data.factories
        loads, load = model.load_after if collects else model.load_before, 0.0
        for site in stops if collects else reversed(stops):
            load += pyo.value(model.handled[site, warehouse]) / unit
            loads[site, warehouse].value = min(load, 1.0)


def decode(model: Model, data: Data) -> Plan:
    shares = {FlowPath(*path): share.value for path, share in model.share.items()}
    return to_plan(data, encoding.solution_of(data, encoding.decode_tours(model), shares))


PAPER = Formulation("The printed model, with (10) and (12) repaired.", build, size, encode, decode)
