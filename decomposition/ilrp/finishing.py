"""The search's last stage: MIPs, one DC at a time, that free what the annealing ties.

There, deliveries follow demand in time order with all products together. Here every quantity is free.
"""

from collections import Counter
from functools import partial
from itertools import combinations, permutations

import numpy as np

from depotlab.decomposition.ilrp.racing import Elite, split
from depotlab.decomposition.ilrp.recombining import recombine
from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import Route, Solution, route_length
from depotlab.runtime.run import Run

_FEW_RETAILERS = 5
"""Up to this many at a DC, the pool has every possible route."""
_POOL_PER_ROUTE = 4
_UNTIMED_RETAILERS = 4
"""With the clock off nothing limits a MIP's root, so larger DCs keep their routes."""
_QUANTITIES_SHARE = 0.6
_CLOSE = 0.02


def finish(data: Data, run: Run, elite: Elite) -> None:
    """Give the best plan its cheapest quantities; then recombine its routes, and its close rivals' if time is left."""
    for _, solution in elite.ranked[:1]:
        elite.add(_dc_by_dc(data, solution, run.part(_QUANTITIES_SHARE), None))
    ranked = elite.ranked[: None if run.timed else 1]
    for cost, solution in ranked:
        if cost <= (1 + _CLOSE) * ranked[0][0]:
            elite.add(_dc_by_dc(data, solution, run, elite.routes))


def _dc_by_dc(data: Data, solution: Solution, run: Run, seen: Counter[Route] | None) -> Solution:
    dcs, sizes = np.unique(solution.dc_of, return_counts=True)
    for dc, size, turn in zip(dcs.tolist(), sizes, split(run, sizes.tolist()), strict=True):
        if turn.expired:
            continue
        if seen is None:
            solution = recombine(data, solution, dc, [], turn.oracle())
        elif run.timed or size <= _UNTIMED_RETAILERS:
            solution = recombine(data, solution, dc, _pool(data, solution, dc, seen), turn.oracle())
    return solution


def _pool(data: Data, solution: Solution, dc: int, seen: Counter[Route]) -> list[Route]:
    members = np.flatnonzero(solution.dc_of == dc).tolist()
    if len(members) <= _FEW_RETAILERS:
        subsets = (subset for size in range(len(members)) for subset in combinations(members, size + 1))
        tours = [min(permutations(subset), key=partial(route_length, data, dc)) for subset in subsets]
        return [Route(dc, period, 0, stops) for stops in tours for period in range(data.periods)]
    own, allowed = sum(route.dc == dc for route in solution.routes), set(members)
    usable = [route for route, _ in seen.most_common() if route.dc == dc and allowed.issuperset(route.stops)]
    return usable[: _POOL_PER_ROUTE * max(own, 2 * data.periods)]
