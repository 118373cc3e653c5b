"""The post-optimisation of `search`: fix-and-optimise MIPs, one DC at a time.

The annealing delivers a retailer's demand in time order, all products together. The first MIP keeps the routes and
frees every quantity. The second also chooses the routes from a pool, as in a set-partitioning matheuristic.
"""

from collections import Counter
from functools import partial
from itertools import combinations, permutations

import numpy as np

from depotlab.decomposition.ilrp.elite import Elite
from depotlab.decomposition.ilrp.recombination import recombine
from depotlab.heuristics.engine.halving import split_budget
from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import Route, Solution, route_length
from depotlab.runtime.run import Run

_FEW_RETAILERS = 5
"""For a DC with at most this many retailers, the pool holds every possible route."""
_POOL_PER_ROUTE = 4
_UNTIMED_RETAILERS = 4
"""Without a time limit nothing bounds the work at a MIP's root node, so a DC with more retailers keeps its routes."""
_QUANTITIES_SHARE = 0.6
_CLOSE = 0.02
"""An elite plan is recombined only if it costs at most this share more than the best."""


def post_optimise(data: Data, run: Run, elite: Elite) -> None:
    """Optimise the best plan's quantities. Then recombine its routes and, under a time limit, those of close plans."""
    for _, solution in elite.ranked[:1]:
        elite.add(_dc_by_dc(data, solution, run.part(_QUANTITIES_SHARE), None))
    ranked = elite.ranked[: None if run.timed else 1]
    for cost, solution in ranked:
        if cost <= (1 + _CLOSE) * ranked[0][0]:
            elite.add(_dc_by_dc(data, solution, run, elite.routes))


def _dc_by_dc(data: Data, solution: Solution, run: Run, seen: Counter[Route] | None) -> Solution:
    """Solve a MIP for each DC in turn: over a pool drawn from `seen`, or with fixed routes if that is None."""
    dcs, sizes = np.unique(solution.dc_of, return_counts=True)
    for dc, size, turn in zip(dcs.tolist(), sizes, split_budget(run, sizes.tolist()), strict=True):
        if turn.expired:
            continue
        if seen is None:
            solution = recombine(data, solution, dc, [], turn.oracle())
        elif run.timed or size <= _UNTIMED_RETAILERS:
            solution = recombine(data, solution, dc, _pool(data, solution, dc, seen), turn.oracle())
    return solution


def _pool(data: Data, solution: Solution, dc: int, seen: Counter[Route]) -> list[Route]:
    """Return the shortest tour of every subset of a small DC's retailers, or else the routes seen most often."""
    members = np.flatnonzero(solution.dc_of == dc).tolist()
    if len(members) <= _FEW_RETAILERS:
        subsets = (subset for size in range(len(members)) for subset in combinations(members, size + 1))
        tours = [min(permutations(subset), key=partial(route_length, data, dc)) for subset in subsets]
        return [Route(dc, period, 0, stops) for stops in tours for period in range(data.periods)]
    own, allowed = sum(route.dc == dc for route in solution.routes), set(members)
    usable = [route for route, _ in seen.most_common() if route.dc == dc and allowed.issuperset(route.stops)]
    return usable[: _POOL_PER_ROUTE * max(own, 2 * data.periods)]
