"""Ruin and recreate under simulated annealing, for fixed DCs, levels and fleets.

An iteration removes some retailers from all periods, and inserts each again with a whole delivery schedule. Most
removals are strings of one period's routes. Rarer moves change the order periods, swap two vehicles, empty a route, or
reroute one period. The capacities of vehicles and DCs are soft, with penalties that rise while the current plan
violates them and fall while it does not. Only a plan that violates none can become the best.
"""

import numpy as np

from depotlab.heuristics.engine.annealing import Cooling, Iteration, anneal
from depotlab.heuristics.engine.randomness import Stream, below, uniform
from depotlab.heuristics.ilrp.copies import BEST, CURRENT, TRIAL, accept_trial, copy_plan, reject_trial
from depotlab.heuristics.ilrp.editing import remove_retailer, swap_vehicles
from depotlab.heuristics.ilrp.evaluation import evaluate, plan_orders
from depotlab.heuristics.ilrp.removal import remove_route, remove_strings, sort_for_insertion
from depotlab.heuristics.ilrp.rerouting import reroute
from depotlab.heuristics.ilrp.scheduling import insert_retailer
from depotlab.heuristics.ilrp.search_data import NONE
from depotlab.heuristics.ilrp.state import OVERFLOW, OVERLOAD, InsertionWeights, Network, PlanArrays, SearchState
from depotlab.runtime.jit import allocation_free

_ORDERS, _SWAP, _ROUTE, _RANDOM = 0.05, 0.08, 0.11, 0.25
"""The cumulative probabilities of changing order periods, swapping vehicles, removing a route, and random removal."""
_DISCOUNT_CHANCE, _REPAIR_CHANCE, _REROUTE_CHANCE = 0.15, 0.25, 0.06
"""The probabilities of discounting new routes, of ruining an overloaded route if any, and of rerouting a period."""
_MAX_EARLY_PENALTY = 1.2
"""The greatest penalty on early delivery. Like `_MIN_PENALTY` and `_MAX_PENALTY`, it is in base penalties."""
_MAX_REMOVED, _MAX_REMOVED_SINGLE_PERIOD = 7, 14
_FALL = 1.5
"""A penalty falls this many times as fast as it rises, so its capacity is respected in about 40% of the iterations."""
_MIN_PENALTY, _MAX_PENALTY = 0.05, 1e6


@allocation_free
def _overloaded_stop(network: Network, plan: PlanArrays, stream: Stream) -> tuple[int, int]:
    """Draw a period and a retailer on an overloaded route. If sampling finds none, return the last draw."""
    periods, retailers = plan.vehicle.shape
    period, retailer = below(stream, periods), below(stream, retailers)
    for _ in range(retailers):
        vehicle = plan.vehicle[period, retailer]
        if vehicle != NONE and plan.load[period, vehicle] > network.capacity[vehicle]:
            break
        period, retailer = below(stream, periods), below(stream, retailers)
    return period, retailer


@allocation_free
def _ruin(state: SearchState) -> tuple[int, int]:
    """Remove retailers from the trial plan. Return their number, and a route that they may not use, or NONE."""
    data, network, stream, plan, removed = state.data, state.network, state.stream, state.trial, state.work.removed
    (periods, retailers), products = plan.vehicle.shape, len(data.volume)
    period, seed = below(stream, periods), below(stream, retailers)
    if state.current_excess[OVERLOAD] > 0 and uniform(stream) < _REPAIR_CHANCE:
        period, seed = _overloaded_stop(network, plan, stream)
    depot, vehicle = plan.depot_of[seed], plan.vehicle[period, seed]
    most = min(_MAX_REMOVED if periods > 1 else _MAX_REMOVED_SINGLE_PERIOD, retailers + 1)
    move, wanted, count, forbidden_route = uniform(stream), 1 + below(stream, most), 0, NONE
    if move < _ORDERS and periods > 1 and products:
        product = below(stream, products)
        plan.skipped[depot, period, product] ^= 1
        if uniform(stream) < 0.5:
            product = product if uniform(stream) < 0.5 else below(stream, products)
            plan.skipped[depot, below(stream, periods), product] ^= 1
        wanted *= uniform(stream) < 0.5
    elif _ORDERS <= move < _SWAP and vehicle != NONE:
        other = network.offset[depot] + below(stream, network.offset[depot + 1] - network.offset[depot])
        if network.capacity[other] != network.capacity[vehicle] or network.rate[other] != network.rate[vehicle]:
            swap_vehicles(plan, period, vehicle, other)
            wanted *= uniform(stream) < 0.5
    elif _SWAP <= move < _ROUTE and vehicle != NONE:
        count = remove_route(data, network, plan, period, vehicle, removed)
        wanted, forbidden_route = count + wanted // 2, period * len(network.depot_of) + vehicle
    others = below(stream, wanted + 1) if _ROUTE <= move < _RANDOM or vehicle == NONE else 0
    count += remove_strings(data, network, plan, stream, period, seed, removed[count : max(wanted - others, count)])
    for retailer in removed[:count]:
        remove_retailer(data, network, plan, retailer)
    # Strings miss the retailers that have no visit in this period, and distant ones that compete for a DC's capacity.
    for rank in range(min(others, data.neighbours.shape[1])):
        retailer = data.neighbours[seed, rank] if vehicle == NONE else below(stream, retailers)
        if plan.depot_of[retailer] != NONE:
            remove_retailer(data, network, plan, retailer)
            removed[count], count = retailer, count + 1
    sort_for_insertion(data, network.node[depot], stream, removed[:count], state.work.sort_keys)
    return count, forbidden_route


