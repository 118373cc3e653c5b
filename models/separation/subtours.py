"""Exact separation of subtour elimination inequalities and fractional capacity inequalities.

Both say that the flow of vehicles into a set of stops is at least the set's demand. For a subtour inequality the demand
is one stop's visit; for a fractional capacity inequality it is each stop's load, in vehicles. The most violated set is
the source side of a minimum cut in a graph where a source supplies each stop's demand and the depot is the sink. With
few stops it is quicker to try every set.
"""

from functools import cache

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from depotlab.runtime.arrays import Flags, Floats, Ints

_MOST_ENUMERATED = 10
_RESOLUTION = 2**24
"""scipy's maximum flow takes 32-bit integers."""
_UNUSED = 1e-9


def inflows(arcs: Floats, sets: Flags) -> Floats:
    """The flow of graph k into set k. `arcs` is by graph, tail and head; node 0 is the depot, and in no set."""
    inside = np.pad(sets, ((0, 0), (1, 0))).astype(np.float64)
    both_ways = arcs + arcs.transpose(0, 2, 1)
    crossings: Floats = np.einsum("ka,kab,kb->k", inside, both_ways, 1 - inside)
    return crossings / 2


def most_violated_sets(arcs: Floats, graph_of: Ints, demands: Floats) -> tuple[Flags, Floats]:
    """For each row of `demands`, the set of stops whose demand most exceeds its inflow, and by how much.

    Row k has a demand per stop, and is set against the values `arcs[graph_of[k]]`, of arcs or of undirected edges.
    """
    if demands.shape[1] <= _MOST_ENUMERATED:
        return _by_enumeration(arcs, graph_of, demands)
    sets = _by_minimum_cut((arcs + arcs.transpose(0, 2, 1))[graph_of] / 2, demands)
    return sets, (demands * sets).sum(axis=1) - inflows(arcs[graph_of], sets)


@cache
def _subsets(stops: int) -> tuple[Floats, Floats]:
    """By stop and subset, membership; by arc and subset, one half if the arc crosses the subset's border."""
    member = (np.arange(2**stops) >> np.arange(stops)[:, None]) & 1
    nodes = np.pad(member, ((1, 0), (0, 0)))
    return member.astype(np.float64), (nodes[:, None] != nodes[None, :]).reshape(-1, 2**stops) / 2


def _by_enumeration(arcs: Floats, graph_of: Ints, demands: Floats) -> tuple[Flags, Floats]:
    member, crosses = _subsets(demands.shape[1])
    violation = demands @ member - (arcs.reshape(len(arcs), -1) @ crosses)[graph_of]
    worst = violation.argmax(axis=1)
    return member.T[worst] > 0, violation[np.arange(len(demands)), worst]


def _by_minimum_cut(edges: Floats, demands: Floats) -> Flags:
    """Solve all the minimum cut problems at once, as disjoint subgraphs that share one source and one sink."""
    count, stops = demands.shape
    source, sink = count * stops, count * stops + 1
    problem, origin, end = np.nonzero(edges[:, 1:] > _UNUSED)
    supplied = np.flatnonzero(demands > _UNUSED)
    tails = np.concatenate([problem * stops + origin, np.full(len(supplied), source)])
    heads = np.concatenate([np.where(end == 0, sink, problem * stops + end - 1), supplied])
    capacity = np.concatenate([edges[problem, origin + 1, end], demands.ravel()[supplied]])
    whole = np.rint(np.minimum(capacity * _RESOLUTION, 2**29)).astype(np.int32)
    graph = coo_array((whole, (tails.astype(np.int32), heads.astype(np.int32))), shape=(sink + 1, sink + 1)).tocsr()
    residual = (graph - maximum_flow(graph, source, sink).flow) > 0
    source_side = np.zeros(sink + 1, dtype=np.bool_)
    source_side[breadth_first_order(residual, source, return_predecessors=False)] = True
    return source_side[:source].reshape(count, stops)
