"""The method `auto` for pooled transport: a lower bound by column generation, the heuristic `search`, and a MIP.

On a small instance the first two are brief, and the MIP `tight` is then solved from the best plan. On a large one the
MIP is tried only if the search finds no plan.
"""

from dataclasses import replace

from depotlab.decomposition.pooling.lower_bound import lower_bound
from depotlab.decomposition.pooling.search import SEARCH
from depotlab.decomposition.stages import has_room_beside, prove, proved_beside, searched, side_by_side
from depotlab.instances.pooling.data import Data
from depotlab.models.pooling.tight import TIGHT
from depotlab.models.solvers.process import start_early
from depotlab.runtime.method import Method, Options
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run

_MOST_MIP_ARCS = 1000
"""With more arcs than this over all depots, the time is better spent on the search than on the MIP."""
# Each is a share of the time that is left when its stage begins.
_BOUND_SHARE, _SEARCH_SHARE = 0.35, 0.3
_SECONDS_PER_ARC, _LEAST_SECONDS = 1e-3, 0.1
"""On a small instance the search finds little new after about this long."""


def auto(data: Data, run: Run, _options: Options) -> Outcome:
    run, arcs = replace(run, formulation="tight"), len(data.depots) * len(data.customers) ** 2
    if arcs > _MOST_MIP_ARCS:
        best = _bounded_and_searched(data, run)
        return best if best.plan is not None else prove(TIGHT, data, run, best)
    start_early()
    search_seconds = _LEAST_SECONDS + _SECONDS_PER_ARC * arcs
    best = _bounded(data, run.part(_BOUND_SHARE))
    best = searched(SEARCH, data, run.part(_SEARCH_SHARE, at_most=search_seconds), best)
    return proved_beside(SEARCH, TIGHT, data, run, best, search_seconds)


def _bounded(data: Data, run: Run) -> Outcome:
    run.trace.begin("bounding")
    return Outcome(bound=lower_bound(data, run))


def _bounded_and_searched(data: Data, run: Run) -> Outcome:
    if has_room_beside(run):
        return side_by_side(SEARCH, lambda stage, _best: _bounded(data, stage), data, run, Outcome())
    return searched(SEARCH, data, run, _bounded(data, run.part(_BOUND_SHARE)))


AUTO = Method(auto, "The search, with a bound over groups of enterprises, or the tight model for a proof.")