@allocation_free
def _recreate(state: SearchState, count: int, forbidden_route: int, discount: float) -> bool:
    """Insert the first `count` removed retailers, and evaluate the trial plan. Return False if one finds no vehicle.

    The first retailers see the cost of a new route reduced by the share `discount`, since later ones may join it.
    """
    data, network, stream, plan, work = state.data, state.network, state.stream, state.trial, state.work
    for depot in range(len(network.node)):
        plan_orders(data, network, plan, state.inventory, depot)
    overload, overflow, costs = state.penalties[OVERLOAD], state.penalties[OVERFLOW], state.copies.cost
    credit = uniform(stream) * min(overload, state.base_penalty)
    early_penalty = max(uniform(stream) * 2 - 1, 0.0) * state.base_penalty * _MAX_EARLY_PENALTY
    for position in range(count):
        to_come = 1 - (position + 1) / count
        if count == len(work.removed) and costs[CURRENT] == np.inf:
            # A first plan delivers early only to respect a capacity, or else the last retailers would find no space.
            early_penalty, to_come = np.sqrt(overload * state.base_penalty), 1.0
        new_route_share = 1 - discount * (1 - position / count)
        weights = InsertionWeights(
            overload, overflow, credit, early_penalty * to_come, new_route_share, forbidden_route
        )
        if not insert_retailer(data, network, plan, state.inventory, work, stream, weights, work.removed[position]):
            return False
    costs[TRIAL], plan.excess[OVERLOAD], plan.excess[OVERFLOW] = evaluate(data, network, plan, state.inventory)
    # A feasible plan may be the best so far and yet be rejected in favour of a current plan that violates a capacity.
    if plan.excess[OVERLOAD] == 0 and plan.excess[OVERFLOW] == 0 and costs[TRIAL] < costs[BEST]:
        copy_plan(state.copies, TRIAL, BEST)
    return True


@allocation_free
def _try_move(state: SearchState, iteration: Iteration) -> bool:
    """Adapt the penalties, make a trial plan, and say whether its penalised cost is within the threshold."""
    for kind in (OVERLOAD, OVERFLOW):
        penalty = state.penalties[kind] * (1 + state.penalty_step * (1 if state.current_excess[kind] > 0 else -_FALL))
        state.penalties[kind] = min(max(penalty, state.base_penalty * _MIN_PENALTY), state.base_penalty * _MAX_PENALTY)
    count, forbidden_route, threshold = 0, NONE, iteration.threshold
    if uniform(state.stream) < _REROUTE_CHANCE:
        reroute(state, iteration.temperature)
        # Each of its moves has passed the acceptance test, which ignores only the delivery of a DC's surplus.
        threshold = threshold if len(state.data.surplus_holders) else np.inf
    else:
        count, forbidden_route = _ruin(state)
    discount = uniform(state.stream) ** 0.3 if uniform(state.stream) < _DISCOUNT_CHANCE else 0.0
    if not _recreate(state, count, forbidden_route, discount):
        return False
    worsening = state.copies.cost[TRIAL] - state.copies.cost[CURRENT]
    for kind in (OVERLOAD, OVERFLOW):
        worsening += state.penalties[kind] * (state.trial.excess[kind] - state.current_excess[kind])
    return bool(worsening <= threshold)


@allocation_free
def ruin_and_recreate(state: SearchState, cooling: Cooling) -> None:
    """Run the iterations of `cooling`.

    If there is no current plan yet, the retailers that the trial plan lacks are first inserted, in the order of
    `work.removed`. If that fails, there is still no current plan and no iteration is made.
    """
    if state.copies.cost[CURRENT] == np.inf:
        count, removed = 0, state.work.removed
        for retailer in removed:
            if state.trial.depot_of[retailer] == NONE:
                removed[count], count = retailer, count + 1
        if not _recreate(state, count, NONE, 0.0):
            return
        accept_trial(state)
    anneal(state, cooling, state.stream, _try_move, accept_trial, reject_trial)
