"""The location-allocation, inventory and ordering MIPs of the paper's heuristics, as functions on solutions.

Each gets a greedy start where one exists, and returns that if the solver has no answer in time. The inventory and
ordering MIPs decompose by DC. All are restricted or approximate models whose bounds are not the problem's, so each must
be given `run.oracle(...)`, which keeps its figures out of the trace.
"""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace

import numpy as np

from depotlab.instances.ilrp.data import Data, Level
from depotlab.instances.ilrp.plan import (
    CLOSED,
    Solution,
    dc_stocks,
    just_in_time,
    occupancy,
    shipments,
    with_cheapest_levels,
)
from depotlab.instances.ilrp.reasons import largest_levels
from depotlab.instances.tolerances import ROUND_OFF, exceeds, widened
from depotlab.models.building import build_in_time
from depotlab.models.compiler import Compiled
from depotlab.models.formulation import Model
from depotlab.models.ilrp.inventory import decode_deliveries, decode_orders, encode_deliveries, encode_orders
from depotlab.models.ilrp.location import decode_assignment, decode_levels, encode_assignment, encode_levels
from depotlab.models.ilrp.oracles import inventory_model, location_model, ordering_model, radial_estimate
from depotlab.models.ilrp.preprocessing import largest_fleet, largest_vehicle, spare_retailer_capacity
from depotlab.models.ilrp.subproblem import DcSubproblem
from depotlab.models.solvers.driver import solve_matrix
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.run import Run

_UNTIMED_NODES = 50
_ESTIMATE_GAP, _TRUE_GAP = 2e-3, 1e-6
"""The relative gaps at which to stop: a model whose costs are estimates is not worth solving to optimality."""
_NATIVE = {"highs": {"mip_allow_restart": False}}
"""A restart repeats the heuristics of the root node, where these small models spend most of their time."""


def solved(build: Callable[[], Model], run: Run, gap: float = _TRUE_GAP) -> Model | None:
    """Build and solve a model, and return it with its best solution loaded, or None if there is none.

    The values that `build` gives the variables are the start.
    """

    def compiled() -> tuple[Model, Compiled]:
        model = build()
        return model, Compiled(model)

    if (built := build_in_time(run, compiled)) is None:
        return None
    model, arrays = built
    start = arrays.read()
    nodes = None if run.timed else _UNTIMED_NODES
    answer = solve_matrix(
        arrays.matrix,
        run,
        start=None if np.isnan(start).all() else start,
        nodes=nodes,
        gap=gap,
        options=_NATIVE.get(run.solver),
    )
    if answer.point is None:
        return None
    arrays.load(answer.point)
    return model


def locate(
    data: Data, run: Run, *, fill: float = 1.0, excluded: Iterable[Collection[int]] = ()
) -> tuple[Ints, Ints] | None:
    """Choose each DC's level and each retailer's DC, such that `fill` times a level covers every period's volume.

    If no choice does, peaks are assumed to be delivered early, and only the mean volume up to each period must be
    covered. The set of open DCs is none of those in `excluded`.
    """
    tried = [set(each) for each in excluded]
    for volumes in (data.volume_of(data.need), data.least_volume / np.arange(1, data.periods + 1)):
        if found := _locate(data, volumes, run, fill, tried):
            return found
    return None


def _locate(data: Data, volumes: Floats, run: Run, fill: float, tried: list[set[int]]) -> tuple[Ints, Ints] | None:
    start = _nearest_with_room(data, volumes, fill)
    if start and set(np.flatnonzero(start[0] != CLOSED).tolist()) in tried:
        start = None

    def build() -> Model:
        model = location_model(data, volumes, fill, tried)
        if start:
            encode_levels(model, start[0])
            encode_assignment(model, start[1])
        return model

    if (model := solved(build, run, _ESTIMATE_GAP)) is None:
        return start if run.expired else None
    return decode_levels(model), decode_assignment(model)


def _nearest_with_room(data: Data, volumes: Floats, fill: float) -> tuple[Ints, Ints] | None:
    """Assign the retailers, the largest first, each to the nearest DC whose largest level still has capacity for it."""
    largest_room = widened(np.minimum(fill * largest_levels(data), largest_fleet(data)), data.smallest)
    room = largest_room[:, None] + np.zeros(data.periods)
    room[[not levels for levels in data.levels]] = -1.0
    cost, dc_of = radial_estimate(data), np.zeros(len(volumes), dtype=np.int64)
    for retailer in np.argsort(-volumes.max(axis=1), kind="stable"):
        fitting = np.flatnonzero((room >= volumes[retailer]).all(axis=1))
        if not len(fitting):
            return None
        dc_of[retailer] = fitting[cost[fitting, retailer].argmin()]
        room[dc_of[retailer]] -= volumes[retailer]
    busy = data.must_open | np.isin(np.arange(len(data.dcs)), dc_of)
    largest = [levels.index(max(levels)) if levels else CLOSED for levels in data.levels]
    return np.where(busy, largest, CLOSED), dc_of


