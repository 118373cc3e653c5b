"""The walks from a DC that gain most from prices on visits and volume: q-routes whose deliveries are free to vary.

Loads are in whole steps. A walk may return to a retailer, though not straight after the next stop, so the walks
include every route.
"""

from typing import NamedTuple

import numpy as np

from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import kernel

_DC = -1
_BEST, _NEXT_BEST = 0, 1


class Labels(NamedTuple):
    """By rank, load and retailer: the cheapest walk that ends there, and the cheapest that comes from elsewhere."""

    cost: Floats
    previous: Ints
    drop: Ints


class Walks(NamedTuple):
    """By last stop."""

    cost: Floats
    """Driving, less the gains."""
    drops: Ints
    """By stop, from the last one back."""
    stops: Ints


@kernel
def cheapest_walks(legs: Floats, outward: Floats, homeward: Floats, gain: Floats, most: Ints, capacity: int) -> Walks:
    """`gain` is by retailer and steps delivered, from 1 to the retailer's `most`. A walk has `capacity` steps."""
    count = len(outward)
    shape = (2, capacity + 1, count)
    labels = Labels(np.full(shape, np.inf), np.full(shape, _DC, np.int64), np.zeros(shape, np.int64))
    arrival, origin = np.full((2, count), np.inf), np.full((2, count), _DC, np.int64)
    arrival[_BEST] = outward
    for load in range(capacity):
        if load:
            _drive_on(labels, load, legs, arrival, origin)
        _deliver(labels, load, arrival, origin, gain, most)
    return _traced(labels, homeward)


@kernel
def _drive_on(labels: Labels, load: int, legs: Floats, arrival: Floats, origin: Ints) -> None:
    """The two cheapest ways to reach each retailer, from different stops, after `load` has been delivered."""
    best, next_best, best_from, next_from = arrival[_BEST], arrival[_NEXT_BEST], origin[_BEST], origin[_NEXT_BEST]
    arrival[:] = np.inf
    reached = np.empty(len(legs))
    for here in range(len(legs)):
        cost, behind = labels.cost[_BEST, load, here], labels.previous[_BEST, load, here]
        for there in range(len(legs)):
            reached[there] = cost + legs[here, there]
        reached[here] = np.inf
        if behind != _DC:
            reached[behind] = labels.cost[_NEXT_BEST, load, here] + legs[here, behind]
        # Selections rather than branches, so that the loop is vectorised.
        for there in range(len(legs)):
            new, first, second = reached[there], best[there], next_best[there]
            first_from, second_from = best_from[there], next_from[there]
            next_from[there] = first_from if new < first else (here if new < second else second_from)
            next_best[there] = first if new < first else (new if new < second else second)
            best_from[there] = here if new < first else first_from
            best[there] = new if new < first else first


@kernel
def _deliver(labels: Labels, load: int, arrival: Floats, origin: Ints, gain: Floats, most: Ints) -> None:
    costs, previous, drops = labels
    for stop in range(len(most)):
        for drop in range(1, min(most[stop], costs.shape[1] - 1 - load) + 1):
            after = load + drop
            for rank in range(2):
                cost, source = arrival[rank, stop] - gain[stop, drop], origin[rank, stop]
                if cost >= costs[_NEXT_BEST, after, stop]:
                    break
                is_rival, place = source != previous[_BEST, after, stop], _NEXT_BEST
                if cost < costs[_BEST, after, stop]:
                    place = _BEST
                    if is_rival:
                        costs[_NEXT_BEST, after, stop] = costs[_BEST, after, stop]
                        previous[_NEXT_BEST, after, stop] = previous[_BEST, after, stop]
                        drops[_NEXT_BEST, after, stop] = drops[_BEST, after, stop]
                elif not is_rival:
                    continue
                costs[place, after, stop], previous[place, after, stop], drops[place, after, stop] = cost, source, drop


@kernel
def _traced(labels: Labels, homeward: Floats) -> Walks:
    _, loads, count = labels.cost.shape
    walks = Walks(np.empty(count), np.zeros((count, loads), np.int64), np.zeros((count, loads), np.int64))
    for last in range(count):
        load = np.argmin(labels.cost[_BEST, :, last])
        walks.cost[last] = labels.cost[_BEST, load, last] + homeward[last]
        stop, rank, place = last, _BEST, 0
        while stop != _DC:
            before, drop = labels.previous[rank, load, stop], labels.drop[rank, load, stop]
            walks.stops[last, place], walks.drops[last, place] = stop, drop
            load, place = load - drop, place + 1
            rank = _NEXT_BEST if before != _DC and labels.previous[_BEST, load, before] == stop else _BEST
            stop = before
    return walks
