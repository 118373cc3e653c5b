"""The printed model (1)-(16), with the least repair. Loads are in units of a full vehicle."""

from itertools import permutations, product
from typing import Any

import pyomo.core as pyo

from depotlab.instances.tables import Plan
from depotlab.instances.wspsdp.data import Data
from depotlab.instances.wspsdp.plan import Lane, from_plan, to_plan
from depotlab.models.formulation import Formulation, Model, Size
from depotlab.models.wspsdp import common
from depotlab.runtime.method import Options


def build(data: Data, _options: Options, *, reverse_12: bool = True, widen_10: bool = True) -> Model:
    """Without a repair the model is the printed one, whose solutions aren't plans: that is only for showing why."""
    model = common.new_model(data, "wspsdp-paper")
    _add_variables(model, data)
    _add_cost(model, data)
    _add_flows(model, data)
    _add_visits(model, data)
    _add_forbidden_arcs(model, data, widen_10)
    _add_loads(model, data, reverse_12)
    common.add_stop_order(model, data)
    return model


def _add_variables(model: Model, data: Data) -> None:
    pairs = [pair for pair in product(data.warehouses, repeat=2) if data.transfers or pair[0] == pair[1]]
    model.nodes = pyo.Set(initialize=range(len(data.names)))
    model.arcs = pyo.Set(initialize=list(permutations(model.nodes, 2)), dimen=2)
    model.warehouse_pairs = pyo.Set(initialize=pairs, dimen=2)
    model.arc = pyo.Var(model.arcs, model.warehouses, domain=pyo.Binary, doc="(14) x: a warehouse's tour drives it.")

    def of_flow(_: Model, factory: int, customer: int, first: int, last: int) -> tuple[float, float]:
        return 0, common.most_share(data, data.flows[factory, customer], first, last)

    model.share = pyo.Var(model.flows, model.warehouse_pairs, bounds=of_flow, doc="(15) z: the share of a flow.")
    model.load_after = pyo.Var(model.nodes, model.warehouses, bounds=(0, 1), doc="(16) u: collected so far.")
    model.load_before = pyo.Var(model.nodes, model.warehouses, bounds=(0, 1), doc="(16) v: still to deliver.")

    @model.Expression(model.sites, model.warehouses, doc="How often a warehouse's tours leave a site.")
    def visits(m: Model, site: int, home: int) -> Any:
        return pyo.quicksum(m.arc[site, end, home] for end in m.nodes if end != site)

    @model.Expression(model.sites, model.warehouses, doc="What a warehouse collects from a site, or delivers to it.")
    def handled(m: Model, site: int, home: int) -> Any:
        return pyo.quicksum(data.flows[lane[:2]] * m.share[lane] for lane in _lanes(data, site, home))


def _lanes(data: Data, site: int, home: int) -> list[tuple[int, int, int, int]]:
    """The lanes on which `home` serves `site`."""
    others = data.warehouses if data.transfers else [home]
    if site in data.factories:
        lanes = product([site], data.customers, [home], others)
    else:
        lanes = product(data.factories, [site], others, [home])
    return [lane for lane in lanes if lane[:2] in data.flows]


def _joins_sides(data: Data, origin: int, end: int) -> bool:
    return min(origin, end) in data.factories and max(origin, end) in data.customers


def _add_cost(model: Model, data: Data) -> None:
    warehousing = pyo.quicksum(
        data.unit_cost[home] * model.handled[factory, home] for factory in data.factories for home in data.warehouses
    )
    # The arcs that (9) and (10) forbid need not have a distance.
    length = pyo.quicksum(
        data.distance[origin, end] * arc
        for (origin, end, _), arc in model.arc.items()
        if max(origin, end) not in data.warehouses and not _joins_sides(data, origin, end)
    )
    haulage = pyo.quicksum(
        data.distance[first, last] * data.flows[factory, customer] * share
        for (factory, customer, first, last), share in model.share.items()
        if first != last
    )
    model.cost = pyo.Objective(expr=warehousing + data.tour_rate * length + data.transfer_rate * haulage, doc="(1)")


def _add_flows(model: Model, data: Data) -> None:
    @model.Constraint(model.flows, doc="(2) Every flow is served in full.")
    def flow_served(m: Model, factory: int, customer: int) -> Any:
        return pyo.quicksum(m.share[factory, customer, pair] for pair in m.warehouse_pairs) == 1

    @model.Constraint(model.warehouses, doc="(3) A warehouse holds what it collects and what it is sent.")
    def warehouse_capacity(m: Model, home: int) -> Any:
        pairs = [pair for pair in m.warehouse_pairs if home in pair]
        intake = pyo.quicksum(data.flows[flow] * m.share[flow, pair] for flow in m.flows for pair in pairs)
        return common.within_capacity(data, home, intake)

    @model.Constraint(model.active_sites, model.warehouses, doc="(7), (8) Goods move only where a tour calls.")
    def served_if_visited(m: Model, site: int, home: int) -> Any:
        lanes = _lanes(data, site, home)
        big_m = len({lane[:2] for lane in lanes})
        return big_m * m.visits[site, home] >= pyo.quicksum(m.share[lane] for lane in lanes)


