"""The loops of the search: remove whole routes, and anneal."""

import numpy as np

from depotlab.heuristics.engine.buffers import copy_into
from depotlab.heuristics.engine.randomness import uniform
from depotlab.heuristics.pdp.fleet import NOWHERE, Fleet
from depotlab.heuristics.pdp.moves import recreate, ruin
from depotlab.heuristics.pdp.network import Network
from depotlab.heuristics.pdp.walk import Walk, keep, remove_route, totals, undo
from depotlab.runtime.jit import allocation_free


@allocation_free
def shrink(net: Network, fleet: Fleet, walk: Walk, most_routes: int, trials: int) -> int:
    """Try to serve every request with `most_routes`, and with one fewer after each success. Returns the new aim.

    A trial is kept if it leaves out fewer requests, or ones that have been left out less often. The aim is 0 once a
    single route serves all.
    """
    for _ in range(trials):
        if walk.absent_count[0] == 0:
            copy_into(fleet.after, walk.smallest)
            most_routes = totals(fleet, walk)[0] - 1
            if most_routes == 0:
                break
            remove_route(net, fleet, walk, _easiest_route(net, fleet, walk))
            keep(net, fleet, walk)
        count, weight = walk.absent_count[0], _absent_weight(walk)
        ruin(net, fleet, walk)
        recreate(net, fleet, walk, most_routes, np.inf)
        better = walk.absent_count[0] < count or _absent_weight(walk) < weight
        for request in walk.absent[: walk.absent_count[0]]:
            walk.absences[request] += 1
        if better:
            keep(net, fleet, walk)
        else:
            undo(net, fleet, walk)
    if walk.absent_count[0] == 0:
        copy_into(fleet.after, walk.smallest)
    return most_routes


@allocation_free
def _absent_weight(walk: Walk) -> float:
    weight = 0.0
    for request in walk.absent[: walk.absent_count[0]]:
        weight += walk.absences[request]
    return weight


@allocation_free
def _easiest_route(net: Network, fleet: Fleet, walk: Walk) -> int:
    """The route whose requests have been left out least, each counted once more."""
    for route in range(walk.slots[0]):
        walk.keys[route] = 0.0 if fleet.tasks[route] else np.inf
    for request in range(net.size):
        if fleet.route[request] != NOWHERE:
            walk.keys[fleet.route[request]] += 1 + walk.absences[request]
    easiest = 0
    for route in range(walk.slots[0]):
        if walk.keys[route] < walk.keys[easiest]:
            easiest = route
    return easiest


@allocation_free
def anneal(net: Network, fleet: Fleet, walk: Walk, most_routes: int, trials: int, hot: float, cold: float) -> None:
    """Improve a complete plan, cooling geometrically. The threshold is drawn first, so that a bad trial ends early."""
    for trial in range(trials):
        temperature = hot * (cold / hot) ** (trial / trials)
        ceiling = totals(fleet, walk)[1] - temperature * np.log(1.0 - uniform(walk.stream))
        ruin(net, fleet, walk)
        if recreate(net, fleet, walk, most_routes, ceiling):
            keep(net, fleet, walk)
        else:
            undo(net, fleet, walk)
