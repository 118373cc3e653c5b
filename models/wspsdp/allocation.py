"""The allocation part of `tight`: which warehouse visits which site, and which way the goods take.

As in three-index models of hub location, transfers are aggregated by factory, so no variable is indexed by both a flow
and a pair of warehouses. That loses nothing, since a transfer's cost does not depend on the customer. The order of the
stops is left to the model that uses this part.
"""

import math
from itertools import permutations
from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.instances.wspsdp.data import Data
from depotlab.instances.wspsdp.plan import FlowPath, Solution, Tour
from depotlab.models.formulation import Model
from depotlab.models.wspsdp import common, encoding


def add_sets(model: Model, data: Data) -> None:
    sides = [name for name, side in common.sides(data).items() if side]
    senders = [site for site in data.factories if data.quantity[site]]
    pairs = list(permutations(data.warehouses, 2)) if data.transfers else []
    model.sides = pyo.Set(initialize=sides, doc="A tour is for either collection or delivery.")
    model.senders = pyo.Set(initialize=senders, doc="These factories have a flow.")
    model.transfer_pairs = pyo.Set(initialize=pairs, dimen=2, doc="Goods may move between these warehouses.")


def add_variables(model: Model, data: Data) -> None:
    def of_site(_: Model, site: int, *warehouses: int) -> tuple[float, float]:
        return 0, common.share_limit(data, float(data.quantity[site]), *warehouses)

    def of_flow(_: Model, factory: int, customer: int, warehouse: int) -> tuple[float, float]:
        return 0, common.share_limit(data, data.flows[factory, customer], warehouse)

    warehouses, if_sent = model.warehouses, of_flow if model.transfer_pairs else (0, 0)
    model.trips = pyo.Var(
        model.sides, warehouses, domain=pyo.NonNegativeIntegers, doc="A warehouse runs this many tours on a side."
    )
    model.visit = pyo.Var(model.sites, warehouses, domain=pyo.Binary, doc="It is 1 if the warehouse visits the site.")
    model.handled = pyo.Var(
        model.active_sites, warehouses, bounds=of_site, doc="A warehouse handles this share of a site's quantity."
    )
    model.direct = pyo.Var(
        model.flows, warehouses, bounds=of_flow, doc="A warehouse both collects and delivers this share of a flow."
    )
    model.relayed = pyo.Var(
        model.flows, warehouses, bounds=if_sent, doc="A warehouse is sent this share of a flow, and delivers it."
    )
    model.transfer = pyo.Var(
        model.senders,
        model.transfer_pairs,
        bounds=of_site,
        doc="This share of a factory's supply moves from one warehouse to another.",
    )


def add_objective(model: Model, data: Data) -> None:
    """The model must already have `length`, the total length of its tours."""
    warehousing = pyo.quicksum(
        data.unit_cost[warehouse] * data.quantity[factory] * model.handled[factory, warehouse]
        for factory in model.senders
        for warehouse in model.warehouses
    )
    transfer_distance = pyo.quicksum(
        data.distance[first, last] * data.quantity[factory] * share
        for (factory, first, last), share in model.transfer.items()
    )
    model.cost = pyo.Objective(
        expr=warehousing + data.transfer_rate * transfer_distance + data.tour_rate * model.length,
        doc="The cost is that of warehousing, transfers and tours.",
    )


def add_constraints(model: Model, data: Data) -> None:
    _add_flows(model, data)
    _add_visits(model, data)
    _add_counts(model, data)


def _add_flows(model: Model, data: Data) -> None:
    flows_of: dict[int, list[tuple[int, int]]] = {site: [] for site in model.active_sites}
    for flow in data.flows:
        for site in flow:
            flows_of[site].append(flow)

    def part(share: Any, site: int, warehouse: int) -> Any:
        """Add up the shares of a site's flows at a warehouse, as a share of the site's quantity."""
        return pyo.quicksum(data.flows[flow] / data.quantity[site] * share[flow, warehouse] for flow in flows_of[site])

    def others(warehouse: int) -> list[int]:
        return [other for other in data.warehouses if data.transfers and other != warehouse]

    @model.Constraint(model.flows, doc="Every flow is served in full.")
    def flow_served(m: Model, factory: int, customer: int) -> Any:
        flow = factory, customer
        return pyo.quicksum(m.direct[flow, warehouse] + m.relayed[flow, warehouse] for warehouse in m.warehouses) == 1

    @model.Constraint(model.active_sites, model.warehouses, doc="A site's share is the sum over its flows.")
    def handling(m: Model, site: int, warehouse: int) -> Any:
        if site in data.factories:
            indirect = pyo.quicksum(m.transfer[site, warehouse, last] for last in others(warehouse))
        else:
            indirect = part(m.relayed, site, warehouse)
        return m.handled[site, warehouse] == part(m.direct, site, warehouse) + indirect

    @model.Constraint(model.senders, model.warehouses, doc="A warehouse delivers what it is sent.")
    def relaying(m: Model, factory: int, warehouse: int) -> Any:
        received = pyo.quicksum(m.transfer[factory, first, warehouse] for first in others(warehouse))
        return part(m.relayed, factory, warehouse) == received

    @model.Constraint(common.limited_warehouses(data), doc="A warehouse holds what it collects and what it is sent.")
    def warehouse_capacity(m: Model, warehouse: int) -> Any:
        intake = pyo.quicksum(
            data.quantity[site]
            * (m.handled[site, warehouse] + sum(m.transfer[site, at, warehouse] for at in others(warehouse)))
            for site in m.senders
        )
        return common.within_capacity(data, warehouse, intake)


