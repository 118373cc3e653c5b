"""A lower bound for every size: an instant one, then a relaxation that still chooses the hubs."""

from collections.abc import Iterator

import numpy as np

from depotlab.instances.pdp.hours import SLACK
from depotlab.instances.scsndp.data import Data
from depotlab.instances.tolerances import widened
from depotlab.models.building import build_in_time
from depotlab.models.compiler import Compiled
from depotlab.models.scsndp.reach import shortest
from depotlab.models.scsndp.relaxation import build_relaxation
from depotlab.models.solvers.driver import solve_matrix
from depotlab.runtime.arrays import Flags, Floats
from depotlab.runtime.run import Run

_MOST_RELAXED, _MOST_BRANCHED = 20_000, 500
"""The most choices for the relaxation's LP, and for branching on it: beyond that, minutes add a few percent."""
_CHOICES_IN_A_SECOND, _GROWTH = 1200, 1.6
"""The LP's seconds grow with about this power of the choices."""
_UNTIMED_SECONDS, _UNTIMED_NODES = 15.0, 1
_INTERIOR_POINT = {"solver": "ipm", "run_crossover": "off"}
"""Several times quicker here than the simplex method."""
_INTERIOR_ERROR, _GAP = 1e-6, 1e-3


def lower_bound(data: Data, run: Run) -> float:
    """No plan costs less. It may take all of the run's time."""
    bound = cost_floor(data)
    run.trace.record_bound(bound)
    for relaxed in _relaxed_costs(data, run):
        bound = max(bound, relaxed)
        run.trace.record_bound(bound)
    return bound


def choices(data: Data) -> int:
    """The size of an instance to a model: its commodities, or its sites if they are more, times the possible hubs."""
    return len(data.sites) * max(data.size, len(data.sites)) if data.size else 0


def _relaxed_costs(data: Data, run: Run) -> Iterator[float]:
    count, seconds = choices(data), run.remaining if run.timed else _UNTIMED_SECONDS
    if run.expired or not 0 < count <= _MOST_RELAXED or (count / _CHOICES_IN_A_SECOND) ** _GROWTH > seconds:
        return
    run.trace.begin("bounding")
    if (compiled := build_in_time(run, lambda: Compiled(build_relaxation(data)))) is None:
        return
    # The relaxation's solutions are not plans, so they stay off the trace.
    linear = solve_matrix(compiled.matrix.relaxed(), run.oracle(solver="highs"), options=_INTERIOR_POINT)
    yield (linear.bound or 0.0) * (1 - _INTERIOR_ERROR)
    if count <= _MOST_BRANCHED:
        nodes = None if run.timed else _UNTIMED_NODES
        yield solve_matrix(compiled.matrix, run.oracle(), nodes=nodes, gap=_GAP).bound or 0.0


def cost_floor(data: Data) -> float:
    """Each commodity pays for going direct, or for its haulage and its part of the calls at its two ends.

    A route costs at least `rate` per minute, since its vehicle's cost is spread over `max_duration` at most.
    """
    rate = data.time_rate + (data.vehicle_cost / (data.max_duration + SLACK) if data.max_duration else 0.0)
    own, quickest = data.commodities, shortest(data.time)[data.origin, data.destination]
    per_unit = np.minimum(
        rate * data.time / widened(data.useful_capacity, data.smallest), data.trunk_rate * data.distance
    )
    haulage = own.quantity * shortest(per_unit)[data.origin, data.destination]
    ready = np.array([*map(data.hours.next_open, own.early[: data.size] - SLACK)])
    too_late = ready + quickest > own.late[data.size :] + SLACK
    least = np.where(too_late, data.direct_cost, np.minimum(haulage, data.direct_cost))
    surplus = data.direct_cost - least
    return max(float(least.sum()) + _calls(data, rate, surplus), _one_vehicle(data, too_late))


def _calls(data: Data, rate: float, surplus: Floats) -> float:
    """A site that sends anything but direct has a loading stop, or half a trunk vehicle; likewise one that receives."""
    total = 0.0
    for site, handling in ((data.origin, data.loading_time), (data.destination, data.unloading_time)):
        all_direct = np.bincount(site, surplus / 2, len(data.sites))
        total += float(np.minimum(all_direct, min(rate * handling, data.vehicle_cost / 2)).sum())
    return total


def _one_vehicle(data: Data, too_late: Flags) -> float:
    return float(data.direct_cost[too_late].sum() + min(data.direct_cost[~too_late].sum(), data.vehicle_cost))
