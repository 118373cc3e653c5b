"""Who visits whom, and how the goods travel: the half of `tight` that knows nothing of the order of stops."""

import math
from itertools import permutations
from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.instances.wspsdp.data import Data
from depotlab.instances.wspsdp.plan import Lane, Solution, Tour
from depotlab.models.formulation import Model
from depotlab.models.wspsdp import common


def add_goods(model: Model, data: Data) -> None:
    """The caller adds tours that make the visits, and `length`, their total; then it calls `add_cost`."""
    _add_variables(model, data)
    _add_flows(model, data)
    _add_visits(model, data)
    _add_counts(model, data)


def _add_variables(model: Model, data: Data) -> None:
    homes = model.warehouses
    model.sides = pyo.Set(initialize=[name for name, side in common.sides(data).items() if side])
    model.senders = pyo.Set(initialize=[site for site in data.factories if data.quantity[site]])
    model.transfer_pairs = pyo.Set(initialize=list(permutations(homes, 2)) if data.transfers else [], dimen=2)
    model.trips = pyo.Var(model.sides, homes, domain=pyo.NonNegativeIntegers, doc="The number of tours.")
    model.visit = pyo.Var(model.sites, homes, domain=pyo.Binary)

    def of_site(_: Model, site: int, *warehouses: int) -> tuple[float, float]:
        return 0, common.most_share(data, float(data.quantity[site]), *warehouses)

    def of_flow(_: Model, factory: int, customer: int, home: int) -> tuple[float, float]:
        return 0, common.most_share(data, data.flows[factory, customer], home)

    if_sent = of_flow if model.transfer_pairs else (0, 0)
    model.handled = pyo.Var(model.active_sites, homes, bounds=of_site, doc="A warehouse's share of a site's quantity.")
    model.direct = pyo.Var(model.flows, homes, bounds=of_flow, doc="The share that a warehouse collects and delivers.")
    model.relayed = pyo.Var(model.flows, homes, bounds=if_sent, doc="The share that it is sent, and delivers.")
    model.transfer = pyo.Var(model.senders, model.transfer_pairs, bounds=of_site, doc="A share of a factory's supply.")


def _add_flows(model: Model, data: Data) -> None:
    flows_of: dict[int, list[tuple[int, int]]] = {site: [] for site in model.active_sites}
    for flow in data.flows:
        for site in flow:
            flows_of[site].append(flow)

    def part(share: Any, site: int, home: int) -> Any:
        return pyo.quicksum(data.flows[flow] / data.quantity[site] * share[flow, home] for flow in flows_of[site])

    def others(home: int) -> list[int]:
        return [other for other in data.warehouses if data.transfers and other != home]

    @model.Constraint(model.flows, doc="Every flow is served in full.")
    def flow_served(m: Model, factory: int, customer: int) -> Any:
        flow = factory, customer
        return pyo.quicksum(m.direct[flow, home] + m.relayed[flow, home] for home in m.warehouses) == 1

    @model.Constraint(model.active_sites, model.warehouses, doc="What a warehouse collects, or delivers.")
    def handling(m: Model, site: int, home: int) -> Any:
        if site in data.factories:
            indirect = pyo.quicksum(m.transfer[site, home, last] for last in others(home))
        else:
            indirect = part(m.relayed, site, home)
        return m.handled[site, home] == part(m.direct, site, home) + indirect

    @model.Constraint(model.senders, model.warehouses, doc="A warehouse delivers what it is sent.")
    def relaying(m: Model, factory: int, home: int) -> Any:
        return part(m.relayed, factory, home) == pyo.quicksum(m.transfer[factory, at, home] for at in others(home))

    @model.Constraint(model.warehouses, doc="A warehouse holds what it collects and what it is sent.")
    def warehouse_capacity(m: Model, home: int) -> Any:
        intake = pyo.quicksum(
            data.quantity[site] * (m.handled[site, home] + sum(m.transfer[site, at, home] for at in others(home)))
            for site in m.senders
        )
        return common.within_capacity(data, home, intake)


