"""Simulated annealing over which tours make which visits, with optimal flows at every step.

A move is tested against its acceptance threshold twice. The first test uses a Lagrangian lower bound on its cost, and
rejects most moves. Only a move that passes has its flows solved by linear programming. The bound never exceeds the true
cost, so the first test rejects no move that the second would accept.
"""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.engine.annealing import Cooling, Iteration, anneal
from depotlab.heuristics.routing.local_search import improve_tour
from depotlab.heuristics.wspsdp.evaluation import flow_cost_change_bound, overload_penalty_bound, update_unit_costs
from depotlab.heuristics.wspsdp.moves import Neighbourhood, propose
from depotlab.heuristics.wspsdp.search_data import SearchData
from depotlab.heuristics.wspsdp.state import SearchState, accept_trial, current_cost, evaluate_trial, undo_trial
from depotlab.heuristics.wspsdp.tours import drop_visit, saving
from depotlab.runtime.arrays import Flags, Floats
from depotlab.runtime.jit import allocation_free, kernel

_ROUND_OFF = 1e-12


class _Context(NamedTuple):
    """What the steps of the annealing loop share."""

    data: SearchData
    state: SearchState
    neighbourhood: Neighbourhood
    unit_cost: Floats
    """By warehouse and site, as `update_unit_costs` computes it for the current tours."""
    by_site: Floats
    """Working space."""
    edited_tour: Flags
    """By slot: whether the move edited the tour. `evaluate_trial` clears the trial's own marks."""
    limit: Floats
    """One number: the most that the trial may cost."""
    reassigned: Flags
    """One flag: whether the trial has moved a visit to another tour, so that its flows must be solved again."""


@kernel
def anneal_visits(data: SearchData, state: SearchState, neighbourhood: Neighbourhood, cooling: Cooling) -> None:
    """Try one move for each iteration of `cooling`."""
    unit_cost, edited = np.empty((data.warehouses, data.sites)), np.empty(len(state.trial.size), np.bool_)
    update_unit_costs(data, state.current, state.flows, unit_cost)
    context = _Context(
        data, state, neighbourhood, unit_cost, np.empty(data.sites), edited, np.empty(1), np.empty(1, np.bool_)
    )
    _loop(context, cooling)


@allocation_free
def _loop(context: _Context, cooling: Cooling) -> None:
    anneal(context, cooling, context.neighbourhood.stream, _try_move, _accept_if_confirmed, _reject)


@allocation_free
def _try_move(context: _Context, iteration: Iteration) -> bool:
    """Make a random move, and return whether a lower bound on its cost is within the threshold."""
    data, state = context.data, context.state
    current, trial, flows = state.current, state.trial, state.flows
    propose(data, trial, context.neighbourhood)
    reassigned, rise = flow_cost_change_bound(data, current, trial, flows.duals, context.unit_cost, context.by_site)
    if reassigned:
        rise += overload_penalty_bound(data, trial, flows)
    elif abs(trial.cost[0] - current.cost[0]) <= _ROUND_OFF * current.cost[0]:
        return False
    context.limit[0], context.reassigned[0] = current_cost(state) + iteration.threshold, reassigned
    if trial.cost[0] + flows.cost[0] + rise > context.limit[0]:
        return False
    for slot in range(trial.slots[0]):
        context.edited_tour[slot] = trial.edited_tour[slot]
    return True


@allocation_free
def _accept_if_confirmed(context: _Context) -> None:
    """Accept the move unless its exact cost is above the limit."""
    if not context.reassigned[0] or evaluate_trial(context.data, context.state, context.limit[0]):
        _improve_and_accept(context)


@allocation_free
def _reject(context: _Context) -> None:
    undo_trial(context.state.current, context.state.trial)


@allocation_free
def _improve_and_accept(context: _Context) -> None:
    """Drop the edited tours' visits that carry nothing, and apply 2-opt and Or-opt. The flows stay as they are."""
    data, state = context.data, context.state
    tours = state.trial
    for slot in range(tours.slots[0]):
        if context.edited_tour[slot]:
            depot = tours.depot[slot]
            for position in range(tours.size[slot] - 1, -1, -1):
                site = tours.stops[slot, position]
                if state.flows.handled[site, depot] == 0 and saving(data.arc_cost, tours, site, depot)[0] > 0:
                    drop_visit(data.arc_cost, tours, site, depot)
            tours.cost[0] -= improve_tour(data.arc_cost, depot, tours.stops[slot, : tours.size[slot]])
            tours.edited_tour[slot] = True
    accept_trial(state)
    update_unit_costs(data, state.current, state.flows, context.unit_cost)
