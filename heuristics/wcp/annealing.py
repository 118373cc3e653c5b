"""Iterated local search for the p-median problem, with the acceptance rule of simulated annealing.

An iteration descends by swaps to a local optimum, accepts it or returns to the previous one, and then perturbs the hubs
by a few random swaps. The temperature is constant. On a large instance one descent can take seconds, so a call has a
budget of swaps. Once that is spent its remaining iterations do nothing, and the next call resumes the descent.
"""

from depotlab.heuristics.engine.annealing import Cooling, Iteration, anneal
from depotlab.heuristics.engine.buffers import copy_into
from depotlab.heuristics.engine.randomness import below, uniform
from depotlab.heuristics.wcp.interchange import NONE, improving_swap, swap
from depotlab.heuristics.wcp.state import BEST, CURRENT, ITERATIONS, SWAPS_LEFT, TRIAL, SearchState
from depotlab.runtime.jit import allocation_free

ROUND_OFF = 1e-10
"""A saving below this share of the cost is taken for rounding error."""
_MOST_RANDOM_SWAPS = 6
_FAR_SHARE = 0.25
"""The share of random swaps that close any hub, rather than one nearby."""


@allocation_free
def run_iterations(state: SearchState, cooling: Cooling) -> None:
    """Temperatures are shares of the mean cost of a cluster in the best plan."""
    anneal(state, cooling, state.stream, _try_descent, _accept, _reject)


@allocation_free
def descend(state: SearchState) -> bool:
    """Make improving swaps. Returns True at a local optimum, and False if the budget of swaps is spent first."""
    trial, costs = state.trial, state.costs
    while state.counts[SWAPS_LEFT] > 0:
        before = costs[TRIAL]
        slot, site = improving_swap(trial, ROUND_OFF * before, below(state.stream, len(trial.hubs)))
        if slot == NONE:
            break
        costs[TRIAL] = swap(state.data, trial, slot, site)
        if costs[TRIAL] >= before:  # rounding errors in the savings could otherwise make the descent cycle
            break
        state.counts[SWAPS_LEFT] -= 1
    if costs[TRIAL] < costs[BEST]:
        costs[BEST] = costs[TRIAL]
        copy_into(trial.hubs, state.best_hubs)
    return bool(state.counts[SWAPS_LEFT] > 0)


@allocation_free
def _try_descent(state: SearchState, iteration: Iteration) -> bool:
    if not descend(state):
        return False
    state.counts[ITERATIONS] += 1
    costs = state.costs
    return bool(costs[TRIAL] - costs[CURRENT] <= iteration.threshold * costs[BEST] / len(state.best_hubs))


@allocation_free
def _accept(state: SearchState) -> None:
    state.costs[CURRENT] = state.costs[TRIAL]
    copy_into(state.trial.hubs, state.current_hubs)
    _perturb(state)


@allocation_free
def _reject(state: SearchState) -> None:
    """Swap the current hubs back in, unless the descent was only interrupted."""
    if state.counts[SWAPS_LEFT] <= 0:
        return
    trial, current = state.trial, state.current_hubs
    for slot in range(len(current)):
        # A current hub that has moved to another slot of the trial needs no swap, so `current` is reordered to match.
        while trial.hubs[slot] != current[slot] and trial.slot_of[current[slot]] != NONE:
            other = trial.slot_of[current[slot]]
            current[slot], current[other] = current[other], current[slot]
    for slot in range(len(current)):
        if trial.hubs[slot] != current[slot]:
            state.costs[TRIAL] = swap(state.data, trial, slot, current[slot])
    # The current hubs are a local optimum, so no swap needs to be evaluated again.
    trial.slot_changed[:] = False
    trial.site_changed[:] = False
    _perturb(state)


@allocation_free
def _perturb(state: SearchState) -> None:
    """Make a few random swaps near one site. If they were far apart, the descent would undo them one by one."""
    trial, neighbour, stream = state.trial, state.data.neighbour, state.stream
    slots, sites = trial.extra.shape
    swaps = 1 + below(stream, min(slots, _MOST_RANDOM_SWAPS))
    centre, neighbours = below(stream, sites), min(sites, 2 * (swaps + 1) * sites // slots)
    for _ in range(swaps):
        entering = int(neighbour[centre, below(stream, neighbours)])
        slot = trial.first[neighbour[centre, below(stream, neighbours)]]
        if uniform(stream) < _FAR_SHARE:
            slot = below(stream, slots)
        if trial.slot_of[entering] == NONE:
            state.costs[TRIAL] = swap(state.data, trial, slot, entering)
    state.counts[SWAPS_LEFT] -= swaps
