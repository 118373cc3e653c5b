"""The method `auto`, which combines the search with the best bound that the instance's size allows.

On a small instance, a short search gives the start from which the `tight` MIP proves the optimum. On a larger one, the
search gets most of the time and a relaxation gives the lower bound.
"""

from dataclasses import replace

from depotlab.decomposition.scsndp.lower_bound import combinatorial_bound
from depotlab.decomposition.scsndp.relaxation import instance_size, relaxation_bound
from depotlab.decomposition.scsndp.search import SEARCH
from depotlab.decomposition.stages import has_room_beside, proved_beside, searched, side_by_side
from depotlab.instances.scsndp.data import Data
from depotlab.models.scsndp.tight import TIGHT
from depotlab.models.solvers.process import start_early
from depotlab.runtime.method import Method, Options
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run

_LARGEST_FOR_MIP = 64
"""Above this `instance_size`, the time is better spent on the search than on the MIP."""
_LARGEST_WITHOUT_RELAXATION = 25
"""Up to this size, the MIP's own root node is solved about as quickly as the relaxation."""
_BOUND_SHARE, _SEARCH_SHARE = 0.3, 0.3
"""Each is a share of the time that is left when its stage begins."""
_SECONDS_PER_SQUARED_SIZE, _LEAST_SECONDS = 5e-4, 0.1
"""These estimate the time after which the search seldom improves a small instance's plan."""


def auto(data: Data, run: Run, _options: Options) -> Outcome:
    start_early()
    size = instance_size(data)
    if size > _LARGEST_FOR_MIP and has_room_beside(run):
        return side_by_side(
            SEARCH, lambda stage, _best: Outcome(bound=relaxation_bound(data, stage)), data, run, Outcome()
        )
    is_tiny = size <= _LARGEST_WITHOUT_RELAXATION
    bound = combinatorial_bound(data) if is_tiny else relaxation_bound(data, run.part(_BOUND_SHARE))
    run.trace.record_bound(bound)
    if size > _LARGEST_FOR_MIP:
        return searched(SEARCH, data, run, Outcome(bound=bound))
    enough = _LEAST_SECONDS + _SECONDS_PER_SQUARED_SIZE * size**2
    best = searched(SEARCH, data, run.part(_SEARCH_SHARE, at_most=enough), Outcome(bound=bound))
    return proved_beside(SEARCH, TIGHT, data, replace(run, formulation="tight"), best, enough)


AUTO = Method(auto, "The search, with the tight model or a relaxation for the bound.")
