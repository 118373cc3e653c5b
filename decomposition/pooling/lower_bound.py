"""A lower bound for pooled transport instances of any size, in two stages.

The first is the radial bound. A route is at least as long as the shortest round trip to any of its stops, and carries
at most one load. So each unit of demand costs at least its share of a full vehicle's shortest round trip. These costs
are linear in the assignment, and an LP assigns the enterprises at them. The second stage starts from that LP's duals,
and raises the bound by column generation over groups of enterprises.
"""

import numpy as np
from scipy import sparse

from depotlab.decomposition.pooling.column_generation import ColumnGeneration
from depotlab.decomposition.pooling.group_bounds import GroupBounds
from depotlab.decomposition.pooling.shortest_paths import shortest_paths
from depotlab.instances.pooling.data import Data
from depotlab.instances.tolerances import widened
from depotlab.models.solvers.lp import LinearProgram
from depotlab.models.solvers.matrix import Matrix, Rows
from depotlab.runtime.arrays import Floats
from depotlab.runtime.run import Run

_STEPS = (40, 160, 640)
"""The length of a group's subgradient ascent, in successive passes of column generation."""
_SINGLE_ENTERPRISE_STEPS = (40, 160, 640, 2560, 2560)
"""With one enterprise there are few groups, so each can have longer ascents."""
_MOST_WORK = 30_000_000
"""If enterprises times customers squared exceeds this, not even the first groups would be priced in time."""


def lower_bound(data: Data, run: Run) -> float:
    """The best bound found before the run ends."""
    if not data.enterprises:
        return 0.0
    radial = radial_costs(data, run)
    bound, duals = _assignment_bound(data, radial, run)
    run.trace.record_bound(bound)
    if not data.route_rate or not 0 < len(data.enterprises) * len(data.customers) ** 2 <= _MOST_WORK or run.expired:
        return bound
    group_bounds = GroupBounds(data, radial)
    generation = ColumnGeneration(group_bounds, bound, duals)
    for steps in _SINGLE_ENTERPRISE_STEPS if len(data.enterprises) == 1 else _STEPS:
        generation.improve(min(steps, group_bounds.most_steps), run)
    return generation.bound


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
        there = shortest_paths(onward, out[depot].copy())
        trip[depot] = there + (there if symmetric else shortest_paths(backward, back[depot].copy()))
    return data.first_level + data.route_rate / data.max_load * (data.demand @ trip.T)


def _assignment_bound(data: Data, radial: Floats, run: Run) -> tuple[float, Floats]:
    """The bound of the LP that assigns enterprises to depots at radial costs, and each enterprise's dual."""
    enterprises, depots = radial.shape
    capacity = widened(np.minimum(data.capacity, data.supply.sum()), data.smallest)
    one_depot = sparse.kron(sparse.eye(enterprises), np.ones((1, depots)))
    sizes, limits = (np.ones(enterprises), np.ones(depots)) if data.scenario == "ncs" else (data.supply, capacity)
    rows = Rows.of(one_depot, 1, 1).extended(Rows.of(sparse.kron(sizes[None], sparse.eye(depots)), -np.inf, limits))
    fits = data.supply[:, None] <= capacity
    upper = fits.ravel().astype(np.float64)
    matrix = Matrix(radial.ravel(), np.zeros(radial.size), upper, np.zeros(radial.size, np.bool_), rows)
    if (vertex := LinearProgram(matrix).solve(run)) is None:
        return float(radial.min(axis=1).sum()), radial.min(axis=1)
    # The Lagrangian bound holds for any multipliers of the depots' rows, so it doesn't rest on the solver's tolerances.
    multipliers = np.maximum(-vertex.duals[enterprises:], 0.0)
    duals = np.where(fits, radial + np.outer(sizes, multipliers), np.inf).min(axis=1)
    return float(duals.sum() - multipliers @ limits), duals
