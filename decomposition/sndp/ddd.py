"""Dynamic discretization discovery (Boland, Hewitt, Marshall and Savelsbergh, 2017).

Each round solves a MIP on a partially time-expanded network. Its arcs are never too long, so it is a relaxation and
gives a lower bound. Scheduling its paths with the true travel times gives a plan. New time points then lengthen the
arcs that were too short for its consolidations. The grid is finite, so the two bounds meet after finitely many rounds.
"""

import numpy as np

from depotlab.decomposition.sndp.lower_bound import full_vehicle_bound
from depotlab.decomposition.sndp.refinement import RelaxedSolution
from depotlab.instances.sndp.data import Data
from depotlab.instances.sndp.plan import Leg, Paths, cost_of, fastest_paths, from_plan, leg_arrays, to_plan
from depotlab.models.sndp.flow_model import FlowModel
from depotlab.models.sndp.network import TimePoints, build_network
from depotlab.models.sndp.preprocessing import DepartureWindows, windows_if_few
from depotlab.models.solvers.driver import DEFAULT_GAP, solve_matrix
from depotlab.runtime.method import Method, Options
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run
from depotlab.runtime.trace import relative_gap

MOST_MOVES = 250_000
"""A solver needs over a gigabyte for a model with more flow variables."""
_WIDEST_GAP, _GAP_SHARE = 0.01, 0.1
"""Each MIP is solved to this relative gap, or to this share of the gap between the bounds if that is less."""
_MIP_SHARE = 0.95
_UNTIMED_NODES = 1000


def initial_time_points(data: Data) -> TimePoints:
    points = TimePoints(data)
    points.add(data.commodities.origin, data.ready)
    points.add(data.commodities.destination, data.due)
    return points


def discover(data: Data, windows: DepartureWindows | None, run: Run, best: Paths) -> Outcome:
    """Run the algorithm from the plan `best`. `run.iterations` limits the rounds."""
    points, cost, bound = initial_time_points(data), cost_of(data, best), full_vehicle_bound(data)
    rounds, gap = 0, _WIDEST_GAP
    warnings: list[str] = []
    run.trace.record_incumbent(cost)
    run.trace.record_bound(bound)
    while rounds != run.iterations and not run.expired:
        if (open_gap := relative_gap(cost, bound) or 0.0) <= DEFAULT_GAP:
            break
        if windows is None or points.size(windows) > MOST_MOVES:
            warnings.append(_too_large(data, None if windows is None else points.size(windows), rounds))
            break
        rounds, gap = rounds + 1, max(min(gap, _GAP_SHARE * open_gap), DEFAULT_GAP / 2)
        model = FlowModel(data, build_network(data, points.moves(windows)), limit_duration=True)
        start, nodes = model.point(_rounded_down(data, points, best)), None if run.timed else _UNTIMED_NODES
        answer = solve_matrix(model.matrix, run.oracle(_MIP_SHARE), start=start, gap=gap, nodes=nodes)
        bound, warnings = max(bound, answer.bound or 0.0), list(answer.warnings)
        run.trace.record_bound(bound)
        if answer.point is None:
            break
        relaxed, known = RelaxedSolution(data, model.paths(answer.point)), len(points)
        if (paths := relaxed.repaired(run)) and (found := cost_of(data, paths)) < cost:
            best, cost = paths, found
            run.trace.record_incumbent(cost)
        relaxed.refine(points, run)
        if len(points) == known:
            if gap < DEFAULT_GAP or not answer.finished:
                break
            gap = 0.0  # no arc was too short, so only a tighter MIP gap can raise the bound
    statistics = {"rounds": rounds, "time_points": len(points), **({"warnings": warnings} if warnings else {})}
    return Outcome(to_plan(data, best), cost, bound, statistics=statistics)


def _too_large(data: Data, moves: int | None, rounds: int) -> str:
    if moves is None:
        why = f"{data.count:,} commodities on {len(data.travel):,} arcs are too many for its model"
    else:
        why = f"its model would have {moves:,} flow variables, and the limit is {MOST_MOVES:,}"
    return f"ddd stopped before round {rounds + 1}: {why}; the method search has no such limit"


def _rounded_down(data: Data, points: TimePoints, paths: Paths) -> Paths:
    """The image of these paths in the partial network, which is a start for its MIP."""
    _, arc, departure = leg_arrays(paths)
    steps = iter(points.round_down(np.asarray(data.arcs.tail[arc]), departure).tolist())
    return [[Leg(leg.arc, next(steps)) for leg in path] for path in paths]


def ddd(data: Data, run: Run, _options: Options) -> Outcome:
    start = fastest_paths(data) if run.start is None else from_plan(data, run.start)
    return discover(data, windows_if_few(data), run, start)


DDD = Method(ddd, "Dynamic discretization discovery: the fine grid's optimum, without the fine grid.")
