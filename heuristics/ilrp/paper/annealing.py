"""Simulated annealing with a tabu list, at one temperature of the hybrid's intensification (Table 7, lines 18 to 27).

An iteration draws a kind of move, makes such a move, and repairs the orders and routes. The Metropolis criterion then
decides on it. A retailer that has moved is tabu for some iterations, unless moving it gives a new best plan.
"""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.engine.annealing import Cooling, Iteration, anneal
from depotlab.heuristics.engine.randomness import Stream, roulette
from depotlab.heuristics.ilrp.copies import BEST, CURRENT, TRIAL, Copies, accept_trial, copy_plan, reject_trial
from depotlab.heuristics.ilrp.paper.evaluation import Workspace, evaluate_dc, evaluate_retailer, evaluate_routes
from depotlab.heuristics.ilrp.paper.insertion import insert_visit, remove_visit
from depotlab.heuristics.ilrp.paper.moves import REROUTE, Trial, make_move, volume_for
from depotlab.heuristics.ilrp.search_data import NONE
from depotlab.instances.tolerances import ROUND_OFF
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free

RESULTS = ("best", "accepted", "rejected", "tabu", "infeasible", "idle")
NEW_BEST, ACCEPTED, REJECTED, TABU, INFEASIBLE, IDLE = range(len(RESULTS))
_DRAWS = 8
"""The number of attempts to find a feasible move of the kind that was drawn."""


class Memory(NamedTuple):
    """What the annealing remembers from one iteration to the next."""

    current_dc_of: Ints
    current_deliveries: Floats
    tabu_until: Ints
    """By retailer: the first iteration in which it may be moved again."""
    results: Ints
    """By move and result: how often the move had that result."""
    iterations: Ints
    """One number, the count of the iterations so far."""


class Stage(NamedTuple):
    """The settings that hold during one temperature."""

    temperature: float
    tenure: int
    chances: Floats
    """By move: the probability that it is drawn."""


class SearchState(NamedTuple):
    trial: Trial
    work: Workspace
    copies: Copies
    memory: Memory
    stream: Stream
    stage: Stage


@allocation_free
def make_moves(state: SearchState, iterations: int) -> None:
    """Run iterations at the stage's temperature, with any move but the rerouting, which is not compiled."""
    cooling = Cooling(iterations, state.stage.temperature, state.stage.temperature, 0.0, 1.0)
    anneal(state, cooling, state.stream, _try_move, accept_trial, reject_trial)


@allocation_free
def _try_move(state: SearchState, iteration: Iteration) -> bool:
    trial, work, copies, memory, stream, stage = state
    move, result, touched = roulette(stream, stage.chances[:REROUTE]), IDLE, (NONE, NONE)
    for _ in range(_DRAWS):
        touched = make_move(trial, stream, move)
        if touched[0] != NONE:
            copies.cost[TRIAL] = _repair(trial, work, memory.current_dc_of, memory.current_deliveries, touched)
            tabu = max(memory.tabu_until[touched[0]], memory.tabu_until[touched[1]]) > memory.iterations[0]
            result = result_of(copies.cost, iteration.threshold, tabu)
            if result != INFEASIBLE:
                break
            copy_plan(copies, CURRENT, TRIAL)
    memory.results[move, result] += 1
    memory.iterations[0] += 1
    if result <= ACCEPTED:
        memory.tabu_until[touched[0]] = memory.tabu_until[touched[1]] = memory.iterations[0] + stage.tenure
    if result == NEW_BEST:
        copy_plan(copies, TRIAL, BEST)
    return result <= ACCEPTED


@allocation_free
def result_of(costs: Floats, threshold: float, tabu: bool) -> int:
    """Return one of RESULTS for the trial plan. A tabu move is accepted only if it gives the best plan so far."""
    if costs[TRIAL] == np.inf:
        return INFEASIBLE
    if costs[TRIAL] < costs[BEST] * (1 - ROUND_OFF):
        return NEW_BEST
    if tabu:
        return TABU
    return ACCEPTED if costs[TRIAL] - costs[CURRENT] <= threshold else REJECTED


@allocation_free
def evaluate(trial: Trial, work: Workspace) -> float:
    """Return the cost of a plan that has just been encoded."""
    transport, inventory, stocks, visits = trial
    for retailer in range(len(stocks.dc_of)):
        evaluate_retailer(inventory, stocks, retailer)
    total = 0.0
    for dc in range(len(stocks.cost)):
        stocks.cost[dc] = evaluate_dc(inventory, stocks, work, dc) + evaluate_routes(transport, stocks, visits, dc)
        total += stocks.cost[dc]
    return total


@allocation_free
def _repair(trial: Trial, work: Workspace, old_dc_of: Ints, old_deliveries: Floats, touched: tuple[int, int]) -> float:
    """Update the orders and routes for a move that changed the `touched` retailers, and return the plan's cost."""
    transport, inventory, stocks, visits = trial
    dcs = old_dc_of[touched[0]], stocks.dc_of[touched[0]]
    retailers, dc_count = 1 + (touched[0] != touched[1]), 1 + (dcs[0] != dcs[1])
    for each in range(retailers):
        evaluate_retailer(inventory, stocks, touched[each])
    for each in range(dc_count):
        stocks.cost[dcs[each]] = evaluate_dc(inventory, stocks, work, dcs[each])
        if stocks.cost[dcs[each]] == np.inf:
            return np.inf
    for period in range(len(visits.route_of)):
        for each in range(retailers):
            retailer = touched[each]
            old = old_deliveries[retailer]
            if dc_count > 1 or _differ(old, stocks.deliveries[retailer], period):
                volume = volume_for(inventory.volume, old, period)
                remove_visit(transport, visits, old_dc_of[retailer], period, retailer, volume)
        for each in range(retailers):
            retailer = touched[each]
            if visits.route_of[period, retailer] == NONE and _has_any(stocks.deliveries[retailer], period):
                volume = volume_for(inventory.volume, stocks.deliveries[retailer], period)
                if not insert_visit(transport, visits, stocks.dc_of, period, retailer, volume):
                    return np.inf
    for each in range(dc_count):
        stocks.cost[dcs[each]] += evaluate_routes(transport, stocks, visits, dcs[each])
    total = 0.0
    for cost in stocks.cost:
        total += cost
    return total


@allocation_free
def _differ(old: Floats, new: Floats, period: int) -> bool:
    changed = False
    for product in range(len(old)):
        changed |= old[product, period] != new[product, period]
    return changed


@allocation_free
def _has_any(deliveries: Floats, period: int) -> bool:
    wanted = False
    for product in range(len(deliveries)):
        wanted |= deliveries[product, period] > 0
    return wanted
