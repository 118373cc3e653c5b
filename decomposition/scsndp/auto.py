"""`auto`: the search, with the whole model for a proof on a small instance and a relaxation for a bound otherwise."""

from dataclasses import replace

from depotlab.decomposition.scsndp.bound import choices, cost_floor, lower_bound
from depotlab.decomposition.scsndp.search import SEARCH
from depotlab.decomposition.stages import has_room_beside, proved_beside, searched, side_by_side
from depotlab.instances.scsndp.data import Data
from depotlab.models.scsndp.tight import TIGHT
from depotlab.models.solvers.process import start_early
from depotlab.runtime.method import Method, Options
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run

_MOST_CHOICES_PROVED = 64
"""Beyond this, the time does more in the search than in the model."""
_MOST_CHOICES_UNRELAXED = 25
"""Up to this, the model's own root is about as quick as the relaxation."""
# Each is a share of the time that is left when its stage begins.
_BOUND_SHARE, _SEARCH_SHARE = 0.3, 0.3
_SECONDS_PER_SQUARED_CHOICE, _LEAST_SECONDS = 5e-4, 0.1
"""On a small instance the search finds little new after about this long."""


def auto(data: Data, run: Run, _options: Options) -> Outcome:
    start_early()
    count = choices(data)
    if count > _MOST_CHOICES_PROVED and has_room_beside(run):
        return side_by_side(SEARCH, lambda stage, _best: Outcome(bound=lower_bound(data, stage)), data, run, Outcome())
    bound = cost_floor(data) if count <= _MOST_CHOICES_UNRELAXED else lower_bound(data, run.part(_BOUND_SHARE))
    run.trace.record_bound(bound)
    if count > _MOST_CHOICES_PROVED:
        return searched(SEARCH, data, run, Outcome(bound=bound))
    enough = _LEAST_SECONDS + _SECONDS_PER_SQUARED_CHOICE * count**2
    best = searched(SEARCH, data, run.part(_SEARCH_SHARE, at_most=enough), Outcome(bound=bound))
    return proved_beside(SEARCH, TIGHT, data, replace(run, formulation="tight"), best, enough)


AUTO = Method(auto, "The search, with the tight model or a relaxation for the bound.")
