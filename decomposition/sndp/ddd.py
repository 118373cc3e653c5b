"""Dynamic discretization discovery (Boland, Hewitt, Marshall and Savelsbergh, 2017)."""

import numpy as np

from depotlab.decomposition.sndp.bounds import floor, usable_windows
from depotlab.decomposition.sndp.repair import Itinerary
from depotlab.instances.sndp.data import Data
from depotlab.instances.sndp.plan import Leg, Paths, cost_of, fastest_paths, flattened, from_plan, to_plan
from depotlab.models.sndp.arrays import FlowModel
from depotlab.models.sndp.network import Points, Windows, connect
from depotlab.models.solvers.driver import DEFAULT_GAP, solve_matrix
from depotlab.runtime.method import Method, Options
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run
from depotlab.runtime.trace import relative_gap

MOST_MOVES = 250_000
"""A solver needs over a gigabyte for more."""
_WIDEST_GAP, _GAP_SHARE = 0.01, 0.1
_MIP_SHARE = 0.95
_UNTIMED_NODES = 1000


def first_points(data: Data) -> Points:
    points = Points(data)
    points.add(data.commodities.origin, data.ready)
    points.add(data.commodities.destination, data.due)
    return points


def discover(data: Data, usable: Windows | None, run: Run, best: Paths) -> Outcome:
    """Refine a partial network until its optimum can be timed truly. `run.iterations` limits the rounds."""
    points, cost, bound = first_points(data), cost_of(data, best), floor(data)
    rounds, gap = 0, _WIDEST_GAP
    warnings: list[str] = []
    run.trace.record_incumbent(cost)
    run.trace.record_bound(bound)
    while rounds != run.iterations and not run.expired:
        if (left := relative_gap(cost, bound) or 0.0) <= DEFAULT_GAP:
            break
        if usable is None or points.size(usable) > MOST_MOVES:
            warnings.append(_too_large(data, None if usable is None else points.size(usable), rounds))
            break
        rounds, gap = rounds + 1, max(min(gap, _GAP_SHARE * left), DEFAULT_GAP / 2)
        model = FlowModel(data, connect(data, points.moves(usable)), limit_duration=True)
        start, nodes = model.point(_rounded_down(data, points, best)), None if run.timed else _UNTIMED_NODES
        answer = solve_matrix(model.matrix, run.oracle(_MIP_SHARE), start=start, gap=gap, nodes=nodes)
        bound, warnings = max(bound, answer.bound or 0.0), list(answer.warnings)
        run.trace.record_bound(bound)
        if answer.point is None:
            break
        itinerary, known = Itinerary(data, model.paths(answer.point)), len(points)
        if (paths := itinerary.retimed(run)) and (found := cost_of(data, paths)) < cost:
            best, cost = paths, found
            run.trace.record_incumbent(cost)
        itinerary.lengthen(points, run)
        if len(points) == known:
            if gap < DEFAULT_GAP or not answer.finished:
                break
            gap = 0.0
    statistics = {"rounds": rounds, "time_points": len(points), **({"warnings": warnings} if warnings else {})}
    return Outcome(to_plan(data, best), cost, bound, statistics=statistics)


def _too_large(data: Data, moves: int | None, rounds: int) -> str:
    if moves is None:
        why = f"{data.count:,} commodities on {len(data.travel):,} arcs are too many for its model"
    else:
        why = f"its model would have {moves:,} flow variables, and the limit is {MOST_MOVES:,}"
    return f"ddd stopped before round {rounds + 1}: {why}; the method search has no such limit"


def _rounded_down(data: Data, points: Points, paths: Paths) -> Paths:
    _, arc, departure = flattened(paths)
    steps = iter(points.round_down(np.asarray(data.arcs.tail[arc]), departure).tolist())
    return [[Leg(leg.arc, next(steps)) for leg in path] for path in paths]


def ddd(data: Data, run: Run, _options: Options) -> Outcome:
    start = fastest_paths(data) if run.start is None else from_plan(data, run.start)
    return discover(data, usable_windows(data), run, start)


DDD = Method(ddd, "Dynamic discretization discovery: the fine grid's optimum, without the fine grid.")
