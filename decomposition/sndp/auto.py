"""The method `auto` for service network design: a search, then the strongest bound that the instance's size allows.

A small instance is solved as a MIP if its time grid is coarse, and by dynamic discretization discovery if it is fine.
If that gives no proof, or the instance is large, a Lagrangian relaxation gives the bound. Any time that is left goes to
the search.
"""

from dataclasses import replace
from functools import partial

from depotlab.decomposition.sndp.ddd import discover, initial_time_points
from depotlab.decomposition.sndp.lagrangian import lagrangian_bound
from depotlab.decomposition.sndp.lower_bound import full_vehicle_bound
from depotlab.decomposition.stages import has_room_beside, prove, searched, side_by_side
from depotlab.heuristics.sndp.search import SEARCH
from depotlab.instances.sndp.data import Data
from depotlab.instances.sndp.plan import from_plan
from depotlab.models.exact import BestSoFar
from depotlab.models.sndp.preprocessing import DepartureWindows, grid_size, windows_if_few
from depotlab.models.sndp.tight import TIGHT
from depotlab.models.solvers.process import start_early
from depotlab.runtime.method import Method, Options
from depotlab.runtime.outcome import Outcome, merge
from depotlab.runtime.run import Run

_FIRST_SHARE, _ITERATIONS_PER_COMMODITY = 0.1, 150
_LAGRANGIAN_SHARE, _PROOF_SHARE = 0.35, 0.8
_MOST_MOVES = 15_000
"""With more flow variables, the root LP takes longer than the Lagrangian bound and is little stronger."""
_COARSE_GRID = 3
"""The full network is solved directly if it is at most this many times as large as the first partial one."""
_UNTIMED_ROUNDS = 50


def auto(data: Data, run: Run, _options: Options) -> Outcome:
    start_early()
    iterations = _ITERATIONS_PER_COMMODITY * data.count if run.iterations is None else run.iterations
    best = searched(SEARCH, data, run.part(_FIRST_SHARE, iterations=iterations), Outcome())
    best = merge(best, Outcome(bound=full_vehicle_bound(data)))
    if not best.settled and not run.expired and (windows := windows_if_few(data)):
        run.trace.begin("bounding")
        if has_room_beside(run):
            bounding = partial(_bounded, data, windows, best)
            return side_by_side(SEARCH, bounding, data, run, best, _FIRST_SHARE * run.remaining)
        best = _bounded(data, windows, best, run)
    if best.settled or run.expired or not run.timed:
        return best
    return searched(SEARCH, data, replace(run, start=best.plan), best)


def _bounded(
    data: Data, windows: DepartureWindows, best: Outcome, run: Run, beside: BestSoFar | None = None
) -> Outcome:
    partial_size = initial_time_points(data).size(windows)
    if partial_size <= _MOST_MOVES:
        rounds = None if run.timed else _UNTIMED_ROUNDS
        if grid_size(windows) <= min(_COARSE_GRID * partial_size, _MOST_MOVES):
            best = prove(TIGHT, data, run.part(_PROOF_SHARE), best, beside)
        else:
            stage = run.part(_PROOF_SHARE, iterations=rounds)
            best = merge(best, discover(data, windows, stage, from_plan(data, best.plan)))
    best = best if beside is None else merge(best, beside())
    if best.settled:
        return best
    stage = run.part(_LAGRANGIAN_SHARE) if beside is None else run
    return merge(best, Outcome(bound=lagrangian_bound(data, windows, stage, best.cost or 0.0)))


AUTO = Method(auto, "Search, then a proof by MIP or ddd, or a Lagrangian bound where those are too large.")
