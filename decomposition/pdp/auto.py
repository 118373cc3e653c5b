"""The method `auto`: the assignment bound and the search, and then column generation and a warm-started MIP.

The last two run only on instances that are small enough for them to finish. With two or more workers they run beside
the search. With one they follow it, and the search takes up any time that they leave.
"""

import math
from dataclasses import replace
from functools import partial

from depotlab.decomposition.pdp.fleet_bounds import MOST_REQUESTS, FleetBounds
from depotlab.decomposition.pdp.lower_bound import cost_bound
from depotlab.decomposition.stages import has_room_beside, prove, searched, side_by_side
from depotlab.heuristics.pdp.search import SEARCH
from depotlab.instances.pdp.data import Data
from depotlab.instances.pdp.plan import from_plan, rows_by_route
from depotlab.models.exact import BestSoFar
from depotlab.models.pdp.tight import TIGHT
from depotlab.runtime.method import Method, Options
from depotlab.runtime.outcome import Outcome, merge
from depotlab.runtime.run import Run

_MOST_REQUESTS_PROVED = 20
"""With more requests than this, the remaining time is better spent on the search than on the MIP."""
_SHARES, _SHARES_IF_LARGE, _LARGE = (0.3, 0.85), (0.7, 1.0), 75
"""The shares of the first search and of column generation, each of the time that is left when it begins.

The second pair applies to an instance with more than `_LARGE` requests.
"""
_SHARE_BEFORE_BOTH = 0.1
"""The share of the first search, if the bound then gets a worker of its own."""
_SECONDS_PER_SQUARED_REQUEST, _LEAST_SECONDS = 2e-3, 0.1
"""On a small instance the search finds little new after about this long."""


def auto(data: Data, run: Run, _options: Options) -> Outcome:
    first_bound = cost_bound(data)
    if math.isinf(first_bound):
        return Outcome(infeasible=True)
    run.trace.record_bound(first_bound)
    best = Outcome(bound=first_bound)
    if data.size > MOST_REQUESTS:
        return searched(SEARCH, data, run, best)
    enough = _LEAST_SECONDS + _SECONDS_PER_SQUARED_REQUEST * data.size**2
    search_share, bounding_share = _SHARES
    if data.size > _LARGE:  # the plan is still improving, and one long search beats two short ones
        (search_share, bounding_share), enough = _SHARES_IF_LARGE, math.inf
    beside, small = has_room_beside(run), data.size <= _MOST_REQUESTS_PROVED
    best = searched(SEARCH, data, run.part(_SHARE_BEFORE_BOTH if beside else search_share, at_most=enough), best)
    if best.plan is None or best.settled or run.expired:
        return prove(TIGHT, data, replace(run, formulation="tight"), best)
    fleets = FleetBounds(data, first_bound)

    def bounding(stage: Run, so_far: BestSoFar) -> Outcome:
        run.trace.begin("bounding")
        share = 1.0 if beside and not small else bounding_share
        bound = fleets.improve(lambda: from_plan(data, so_far().plan), stage.part(share))
        known = merge(so_far(), Outcome(bound=bound))
        if not small:
            return known
        return prove(TIGHT, data, replace(stage, formulation="tight"), known, so_far if beside else None)

    if beside:
        best = side_by_side(SEARCH, bounding, data, run, best, min(enough, _SHARE_BEFORE_BOTH * run.remaining))
    else:
        best = bounding(run, partial(merge, best))
        if run.timed and not (best.settled or run.expired):
            best = searched(SEARCH, data, replace(run, start=best.plan, seed=run.seed + 1), best)
    return merge(best, Outcome(statistics=fleets.statistics(len(rows_by_route(best.plan)))))


AUTO = Method(auto, "The search, with column generation and the tight model for the bound.")