def _add_visits(model: Model, data: Data) -> None:
    limits = common.tour_limits(data)

    @model.Constraint(model.active_sites, model.warehouses, doc="A visit moves at most one load.")
    def handled_if_visited(m: Model, site: int, warehouse: int) -> Any:
        one_load = min(1.0, limits[warehouse] / data.quantity[site])
        return m.handled[site, warehouse] <= one_load * m.visit[site, warehouse]

    @model.Constraint(model.sites if data.single else [], doc="In WSPS-SA, one warehouse serves each site.")
    def single_allocation(m: Model, site: int) -> Any:
        return pyo.quicksum(m.visit[site, warehouse] for warehouse in m.warehouses) <= 1


def add_flow_linking(model: Model) -> None:
    """Disaggregate `handled_if_visited` by flow. That is much stronger in the LP, and holds however small a flow is."""

    @model.Constraint(model.flows, model.warehouses, doc="A direct share needs a visit to its factory.")
    def collected_if_visited(m: Model, factory: int, customer: int, warehouse: int) -> Any:
        return m.direct[factory, customer, warehouse] <= m.visit[factory, warehouse]

    @model.Constraint(model.flows, model.warehouses, doc="A delivered share needs a visit to its customer.")
    def delivered_if_visited(m: Model, factory: int, customer: int, warehouse: int) -> Any:
        delivered = m.direct[factory, customer, warehouse] + m.relayed[factory, customer, warehouse]
        return delivered <= m.visit[customer, warehouse]


def _add_counts(model: Model, data: Data) -> None:
    total_limits = np.cumsum(np.sort(common.widened_tour_limits(data))[::-1])

    @model.Constraint(model.active_sites, doc="A large site needs several warehouses.")
    def enough_visits(m: Model, site: int) -> Any:
        fewest = 1 + int(np.searchsorted(total_limits, data.quantity[site]))
        return pyo.quicksum(m.visit[site, warehouse] for warehouse in m.warehouses) >= fewest

    @model.Constraint(model.sides, doc="The flows need a whole number of tours.")
    def enough_trips(m: Model, side: str) -> Any:
        return pyo.quicksum(m.trips[side, warehouse] for warehouse in m.warehouses) >= fewest_tours(data)


def fewest_tours(data: Data) -> int:
    """A lower bound on the number of collection tours, and on the number of delivery tours."""
    return math.ceil(float(data.flow.sum()) / float(common.widened_tour_limits(data).max() or math.inf))


def encode_allocation(model: Model, data: Data, solution: Solution) -> None:
    for warehouse, stops in solution.tours:
        model.trips["collection" if stops[0] in data.factories else "delivery", warehouse].value += 1
        for site in stops:
            model.visit[site, warehouse].value = 1

    def add(variable: Any, share: float) -> None:
        variable.value = min(variable.value + share, variable.ub)

    for (factory, customer, first, last), share in encoding.shares_of(data, solution).items():
        amount = share * data.flows[factory, customer]
        add(model.handled[factory, first], amount / data.quantity[factory])
        add(model.handled[customer, last], amount / data.quantity[customer])
        add((model.direct if first == last else model.relayed)[factory, customer, last], share)
        if first != last:
            add(model.transfer[factory, first, last], amount / data.quantity[factory])


def decode_allocation(model: Model, data: Data, tours: list[Tour]) -> Solution:
    shares = {FlowPath(i, j, warehouse, warehouse): share.value for (i, j, warehouse), share in model.direct.items()}
    for (factory, customer, last), relayed in model.relayed.items():
        if relayed.value > 0 and model.transfer_pairs:
            for first, part in _sources(model, factory, last).items():
                path = FlowPath(factory, customer, first, last)
                shares[path] = shares.get(path, 0.0) + part * relayed.value
    return encoding.solution_of(data, tours, shares)


def _sources(model: Model, factory: int, last: int) -> dict[int, float]:
    """The proportions in which the other warehouses send the goods of `factory` to `last`."""
    sent = {
        first: share
        for first in model.warehouses
        if first != last and (share := model.transfer[factory, first, last].value) > 0
        if model.visit[factory, first].value > 0.5
    }
    if not sent:  # the share is so small that the transfer is within the solver's tolerance of 0
        return {max(model.warehouses, key=lambda warehouse: model.handled[factory, warehouse].value): 1.0}
    return {first: share / sum(sent.values()) for first, share in sent.items()}
