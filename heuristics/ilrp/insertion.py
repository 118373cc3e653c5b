"""The costs of inserting a retailer in one period: its detour in each route, and its effect on a depot's stock.

This is cheapest insertion with blinks (Christiaens and Vanden Berghe, 2020) in a granular neighbourhood (Toth and
Vigo): only the positions next to the depot or to a near retailer are tried. `scheduling.py` combines the periods.
"""

import numpy as np

from depotlab.heuristics.engine.randomness import Stream, uniform
from depotlab.heuristics.ilrp.search_data import NONE, SearchData
from depotlab.heuristics.ilrp.state import InsertionWeights, Inventory, Network, PlanArrays, Workspace
from depotlab.heuristics.routing.insertion import detour
from depotlab.runtime.jit import allocation_free

_NEAR_POSITIONS = 18
_BLINK_RATE = 0.02
"""The probability of skipping a position that is the best so far."""


@allocation_free
def find_positions(
    data: SearchData, network: Network, plan: PlanArrays, work: Workspace, stream: Stream, period: int, retailer: int
) -> None:
    """Record in `work` the cheapest position for a retailer in each route of a period, and its detour.

    The shared `cheapest_predecessor` tries every position. It is as quick up to 200 retailers, but with 600 it makes
    the search about 50% slower.
    """
    distance = data.distance
    for vehicle in range(len(network.depot_of)):
        depot_node = network.node[network.depot_of[vehicle]]
        first, last = plan.first[period, vehicle], plan.last[period, vehicle]
        if first == NONE:
            first = last = depot_node
        at_front = detour(distance, depot_node, retailer, first)
        at_back = detour(distance, last, retailer, depot_node)
        work.detour[period, vehicle] = min(at_front, at_back)
        work.predecessor[period, vehicle] = last if at_back < at_front else NONE
    for rank in range(1, min(_NEAR_POSITIONS + 1, data.neighbours.shape[1])):
        near = data.neighbours[retailer, rank]
        vehicle = plan.vehicle[period, near]
        if vehicle == NONE:
            continue
        for start, end in ((plan.before[period, near], near), (near, plan.after[period, near])):
            if start != NONE and end != NONE:
                added = detour(distance, start, retailer, end)
                if added < work.detour[period, vehicle] and uniform(stream) > _BLINK_RATE:
                    work.detour[period, vehicle], work.predecessor[period, vehicle] = added, start


@allocation_free
def list_vehicle_options(
    network: Network,
    plan: PlanArrays,
    work: Workspace,
    weights: InsertionWeights,
    depot: int,
    period: int,
    useful: float,
) -> int:
    """List in `work` a depot's vehicles that are not dominated in cost and free capacity, and return their number.

    Free capacity beyond the volume `useful` is ignored.
    """
    count = 0
    for vehicle in range(network.offset[depot], network.offset[depot + 1]):
        if period * len(network.depot_of) + vehicle == weights.forbidden_route:
            continue
        cost = network.rate[vehicle] * work.detour[period, vehicle]
        if plan.first[period, vehicle] == NONE:
            cost = weights.new_route_share * (cost + network.route_cost[vehicle])
        space = min(max(network.capacity[vehicle] - plan.load[period, vehicle], 0.0), useful)
        kept, dominated = 0, False
        for option in range(count):
            dominated |= work.option_cost[option] <= cost and work.option_space[option] >= space
        if dominated:
            continue
        for option in range(count):
            if work.option_cost[option] < cost or work.option_space[option] > space:
                work.options[kept] = work.options[option]
                work.option_cost[kept], work.option_space[kept] = work.option_cost[option], work.option_space[option]
                kept += 1
        work.options[kept], work.option_cost[kept], work.option_space[kept] = vehicle, cost, space
        count = kept + 1
    return count


@allocation_free
def marginal_dc_cost(
    data: SearchData, network: Network, plan: PlanArrays, inventory: Inventory, depot: int, period: int
) -> tuple[float, float]:
    """Estimate how shipping a unit of volume in a period changes a depot's holding cost, and how much it can ship.

    Both assume the average mix of products. Shipping a surplus saves holding; goods ordered earlier cost more of it.
    """
    periods, unit_cost, space = len(plan.first), 0.0, np.inf
    for product in range(len(data.volume_share)):
        holding = network.dc_holding[depot, product] * data.volume_share[product] / data.volume[product]
        if inventory.stock[depot, periods - 1, product] > data.negligible[product]:
            unit_cost -= holding * (periods - period)
            continue
        space, ordered = min(space, network.dc_capacity[depot] - inventory.occupancy[depot, period]), period
        while ordered > 0 and plan.skipped[depot, ordered, product]:
            ordered -= 1
            unit_cost += holding
            free = network.dc_capacity[depot] - inventory.occupancy[depot, ordered]
            space = min(space, free / data.volume_share[product])
    return unit_cost, max(space, 0.0)
