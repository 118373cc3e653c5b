"""Insertion of a retailer with a whole delivery schedule, by dynamic programming for capacitated lot sizing.

The schedule is a depot, the periods of the visits, their routes and their volumes. A label holds the volume delivered
so far and its cost. A visit either covers the need up to some period exactly, as in Wagner and Whitin's recursion, or
takes all of a vehicle's free capacity. One label of each kind is kept for each number of periods covered, so the
recursion is a heuristic when capacities bind.
"""

import numpy as np

from depotlab.heuristics.engine.randomness import Stream
from depotlab.heuristics.ilrp.editing import assign_to_depot, link
from depotlab.heuristics.ilrp.evaluation import plan_orders
from depotlab.heuristics.ilrp.insertion import find_positions, list_vehicle_options, marginal_dc_cost
from depotlab.heuristics.ilrp.search_data import NONE, SearchData
from depotlab.heuristics.ilrp.state import InsertionWeights, Inventory, Network, PlanArrays, Workspace
from depotlab.runtime.arrays import Floats
from depotlab.runtime.jit import allocation_free

_EXACT, _FULL = 0, 1
"""The two kinds of label."""


@allocation_free
def _label_for(min_delivered: Floats, labels: int, period: int, volume: float, kind: int) -> int:
    """Return the index of the label for a cumulative volume: twice the later periods that it covers, plus its kind."""
    ahead, most = 0, min(labels // 2, len(min_delivered) - period) - 1
    while ahead < most and min_delivered[period + ahead + 1] <= volume:
        ahead += 1
    return 2 * ahead + kind


@allocation_free
def _extend(
    data: SearchData,
    work: Workspace,
    weights: InsertionWeights,
    retailer: int,
    period: int,
    options: int,
    dc: tuple[float, float, float],
) -> None:
    """Extend the previous period's labels to this one.

    `dc` holds the depot's marginal cost, the volume that it can ship, and the largest useful cumulative volume.
    """
    (unit_cost, space, max_volume), min_delivered, labels = dc, data.min_delivered[retailer], work.label_cost.shape[1]
    credit = weights.volume_credit * (period + 1 < len(min_delivered))
    holding = data.unit_holding[retailer] + weights.early_penalty
    cover = min(labels // 2, len(min_delivered) - period)
    for label in range(labels):
        work.label_cost[period + 1, label] = work.label_rank[period + 1, label] = np.inf
    for parent in range(labels):
        so_far, before = work.label_cost[period, parent], work.label_volume[period, parent]
        if so_far == np.inf:
            continue
        # Step -1 makes no visit. The next steps cover 1, 2, ... periods exactly, and the last ones fill each vehicle.
        for step in range(-1, cover + options):
            volume, cost, vehicle, kind = before, 0.0, NONE, parent % 2
            if step >= cover:
                volume = min(before + min(work.option_space[step - cover], space), max_volume)
                cost, vehicle, kind = work.option_cost[step - cover], work.options[step - cover], _FULL
            elif step >= 0:
                volume, cost, kind = min_delivered[period + step], np.inf, _EXACT
                if volume > max_volume or volume <= before:
                    continue
                for option in range(options):
                    overload = max(volume - before - work.option_space[option], 0.0)
                    option_cost = work.option_cost[option] + weights.overload * overload
                    if option_cost < cost:
                        cost, vehicle = option_cost, work.options[option]
                cost += weights.overflow * max(volume - before - space, 0.0)
            if volume < min_delivered[period] or (step >= cover and volume - before <= data.round_off[retailer]):
                continue
            cost += so_far + unit_cost * (volume - before) + holding * (volume - min_delivered[period])
            label = _label_for(min_delivered, labels, period, volume, kind)
            if cost - credit * volume < work.label_rank[period + 1, label]:
                work.label_rank[period + 1, label], work.label_cost[period + 1, label] = cost - credit * volume, cost
                work.label_volume[period + 1, label] = volume
                work.label_parent[period + 1, label], work.label_vehicle[period + 1, label] = parent, vehicle


@allocation_free
def _trace_back(work: Workspace, to_beat: float) -> float:
    """Record the cheapest schedule in `work` if it costs less than `to_beat`, and return the lower of the two costs."""
    periods = len(work.chosen_volume)
    label = _FULL if work.label_cost[periods, _FULL] < work.label_cost[periods, _EXACT] else _EXACT
    cost = float(work.label_cost[periods, label])
    if cost < to_beat:
        for period in range(periods, 0, -1):
            work.chosen_vehicle[period - 1] = work.label_vehicle[period, label]
            work.chosen_volume[period - 1] = work.label_volume[period, label]
            label = work.label_parent[period, label]
    return min(cost, to_beat)


@allocation_free
def _commit(data: SearchData, network: Network, plan: PlanArrays, work: Workspace, retailer: int, depot: int) -> None:
    """Insert the recorded schedule, with each volume delivered as late as the capacities allow."""
    volume = data.min_delivered[retailer, -1]
    for period in range(len(work.chosen_vehicle) - 1, -1, -1):
        vehicle = work.chosen_vehicle[period]
        if vehicle != NONE:
            earlier = 0.0
            if period:
                free = max(network.capacity[vehicle] - plan.load[period, vehicle], 0.0)
                needed = max(data.min_delivered[retailer, period - 1], volume - min(free, work.dc_space[depot, period]))
                earlier = min(work.chosen_volume[period - 1], needed)
            plan.delivered[period, retailer], volume = volume - earlier, earlier
            link(data, network, plan, period, vehicle, work.predecessor[period, vehicle], retailer)
    assign_to_depot(data, plan, retailer, depot)


@allocation_free
def insert_retailer(
    data: SearchData,
    network: Network,
    plan: PlanArrays,
    inventory: Inventory,
    work: Workspace,
    stream: Stream,
    weights: InsertionWeights,
    retailer: int,
) -> bool:
    """Insert a removed retailer with its cheapest schedule over all depots. Return False if none has a vehicle for it.

    The inventory must be up to date, and is kept so.
    """
    for period in range(len(plan.first)):
        find_positions(data, network, plan, work, stream, period, retailer)
    best, chosen = np.inf, NONE
    for label in range(work.label_cost.shape[1]):
        work.label_cost[0, label], work.label_volume[0, label] = np.inf if label else 0.0, 0.0
    for depot in range(len(network.node)):
        for period in range(len(plan.first)):
            unit_cost, space = marginal_dc_cost(data, network, plan, inventory, depot, period)
            work.dc_space[depot, period], max_volume = space, data.max_delivered[retailer, period]
            if not len(data.surplus_holders) or unit_cost >= 0:
                max_volume = min(max_volume, data.min_delivered[retailer, -1])
            useful = max_volume - (data.min_delivered[retailer, period - 1] if period else 0.0)
            useful += data.round_off[retailer]
            options = list_vehicle_options(network, plan, work, weights, depot, period, useful)
            _extend(data, work, weights, retailer, period, options, (unit_cost, space, max_volume))
        cost = _trace_back(work, best)
        if cost < best:
            best, chosen = cost, depot
    if chosen == NONE:
        return False
    _commit(data, network, plan, work, retailer, chosen)
    plan_orders(data, network, plan, inventory, chosen)
    return True
