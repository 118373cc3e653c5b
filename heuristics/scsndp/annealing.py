"""Ruin and recreate over whole journeys, under simulated annealing."""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.engine.buffers import sort_in
from depotlab.heuristics.engine.randomness import below, roulette, uniform
from depotlab.heuristics.scsndp.journeys import go_direct, recount, settle
from depotlab.heuristics.scsndp.placing import Placer, place
from depotlab.heuristics.scsndp.ruins import ruin
from depotlab.heuristics.scsndp.state import Layout, Memory, State, copy_memory, total_cost
from depotlab.heuristics.scsndp.world import World
from depotlab.runtime.arrays import Floats
from depotlab.runtime.jit import allocation_free

_PATIENT_CHANCE, _PATIENCE = 0.5, 2.5
"""How often a journey may cost this many times its direct delivery: its vehicles may pay off with later ones."""
_RANDOM, _FAR, _TIGHT, _EARLY, _LATE = range(5)
_ORDERS = 7
"""A draw below this picks an order; the draws beyond the named ones are random too."""


class Walk(NamedTuple):
    kept: Memory
    """The current plan, while the state holds a trial."""
    best: Memory
    best_cost: Floats
    weights: Floats
    """By kind of ruin."""


@allocation_free
def anneal(world: World, state: State, placer: Placer, walk: Walk, count: int, hot: float, cold: float) -> None:
    """Run `count` iterations. The state must equal `walk.kept`, and does so again afterwards."""
    net, fleet, layout, memory = state
    current = total_cost(fleet, layout)
    for iteration in range(count):
        limit = current - hot * (cold / hot) ** (iteration / count) * np.log(1.0 - uniform(placer.stream))
        ruin(world, net, fleet, layout, roulette(placer.stream, walk.weights), placer.stream)
        if recreate(world, state, placer, limit, world.commodities, uniform(placer.stream) < _PATIENT_CHANCE):
            current = total_cost(fleet, layout)
            copy_memory(memory, walk.kept)
            if current < walk.best_cost[0]:
                walk.best_cost[0] = current
                copy_memory(memory, walk.best)
        else:
            copy_memory(walk.kept, memory)


@allocation_free
def recreate(world: World, state: State, placer: Placer, limit: float, most: int, patient: bool) -> bool:
    """Place `most` of the absent commodities, and say whether the plan is then whole. Gives up above `limit`."""
    net, fleet, layout, _ = state
    settle(world, net, fleet, layout, placer.stream)
    _sort_absent(world, layout, placer)
    for _placed in range(most):
        room = limit - total_cost(fleet, layout)
        if room < 0 or not layout.absent_count[0]:
            break
        layout.absent_count[0] -= 1
        commodity, waiting = layout.absent[layout.absent_count[0]], layout.absent_count[0]
        price = world.direct_cost[commodity] * (_PATIENCE if patient and waiting else 1.0)
        place(world, net, fleet, layout, placer, commodity, min(price, room))
        if layout.absent_count[0] > waiting:  # it didn't fit after all; trying again could go on for ever
            send_direct(world, layout, waiting)
    if layout.absent_count[0] or total_cost(fleet, layout) > limit:
        return False
    recount(world, layout)
    return True


@allocation_free
def send_direct(world: World, layout: Layout, keep: int) -> None:
    """All absent commodities but the first `keep`."""
    for index in range(keep, layout.absent_count[0]):
        go_direct(world, layout, layout.absent[index])
    layout.absent_count[0] = keep
    recount(world, layout)


@allocation_free
def _sort_absent(world: World, layout: Layout, placer: Placer) -> None:
    """The last is placed first."""
    order = below(placer.stream, _ORDERS)
    for index in range(layout.absent_count[0]):
        commodity = layout.absent[index]
        ready, due = world.early[commodity], world.late[commodity + world.commodities]
        if order == _FAR:
            key = world.direct_cost[commodity]
        elif order == _TIGHT:
            key = ready - due
        elif order in (_EARLY, _LATE):
            key = -due if order == _EARLY else ready
        else:
            key = uniform(placer.stream)
        sort_in(layout.absent, placer.keys, index, key)
