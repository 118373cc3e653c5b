"""Ruin and recreate over whole journeys, with the acceptance criterion of simulated annealing.

An iteration removes some commodities by a randomly drawn operator, sorts them by a randomly drawn rule, and gives each
in turn its cheapest journey or a direct delivery. It is abandoned once the partial plan costs more than the acceptance
threshold allows, since further insertions hardly ever lower the cost.
"""

from typing import NamedTuple

from depotlab.heuristics.engine.annealing import Cooling, Iteration, anneal
from depotlab.heuristics.engine.buffers import sort_in
from depotlab.heuristics.engine.randomness import below, roulette, uniform
from depotlab.heuristics.scsndp.insertion import Workspace, insert_journey
from depotlab.heuristics.scsndp.journeys import recompute_cost, repair_routes, send_direct
from depotlab.heuristics.scsndp.removal import ruin
from depotlab.heuristics.scsndp.search_data import SearchData
from depotlab.heuristics.scsndp.state import Design, SearchState, Storage, copy_storage, total_cost
from depotlab.runtime.arrays import Floats
from depotlab.runtime.jit import allocation_free, inlined

_SURCHARGE_CHANCE, _SURCHARGE = 0.5, 2.5
"""The chance that an iteration treats direct deliveries as dearer, and the factor by which it does.

A new vehicle seldom pays for the first commodity on it, so a purely greedy insertion would open too few.
"""
_RANDOM, _DEAREST, _TIGHT, _EARLY, _LATE = range(5)
"""The orders of insertion: random, dearest direct delivery, least time, earliest deadline, or latest release first."""
_ORDERS = 7
"""The order is a number drawn below this. Numbers without a name also stand for the random order."""


class Annealing(NamedTuple):
    """Everything that the annealing reads and changes."""

    data: SearchData
    trial: SearchState
    """Moves are made here. Between iterations it equals `current`."""
    workspace: Workspace
    current: Storage
    best: Storage
    best_cost: Floats
    """The cost of `best`, as an array of one number."""
    weights: Floats
    """How often each operator of `ruin` is drawn."""


@allocation_free
def run_annealing(annealing: Annealing, cooling: Cooling) -> None:
    anneal(annealing, cooling, annealing.workspace.stream, _try_move, _accept, _reject)


@inlined
def _try_move(annealing: Annealing, iteration: Iteration) -> bool:
    data, trial, stream = annealing.data, annealing.trial, annealing.workspace.stream
    limit = total_cost(trial.fleet, trial.design) + iteration.threshold
    ruin(data, trial.net, trial.fleet, trial.design, roulette(stream, annealing.weights), stream)
    return recreate(data, trial, annealing.workspace, limit, data.size, uniform(stream) < _SURCHARGE_CHANCE)


@inlined
def _accept(annealing: Annealing) -> None:
    cost = total_cost(annealing.trial.fleet, annealing.trial.design)
    copy_storage(annealing.trial.storage, annealing.current)
    if cost < annealing.best_cost[0]:
        annealing.best_cost[0] = cost
        copy_storage(annealing.current, annealing.best)


@inlined
def _reject(annealing: Annealing) -> None:
    copy_storage(annealing.current, annealing.trial.storage)


@allocation_free
def recreate(
    data: SearchData, state: SearchState, workspace: Workspace, limit: float, most: int, surcharge: bool
) -> bool:
    """Insert up to `most` absent commodities, and return whether none is left and the plan costs at most `limit`."""
    net, fleet, design, _ = state
    repair_routes(data, net, fleet, design, workspace.stream)
    _sort_absent(data, design, workspace)
    for _inserted in range(most):
        slack = limit - total_cost(fleet, design)
        if slack < 0 or not design.absent_count[0]:
            break
        design.absent_count[0] -= 1
        commodity, waiting = design.absent[design.absent_count[0]], design.absent_count[0]
        direct_cost = data.direct_cost[commodity] * (_SURCHARGE if surcharge and waiting else 1.0)
        insert_journey(data, net, fleet, design, workspace, commodity, min(direct_cost, slack))
        if design.absent_count[0] > waiting:  # inserting what the repair removed might never end
            send_absent_direct(data, design, waiting)
    if design.absent_count[0] or total_cost(fleet, design) > limit:
        return False
    recompute_cost(data, design)
    return True


@allocation_free
def send_absent_direct(data: SearchData, design: Design, keep: int) -> None:
    """Send all absent commodities direct, except the first `keep`."""
    for index in range(keep, design.absent_count[0]):
        send_direct(data, design, design.absent[index])
    design.absent_count[0] = keep
    recompute_cost(data, design)


@allocation_free
def _sort_absent(data: SearchData, design: Design, workspace: Workspace) -> None:
    """Sort the absent commodities by a random rule. They are inserted from the end of the list."""
    order = below(workspace.stream, _ORDERS)
    for index in range(design.absent_count[0]):
        commodity = design.absent[index]
        ready, due = data.early[commodity], data.late[commodity + data.size]
        if order == _DEAREST:
            key = data.direct_cost[commodity]
        elif order == _TIGHT:
            key = ready - due
        elif order in (_EARLY, _LATE):
            key = -due if order == _EARLY else ready
        else:
            key = uniform(workspace.stream)
        sort_in(design.absent, workspace.keys, index, key)
