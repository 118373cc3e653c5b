"""Bounds that scale: an assignment over radial costs, and then a choice of one group of enterprises per depot."""

import numpy as np
from scipy import sparse

from depotlab.decomposition.pooling.forests import shortest_ways
from depotlab.decomposition.pooling.groups import GroupCosts
from depotlab.decomposition.pooling.partition import Partition
from depotlab.instances.pooling.data import Data
from depotlab.instances.tolerances import widened
from depotlab.models.solvers.lp import LinearProgram
from depotlab.models.solvers.matrix import Matrix, Rows
from depotlab.runtime.arrays import Floats
from depotlab.runtime.run import Run

_EFFORTS = (40, 160, 640)
"""The iterations of a group's ascent, in successive passes."""
_LONE_EFFORTS = (40, 160, 640, 2560, 2560)
"""With one enterprise there are few groups."""
_MOST_WORK = 30_000_000
"""Enterprises times customers squared. Beyond it, not even the first groups would be priced in time."""


def lower_bound(data: Data, run: Run) -> float:
    """No plan costs less."""
    if not data.enterprises:
        return 0.0
    linear = radial_costs(data, run)
    bound, worth = _assignment_bound(data, linear, run)
    run.trace.record_bound(bound)
    if not data.route_rate or not 0 < len(data.enterprises) * len(data.customers) ** 2 <= _MOST_WORK or run.expired:
        return bound
    partition = Partition(GroupCosts(data, linear), bound, worth)
    for effort in _LONE_EFFORTS if len(data.enterprises) == 1 else _EFFORTS:
        partition.improve(min(effort, partition.costs.most_effort), run)
    return partition.bound


def radial_costs(data: Data, run: Run) -> Floats:
    """By enterprise and depot: the first level, and each unit's share of a full vehicle's shortest round trip."""
    count = len(data.customers)
    onward, out, back = data.distance[:count, :count], data.distance[count:, :count], data.distance[:count, count:].T
    onward, backward = np.ascontiguousarray(onward), np.ascontiguousarray(onward.T)
    symmetric = np.array_equal(onward, backward) and np.array_equal(out, back)
    trip = np.zeros(out.shape)
    for depot in range(len(data.depots)):
        if run.expired:
            break
        there = shortest_ways(onward, out[depot].copy())
        trip[depot] = there + (there if symmetric else shortest_ways(backward, back[depot].copy()))
    return data.first_level + data.route_rate / data.heaviest * (data.demand @ trip.T)


def _assignment_bound(data: Data, linear: Floats, run: Run) -> tuple[float, Floats]:
    """The LP of assigning enterprises at linear costs, and its dual value of each enterprise."""
    enterprises, depots = linear.shape
    holds = widened(np.minimum(data.capacity, data.supply.sum()), data.smallest)
    one_depot = sparse.kron(sparse.eye(enterprises), np.ones((1, depots)))
    sizes, room = (np.ones(enterprises), np.ones(depots)) if data.scenario == "ncs" else (data.supply, holds)
    rows = Rows.of(one_depot, 1, 1).extended(Rows.of(sparse.kron(sizes[None], sparse.eye(depots)), -np.inf, room))
    fits = data.supply[:, None] <= holds
    upper = fits.ravel().astype(np.float64)
    matrix = Matrix(linear.ravel(), np.zeros(linear.size), upper, np.zeros(linear.size, np.bool_), rows)
    if (vertex := LinearProgram(matrix).solve(run)) is None:
        return float(linear.min(axis=1).sum()), linear.min(axis=1)
    # The Lagrangian bound holds for any prices of the depots' room, so it doesn't rest on the solver's tolerances.
    price = np.maximum(-vertex.duals[enterprises:], 0.0)
    worth = np.where(fits, linear + np.outer(sizes, price), np.inf).min(axis=1)
    return float(worth.sum() - price @ room), worth
