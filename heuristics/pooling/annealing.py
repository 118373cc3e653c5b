"""Kernels that anneal the assignment. A move changes two depots; a broken rule costs more and more as it cools."""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.engine.buffers import copy_into
from depotlab.heuristics.engine.randomness import Stream, below, uniform
from depotlab.heuristics.pooling.pricing import Ledger, Market, price
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free

_HOT, _COLD = 0.08, 0.003
_MILD, _HARSH = 0.1, 300.0
"""Temperatures, and the penalties of one fault, in an enterprise's mean cost."""
_LEAST_FAULT = 0.01
_SHIFT, _SWAP, _TRADE, _RELOCATE, _MERGE = 0.25, 0.5, 0.7, 0.87, 0.92
"""The moves' cumulative shares. The rest splits two groups afresh."""
_TO_USED_DEPOT, _UNSCREENED = 0.5, 0.02


class Rules(NamedTuple):
    """The scenario that a walk obeys, and the scale of its temperatures and penalties."""

    fewest: int
    most: int
    """Enterprises at a used depot."""
    mean_cost: float
    mean_supply: float
    strictness: float


class Walk(NamedTuple):
    depot_of: Ints
    trial: Ints
    cost: Floats
    """By depot, like `faults` and `late`."""
    faults: Floats
    late: Ints
    stream: Stream


class Elite(NamedTuple):
    """The cheapest distinct assignments that break no rule. Those with late routes rank after all others."""

    depot_of: Ints
    cost: Floats
    late: Floats
    """inf in a free row."""
    tag: Ints


@allocation_free
def settle(market: Market, ledger: Ledger, rules: Rules, walk: Walk, depot: int) -> None:
    """Bring a depot's figures up to date."""
    found = price(market, ledger, walk.depot_of, depot, True)
    walk.cost[depot], walk.late[depot] = found.cost, found.late
    walk.faults[depot] = _faults(market, rules, walk.depot_of, depot) + found.out_of_range


@allocation_free
def anneal(
    market: Market, ledger: Ledger, rules: Rules, walk: Walk, elite: Elite, moves: int, begin: float, end: float
) -> None:
    """Make moves that take the cooling from the fraction `begin` to `end`."""
    for move in range(moves):
        progress = begin + (end - begin) * move / moves
        temperature = rules.mean_cost * _HOT * (_COLD / _HOT) ** progress
        penalty = rules.mean_cost * rules.strictness * _MILD * (_HARSH / _MILD) ** (progress * progress)
        one, other = _propose(walk, len(market.capacity))
        allowed = -temperature * np.log(1.0 - uniform(walk.stream))
        for depot in (one, other):
            allowed += walk.cost[depot] + penalty * (walk.faults[depot] + walk.late[depot])
            allowed -= penalty * _faults(market, rules, walk.trial, depot)
        if allowed >= 0 and _costs_at_most(market, ledger, walk, one, other, penalty, allowed):
            copy_into(walk.trial, walk.depot_of)
            for depot in (one, other):
                settle(market, ledger, rules, walk, depot)
            nominate(market, walk, elite)


@allocation_free
def _costs_at_most(
    market: Market, ledger: Ledger, walk: Walk, one: int, other: int, penalty: float, allowed: float
) -> bool:
    """Estimate both groups, then route one, then the other, and give up as soon as they cost too much."""
    for routed in range(2 if uniform(walk.stream) < _UNSCREENED else 0, 3):
        first = price(market, ledger, walk.trial, one, routed >= 1)
        second = price(market, ledger, walk.trial, other, routed >= 2)
        faults = first.out_of_range + first.late + second.out_of_range + second.late
        if first.cost + second.cost + penalty * faults > allowed:
            return False
    return True


@allocation_free
def _faults(market: Market, rules: Rules, depot_of: Ints, depot: int) -> float:
    """How far a group is from the scenario and the depot's capacity, in enterprises."""
    size, load = 0, 0.0
    for enterprise in range(len(depot_of)):
        if depot_of[enterprise] == depot:
            size, load = size + 1, load + market.supply[enterprise]
    faults = float(max(rules.fewest - size, size - rules.most, 0)) if size else 0.0
    if load > market.capacity[depot]:
        faults += _LEAST_FAULT + (load - market.capacity[depot]) / rules.mean_supply
    return faults


@allocation_free
def _propose(walk: Walk, depots: int) -> tuple[int, int]:
    """Fill `trial` with a neighbouring assignment, and return the two depots that differ."""
    stream, now, trial = walk.stream, walk.depot_of, walk.trial
    mover, kind = below(stream, len(now)), uniform(stream)
    one, other = now[mover], now[below(stream, len(now))]
    if other == one or uniform(stream) > _TO_USED_DEPOT:
        other = (one + 1 + below(stream, depots - 1)) % depots
    for enterprise in range(len(now)):
        trial[enterprise] = depot = now[enterprise]
        if kind < _TRADE or (depot != one and depot != other):
            continue
        if kind < _RELOCATE:
            trial[enterprise] = one + other - depot
        else:
            trial[enterprise] = other if kind < _MERGE or below(stream, 2) else one
    if kind < _TRADE:
        trial[mover] = other
        if kind >= _SWAP:
            _send(walk, one, other)
        if kind >= _SHIFT:
            for _ in range(1 if kind < _SWAP else below(stream, 3)):
                _send(walk, other, one)
    return one, other


@allocation_free
def _send(walk: Walk, source: int, target: int) -> None:
    """Move a random enterprise that has stayed at `source` so far, if there is one."""
    chosen = seen = 0
    for enterprise in range(len(walk.trial)):
        if walk.depot_of[enterprise] == source and walk.trial[enterprise] == source:
            seen += 1
            if below(walk.stream, seen) == 0:
                chosen = enterprise
    if seen:
        walk.trial[chosen] = target


@allocation_free
def nominate(market: Market, walk: Walk, elite: Elite) -> None:
    """Let the current assignment replace the worst of the elite, if it is lawful, new and better."""
    cost = late = 0.0
    for depot in range(len(walk.cost)):
        if walk.faults[depot] > 0:
            return
        cost, late = cost + walk.cost[depot], late + walk.late[depot]
    tag = worst = 0
    for enterprise in range(len(walk.depot_of)):
        tag ^= market.tags[enterprise, walk.depot_of[enterprise]]
    for row in range(len(elite.tag)):
        if elite.tag[row] == tag:
            return
        if _precedes(elite.late[worst], elite.cost[worst], elite.late[row], elite.cost[row]):
            worst = row
    if _precedes(late, cost, elite.late[worst], elite.cost[worst]):
        elite.cost[worst], elite.late[worst], elite.tag[worst] = cost, late, tag
        copy_into(walk.depot_of, elite.depot_of[worst])


@allocation_free
def _precedes(late: float, cost: float, other_late: float, other_cost: float) -> bool:
    return late < other_late or (late == other_late and cost < other_cost)
