"""The elementary changes to a plan of the ruin-and-recreate search: linking, unlinking and assigning retailers.

Each updates the routes' loads and lengths and the depots' shipments incrementally.
"""

from depotlab.heuristics.ilrp.search_data import NONE, SearchData
from depotlab.heuristics.ilrp.state import Network, PlanArrays
from depotlab.heuristics.routing.insertion import detour
from depotlab.runtime.arrays import Floats
from depotlab.runtime.jit import allocation_free


@allocation_free
def _detour(distance: Floats, depot_node: int, before: int, retailer: int, after: int) -> float:
    """Return the distance that a retailer adds between two stops, where NONE stands for the depot."""
    start, end = depot_node if before == NONE else before, depot_node if after == NONE else after
    return detour(distance, start, retailer, end)


@allocation_free
def link(
    data: SearchData, network: Network, plan: PlanArrays, period: int, vehicle: int, before: int, retailer: int
) -> None:
    """Add a stop after `before`, or at the front if that is NONE. Its volume must be in `delivered` already."""
    after = plan.first[period, vehicle] if before == NONE else plan.after[period, before]
    plan.vehicle[period, retailer] = vehicle
    plan.before[period, retailer], plan.after[period, retailer] = before, after
    if before == NONE:
        plan.first[period, vehicle] = retailer
    else:
        plan.after[period, before] = retailer
    if after == NONE:
        plan.last[period, vehicle] = retailer
    else:
        plan.before[period, after] = retailer
    depot_node = network.node[network.depot_of[vehicle]]
    plan.length[period, vehicle] += _detour(data.distance, depot_node, before, retailer, after)
    plan.load[period, vehicle] += plan.delivered[period, retailer]


@allocation_free
def split_by_product(data: SearchData, delivered: Floats, retailer: int, sign: float, quantities: Floats) -> float:
    """Add `sign` times a retailer's deliveries to `quantities`, by period and product, and return their holding cost.

    The delivered volumes meet the retailer's needs in time order. A need that is met in part gets the same share of
    each product.
    """
    periods, holding = len(delivered), 0.0
    due, left, round_off = 0, 1.0, data.round_off[retailer]
    for period in range(periods):
        volume = delivered[period, retailer]
        while volume > 0 and due < periods:
            size = data.need_volume[retailer, due]
            if volume <= round_off < size * left:
                break
            share = left if volume >= size * left - round_off else volume / size
            for product in range(quantities.shape[1]):
                quantities[period, product] += sign * share * data.need[retailer, due, product]
            holding += share * (due - period) * data.need_holding[retailer, due]
            volume, left = volume - share * size, left - share
            if left > 0:
                break
            due, left = due + 1, 1.0
    return holding


@allocation_free
def assign_to_depot(data: SearchData, plan: PlanArrays, retailer: int, depot: int) -> None:
    """Assign a retailer whose stops are linked, and add its deliveries to the depot's shipments."""
    plan.depot_of[retailer] = depot
    plan.holding[retailer] = split_by_product(data, plan.delivered, retailer, 1.0, plan.shipped[depot])


@allocation_free
def unlink(data: SearchData, network: Network, plan: PlanArrays, period: int, retailer: int) -> None:
    """Remove a stop from its route. Its volume stays in `delivered`."""
    vehicle = plan.vehicle[period, retailer]
    before, after = plan.before[period, retailer], plan.after[period, retailer]
    if before == NONE:
        plan.first[period, vehicle] = after
    else:
        plan.after[period, before] = after
    if after == NONE:
        plan.last[period, vehicle] = before
    else:
        plan.before[period, after] = before
    depot_node = network.node[network.depot_of[vehicle]]
    plan.length[period, vehicle] -= _detour(data.distance, depot_node, before, retailer, after)
    plan.load[period, vehicle] -= plan.delivered[period, retailer]
    plan.vehicle[period, retailer] = NONE


@allocation_free
def remove_retailer(data: SearchData, network: Network, plan: PlanArrays, retailer: int) -> None:
    """Remove a retailer's assignment, its deliveries and the stops that it still has."""
    split_by_product(data, plan.delivered, retailer, -1.0, plan.shipped[plan.depot_of[retailer]])
    plan.depot_of[retailer], plan.holding[retailer] = NONE, 0.0
    for period in range(len(plan.vehicle)):
        if plan.vehicle[period, retailer] != NONE:
            unlink(data, network, plan, period, retailer)
        plan.delivered[period, retailer] = 0.0


@allocation_free
def swap_vehicles(plan: PlanArrays, period: int, one: int, other: int) -> None:
    """Let two vehicles of a depot drive each other's route in one period."""
    for ends in (plan.first, plan.last):
        ends[period, one], ends[period, other] = ends[period, other], ends[period, one]
    for sums in (plan.load, plan.length):
        sums[period, one], sums[period, other] = sums[period, other], sums[period, one]
    for vehicle in (one, other):
        stop = plan.first[period, vehicle]
        while stop != NONE:
            plan.vehicle[period, stop] = vehicle
            stop = plan.after[period, stop]
