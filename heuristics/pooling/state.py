"""The state of the search over assignments: the current one, a trial one, and a pool of the best that it has met."""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.engine.buffers import copy_into
from depotlab.heuristics.engine.randomness import Stream, new_stream
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free


class SearchState(NamedTuple):
    depot_of: Ints
    trial: Ints
    """Each enterprise's depot, in the current assignment and in the trial."""
    changed: Ints
    """The two depots at which they differ."""
    cost: Floats
    violation: Floats
    late: Ints
    """By depot: its group's cost, how far the group breaks the rules, and how many of its routes take too long."""
    stream: Stream


class ElitePool(NamedTuple):
    """The cheapest distinct assignments without a violation, one to a row. They rank by `late`, and then by cost."""

    depot_of: Ints
    cost: Floats
    late: Floats
    """The number of routes that take too long, which is infinite in an empty row."""
    key: Ints


def new_state(enterprises: int, depots: int, seed: int) -> SearchState:
    depot_of, trial = np.zeros((2, enterprises), np.int64)
    by_depot = np.zeros(depots), np.zeros(depots), np.zeros(depots, np.int64)
    return SearchState(depot_of, trial, np.zeros(2, np.int64), *by_depot, new_stream(seed))


def new_elite_pool(size: int, enterprises: int) -> ElitePool:
    cost, late = np.full((2, size), np.inf)
    return ElitePool(np.zeros((size, enterprises), np.int64), cost, late, np.zeros(size, np.int64))


@allocation_free
def update_elite(elite: ElitePool, state: SearchState, hash_keys: Ints) -> None:
    """Let the current assignment replace the worst in the pool, if it has no violation and is new and better."""
    cost = late = 0.0
    for depot in range(len(state.cost)):
        if state.violation[depot] > 0:
            return
        cost, late = cost + state.cost[depot], late + state.late[depot]
    key = worst = 0
    for enterprise in range(len(state.depot_of)):
        key ^= hash_keys[enterprise, state.depot_of[enterprise]]
    for row in range(len(elite.key)):
        if elite.key[row] == key:
            return
        if _precedes(elite.late[worst], elite.cost[worst], elite.late[row], elite.cost[row]):
            worst = row
    if _precedes(late, cost, elite.late[worst], elite.cost[worst]):
        elite.cost[worst], elite.late[worst], elite.key[worst] = cost, late, key
        copy_into(state.depot_of, elite.depot_of[worst])


@allocation_free
def _precedes(late: float, cost: float, other_late: float, other_cost: float) -> bool:
    return late < other_late or (late == other_late and cost < other_cost)
