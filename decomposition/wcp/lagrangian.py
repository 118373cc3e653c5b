"""The Lagrangian bound of the p-median problem.

The constraints that assign each site to one hub move into the objective, with one multiplier per site. The relaxation
then separates by hub. An open hub takes every site whose assignment costs less than its multiplier, and the sum of
those differences is the hub's reduced cost. The bound is the sum of the multipliers and of the p least reduced costs.
Any multipliers give a valid bound, so their subgradient ascent may stop at any time.
"""

from typing import NamedTuple

import numpy as np

from depotlab.decomposition.engine.subgradient import Ascent, StepRule, ascend, new_ascent
from depotlab.heuristics.wcp.search_data import SearchData
from depotlab.runtime.arrays import Flags, Floats, Ints
from depotlab.runtime.jit import allocation_free

OPEN, FREE, CLOSED = -1, 0, 1
"""The status of a site as a hub: fixed to open, not fixed, or fixed to closed."""
_DEFLECTION = 0.7
_FREQUENCY_MEMORY = 0.95


class Relaxation(NamedTuple):
    """The optimal solution of the relaxation at some multipliers. The arrays are by site."""

    bound: float
    multipliers: Floats
    reduced_cost: Floats
    chosen: Flags


class _Workspace(NamedTuple):
    data: SearchData
    clusters: int
    status: Ints
    reduced_cost: Floats
    chosen: Flags
    frequency: Floats
    keys: Floats
    order: Ints


class LagrangianDual:
    """The subgradient ascent at one node, where `status` says which sites are fixed as open or closed hubs."""

    def __init__(self, data: SearchData, clusters: int, status: Ints, multipliers: Floats) -> None:
        reduced_cost, self.frequency, keys = np.zeros((3, len(status)))
        """By site: a moving average of how often the relaxation opens it, which estimates its value in the LP."""
        chosen, order = np.zeros(len(status), dtype=np.bool_), np.zeros(len(status), dtype=np.int64)
        self._workspace = _Workspace(data, clusters, status, reduced_cost, chosen, self.frequency, keys, order)
        self._ascent = new_ascent(multipliers, 0.0, lower=0.0)
        self._ascent.best_bound[0] = _solve(self._workspace, self._ascent.multipliers)
        self.frequency[:] = chosen

    @property
    def bound(self) -> float:
        return float(self._ascent.best_bound[0])

    def best_relaxation(self) -> Relaxation:
        workspace, multipliers = self._workspace, self._ascent.best_multipliers.copy()
        bound = _solve(workspace, multipliers)
        return Relaxation(bound, multipliers, workspace.reduced_cost.copy(), workspace.chosen.copy())

    def ascend(self, steps: int, step_size: float, target: float, enough: float) -> None:
        """Take steps by Polyak's rule towards `target`, the cost of a plan, and stop early at a bound of `enough`."""
        self._ascent.step_size[0] = step_size
        self._ascent.upper[:] = target  # larger multipliers would make the bound's round-off large
        _ascend(self._workspace, self._ascent, StepRule(_DEFLECTION, 1.0, target), steps, enough)


@allocation_free
def _ascend(workspace: _Workspace, ascent: Ascent, rule: StepRule, steps: int, enough: float) -> None:
    ascend(workspace, _evaluate, ascent, rule, steps, enough)


@allocation_free
def _evaluate(workspace: _Workspace, multipliers: Floats, subgradient: Floats) -> float:
    """The bound. A site's entry in the subgradient is 1 minus the number of open hubs that take it."""
    bound, data, chosen = _solve(workspace, multipliers), workspace.data, workspace.chosen
    for site, multiplier in enumerate(multipliers):
        hubs = 0
        for rank in range(len(chosen)):
            if data.cost[site, rank] >= multiplier:
                break
            hubs += chosen[data.neighbour[site, rank]]
        subgradient[site] = 1 - hubs
        workspace.frequency[site] += (1 - _FREQUENCY_MEMORY) * (chosen[site] - workspace.frequency[site])
    return bound


@allocation_free
def _solve(workspace: _Workspace, multipliers: Floats) -> float:
    """Write the reduced costs and the chosen hubs to the workspace, and return the bound."""
    data, status, reduced_cost = workspace.data, workspace.status, workspace.reduced_cost
    sites, bound = len(multipliers), 0.0
    for hub in range(sites):
        reduced_cost[hub], workspace.chosen[hub] = 0.0, False
    for site, multiplier in enumerate(multipliers):
        bound += multiplier
        for rank in range(sites):
            if data.cost[site, rank] >= multiplier:
                break
            reduced_cost[data.neighbour[site, rank]] += data.cost[site, rank] - multiplier
    for hub in range(sites):
        # Sites that are fixed to open sort first, and those fixed to closed sort last.
        workspace.keys[hub] = reduced_cost[hub] if status[hub] == FREE else status[hub] * np.inf
    _argsort(workspace.keys, workspace.order)
    for position in range(workspace.clusters):
        hub = workspace.order[position]
        workspace.chosen[hub] = True
        bound += reduced_cost[hub]
    return bound


@allocation_free
def _argsort(keys: Floats, order: Ints) -> None:
    """A stable argsort into `order`, by Shell sort, since numba's own takes seconds to compile."""
    for hub in range(len(order)):
        order[hub] = hub
    gap = len(order)
    while gap > 1:
        gap = (gap // 3) | 1
        for last in range(gap, len(order)):
            hub, place = order[last], last
            while place >= gap and (keys[hub], hub) < (keys[order[place - gap]], order[place - gap]):
                order[place] = order[place - gap]
                place -= gap
            order[place] = hub
