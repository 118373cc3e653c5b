"""The state of the search, and how a trial is kept or undone."""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.engine.buffers import copy_into
from depotlab.heuristics.engine.randomness import Stream, new_stream
from depotlab.heuristics.pdp.fleet import NOWHERE, Fleet, head, refresh, tail, unlink
from depotlab.heuristics.pdp.network import Network
from depotlab.runtime.arrays import Flags, Floats, Ints
from depotlab.runtime.jit import allocation_free

_NEIGHBOURS = 120


class Walk(NamedTuple):
    """A trial edits the fleet. Arrays of one item are counters."""

    kept: Ints
    """The `after` links before the trial."""
    touched: Flags
    """By route: whether the trial changed it."""
    absent: Ints
    """The requests on no route: the first `absent_count`."""
    absent_count: Ints
    absences: Floats
    """By request: after how many trials it was on no route."""
    slots: Ints
    """Routes from this number on have never been used."""
    best: Ints
    """The `after` links of the cheapest complete plan."""
    best_cost: Floats
    smallest: Ints
    """Those of the complete plan with the fewest routes."""
    neighbours: Ints
    """By task, the nearest tasks; filled in when first needed."""
    keys: Floats
    """Scratch space."""
    stream: Stream


def new_walk(net: Network, fleet: Fleet, seed: int) -> Walk:
    size = net.size
    return Walk(
        kept=fleet.after.copy(),
        touched=np.zeros(size, dtype=np.bool_),
        absent=np.arange(size),
        absent_count=np.array([size]),
        absences=np.zeros(size),
        slots=np.array([0]),
        best=fleet.after.copy(),
        best_cost=np.array([np.inf]),
        smallest=fleet.after.copy(),
        neighbours=np.full((2 * size, min(2 * size, _NEIGHBOURS)), NOWHERE),
        keys=np.zeros(2 * size),
        stream=new_stream(seed),
    )


@allocation_free
def totals(fleet: Fleet, walk: Walk) -> tuple[int, float]:
    """The number of routes, and their cost."""
    routes, cost = 0, 0.0
    for route in range(walk.slots[0]):
        routes, cost = routes + (fleet.tasks[route] > 0), cost + fleet.cost[route]
    return routes, cost


@allocation_free
def remove(net: Network, fleet: Fleet, walk: Walk, request: int) -> None:
    walk.touched[fleet.route[request]] = True
    unlink(net, fleet, request)
    walk.absent[walk.absent_count[0]] = request
    walk.absent_count[0] += 1


@allocation_free
def remove_route(net: Network, fleet: Fleet, walk: Walk, route: int) -> None:
    while fleet.after[head(net, route)] != tail(net, route):
        remove(net, fleet, walk, fleet.after[head(net, route)])
    refresh(net, fleet, route)


@allocation_free
def keep(net: Network, fleet: Fleet, walk: Walk) -> None:
    for route in range(walk.slots[0]):
        if walk.touched[route]:
            node, walk.touched[route] = head(net, route), False
            while node != NOWHERE:
                walk.kept[node], node = fleet.after[node], fleet.after[node]
    if walk.absent_count[0] == 0 and totals(fleet, walk)[1] < walk.best_cost[0]:
        walk.best_cost[0] = totals(fleet, walk)[1]
        copy_into(fleet.after, walk.best)


@allocation_free
def undo(net: Network, fleet: Fleet, walk: Walk) -> None:
    for route in range(walk.slots[0]):
        if walk.touched[route]:
            node = fleet.after[head(net, route)]
            while node != tail(net, route):
                fleet.route[node], node = NOWHERE, fleet.after[node]
    for route in range(walk.slots[0]):
        if walk.touched[route]:
            node, walk.touched[route] = head(net, route), False
            while node != NOWHERE:
                fleet.after[node], node = walk.kept[node], walk.kept[node]
            refresh(net, fleet, route)
    walk.absent_count[0] = 0
    for request in range(net.size):
        if fleet.route[request] == NOWHERE:
            walk.absent[walk.absent_count[0]] = request
            walk.absent_count[0] += 1
