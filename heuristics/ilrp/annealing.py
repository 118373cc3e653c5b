"""Ruin and recreate under simulated annealing, with the DCs and bought vehicles fixed and their capacities soft."""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.engine.randomness import Stream, anneal_accepts, below, uniform
from depotlab.heuristics.ilrp.costing import balance, evaluate
from depotlab.heuristics.ilrp.editing import copy_state, take_out, trade_routes
from depotlab.heuristics.ilrp.rerouting import reroute
from depotlab.heuristics.ilrp.ruining import arrange, drop_around, drop_route
from depotlab.heuristics.ilrp.scheduling import put_back
from depotlab.heuristics.ilrp.state import COST, OVERFLOW, OVERLOAD, Setup, State, Terms, Walk
from depotlab.heuristics.ilrp.world import NOBODY, World
from depotlab.runtime.jit import allocation_free

_ORDERS, _TRADE, _ROUTE, _SCATTER = 0.05, 0.08, 0.11, 0.25
"""Cumulative chances of the rarer moves."""
_DISCOUNT_CHANCE, _REPAIR_CHANCE, _REROUTE_CHANCE = 0.15, 0.25, 0.06
_RENT = 1.2
"""The most, as a share of the usual penalty."""
_MOST_TAKEN, _MOST_TAKEN_IN_ONE_PERIOD = 7, 14
_EASING = 1.5
"""A penalty falls this much faster than it rises, so a capacity is kept for 40% of the time."""
_PENALTY_RANGE = 1e6


class Spell(NamedTuple):
    iterations: int
    hot: float
    cold: float
    adapting: float
    """The share by which a penalty rises in an iteration that breaks its capacity."""


@allocation_free
def _overloaded_stop(setup: Setup, state: State, stream: Stream) -> tuple[int, int]:
    """A period and a retailer on an overloaded route, or on none in particular."""
    periods, retailers = state.vehicle.shape
    period, retailer = below(stream, periods), below(stream, retailers)
    for _ in range(retailers):
        vehicle = state.vehicle[period, retailer]
        if vehicle != NOBODY and state.load[period, vehicle] > setup.capacity[vehicle]:
            break
        period, retailer = below(stream, periods), below(stream, retailers)
    return period, retailer


@allocation_free
def _ruin(world: World, setup: Setup, walk: Walk, stream: Stream) -> tuple[int, int]:
    """Change the trial state. Gives how many retailers were taken out, and a route to bar."""
    state, taken = walk.trial, walk.taken
    (periods, retailers), products = state.vehicle.shape, len(world.volume)
    period, seed = below(stream, periods), below(stream, retailers)
    if walk.figures[OVERLOAD] > 0 and uniform(stream) < _REPAIR_CHANCE:
        period, seed = _overloaded_stop(setup, state, stream)
    site, vehicle = state.site_of[seed], state.vehicle[period, seed]
    most = min(_MOST_TAKEN if periods > 1 else _MOST_TAKEN_IN_ONE_PERIOD, retailers + 1)
    move, wanted, count, barred = uniform(stream), 1 + below(stream, most), 0, NOBODY
    if move < _ORDERS and periods > 1 and products:
        product = below(stream, products)
        state.skipped[site, period, product] ^= 1
        if uniform(stream) < 0.5:
            state.skipped[
                site, below(stream, periods), product if uniform(stream) < 0.5 else below(stream, products)
            ] ^= 1
        wanted *= uniform(stream) < 0.5
    elif _ORDERS <= move < _TRADE and vehicle != NOBODY:
        other = setup.offset[site] + below(stream, setup.offset[site + 1] - setup.offset[site])
        if setup.capacity[other] != setup.capacity[vehicle] or setup.rate[other] != setup.rate[vehicle]:
            trade_routes(state, period, vehicle, other)
            wanted *= uniform(stream) < 0.5
    elif _TRADE <= move < _ROUTE and vehicle != NOBODY:
        count = drop_route(world, setup, state, period, vehicle, taken)
        wanted, barred = count + wanted // 2, period * len(setup.home) + vehicle
    others = below(stream, wanted + 1) if _ROUTE <= move < _SCATTER or vehicle == NOBODY else 0
    count += drop_around(world, setup, state, stream, period, seed, taken[count : max(wanted - others, count)])
    for retailer in taken[:count]:
        take_out(world, setup, state, retailer)
    # Strings hold only the period's stops, and a DC's room is shared by retailers far apart.
    for rank in range(min(others, world.near.shape[1])):
        retailer = world.near[seed, rank] if vehicle == NOBODY else below(stream, retailers)
        if state.site_of[retailer] != NOBODY:
            take_out(world, setup, state, retailer)
            taken[count], count = retailer, count + 1
    arrange(world, setup.node[site], stream, taken[:count], walk.keys)
    return count, barred


