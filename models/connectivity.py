"""The tours of a whole routing, and the sets of stops that a fractional one enters too seldom (for cuts)."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from depotlab.runtime.arrays import Flags, Floats, Ints

_MOST_ENUMERATED = 10
_RESOLUTION = 2**24
"""scipy's maximum flow takes 32-bit integers."""
_UNUSED = 1e-9


def tours_of(drive: Any, home: int) -> Iterator[tuple[tuple[int, ...], list[int]]]:
    """Each tour's leading indices, and its stops. The last two indices of `drive` are an arc's ends.

    A circuit that misses `home` is left out.
    """
    driven = [(arc[:-2], *arc[-2:]) for arc, variable in drive.items() if round(variable.value)]
    successor = {(owner, i): j for owner, i, j in driven}
    for owner, stops in ((owner, [j]) for owner, i, j in driven if i == home):
        while (following := successor[owner, stops[-1]]) != home:
            stops.append(following)
        yield owner, stops


def entries(legs: Floats, sets: Flags) -> Floats:
    """How often routing k enters set k. `legs` is by routing, origin and end; node 0 is the depot, and in no set."""
    inside = np.pad(sets, ((0, 0), (1, 0))).astype(np.float64)
    both_ways = legs + legs.transpose(0, 2, 1)
    crossings: Floats = np.einsum("ka,kab,kb->k", inside, both_ways, 1 - inside)
    return crossings / 2


def starved_sets(legs: Floats, routing: Ints, needs: Floats) -> tuple[Flags, Floats]:
    """For each row of `needs`, the set of stops whose needs most exceed the entries into it, and by how much.

    Row k has a need per stop, and is set against `legs[routing[k]]`. A leg may be an arc or an undirected edge.
    One stop's visit as the only need gives a subtour cut; each stop's load, in vehicles, gives a capacity cut.
    """
    if needs.shape[1] <= _MOST_ENUMERATED:
        return _by_enumeration(legs, routing, needs)
    sets = _by_minimum_cut((legs + legs.transpose(0, 2, 1))[routing] / 2, needs)
    return sets, (needs * sets).sum(axis=1) - entries(legs[routing], sets)


@cache
def _subsets(stops: int) -> tuple[Floats, Floats]:
    """By stop and subset, membership; by leg and subset, half an entry if the leg crosses the subset's border."""
    member = (np.arange(2**stops) >> np.arange(stops)[:, None]) & 1
    nodes = np.pad(member, ((1, 0), (0, 0)))
    return member.astype(np.float64), (nodes[:, None] != nodes[None, :]).reshape(-1, 2**stops) / 2


def _by_enumeration(legs: Floats, routing: Ints, needs: Floats) -> tuple[Flags, Floats]:
    member, crosses = _subsets(needs.shape[1])
    shortfall = needs @ member - (legs.reshape(len(legs), -1) @ crosses)[routing]
    worst = shortfall.argmax(axis=1)
    return member.T[worst] > 0, shortfall[np.arange(len(needs)), worst]


def _by_minimum_cut(widths: Floats, needs: Floats) -> Flags:
    """All the problems side by side in one graph: a source feeds each stop its need, and every depot is the sink."""
    count, stops = needs.shape
    source, sink = count * stops, count * stops + 1
    problem, origin, end = np.nonzero(widths[:, 1:] > _UNUSED)
    needy = np.flatnonzero(needs > _UNUSED)
    tails = np.concatenate([problem * stops + origin, np.full(len(needy), source)])
    heads = np.concatenate([np.where(end == 0, sink, problem * stops + end - 1), needy])
    capacity = np.concatenate([widths[problem, origin + 1, end], needs.ravel()[needy]])
    whole = np.rint(np.minimum(capacity * _RESOLUTION, 2**29)).astype(np.int32)
    graph = coo_array((whole, (tails.astype(np.int32), heads.astype(np.int32))), shape=(sink + 1, sink + 1)).tocsr()
    residual = (graph - maximum_flow(graph, source, sink).flow) > 0
    cut_off = np.zeros(sink + 1, dtype=np.bool_)
    cut_off[breadth_first_order(residual, source, return_predecessors=False)] = True
    return cut_off[:source].reshape(count, stops)
