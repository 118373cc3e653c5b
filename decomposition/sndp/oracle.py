"""A fast matheuristic for service network design, for problems that solve it hundreds of times as a subproblem.

A short search gives the start for a MIP, which gets a fraction of a second, or a few nodes if the clock is off. A MIP
that is too large is restricted to the services that the search uses, and is skipped if it is still too large. The
answer is therefore not always optimal, and it comes with no bound.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from depotlab.heuristics.sndp.search import improve
from depotlab.instances.sndp.data import Data
from depotlab.instances.sndp.plan import Path, Paths, cost_of, leg_arrays
from depotlab.models.sndp.flow_model import FlowModel
from depotlab.models.sndp.network import Moves, build_network, grid_moves, keyed, move_costs
from depotlab.models.sndp.preprocessing import departure_windows
from depotlab.models.solvers.driver import solve_matrix
from depotlab.runtime.run import Run
from depotlab.runtime.trace import OPTIMALITY_GAP

_ITERATIONS_PER_COMMODITY, _MOST_ITERATIONS = 20, 1000
_SEARCH_SHARE, _MIP_SECONDS, _NODES = 0.5, 0.25, 20
_MOST_MOVES_LISTED = 3_000_000
"""The MIP is skipped if commodities times timed arcs exceeds this, since listing each takes about 80 bytes."""


def route_commodities(
    data: Data,
    penalty: float | None,
    run: Run,
    start: Sequence[Path | None] | None = None,
    *,
    most_moves: int = 1500,
) -> list[Path | None]:
    """Each commodity's timed path. It is empty if the commodity need not move, and None if it can't arrive even alone.

    Paths in `start` that are no longer feasible are routed anew. `most_moves` limits the MIP's flow variables, and
    `run.iterations` limits the search. Nothing is reported to `run.trace`.
    """
    kept = [path if path and _is_feasible(data, penalty, k, path) else [] for k, path in enumerate(start or ())]
    iterations = run.iterations or min(_ITERATIONS_PER_COMMODITY * data.count, _MOST_ITERATIONS)
    paths = improve(data, run.oracle(_SEARCH_SHARE, iterations=iterations), kept or None, penalty)
    paths = [path if path and _is_feasible(data, penalty, k, path) else [] for k, path in enumerate(paths)]
    if any(paths) and most_moves and not run.expired:
        routed = _without_unrouted(data, paths)
        paths = _improved_by_mip(routed, penalty, run.oracle(at_most=_MIP_SECONDS), paths, most_moves)
    return [path if path or not moving else None for path, moving in zip(paths, data.moving, strict=True)]


def _is_feasible(data: Data, penalty: float | None, commodity: int, path: Path) -> bool:
    if not all(0 <= leg.arc < len(data.travel) for leg in path):
        return False
    commodities, (first, last), is_open = data.commodities, data.widest_windows(penalty), data.open_at
    sites = [commodities.origin[commodity], *(data.arcs.head[leg.arc] for leg in path)]
    steps = [first[commodity], *(t for arc, step in path for t in (step, step + data.travel[arc])), last[commodity]]
    return (
        sites == [*(data.arcs.tail[leg.arc] for leg in path), commodities.destination[commodity]]
        and len(set(sites)) == len(sites)
        and all(before <= after for before, after in pairwise(steps))
        and (is_open is None or all(step < is_open.shape[1] and is_open[arc, step] for arc, step in path))
    )


def _without_unrouted(data: Data, paths: Paths) -> Data:
    """The instance in which each commodity without a path has its origin as its destination."""
    commodities = data.commodities
    destination = np.where([bool(path) for path in paths], commodities.destination, commodities.origin)
    horizon = data.span[0] * data.step, data.span[1] * data.step
    return replace(data, commodities=replace(commodities, destination=destination), horizon=horizon)


def _improved_by_mip(data: Data, penalty: float | None, run: Run, paths: Paths, most_moves: int) -> Paths:
    if data.count * len(data.travel) * (data.span[1] - data.span[0] + 1) > _MOST_MOVES_LISTED:
        return paths
    moves = _undominated(data, penalty, grid_moves(data, departure_windows(data, penalty)), paths)
    if len(moves.arc) > most_moves:
        _, arc, departure = leg_arrays(paths)
        moves = moves.only(np.isin(keyed(moves.arc, moves.departure), keyed(arc, departure)))
    if len(moves.arc) > most_moves:
        return paths
    model = FlowModel(data, build_network(data, moves, penalty))
    nodes = None if run.timed else _NODES
    point = solve_matrix(model.matrix, run, start=model.point(paths), nodes=nodes, gap=OPTIMALITY_GAP).point
    return paths if point is None else min(paths, model.paths(point), key=lambda each: cost_of(data, each, penalty))


def _undominated(data: Data, penalty: float | None, moves: Moves, paths: Paths) -> Moves:
    """Drop each move that costs more than its commodity's whole path would in unshared vehicles. No optimum uses it."""
    commodity, arc, departure = leg_arrays(paths)
    known = move_costs(data, Moves(commodity, arc, departure, departure + data.travel[arc]), penalty)
    known += data.arcs.fixed_cost[arc] * data.vehicles(data.commodities.quantity[commodity], arc)
    return moves.only(move_costs(data, moves, penalty) <= np.bincount(commodity, known, data.count)[moves.commodity])
