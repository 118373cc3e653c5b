"""Ruin and recreate under simulated annealing for the routes of one period, with all deliveries and assignments fixed.

An iteration removes strings and inserts each stop again at its cheapest position. That is several times quicker than
inserting whole schedules, and it can improve one period without having to improve the others at the same time.
"""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.engine.annealing import Cooling, Iteration, anneal
from depotlab.heuristics.engine.randomness import Stream, below
from depotlab.heuristics.ilrp.copies import CURRENT, TRIAL
from depotlab.heuristics.ilrp.editing import link
from depotlab.heuristics.ilrp.insertion import find_positions
from depotlab.heuristics.ilrp.removal import remove_strings, sort_for_insertion
from depotlab.heuristics.ilrp.search_data import NONE, SearchData
from depotlab.heuristics.ilrp.state import OVERLOAD, Network, PlanArrays, SearchState, Workspace
from depotlab.runtime.jit import allocation_free

_ITERATIONS, _MAX_REMOVED = 24, 12


class _Rerouting(NamedTuple):
    """The parts of the `SearchState` that the rerouting of one period uses."""

    data: SearchData
    network: Network
    stream: Stream
    trial: PlanArrays
    backup: PlanArrays
    work: Workspace
    period: int
    penalty: float


@allocation_free
def _copy_period(source: PlanArrays, target: PlanArrays, period: int) -> None:
    for retailer in range(len(source.depot_of)):
        target.vehicle[period, retailer] = source.vehicle[period, retailer]
        target.before[period, retailer] = source.before[period, retailer]
        target.after[period, retailer] = source.after[period, retailer]
    for vehicle in range(source.first.shape[1]):
        target.first[period, vehicle] = source.first[period, vehicle]
        target.last[period, vehicle] = source.last[period, vehicle]
        target.load[period, vehicle] = source.load[period, vehicle]
        target.length[period, vehicle] = source.length[period, vehicle]


@allocation_free
def _period_cost(network: Network, plan: PlanArrays, period: int, penalty: float) -> float:
    """Return the cost of a period's routes, with `penalty` for each unit of overload."""
    cost = 0.0
    for vehicle in range(len(network.depot_of)):
        if plan.first[period, vehicle] != NONE:
            cost += network.route_cost[vehicle] + network.rate[vehicle] * plan.length[period, vehicle]
            cost += penalty * max(plan.load[period, vehicle] - network.capacity[vehicle], 0.0)
    return cost


@allocation_free
def _cheapest_vehicle(
    network: Network, plan: PlanArrays, work: Workspace, period: int, retailer: int, penalty: float
) -> int:
    """Return the vehicle of the retailer's depot with the least penalised cost. `work` holds the detours."""
    depot, volume = plan.depot_of[retailer], plan.delivered[period, retailer]
    best, chosen = np.inf, network.offset[depot]
    for vehicle in range(network.offset[depot], network.offset[depot + 1]):
        space = max(network.capacity[vehicle] - plan.load[period, vehicle], 0.0)
        cost = network.rate[vehicle] * work.detour[period, vehicle] + penalty * max(volume - space, 0.0)
        if plan.first[period, vehicle] == NONE:
            cost += network.route_cost[vehicle]
        if cost < best:
            best, chosen = cost, vehicle
    return int(chosen)


@allocation_free
def _try_move(rerouting: _Rerouting, iteration: Iteration) -> bool:
    data, network, stream, plan, _, work, period, penalty = rerouting
    seed, wanted = below(stream, len(plan.depot_of)), 1 + below(stream, min(_MAX_REMOVED, len(plan.depot_of)))
    removed = work.removed[: remove_strings(data, network, plan, stream, period, seed, work.removed[:wanted])]
    sort_for_insertion(data, network.node[plan.depot_of[seed]], stream, removed, work.sort_keys)
    for retailer in removed:
        find_positions(data, network, plan, work, stream, period, retailer)
        vehicle = _cheapest_vehicle(network, plan, work, period, retailer, penalty)
        link(data, network, plan, period, vehicle, work.predecessor[period, vehicle], retailer)
    work.period_cost[TRIAL] = _period_cost(network, plan, period, penalty)
    return bool(work.period_cost[TRIAL] - work.period_cost[CURRENT] <= iteration.threshold)


@allocation_free
def _accept(rerouting: _Rerouting) -> None:
    _copy_period(rerouting.trial, rerouting.backup, rerouting.period)
    rerouting.work.period_cost[CURRENT] = rerouting.work.period_cost[TRIAL]


@allocation_free
def _reject(rerouting: _Rerouting) -> None:
    _copy_period(rerouting.backup, rerouting.trial, rerouting.period)


@allocation_free
def reroute(state: SearchState, temperature: float) -> None:
    """Anneal the routes of one random period of the trial plan, for a few iterations at a constant temperature."""
    period, penalty = below(state.stream, len(state.trial.first)), state.penalties[OVERLOAD]
    rerouting = _Rerouting(
        state.data, state.network, state.stream, state.trial, state.backup, state.work, period, penalty
    )
    state.work.period_cost[CURRENT] = _period_cost(state.network, state.trial, period, penalty)
    _copy_period(state.trial, state.backup, period)
    cooling = Cooling(_ITERATIONS, temperature, temperature, 0.0, 1.0)
    anneal(rerouting, cooling, state.stream, _try_move, _accept, _reject)
