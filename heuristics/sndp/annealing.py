"""Ruin and recreate for service network design, under simulated annealing.

An iteration removes the commodities of a few related services, and inserts them again in random order, each on its
cheapest path. Every solution that is accepted is feasible.
"""

from depotlab.heuristics.engine.annealing import Cooling, Iteration, anneal
from depotlab.heuristics.engine.randomness import shuffle, uniform
from depotlab.heuristics.sndp.evaluation import copy_solution, rebuild, total_cost
from depotlab.heuristics.sndp.insertion import insert
from depotlab.heuristics.sndp.removal import remove_services
from depotlab.heuristics.sndp.state import BEST, CURRENT, TRIAL, SearchState
from depotlab.runtime.jit import allocation_free, kernel

_DISCOUNT_CHANCE = 0.5


@kernel
def run_iterations(state: SearchState, cooling: Cooling) -> None:
    anneal(state, cooling, state.stream, _ruin_and_recreate, _accept, _reject)


@kernel
def _ruin_and_recreate(state: SearchState, iteration: Iteration) -> bool:
    data, trial, timetable, stream = state.data, state.trial, state.timetable, state.stream
    removed = state.routed[: remove_services(data, trial, state.routed, stream)]
    shuffle(stream, removed)
    rebuild(data, trial, timetable)
    # The first commodities may get a discount on the fixed cost of vehicles, since later ones can share them.
    discount = uniform(stream) if uniform(stream) < _DISCOUNT_CHANCE else 0.0
    for position in range(len(removed)):
        fixed_cost_factor = 1 - discount * (1 - (position + 1) / len(removed))
        if not insert(data, trial, timetable, removed[position], fixed_cost_factor):
            return False
    state.costs[TRIAL] = total_cost(data, trial, timetable)
    return bool(state.costs[TRIAL] - state.costs[CURRENT] <= iteration.threshold)


@allocation_free
def _accept(state: SearchState) -> None:
    copy_solution(state.trial, state.current)
    state.costs[CURRENT] = state.costs[TRIAL]
    if state.costs[TRIAL] < state.costs[BEST]:
        copy_solution(state.trial, state.best)
        state.costs[BEST] = state.costs[TRIAL]


@allocation_free
def _reject(state: SearchState) -> None:
    copy_solution(state.current, state.trial)