def plan_inventory(data: Data, level_of: Ints, dc_of: Ints, run: Run) -> Solution | None:
    """Choose orders and deliveries for given levels and assignments, at an estimated cost per visit, without routes."""
    whole = Solution(level_of, dc_of, np.zeros(data.supply.shape), np.zeros(data.need.shape), [])
    for subproblem, share in _subproblems(data, whole, run):
        part = _inventory(_at_level(subproblem.data, level_of[subproblem.dc]), share)
        if part is None:
            return None
        whole = subproblem.merged(whole, part._replace(level_of=level_of[[subproblem.dc]]))
    return whole


def _inventory(data: Data, run: Run) -> Solution | None:
    only, own = np.zeros(1, dtype=np.int64), np.zeros(len(data.retailers), dtype=np.int64)
    start = just_in_time(data, Solution(only, own, data.supply, data.need, []))
    volumes = data.volume_of(data.need)
    valid = _fits(data, start) and bool((spare_retailer_capacity(data) >= 0).all())
    valid = valid and not exceeds(volumes.max(initial=0.0), largest_vehicle(data), data.smallest)
    valid = valid and not exceeds(volumes.sum(axis=0).max(), largest_fleet(data), data.smallest)

    def build() -> Model:
        model = inventory_model(data)
        encode_levels(model, only)
        encode_assignment(model, own)
        if valid:
            encode_orders(model, data, start)
            encode_deliveries(model, data, start)
        else:  # if any quantities fit, some fit with every visit and every order
            for setup in (*model.visit.values(), *model.ordered.values()):
                setup.set_value(1)
        return model

    if (model := solved(build, run, _ESTIMATE_GAP)) is None:
        return start if valid else None
    return start._replace(orders=decode_orders(model, data), deliveries=decode_deliveries(model, data))


def reorder(data: Data, solution: Solution, run: Run, *, free_levels: bool = False) -> Solution | None:
    """Choose the cheapest orders for a solution's deliveries within each DC's level, or any with `free_levels`."""
    solution = solution._replace(orders=solution.orders * (solution.level_of != CLOSED)[:, None, None])
    for subproblem, share in _subproblems(data, solution, run):
        part = subproblem.part_of(solution)
        if free_levels:
            found = _orders(subproblem.data, part, share)
        else:
            found = _orders(
                _at_level(subproblem.data, part.level_of[0]), part._replace(level_of=0 * part.level_of), share
            )
            found = found and found._replace(level_of=part.level_of)
        if found is None:
            return None
        solution = subproblem.merged(solution, found)
    return solution


def _orders(data: Data, given: Solution, run: Run) -> Solution | None:
    """Solve one DC's ordering MIP. If the given orders are not valid, some fit only if the latest possible ones do."""
    start = given
    if not _fits(data, start):
        start = just_in_time(data, given)
        if not _fits(data, start):
            start = with_cheapest_levels(data, start)
    if start.level_of[0] == CLOSED or not _fits(data, start):
        return None

    def build() -> Model:
        model = ordering_model(data, shipments(data, start.dc_of, start.deliveries))
        encode_levels(model, start.level_of)
        encode_orders(model, data, start)
        return model

    model = solved(build, run)
    return start if model is None else start._replace(level_of=decode_levels(model), orders=decode_orders(model, data))


def _subproblems(data: Data, solution: Solution, run: Run) -> Iterator[tuple[DcSubproblem, Run]]:
    """Yield each open DC's subproblem, the smallest first, with a share of the time in proportion to its retailers."""
    sizes = 1 + np.bincount(solution.dc_of, minlength=len(data.dcs))
    waiting = sorted(np.flatnonzero(solution.level_of != CLOSED).tolist(), key=sizes.__getitem__)
    for done, dc in enumerate(waiting):
        yield DcSubproblem(data, dc, solution.dc_of), run.oracle(float(sizes[dc] / sizes[waiting[done:]].sum()))


def _at_level(data: Data, level: int) -> Data:
    """Return a single DC's instance with only this level, at no opening cost."""
    return replace(data, levels=((Level(data.levels[0][level].capacity, 0.0),),))


def _fits(data: Data, solution: Solution) -> bool:
    """Say whether a single DC never runs short and never exceeds its capacity."""
    capacity = data.levels[0][solution.level_of[0]].capacity
    slack = data.shortage_allowed(solution.deliveries.sum(axis=0).cumsum(axis=1), ROUND_OFF)
    is_short = (dc_stocks(data, solution) < -slack).any()
    return not (is_short or exceeds(occupancy(data, solution).max(), capacity, data.smallest))
