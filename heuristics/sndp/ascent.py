"""A Lagrangian bound on a time-expanded network: flow balance is priced, and each service decides alone."""

from typing import NamedTuple

from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free

_SPLIT_STEP = 0.02


class Priced(NamedTuple):
    """A network's moves, sorted by service."""

    start: Ints
    fixed_cost: Floats
    split: Floats
    """By service: the part of the fixed cost that is charged by load, and not for leaving at all."""
    cost: Floats
    share: Floats
    tail: Ints
    head: Ints
    waits: Ints
    supply: Floats


@allocation_free
def evaluate(net: Priced, price: Floats, imbalance: Floats) -> float:
    """The bound at these node prices; `imbalance` becomes its subgradient.

    A service that is used has at least 1 vehicle, and at least its load's worth: so any mix of the two is a bound.
    """
    bound = 0.0
    for node in range(len(price)):
        bound -= price[node] * net.supply[node]
        imbalance[node] = -net.supply[node]
    for node in net.waits:
        if price[node] < price[node + 1]:
            bound += price[node] - price[node + 1]
            imbalance[node] += 1
            imbalance[node + 1] -= 1
    for service in range(len(net.fixed_cost)):
        by_load = net.fixed_cost[service] * net.split[service]
        value, load = net.fixed_cost[service] - by_load, 0.0
        for move in range(net.start[service], net.start[service + 1]):
            value += min(net.cost[move] + by_load * net.share[move] + price[net.tail[move]] - price[net.head[move]], 0)
        if value < 0:
            bound += value
            for move in range(net.start[service], net.start[service + 1]):
                if net.cost[move] + by_load * net.share[move] + price[net.tail[move]] < price[net.head[move]]:
                    imbalance[net.tail[move]] += 1
                    imbalance[net.head[move]] -= 1
                    load += net.share[move]
            net.split[service] = min(max(net.split[service] + _SPLIT_STEP * min(load - 1, 1.0), 0.0), 1.0)
    return bound
