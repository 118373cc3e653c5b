"""A lower bound from sorting and a spanning tree. It takes moments at any size, so `auto` always has one."""

import numpy as np

from depotlab.instances.tolerances import widened
from depotlab.instances.wspsdp.data import Data
from depotlab.models.wspsdp.common import sides
from depotlab.models.wspsdp.goods import fewest_tours
from depotlab.runtime.arrays import Floats


def cost_floor(data: Data) -> float:
    if not data.flows:
        return 0.0
    return _warehousing(data) + data.tour_rate * sum(_tour_length(data, side) for side in sides(data).values())


def _warehousing(data: Data) -> float:
    """Fill the cheapest warehouses first."""
    order = np.argsort(data.unit_cost)
    filled = np.minimum(np.cumsum(widened(data.capacity[order], data.smallest)), data.flow.sum())
    return float(np.diff(filled, prepend=0.0) @ data.unit_cost[order])


def _tour_length(data: Data, side: range) -> float:
    """Without their last legs, the tours link every site with a flow to a warehouse or to a site without one."""
    needed = [site for site in side if data.quantity[site]]
    roots = [*data.warehouses, *(site for site in side if not data.quantity[site])]
    among = data.distance[np.ix_(needed, needed)]
    tree = _spanning_tree(data.distance[np.ix_(roots, needed)].min(axis=0), np.minimum(among, among.T))
    return tree + fewest_tours(data, data.flow.sum()) * float(data.distance[np.ix_(side, data.warehouses)].min())


def _spanning_tree(from_root: Floats, among: Floats) -> float:
    """Prim's algorithm. scipy's would take a distance of 0 for a missing edge, and is slower on a dense matrix."""
    reach, outside, length = from_root.copy(), np.ones(len(from_root), dtype=np.bool_), 0.0
    for _ in from_root:
        nearest = np.where(outside, reach, np.inf).argmin()
        length += float(reach[nearest])
        outside[nearest] = False
        np.minimum(reach, among[nearest], out=reach)
    return length
