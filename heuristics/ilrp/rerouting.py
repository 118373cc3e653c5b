"""Ruin and recreate within one period, with every delivery kept.

It is several times quicker than a step over whole schedules, and doesn't need all periods to gain at once.
"""

import numpy as np

from depotlab.heuristics.engine.randomness import Stream, anneal_accepts, below
from depotlab.heuristics.ilrp.editing import link
from depotlab.heuristics.ilrp.offers import find_places
from depotlab.heuristics.ilrp.ruining import arrange, drop_around
from depotlab.heuristics.ilrp.state import OVERLOAD, Desk, Setup, State, Walk
from depotlab.heuristics.ilrp.world import NOBODY, World
from depotlab.runtime.jit import allocation_free

_STEPS, _MOST_TAKEN = 24, 12


@allocation_free
def _copy_period(source: State, target: State, period: int) -> None:
    for retailer in range(len(source.site_of)):
        target.vehicle[period, retailer] = source.vehicle[period, retailer]
        target.before[period, retailer] = source.before[period, retailer]
        target.after[period, retailer] = source.after[period, retailer]
    for vehicle in range(source.first.shape[1]):
        target.first[period, vehicle] = source.first[period, vehicle]
        target.last[period, vehicle] = source.last[period, vehicle]
        target.load[period, vehicle] = source.load[period, vehicle]
        target.length[period, vehicle] = source.length[period, vehicle]


@allocation_free
def _period_cost(setup: Setup, state: State, period: int, penalty: float) -> float:
    cost = 0.0
    for vehicle in range(len(setup.home)):
        if state.first[period, vehicle] != NOBODY:
            cost += setup.hire[vehicle] + setup.rate[vehicle] * state.length[period, vehicle]
            cost += penalty * max(state.load[period, vehicle] - setup.capacity[vehicle], 0.0)
    return cost


@allocation_free
def _cheapest_vehicle(setup: Setup, state: State, desk: Desk, period: int, retailer: int, penalty: float) -> int:
    site, volume = state.site_of[retailer], state.delivered[period, retailer]
    best, chosen = np.inf, setup.offset[site]
    for vehicle in range(setup.offset[site], setup.offset[site + 1]):
        room = max(setup.capacity[vehicle] - state.load[period, vehicle], 0.0)
        cost = setup.rate[vehicle] * desk.detour[period, vehicle] + penalty * max(volume - room, 0.0)
        if state.first[period, vehicle] == NOBODY:
            cost += setup.hire[vehicle]
        if cost < best:
            best, chosen = cost, vehicle
    return int(chosen)


@allocation_free
def reroute(world: World, setup: Setup, walk: Walk, stream: Stream, temperature: float) -> None:
    """Some annealing steps on one period of the trial state."""
    state, desk, penalty = walk.trial, walk.desk, walk.penalties[OVERLOAD]
    period = below(stream, len(state.first))
    cost = _period_cost(setup, state, period, penalty)
    _copy_period(state, walk.spare, period)
    for _ in range(_STEPS):
        seed, wanted = below(stream, len(state.site_of)), 1 + below(stream, min(_MOST_TAKEN, len(state.site_of)))
        taken = walk.taken[: drop_around(world, setup, state, stream, period, seed, walk.taken[:wanted])]
        arrange(world, setup.node[state.site_of[seed]], stream, taken, walk.keys)
        for retailer in taken:
            find_places(world, setup, state, desk, stream, period, retailer)
            vehicle = _cheapest_vehicle(setup, state, desk, period, retailer, penalty)
            link(world, setup, state, period, vehicle, desk.place[period, vehicle], retailer)
        changed = _period_cost(setup, state, period, penalty)
        if anneal_accepts(stream, changed - cost, temperature):
            _copy_period(state, walk.spare, period)
            cost = changed
        else:
            _copy_period(walk.spare, state, period)
