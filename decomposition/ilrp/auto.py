"""The `auto` method: the heuristic search, together with the strongest lower bound that suits the instance's size.

Every instance gets the combinatorial bound. A tiny one is then solved exactly, by groups of retailers or by the tight
model started from the best plan. A larger one gets the Benders bound, and a small one the tight model after that.
"""

import math
from dataclasses import replace

from depotlab.decomposition.ilrp.bounds.benders import relaxation_bound
from depotlab.decomposition.ilrp.bounds.groups import prove_by_groups
from depotlab.decomposition.ilrp.bounds.lower_bound import lower_bound
from depotlab.decomposition.ilrp.search import SEARCH
from depotlab.decomposition.stages import has_room_beside, prove, searched, side_by_side
from depotlab.instances.ilrp.data import Data
from depotlab.models.exact import BestSoFar
from depotlab.models.ilrp.tight import TIGHT, lists_routes
from depotlab.runtime.method import Method, Options
from depotlab.runtime.outcome import Outcome, merge
from depotlab.runtime.run import Run

_TINY, _SMALL = 1500, 12_000
"""Sizes of the tight model, in variables. A tiny one is usually solved, and a small one may beat the Benders bound."""
_MOST_CELLS_GROUPED = 120
"""With more retailers × products × periods, the subproblem of a group is seldom solved in time."""
_QUICKLY_SEARCHED = 20
"""With at most this many retailers, the bound gains more from extra time than the search does."""
# Each is a share of the time that is left when its stage begins.
_BOUND_SHARE, _AMPLE_BOUND_SHARE, _TINY_SEARCH_SHARE, _SMALL_SEARCH_SHARE = 0.3, 0.7, 0.3, 0.5
_SECONDS_PER_CELL_SQUARED, _LEAST_SECONDS = 1e-3, 0.1
"""On a tiny instance the search finds little new after about this long."""
_FIRST_ROUND = 3.0
"""The seconds that the first round of the search takes when it runs beside the model."""


def auto(data: Data, run: Run, _options: Options) -> Outcome:
    run, least = replace(run, formulation="tight"), lower_bound(data)
    run.trace.record_bound(least)
    best, variables = Outcome(bound=least), TIGHT.size(data, TIGHT.options()).variables
    is_small, is_tiny = variables <= _SMALL, variables <= _TINY or _is_grouped(data)
    if is_tiny:
        seconds = _LEAST_SECONDS + _SECONDS_PER_CELL_SQUARED * data.need.size**2
        best = searched(SEARCH, data, run.part(_TINY_SEARCH_SHARE, at_most=seconds), best)

    def bounding(stage: Run, known: BestSoFar) -> Outcome:
        relaxed = Outcome() if is_tiny else _relaxed(data, stage.part(_BOUND_SHARE if is_small else 1.0))
        return _proved(data, stage, merge(known(), relaxed), known) if is_tiny or is_small else relaxed

    if has_room_beside(run):
        return side_by_side(SEARCH, bounding, data, run, best, _FIRST_ROUND if is_small else math.inf)
    if not is_tiny:
        share = _AMPLE_BOUND_SHARE if len(data.retailers) <= _QUICKLY_SEARCHED and not is_small else _BOUND_SHARE
        best = merge(best, _relaxed(data, run.part(share)))
        best = searched(SEARCH, data, run.part(_SMALL_SEARCH_SHARE if is_small else 1.0), best)
    return _proved(data, run, best) if is_tiny or is_small or best.plan is None else best


def _is_grouped(data: Data) -> bool:
    return lists_routes(data) and data.need.size <= _MOST_CELLS_GROUPED


def _relaxed(data: Data, run: Run) -> Outcome:
    run.trace.begin("bounding")
    return Outcome(bound=relaxation_bound(data, run))


def _proved(data: Data, run: Run, so_far: Outcome, known: BestSoFar | None = None) -> Outcome:
    if _is_grouped(data):
        so_far = prove_by_groups(data, run, so_far)
    return prove(TIGHT, data, run, so_far, known)


AUTO = Method(auto, "The search, with a bound from a relaxation, or the tight model for a proof.")
