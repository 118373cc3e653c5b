"""`auto`: a quick bound, the search, and a warm-started MIP where one has a chance."""

import math
from dataclasses import replace

from depotlab.decomposition.stages import prove, run_method
from depotlab.heuristics.pdp.search import SEARCH
from depotlab.instances.pdp.data import Data
from depotlab.instances.pdp.floors import cost_floor
from depotlab.models.pdp.tight import TIGHT
from depotlab.runtime.method import Method, Options
from depotlab.runtime.outcome import Outcome, merge
from depotlab.runtime.run import Run

_MOST_REQUESTS_PROVED = 60
"""Beyond this the MIP adds nothing to the quick bound within minutes."""
_SEARCH_SHARE = 0.5
_SECONDS_PER_SQUARED_REQUEST, _LEAST_SECONDS = 4e-3, 0.1
"""On a small instance the search finds nothing new after about this long."""


def auto(data: Data, run: Run, _options: Options) -> Outcome:
    floor = cost_floor(data)
    if math.isinf(floor):
        return Outcome(infeasible=True)
    run.trace.record_bound(floor)
    best = Outcome(bound=floor)
    if data.size > _MOST_REQUESTS_PROVED:
        return _searched(data, run, best)
    enough = _LEAST_SECONDS + _SECONDS_PER_SQUARED_REQUEST * data.size**2
    best = _searched(data, run.part(_SEARCH_SHARE, at_most=enough), best)
    return prove(TIGHT, data, replace(run, formulation="tight"), best)


def _searched(data: Data, run: Run, best: Outcome) -> Outcome:
    run.trace.begin("searching")
    return merge(best, run_method(SEARCH, data, run))


AUTO = Method(auto, "The search, with an assignment bound and the tight model.")
