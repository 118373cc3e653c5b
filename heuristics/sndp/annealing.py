"""Ruin and recreate under simulated annealing."""

from typing import NamedTuple

from depotlab.heuristics.engine.randomness import Stream, anneal_accepts, below, shuffle, uniform
from depotlab.heuristics.sndp.insertion import insert
from depotlab.heuristics.sndp.state import Net, Routing, Timetable
from depotlab.heuristics.sndp.timing import copy_routing, rebuild, total_cost
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free, kernel

_MOST_REMOVED = 15
_DISCOUNT_CHANCE = 0.5


class Walk(NamedTuple):
    trial: Routing
    current: Routing
    best: Routing
    current_cost: Floats
    best_cost: Floats
    """Each cost is one number."""
    movers: Ints


@allocation_free
def _rides(routing: Routing, commodity: int, service: int, head: Ints, site: int) -> bool:
    """Whether a commodity takes this service, or arrives at this site."""
    for leg in range(routing.legs[commodity]):
        ridden = routing.rides[commodity, leg]
        if ridden == service or head[routing.arc[ridden]] == site:
            return True
    return False


@allocation_free
def _ruin(net: Net, routing: Routing, movers: Ints, stream: Stream) -> int:
    """Empty some services, each near a commodity already taken. Those taken come first in `movers`; gives how many."""
    wanted, taken = 1 + below(stream, min(_MOST_REMOVED, len(movers))), 0
    while taken < wanted:
        seed, offset = taken + below(stream, len(movers) - taken), below(stream, len(movers))
        if taken:
            near = movers[below(stream, taken)]
            leg = below(stream, routing.legs[near] + 1)
            site = net.head[routing.arc[routing.rides[near, leg - 1]]] if leg else net.origin[near]
            for turn in range(len(movers) - taken):
                other = taken + (offset + turn) % (len(movers) - taken)
                if net.origin[movers[other]] == site or _rides(routing, movers[other], -1, net.head, site):
                    seed = other
                    break
        service = routing.rides[movers[seed], below(stream, routing.legs[movers[seed]])]
        for other in range(taken, len(movers)):
            if taken < 2 * _MOST_REMOVED and _rides(routing, movers[other], service, net.head, -1):
                movers[taken], movers[other] = movers[other], movers[taken]
                taken += 1
    for position in range(taken):
        routing.legs[movers[position]] = 0
    return taken


@kernel
def anneal(net: Net, walk: Walk, timetable: Timetable, stream: Stream, iterations: int, temperature: float) -> None:
    for _ in range(iterations):
        copy_routing(walk.current, walk.trial)
        removed = walk.movers[: _ruin(net, walk.trial, walk.movers, stream)]
        shuffle(stream, removed)
        rebuild(net, walk.trial, timetable)
        # The first to be routed may see vehicles as cheaper than they are, since later ones can share them.
        discount = uniform(stream) if uniform(stream) < _DISCOUNT_CHANCE else 0.0
        whole = True
        for position in range(len(removed)):
            weight = 1 - discount * (1 - (position + 1) / len(removed))
            whole &= insert(net, walk.trial, timetable, removed[position], weight)
        cost = total_cost(net, walk.trial, timetable)
        if whole and anneal_accepts(stream, cost - walk.current_cost[0], temperature):
            copy_routing(walk.trial, walk.current)
            walk.current_cost[0] = cost
            if cost < walk.best_cost[0]:
                copy_routing(walk.trial, walk.best)
                walk.best_cost[0] = cost
