"""The moves at one temperature of the hybrid's intensification (Table 7, lines 18 to 27)."""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.engine.randomness import Stream, anneal_accepts, roulette
from depotlab.heuristics.ilrp.paper.moves import REROUTE, Trial, make_move, volume_for
from depotlab.heuristics.ilrp.paper.pricing import Ledger, price_retailer, price_routes, price_stocks
from depotlab.heuristics.ilrp.paper.state import BEST, CURRENT, NONE, TRIAL, Copies
from depotlab.heuristics.ilrp.paper.visits import insert, lift
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free

RESULTS = ("best", "accepted", "rejected", "tabu", "infeasible", "idle")
NEW_BEST, ACCEPTED, REJECTED, TABU, INFEASIBLE, IDLE = range(len(RESULTS))
_DRAWS = 8
"""Attempts to find a move of the drawn kind that keeps all limits."""
_NOISE = 1e-9


class Memory(NamedTuple):
    costs: Floats
    """By COPIES."""
    dc_of: Ints
    """That of the current plan, like `deliveries`."""
    deliveries: Floats
    barred: Ints
    """By retailer: the iteration from which it may be moved again."""
    results: Ints
    """By move and result."""


class Heat(NamedTuple):
    temperature: float
    tenure: int
    chances: Floats
    """By move."""


@allocation_free
def anneal(
    trial: Trial, ledger: Ledger, copies: Copies, memory: Memory, heat: Heat, stream: Stream, begin: int, end: int
) -> int:
    """Make the iterations from `begin` to `end`. At one that draws the rerouting, stop and return its number."""
    for iteration in range(begin, end):
        move = roulette(stream, heat.chances)
        if move == REROUTE:
            return iteration
        result, touched = IDLE, (NONE, NONE)
        for _ in range(_DRAWS):
            touched = make_move(trial, stream, move)
            if touched[0] != NONE:
                memory.costs[TRIAL] = _complete(trial, ledger, memory.dc_of, memory.deliveries, touched)
                tabu = max(memory.barred[touched[0]], memory.barred[touched[1]]) > iteration
                result = decide(copies, memory.costs, stream, heat.temperature, tabu)
                if result != INFEASIBLE:
                    break
        memory.results[move, result] += 1
        if result <= ACCEPTED:
            memory.barred[touched[0]] = memory.barred[touched[1]] = iteration + 1 + heat.tenure
    return end


@allocation_free
def decide(copies: Copies, costs: Floats, stream: Stream, temperature: float, tabu: bool) -> int:
    """Keep or undo the trial. A tabu move is kept only if it gives the best plan so far."""
    if costs[TRIAL] == np.inf:
        result = INFEASIBLE
    elif costs[TRIAL] < costs[BEST] * (1 - _NOISE):
        result = NEW_BEST
    elif tabu:
        result = TABU
    else:
        result = ACCEPTED if anneal_accepts(stream, costs[TRIAL] - costs[CURRENT], temperature) else REJECTED
    source = TRIAL if result <= ACCEPTED else CURRENT
    for target in range(BEST + (result == NEW_BEST)):
        if target != source:
            costs[target] = costs[source]
            for cell in range(copies.floats.shape[1]):
                copies.floats[target, cell] = copies.floats[source, cell]
            for cell in range(copies.ints.shape[1]):
                copies.ints[target, cell] = copies.ints[source, cell]
    return result


@allocation_free
def price(trial: Trial, ledger: Ledger) -> float:
    """The cost of a plan that has just been written."""
    roads, goods, stocks, visits = trial
    for retailer in range(len(stocks.dc_of)):
        price_retailer(goods, stocks, retailer)
    total = 0.0
    for dc in range(len(stocks.cost)):
        stocks.cost[dc] = price_stocks(goods, stocks, ledger, dc) + price_routes(roads, stocks, visits, dc)
        total += stocks.cost[dc]
    return total


@allocation_free
def _complete(trial: Trial, ledger: Ledger, old_dc_of: Ints, old_deliveries: Floats, touched: tuple[int, int]) -> float:
    """Bring orders and routes in line with a move, and return the plan's cost."""
    roads, goods, stocks, visits = trial
    dcs = old_dc_of[touched[0]], stocks.dc_of[touched[0]]
    retailers, homes = 1 + (touched[0] != touched[1]), 1 + (dcs[0] != dcs[1])
    for each in range(retailers):
        price_retailer(goods, stocks, touched[each])
    for each in range(homes):
        stocks.cost[dcs[each]] = price_stocks(goods, stocks, ledger, dcs[each])
        if stocks.cost[dcs[each]] == np.inf:
            return np.inf
    for period in range(len(visits.route_of)):
        for each in range(retailers):
            retailer = touched[each]
            old = old_deliveries[retailer]
            if homes > 1 or _differ(old, stocks.deliveries[retailer], period):
                lift(roads, visits, old_dc_of[retailer], period, retailer, volume_for(goods.volume, old, period))
        for each in range(retailers):
            retailer = touched[each]
            if visits.route_of[period, retailer] == NONE and _has_any(stocks.deliveries[retailer], period):
                volume = volume_for(goods.volume, stocks.deliveries[retailer], period)
                if not insert(roads, visits, stocks.dc_of, period, retailer, volume):
                    return np.inf
    for each in range(homes):
        stocks.cost[dcs[each]] += price_routes(roads, stocks, visits, dcs[each])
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