@allocation_free
def _recreate(world: World, setup: Setup, walk: Walk, stream: Stream, count: int, barred: int, discount: float) -> bool:
    for site in range(len(setup.node)):
        balance(world, setup, walk.trial, walk.books, site)
    overload, overflow = walk.penalties[OVERLOAD], walk.penalties[OVERFLOW]
    worth = uniform(stream) * min(overload, walk.penalties[COST])
    rent = max(uniform(stream) * 2 - 1, 0.0) * walk.penalties[COST] * _RENT
    for position in range(count):
        to_come = 1 - (position + 1) / count
        if count == len(walk.taken) and walk.figures[COST] == np.inf:
            # In a first plan, goods go ahead only to keep a capacity: else the last retailers would find no room.
            rent, to_come = np.sqrt(overload * walk.penalties[COST]), 1.0
        terms = Terms(overload, overflow, worth, rent * to_come, 1 - discount * (1 - position / count), barred)
        if not put_back(world, setup, walk.trial, walk.books, walk.desk, stream, terms, walk.taken[position]):
            return False
    return True


@allocation_free
def _judge(world: World, setup: Setup, walk: Walk, stream: Stream, temperature: float) -> None:
    cost, overload, overflow = evaluate(world, setup, walk.trial, walk.books)
    if overload == 0 and overflow == 0 and cost < walk.best_cost[0]:
        copy_state(walk.trial, walk.best)
        walk.best_cost[0] = cost
    worsening = cost - walk.figures[COST]
    worsening += walk.penalties[OVERLOAD] * (overload - walk.figures[OVERLOAD])
    worsening += walk.penalties[OVERFLOW] * (overflow - walk.figures[OVERFLOW])
    if anneal_accepts(stream, worsening, temperature):
        copy_state(walk.trial, walk.current)
        walk.figures[COST], walk.figures[OVERLOAD], walk.figures[OVERFLOW] = cost, overload, overflow
    else:
        copy_state(walk.current, walk.trial)


@allocation_free
def anneal(world: World, setup: Setup, walk: Walk, stream: Stream, spell: Spell) -> None:
    """Cool through one spell.

    While the current cost is inf, the trial state is first completed with the retailers that it lacks, in the order
    of `taken`.
    """
    if walk.figures[COST] == np.inf:
        count = 0
        for retailer in walk.taken:
            if walk.trial.site_of[retailer] == NOBODY:
                walk.taken[count], count = retailer, count + 1
        if not _recreate(world, setup, walk, stream, count, NOBODY, 0.0):
            return
        _judge(world, setup, walk, stream, spell.hot)
    for iteration in range(spell.iterations):
        temperature = spell.hot + (spell.cold - spell.hot) * iteration / spell.iterations
        if uniform(stream) < _REROUTE_CHANCE:
            reroute(world, setup, walk, stream, temperature)
            # Its steps were judged one by one, unless they changed the room for a DC's surplus.
            count, barred, temperature = 0, NOBODY, temperature if len(world.pushers) else np.inf
        else:
            count, barred = _ruin(world, setup, walk, stream)
        discount = uniform(stream) ** 0.3 if uniform(stream) < _DISCOUNT_CHANCE else 0.0
        if _recreate(world, setup, walk, stream, count, barred, discount):
            _judge(world, setup, walk, stream, temperature)
        else:
            copy_state(walk.current, walk.trial)
        usual = walk.penalties[COST]
        for breach in (OVERLOAD, OVERFLOW):
            penalty = walk.penalties[breach] * (1 + spell.adapting * (1 if walk.figures[breach] > 0 else -_EASING))
            walk.penalties[breach] = min(max(penalty, usual / 20), usual * _PENALTY_RANGE)
