"""Conversion between a `Solution` and the arrays in which the ruin-and-recreate search holds a plan."""

from collections import defaultdict

import numpy as np

from depotlab.heuristics.ilrp.designs import Design
from depotlab.heuristics.ilrp.editing import assign_to_depot, link, split_by_product
from depotlab.heuristics.ilrp.evaluation import evaluate, plan_orders
from depotlab.heuristics.ilrp.search_data import NONE, SearchData
from depotlab.heuristics.ilrp.state import Inventory, Network, PlanArrays, new_inventory
from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import Route, Solution, rounded_quantities, with_cheapest_levels
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free


@allocation_free
def _link_all(search_data: SearchData, network: Network, plan: PlanArrays, stops: Ints, depot_of: Ints) -> None:
    """Add stops, given as rows of period, vehicle and retailer in driving order, and assign their retailers."""
    for row in range(len(stops)):
        period, vehicle, retailer = stops[row, 0], stops[row, 1], stops[row, 2]
        if depot_of[retailer] != NONE:
            link(search_data, network, plan, period, vehicle, plan.last[period, vehicle], retailer)
    for retailer in range(len(depot_of)):
        if depot_of[retailer] != NONE:
            assign_to_depot(search_data, plan, retailer, depot_of[retailer])


@allocation_free
def _derive_quantities(
    search_data: SearchData, network: Network, plan: PlanArrays, inventory: Inventory, deliveries: Floats
) -> None:
    """Fill in the inventory, and the deliveries by retailer, period and product. `plan.shipped` must be 0."""
    for retailer in range(len(deliveries)):
        split_by_product(search_data, plan.delivered, retailer, 1.0, plan.shipped[plan.depot_of[retailer]])
        split_by_product(search_data, plan.delivered, retailer, 1.0, deliveries[retailer])
    for depot in range(len(network.node)):
        plan_orders(search_data, network, plan, inventory, depot)
    evaluate(search_data, network, plan, inventory)


def encode(
    data: Data, search_data: SearchData, design: Design, network: Network, solution: Solution, plan: PlanArrays
) -> None:
    """Write a solution into an empty plan, except for retailers whose DC or vehicle the design lacks."""
    depot_by_dc = np.full(len(data.dcs), NONE)
    depot_by_dc[design.dcs] = np.arange(len(design.dcs))
    depot_of, volumes = depot_by_dc[solution.dc_of], np.einsum("rpt,p->tr", solution.deliveries, search_data.volume)
    stops = _assign_vehicles(design, network, solution.routes, volumes, depot_of)

    visited = np.zeros(volumes.shape, dtype=bool)
    visited[stops[:, 0], stops[:, 2]] = True
    so_far = np.clip(volumes.cumsum(axis=0), search_data.min_delivered.T, search_data.min_delivered[:, -1])
    for period in range(data.periods - 1, 0, -1):
        so_far[period - 1] = np.where(visited[period], so_far[period - 1], so_far[period])
    depot_of[(so_far[0] > 0) & ~visited[0]] = NONE
    plan.delivered[:] = np.diff(so_far, axis=0, prepend=0.0) * (depot_of != NONE)
    ordered = solution.orders[design.dcs].transpose(0, 2, 1) > 0
    plan.skipped[:] = ~ordered & (ordered.cumsum(axis=1) > 0)
    _link_all(search_data, network, plan, stops, depot_of)


def _assign_vehicles(design: Design, network: Network, routes: list[Route], volumes: Floats, depot_of: Ints) -> Ints:
    """Give each route, the fullest first, a free vehicle of its own type, or else the largest that is free.

    Return the stops as `_link_all` takes them. The retailers of a route that gets no vehicle lose their depot.
    """
    free: dict[tuple[int, int], list[int]] = defaultdict(list)
    for vehicle in np.argsort(network.capacity, kind="stable").tolist():
        for period in range(len(volumes)):
            free[design.dcs[network.depot_of[vehicle]], period].append(vehicle)
    types, stops = design.vehicle_types.tolist(), []
    for route in sorted(routes, key=lambda route: -volumes[route.period, route.stops].sum()):
        if choice := free[route.dc, route.period]:
            vehicle = next((each for each in choice if types[each] == route.vehicle), choice[-1])
            choice.remove(vehicle)
            stops += [(route.period, vehicle, retailer) for retailer in route.stops]
        else:
            depot_of[list(route.stops)] = NONE
    return np.array(stops, dtype=np.int64).reshape(-1, 3)


def routes_of(design: Design, network: Network, plan: PlanArrays) -> list[Route]:
    routes, after, types = [], plan.after.tolist(), design.vehicle_types.tolist()
    for period, vehicle in np.argwhere(plan.first != NONE).tolist():
        stops = [int(plan.first[period, vehicle])]
        while (stop := after[period][stops[-1]]) != NONE:
            stops.append(stop)
        routes.append(Route(int(design.dcs[network.depot_of[vehicle]]), period, types[vehicle], tuple(stops)))
    return routes


def decode(data: Data, search_data: SearchData, design: Design, network: Network, plan: PlanArrays) -> Solution:
    """Return a plan as a solution, with the cheapest level that holds each DC's stock."""
    inventory, deliveries, orders = new_inventory(plan), np.zeros(search_data.need.shape), np.zeros(data.supply.shape)
    # Shipments are summed again, free of accumulated round-off, so that the orders meet them exactly.
    exact = search_data._replace(negligible=data.negligible)
    unshipped = plan._replace(shipped=np.zeros(plan.shipped.shape))
    _derive_quantities(exact, network, unshipped, inventory, deliveries)
    if len(search_data.surplus_holders):
        deliveries[:, :, 0] += np.diff(inventory.surplus, axis=0, prepend=0.0).T / search_data.volume[0]
    deliveries *= (plan.vehicle.T != NONE)[:, :, None]
    orders[design.dcs] = inventory.orders.transpose(0, 2, 1)
    quantities = rounded_quantities(data, orders), rounded_quantities(data, deliveries.transpose(0, 2, 1))
    level_of, dc_of = np.array(design.level_of), design.dcs[plan.depot_of]
    solution = Solution(level_of, dc_of, *quantities, routes_of(design, network, plan))
    return with_cheapest_levels(data, solution)
