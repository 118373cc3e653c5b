"""A combinatorial lower bound on the cost of warehouse sharing. It is quick at any size, so `auto` always has one.

Warehousing costs at least as much as filling the cheapest warehouses first. On each side, the tours without their
return arcs contain a spanning forest rooted at the warehouses, and each tour pays at least the shortest return arc.
Transfers are counted as free.
"""

import numpy as np

from depotlab.instances.tolerances import widened
from depotlab.instances.wspsdp.data import Data
from depotlab.models.wspsdp.allocation import fewest_tours
from depotlab.models.wspsdp.common import sides
from depotlab.runtime.arrays import Floats


def combinatorial_bound(data: Data) -> float:
    if not data.flows:
        return 0.0
    return _warehousing(data) + data.tour_rate * sum(_tour_length(data, side) for side in sides(data).values())


def _warehousing(data: Data) -> float:
    """Fill the cheapest warehouses first."""
    order = np.argsort(data.unit_cost)
    filled = np.minimum(np.cumsum(widened(data.capacity[order], data.smallest)), data.flow.sum())
    return float(np.diff(filled, prepend=0.0) @ data.unit_cost[order])


def _tour_length(data: Data, side: range) -> float:
    """A lower bound on the length of one side's tours. Sites without a flow are optional, so they count as roots."""
    needed = [site for site in side if data.quantity[site]]
    roots = [*data.warehouses, *(site for site in side if not data.quantity[site])]
    among = data.distance[np.ix_(needed, needed)]
    tree = _spanning_tree(data.distance[np.ix_(roots, needed)].min(axis=0), np.minimum(among, among.T))
    return tree + fewest_tours(data) * float(data.distance[np.ix_(side, data.warehouses)].min())


def _spanning_tree(from_root: Floats, among: Floats) -> float:
    """Prim's algorithm. scipy's would take a distance of 0 for a missing edge, and is slower on a dense matrix."""
    distance, outside, length = from_root.copy(), np.ones(len(from_root), dtype=np.bool_), 0.0
    for _ in from_root:
        nearest = np.where(outside, distance, np.inf).argmin()
        length += float(distance[nearest])
        outside[nearest] = False
        np.minimum(distance, among[nearest], out=distance)
    return length
