"""A Lagrangian lower bound on the length of one depot's routes, by a spanning-forest (K-tree) relaxation.

Without their depot edges, k routes are a forest of k paths. The relaxation allows any forest of k trees, with two depot
edges at each of any k stops. Two families of constraints move into the objective:

- Each stop has two edges. Its multiplier is free, as in the Held-Karp bound.
- Each stop i receives its load q(i), a share of a vehicle. Its multiplier is a potential p(i) >= 0. On an arc from i to
  j a vehicle carries between q(j) and 1 - q(i). So along any route, the sum of 2 q(i) p(i) is at most the potentials of
  its two end stops, plus |p(i) - p(j)| (1 - 2 q) for each edge between stops, where q is the load at the end with the
  lower potential. The relaxation adds that sum to the objective, and subtracts these terms from the costs of the edges.

Any multipliers give a valid bound, so the subgradient ascent that sets them may stop at any time.
"""

from typing import NamedTuple

import numpy as np

from depotlab.decomposition.engine.subgradient import Ascent, StepRule, ascend, new_ascent
from depotlab.decomposition.pooling.shortest_paths import least_unmarked
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import kernel

FORBIDDEN = 1e30
"""The cost of an edge between stops that no vehicle can share."""
_MEMORY = 0.7
_LAST_STEP = 0.03
"""The last step size of an ascent, as a share of the first."""


class Cvrp(NamedTuple):
    """A symmetric capacitated vehicle routing problem."""

    distance: Floats
    depot_distance: Floats
    load: Floats
    """Each stop's load, as a share of the most that a vehicle can carry."""
    least_routes: int


def forest_bound(cvrp: Cvrp, multipliers: Floats, step_size: float, steps: int, enough: float) -> float:
    """The best bound of a subgradient ascent, which ends early at `enough`.

    `multipliers` has a row of potentials and a row of degree multipliers. They are left where the ascent ends.
    """
    ascent = new_ascent(multipliers.ravel(), step_size, lower=np.repeat([0.0, -np.inf], len(cvrp.load)))
    bound = _ascend(cvrp, ascent, StepRule(_MEMORY, 1 - _MEMORY, decay=_LAST_STEP ** (1 / steps)), steps, enough)
    multipliers[:] = ascent.multipliers.reshape(multipliers.shape)
    return bound


@kernel
def _ascend(cvrp: Cvrp, ascent: Ascent, rule: StepRule, steps: int, enough: float) -> float:
    return ascend(cvrp, _relax, ascent, rule, steps, enough)


@kernel
def _relax(cvrp: Cvrp, multipliers: Floats, subgradient: Floats) -> float:
    """Solve the relaxation at these multipliers, write a subgradient, and return the bound."""
    count, load, bound = len(cvrp.load), cvrp.load, 0.0
    potential, degree = multipliers[:count], multipliers[count:]
    by_potential, by_degree = subgradient[:count], subgradient[count:]
    parent, tree_cost = _spanning_tree(cvrp, potential, degree)
    depot_cost = np.empty(count)
    for i in range(count):
        depot_cost[i] = cvrp.depot_distance[i] - potential[i] - degree[i]
        bound += 2 * (load[i] * potential[i] + degree[i])
        by_potential[i], by_degree[i] = 2 * load[i], 2.0
    # Each further route drops the dearest tree edge and takes the cheapest depot edge twice. The root has no tree
    # edge, so its cost is `FORBIDDEN` and it makes the first route.
    tree_order, depot_order = np.argsort(tree_cost), np.argsort(depot_cost)
    for route in range(count):
        i, end = tree_order[count - 1 - route], depot_order[route]
        if route < cvrp.least_routes or tree_cost[i] > 2 * depot_cost[end]:
            bound += 2 * depot_cost[end]
            by_potential[end] -= 2
            by_degree[end] -= 2
        else:
            bound += tree_cost[i]
            low, high = (i, parent[i]) if potential[i] < potential[parent[i]] else (parent[i], i)
            by_potential[high] -= 1 - 2 * load[low]
            by_potential[low] += 1 - 2 * load[low]
            by_degree[low] -= 1
            by_degree[high] -= 1
    return bound


@kernel
def _spanning_tree(cvrp: Cvrp, potential: Floats, degree: Floats) -> tuple[Ints, Floats]:
    """Each stop's parent in a minimum spanning tree, and the reduced cost of the edge to it, by Prim's algorithm."""
    count, distance, load = len(cvrp.load), cvrp.distance, cvrp.load
    parent, tree_cost, in_tree = np.zeros(count, np.int64), np.full(count, FORBIDDEN), np.zeros(count)
    i = 0
    for _ in range(count - 1):
        in_tree[i] = np.inf
        row, own_load, own_potential, own_degree = distance[i], load[i], potential[i], degree[i]
        for j in range(count):  # This loop has no branches, so that it is vectorised.
            rise = potential[j] - own_potential
            reduction = rise * (1 - 2 * own_load if rise > 0 else 2 * load[j] - 1)
            reduced_cost = row[j] - reduction - own_degree - degree[j] + in_tree[j]
            better = (reduced_cost < tree_cost[j]) & (own_load + load[j] <= 1)
            tree_cost[j] = reduced_cost if better else tree_cost[j]
            parent[j] = i if better else parent[j]
        i = least_unmarked(tree_cost, in_tree)
    return parent, tree_cost