def _add_visits(model: Model, data: Data) -> None:
    @model.Constraint(model.active_sites, doc="(4) Every site with a flow is visited.")
    def visited(m: Model, site: int) -> Any:
        return pyo.quicksum(m.visits[site, home] for home in m.warehouses) >= 1

    @model.Constraint(model.sites, model.warehouses, doc="(5) A warehouse visits a site at most once.")
    def visited_once(m: Model, site: int, home: int) -> Any:
        return m.visits[site, home] <= 1

    @model.Constraint(model.nodes if model.arcs else [], model.warehouses, doc="(6) A vehicle that arrives leaves.")
    def vehicles_conserved(m: Model, node: int, home: int) -> Any:
        return pyo.quicksum(m.arc[node, end, home] - m.arc[end, node, home] for end in m.nodes if end != node) == 0

    @model.Constraint(model.sites if data.single else [], doc="WSPS-SA: one warehouse per site.")
    def single_allocation(m: Model, site: int) -> Any:
        return pyo.quicksum(m.visits[site, home] for home in m.warehouses) <= 1


def _add_forbidden_arcs(model: Model, data: Data, widen_10: bool) -> None:
    def unused(arcs: list[tuple[int, int]], home: int) -> Any:
        return pyo.quicksum(model.arc[arc, home] for arc in arcs) == 0 if arcs else pyo.Constraint.Skip

    @model.Constraint(model.warehouses, doc="(9) No tour mixes factories and customers.")
    def sides_apart(m: Model, home: int) -> Any:
        return unused([arc for arc in m.arcs if _joins_sides(data, *arc)], home)

    @model.Constraint(model.warehouses, doc="(10), repaired: a tour touches no warehouse but its own.")
    def own_warehouse_only(m: Model, home: int) -> Any:
        if widen_10:
            return unused([arc for arc in m.arcs if any(end in data.warehouses and end != home for end in arc)], home)
        return unused(list(permutations(data.warehouses, 2)), home)


def _add_loads(model: Model, data: Data, reverse_12: bool) -> None:
    unit = common.full_load(data)

    @model.Constraint([arc for arc in model.arcs if arc[1] in data.factories], model.warehouses, doc="(11)")
    def collection_load(m: Model, origin: int, end: int, home: int) -> Any:
        loaded = m.load_after[origin, home] + m.handled[end, home] / unit
        return loaded - (1 - m.arc[origin, end, home]) <= m.load_after[end, home]

    @model.Constraint([arc for arc in model.arcs if arc[0] in data.customers], model.warehouses, doc="(12), repaired")
    def delivery_load(m: Model, origin: int, end: int, home: int) -> Any:
        left = m.load_before[origin, home] - m.handled[origin, home] / unit + (1 - m.arc[origin, end, home])
        return left >= m.load_before[end, home] if reverse_12 else left <= m.load_before[end, home]

    @model.Constraint(model.sites, model.warehouses, doc="(13) A load fits in the vehicle.")
    def vehicle_capacity(m: Model, site: int, home: int) -> Any:
        return m.load_before[site, home] + m.load_after[site, home] <= 1


def size(data: Data, _options: Options) -> Size:
    homes, nodes = len(data.warehouses), len(data.names)
    arcs = homes * nodes**2
    shares = int((data.flow > 0).sum()) * homes * (homes if data.transfers else 1)
    return Size(arcs + shares, arcs + 4 * nodes * homes, 9 * arcs + (2 * nodes + 6) * shares)


def encode(model: Model, data: Data, plan: Plan) -> None:
    solution, unit = from_plan(data, plan), common.full_load(data)
    common.encode_tours(model, solution.tours)
    for lane, share in common.shares_of(data, solution).items():
        model.share[tuple(lane)].value = min(share, model.share[tuple(lane)].ub)
    for home, stops in solution.tours:
        collects = stops[0] in data.factories
        loads, load = model.load_after if collects else model.load_before, 0.0
        for site in stops if collects else reversed(stops):
            load += pyo.value(model.handled[site, home]) / unit
            loads[site, home].value = min(load, 1.0)


def decode(model: Model, data: Data) -> Plan:
    shares = {Lane(*lane): share.value for lane, share in model.share.items()}
    return to_plan(data, common.solution_of(data, common.decode_tours(model), shares))


PAPER = Formulation("The printed model, with (10) and (12) repaired.", build, size, encode, decode)
