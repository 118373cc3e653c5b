"""`auto`: the bound and the search; then, on a small instance, the model started from the best plan."""

from dataclasses import replace

from depotlab.decomposition.pooling.bound import lower_bound
from depotlab.decomposition.pooling.search import SEARCH
from depotlab.decomposition.stages import prove, searched
from depotlab.instances.pooling.data import Data
from depotlab.models.pooling.tight import TIGHT
from depotlab.runtime.method import Method, Options
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run

_MOST_ARCS_PROVED = 1000
"""Over all depots. Beyond this, the time does more in the search than in the model."""
# Each is a share of the time that is left when its stage begins.
_BOUND_SHARE, _SEARCH_SHARE = 0.35, 0.3
_SECONDS_PER_ARC, _LEAST_SECONDS = 1e-3, 0.1
"""On a small instance the search finds little new after about this long."""


def auto(data: Data, run: Run, _options: Options) -> Outcome:
    run.trace.begin("bounding")
    best = Outcome(bound=lower_bound(data, run.part(_BOUND_SHARE)))
    arcs = len(data.depots) * len(data.customers) ** 2
    if arcs > _MOST_ARCS_PROVED:
        best = searched(SEARCH, data, run, best)
        if best.plan is not None:
            return best
    else:
        best = searched(SEARCH, data, run.part(_SEARCH_SHARE, at_most=_LEAST_SECONDS + _SECONDS_PER_ARC * arcs), best)
    return prove(TIGHT, data, replace(run, formulation="tight"), best)


AUTO = Method(auto, "The search, with a bound over groups of enterprises, or the tight model for a proof.")
