"""`auto`: a quick bound and the search; then, where they have a chance, column generation and a warm-started MIP."""

import math
from dataclasses import replace

import numpy as np

from depotlab.decomposition.pdp.covering import covering_bound
from depotlab.decomposition.stages import prove, searched
from depotlab.heuristics.pdp.insertion import route_cost
from depotlab.heuristics.pdp.labelling import MOST_REQUESTS
from depotlab.heuristics.pdp.search import SEARCH
from depotlab.instances.pdp.data import Data
from depotlab.instances.pdp.floors import cost_floor
from depotlab.instances.pdp.plan import from_plan
from depotlab.models.pdp.tight import TIGHT
from depotlab.runtime.method import Method, Options
from depotlab.runtime.outcome import Outcome, merge
from depotlab.runtime.run import Run

_MOST_REQUESTS_PROVED = 20
"""Beyond this, the time that is left does more in the search than in the MIP."""
# Each is a share of the time that is left when its stage begins.
_SEARCH_SHARE, _COVERING_SHARE = 0.3, 0.85
_SECONDS_PER_SQUARED_REQUEST, _LEAST_SECONDS = 2e-3, 0.1
"""On a small instance the search finds little new after about this long."""


def auto(data: Data, run: Run, _options: Options) -> Outcome:
    floor = cost_floor(data)
    if math.isinf(floor):
        return Outcome(infeasible=True)
    run.trace.record_bound(floor)
    best = Outcome(bound=floor)
    if data.size > MOST_REQUESTS:
        return searched(SEARCH, data, run, best)
    enough = _LEAST_SECONDS + _SECONDS_PER_SQUARED_REQUEST * data.size**2
    best = searched(SEARCH, data, run.part(_SEARCH_SHARE, at_most=enough), best)
    if best.plan is not None and not best.settled:
        best = _covered(data, run.part(_COVERING_SHARE), best)
    if data.size <= _MOST_REQUESTS_PROVED or best.plan is None:
        return prove(TIGHT, data, replace(run, formulation="tight"), best)
    if best.settled or run.expired or not run.timed:
        return best
    return searched(SEARCH, data, replace(run, start=best.plan, seed=run.seed + 1), best)


def _covered(data: Data, run: Run, best: Outcome) -> Outcome:
    run.trace.begin("bounding")
    routes = from_plan(data, best.plan)
    covers = np.array([np.isin(np.arange(data.size), route.tasks) for route in routes])
    bound = covering_bound(data, covers, np.array([route_cost(data, route) for route in routes]), run)
    run.trace.record_bound(bound)
    return merge(best, Outcome(bound=bound))


AUTO = Method(auto, "The search, with column generation and the tight model for the bound.")
