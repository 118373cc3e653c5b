"""Simulated annealing over the assignment of enterprises to depots.

A move changes the groups of two depots. It shifts one enterprise, swaps two, exchanges several, swaps the whole groups,
merges them, or splits their union at random. An assignment may break the scenario, a depot's capacity or the duration
limit, at a penalty that rises as the temperature falls. Every accepted assignment is offered to the elite pool.
"""

from typing import NamedTuple

from depotlab.heuristics.engine.annealing import Cooling, Iteration, anneal
from depotlab.heuristics.engine.buffers import copy_into
from depotlab.heuristics.engine.randomness import below, uniform
from depotlab.heuristics.pooling.evaluation import GroupCache, evaluate_group
from depotlab.heuristics.pooling.search_data import SearchData
from depotlab.heuristics.pooling.state import ElitePool, SearchState, update_elite
from depotlab.runtime.arrays import Ints
from depotlab.runtime.jit import allocation_free

_FIRST_PENALTY, _LAST_PENALTY = 0.1, 300.0
"""The penalty per unit of violation at the start and end of a schedule, as a multiple of `Rules.penalty_scale`."""
_LEAST_VIOLATION = 0.01
"""Any overload of a depot counts as at least this much, so that even a tiny one is penalised."""
_SHIFT, _SWAP, _EXCHANGE, _SWAP_GROUPS, _MERGE = 0.25, 0.5, 0.7, 0.87, 0.92
"""The cumulative probabilities of the moves. The remaining probability is that of a random split."""
_TO_USED_DEPOT = 0.5
"""The probability that a move's second depot is drawn from those in use."""
_UNSCREENED = 0.02
"""The probability that a move is routed without being screened by the estimate, since that may be too high."""


class Rules(NamedTuple):
    """The scenario of one annealing run, and the scale of its penalties."""

    min_size: int
    max_size: int
    """The least and greatest number of enterprises at a used depot."""
    mean_supply: float
    penalty_scale: float


class Search(NamedTuple):
    """Everything that a move reads or writes."""

    data: SearchData
    cache: GroupCache
    rules: Rules
    state: SearchState
    elite: ElitePool


@allocation_free
def anneal_assignment(search: Search, cooling: Cooling) -> None:
    anneal(search, cooling, search.state.stream, _try_move, _accept, _reject)


@allocation_free
def evaluate_assignment(search: Search) -> None:
    """Evaluate every group of the current assignment, and offer it to the elite pool."""
    data, cache, rules, state, elite = search
    for depot in range(len(state.cost)):
        _update_depot(data, cache, rules, state, depot)
    update_elite(elite, state, data.hash_keys)


@allocation_free
def _update_depot(data: SearchData, cache: GroupCache, rules: Rules, state: SearchState, depot: int) -> None:
    """Evaluate a depot's group in the current assignment, and store the result in the state."""
    group = evaluate_group(data, cache, state.depot_of, depot, True)
    state.cost[depot], state.late[depot] = group.cost, group.late
    state.violation[depot] = _violation(data, rules, state.depot_of, depot) + group.out_of_range


@allocation_free
def _try_move(search: Search, iteration: Iteration) -> bool:
    data, cache, rules, state, _ = search
    penalty = rules.penalty_scale * _FIRST_PENALTY * (_LAST_PENALTY / _FIRST_PENALTY) ** (iteration.progress**2)
    one, other = _propose(state, len(data.capacity))
    state.changed[0], state.changed[1] = one, other
    allowed = iteration.threshold
    for depot in (one, other):
        allowed += state.cost[depot] + penalty * (state.violation[depot] + state.late[depot])
        allowed -= penalty * _violation(data, rules, state.trial, depot)
    if allowed < 0:
        return False
    # Both groups are estimated, then one is routed, then both. Most moves are rejected before any routing.
    for routed in range(2 if uniform(state.stream) < _UNSCREENED else 0, 3):
        first = evaluate_group(data, cache, state.trial, one, routed >= 1)
        second = evaluate_group(data, cache, state.trial, other, routed >= 2)
        too_long = first.out_of_range + first.late + second.out_of_range + second.late
        if first.cost + second.cost + penalty * too_long > allowed:
            return False
    return True


@allocation_free
def _accept(search: Search) -> None:
    data, cache, rules, state, elite = search
    copy_into(state.trial, state.depot_of)
    for depot in (state.changed[0], state.changed[1]):
        _update_depot(data, cache, rules, state, depot)
    update_elite(elite, state, data.hash_keys)


@allocation_free
def _reject(_search: Search) -> None:
    """There is nothing to undo, since the next move overwrites the trial."""


@allocation_free
def _violation(data: SearchData, rules: Rules, depot_of: Ints, depot: int) -> float:
    """How far a group is from the scenario's sizes and the depot's capacity, measured in enterprises."""
    size, load = 0, 0.0
    for enterprise in range(len(depot_of)):
        if depot_of[enterprise] == depot:
            size, load = size + 1, load + data.supply[enterprise]
    violation = float(max(rules.min_size - size, size - rules.max_size, 0)) if size else 0.0
    if load > data.capacity[depot]:
        violation += _LEAST_VIOLATION + (load - data.capacity[depot]) / rules.mean_supply
    return violation


@allocation_free
def _propose(state: SearchState, depots: int) -> tuple[int, int]:
    """Fill `trial` with a neighbouring assignment, and return the two depots that differ."""
    stream, current, trial = state.stream, state.depot_of, state.trial
    moved, kind = below(stream, len(current)), uniform(stream)
    one, other = current[moved], current[below(stream, len(current))]
    if other == one or uniform(stream) > _TO_USED_DEPOT:
        other = (one + 1 + below(stream, depots - 1)) % depots
    for enterprise in range(len(current)):
        trial[enterprise] = depot = current[enterprise]
        if kind < _EXCHANGE or (depot != one and depot != other):
            continue
        if kind < _SWAP_GROUPS:
            trial[enterprise] = one + other - depot
        else:
            trial[enterprise] = other if kind < _MERGE or below(stream, 2) else one
    if kind < _EXCHANGE:
        trial[moved] = other
        if kind >= _SWAP:
            _shift_random(state, one, other)
        if kind >= _SHIFT:
            for _ in range(1 if kind < _SWAP else below(stream, 3)):
                _shift_random(state, other, one)
    return one, other


@allocation_free
def _shift_random(state: SearchState, source: int, target: int) -> None:
    """Move a random enterprise that has stayed at `source` so far, if there is one (reservoir sampling)."""
    chosen = seen = 0
    for enterprise in range(len(state.trial)):
        if state.depot_of[enterprise] == source and state.trial[enterprise] == source:
            seen += 1
            if below(state.stream, seen) == 0:
                chosen = enterprise
    if seen:
        state.trial[chosen] = target
