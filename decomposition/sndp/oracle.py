"""Service network design as a plain function, for problems that solve it hundreds of times."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from depotlab.heuristics.sndp.search import improve
from depotlab.instances.sndp.data import Commodities, Data
from depotlab.instances.sndp.plan import Path, Paths, cost_of, flattened
from depotlab.models.sndp.arrays import FlowModel
from depotlab.models.sndp.network import Moves, connect, grid_moves, keyed, move_costs, windows
from depotlab.models.solvers.driver import solve_matrix
from depotlab.runtime.run import Run
from depotlab.runtime.trace import OPTIMALITY_GAP

_ITERATIONS_PER_COMMODITY, _MOST_ITERATIONS = 20, 1000
_SEARCH_SHARE, _MIP_SECONDS, _NODES = 0.5, 0.25, 20
_MOST_MOVES_LISTED = 3_000_000
"""Commodities times departures. All may be listed before the MIP is cut down, at about 80 bytes each."""


def route_commodities(
    data: Data,
    penalty: float | None,
    run: Run,
    start: Sequence[Path | None] | None = None,
    *,
    most_moves: int = 1500,
) -> list[Path | None]:
    """Each commodity's timed path: empty if it has nowhere to go, None if it can't arrive even alone.

    A short search gives the MIP of `tight` its start. If that has over `most_moves` flow variables, it keeps only the
    services that the search uses, and if it is still too large it is skipped. It gets a moment, or with the
    clock off a few nodes. So the answer is not always optimal. Paths in `start` that no longer fit are routed anew.
    `run.iterations` is for the search. Nothing is reported to `run.trace`.
    """
    kept = [path if path and _fits(data, penalty, k, path) else [] for k, path in enumerate(start or ())]
    iterations = run.iterations or min(_ITERATIONS_PER_COMMODITY * data.count, _MOST_ITERATIONS)
    paths = improve(data, run.oracle(_SEARCH_SHARE, iterations=iterations), kept or None, penalty)
    paths = [path if path and _fits(data, penalty, k, path) else [] for k, path in enumerate(paths)]
    if any(paths) and most_moves and not run.expired:
        paths = _by_mip(_without_stranded(data, paths), penalty, run.oracle(at_most=_MIP_SECONDS), paths, most_moves)
    return [path if path or not moving else None for path, moving in zip(paths, data.moving, strict=True)]


def _fits(data: Data, penalty: float | None, commodity: int, path: Path) -> bool:
    if not all(0 <= leg.arc < len(data.travel) for leg in path):
        return False
    goods, (first, last), is_open = data.commodities, data.limits(penalty), data.open_at
    sites = [goods.origin[commodity], *(data.arcs.head[leg.arc] for leg in path)]
    steps = [first[commodity], *(t for arc, step in path for t in (step, step + data.travel[arc])), last[commodity]]
    return (
        sites == [*(data.arcs.tail[leg.arc] for leg in path), goods.destination[commodity]]
        and len(set(sites)) == len(sites)
        and all(before <= after for before, after in pairwise(steps))
        and (is_open is None or all(step < is_open.shape[1] and is_open[arc, step] for arc, step in path))
    )


def _without_stranded(data: Data, paths: Paths) -> Data:
    """A commodity without a path stays where it is."""
    goods: Commodities = data.commodities
    destination = np.where([bool(path) for path in paths], goods.destination, goods.origin)
    horizon = data.span[0] * data.step, data.span[1] * data.step
    return replace(data, commodities=replace(goods, destination=destination), horizon=horizon)


def _by_mip(data: Data, penalty: float | None, run: Run, paths: Paths, most_moves: int) -> Paths:
    if data.count * len(data.travel) * (data.span[1] - data.span[0] + 1) > _MOST_MOVES_LISTED:
        return paths
    moves = _worthwhile(data, penalty, grid_moves(data, windows(data, penalty)), paths)
    if len(moves.arc) > most_moves:
        _, arc, departure = flattened(paths)
        moves = moves.only(np.isin(keyed(moves.arc, moves.departure), keyed(arc, departure)))
    if len(moves.arc) > most_moves:
        return paths
    model = FlowModel(data, connect(data, moves, penalty))
    nodes = None if run.timed else _NODES
    point = solve_matrix(model.matrix, run, start=model.point(paths), nodes=nodes, gap=OPTIMALITY_GAP).point
    return paths if point is None else min(paths, model.paths(point), key=lambda each: cost_of(data, each, penalty))


def _worthwhile(data: Data, penalty: float | None, moves: Moves, paths: Paths) -> Moves:
    """No optimum has a move that costs a commodity more than its known path would with vehicles of its own."""
    commodity, arc, departure = flattened(paths)
    known = move_costs(data, Moves(commodity, arc, departure, departure + data.travel[arc]), penalty)
    known += data.arcs.fixed_cost[arc] * data.vehicles(data.commodities.quantity[commodity], arc)
    return moves.only(move_costs(data, moves, penalty) <= np.bincount(commodity, known, data.count)[moves.commodity])