def _add_visits(model: Model, data: Data) -> None:
    limits = common.tour_limits(data)

    @model.Constraint(model.active_sites, model.warehouses, doc="A visit moves at most one load.")
    def handled_if_visited(m: Model, site: int, home: int) -> Any:
        return m.handled[site, home] <= min(1.0, limits[home] / data.quantity[site]) * m.visit[site, home]

    @model.Constraint(model.sites if data.single else [], doc="WSPS-SA: one warehouse per site.")
    def single_allocation(m: Model, site: int) -> Any:
        return pyo.quicksum(m.visit[site, home] for home in m.warehouses) <= 1


def add_flow_visits(model: Model) -> None:
    """`handled_if_visited`, flow by flow: much stronger in the LP, and no flow is too small for it."""

    @model.Constraint(model.flows, model.warehouses, doc="A direct share needs a visit to its factory.")
    def collected_if_visited(m: Model, factory: int, customer: int, home: int) -> Any:
        return m.direct[factory, customer, home] <= m.visit[factory, home]

    @model.Constraint(model.flows, model.warehouses, doc="A delivered share needs a visit to its customer.")
    def delivered_if_visited(m: Model, factory: int, customer: int, home: int) -> Any:
        return m.direct[factory, customer, home] + m.relayed[factory, customer, home] <= m.visit[customer, home]


def _add_counts(model: Model, data: Data) -> None:
    reach = np.cumsum(np.sort(common.widened_tour_limits(data))[::-1])

    @model.Constraint(model.active_sites, doc="A large site needs several warehouses.")
    def enough_visits(m: Model, site: int) -> Any:
        fewest = 1 + int(np.searchsorted(reach, data.quantity[site]))
        return pyo.quicksum(m.visit[site, home] for home in m.warehouses) >= fewest

    @model.Constraint(model.sides, doc="The flows need a whole number of tours.")
    def enough_trips(m: Model, side: str) -> Any:
        return pyo.quicksum(m.trips[side, home] for home in m.warehouses) >= fewest_tours(data, data.flow.sum())


def fewest_tours(data: Data, quantity: float) -> int:
    return math.ceil(quantity / (common.widened_tour_limits(data).max() or math.inf))


def add_cost(model: Model, data: Data) -> None:
    warehousing = pyo.quicksum(
        data.unit_cost[home] * data.quantity[factory] * model.handled[factory, home]
        for factory in model.senders
        for home in model.warehouses
    )
    haulage = pyo.quicksum(
        data.distance[first, last] * data.quantity[factory] * share
        for (factory, first, last), share in model.transfer.items()
    )
    model.cost = pyo.Objective(expr=warehousing + data.transfer_rate * haulage + data.tour_rate * model.length)


def encode_goods(model: Model, data: Data, solution: Solution) -> None:
    for home, stops in solution.tours:
        model.trips["collection" if stops[0] in data.factories else "delivery", home].value += 1
        for site in stops:
            model.visit[site, home].value = 1

    def add(variable: Any, share: float) -> None:
        variable.value = min(variable.value + share, variable.ub)

    for (factory, customer, first, last), share in common.shares_of(data, solution).items():
        amount = share * data.flows[factory, customer]
        add(model.handled[factory, first], amount / data.quantity[factory])
        add(model.handled[customer, last], amount / data.quantity[customer])
        add((model.direct if first == last else model.relayed)[factory, customer, last], share)
        if first != last:
            add(model.transfer[factory, first, last], amount / data.quantity[factory])


def decode_goods(model: Model, data: Data, tours: list[Tour]) -> Solution:
    shares = {Lane(i, j, home, home): share.value for (i, j, home), share in model.direct.items()}
    for (factory, customer, last), relayed in model.relayed.items():
        if relayed.value > 0 and model.transfer_pairs:
            for first, part in _sources(model, factory, last).items():
                lane = Lane(factory, customer, first, last)
                shares[lane] = shares.get(lane, 0.0) + part * relayed.value
    return common.solution_of(data, tours, shares)


def _sources(model: Model, factory: int, last: int) -> dict[int, float]:
    """In what parts the goods of `factory` that `last` is sent come from each warehouse."""
    sent = {
        first: share
        for first in model.warehouses
        if first != last and (share := model.transfer[factory, first, last].value) > 0
        if model.visit[factory, first].value > 0.5
    }
    if not sent:  # a speck of the factory's supply, within the solver's tolerance
        return {max(model.warehouses, key=lambda home: model.handled[factory, home].value): 1.0}
    return {first: share / sum(sent.values()) for first, share in sent.items()}
