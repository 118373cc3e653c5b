"""A lower bound for every size: an instant one, then a relaxation that still chooses the hubs."""

import numpy as np

from depotlab.instances.scsndp.data import Data
from depotlab.models.building import build_in_time
from depotlab.models.compiler import Compiled
from depotlab.models.scsndp.reach import SLACK, shortest
from depotlab.models.scsndp.relaxation import build_relaxation
from depotlab.models.solvers.driver import solve_matrix
from depotlab.runtime.arrays import Flags, Floats
from depotlab.runtime.run import Run

_MOST_CHOICES = 10_000
"""Sites times commodities. Beyond this, the relaxation's first LP takes minutes."""
_UNTIMED_NODES = 1
_GAP = 1e-3


def lower_bound(data: Data, run: Run) -> float:
    """No plan costs less. It may take all of the run's time."""
    bound = cost_floor(data)
    run.trace.record_bound(bound)
    if can_relax(data) and not run.expired:
        run.trace.begin("bounding")
        bound = max(bound, _relaxed_cost(data, run))
        run.trace.record_bound(bound)
    return bound


def can_relax(data: Data) -> bool:
    return data.size > 0 and len(data.sites) * max(data.size, len(data.sites)) <= _MOST_CHOICES


def _relaxed_cost(data: Data, run: Run) -> float:
    compiled = build_in_time(run, lambda: Compiled(build_relaxation(data)))
    if compiled is None:
        return 0.0
    # The relaxation's solutions are not plans, so they stay off the trace.
    answer = solve_matrix(compiled.matrix, run.oracle(), nodes=None if run.timed else _UNTIMED_NODES, gap=_GAP)
    return answer.bound or 0.0


def cost_floor(data: Data) -> float:
    """Each commodity pays for going direct, or for its haulage and its part of the calls at its two ends.

    A route costs at least `rate` per minute, since its vehicle's cost is spread over `max_duration` at most.
    """
    rate = data.time_rate + (data.vehicle_cost / data.max_duration if data.max_duration else 0.0)
    own, quickest = data.commodities, shortest(data.time)[data.origin, data.destination]
    per_unit = np.minimum(rate * data.time / data.vehicle_capacity, data.trunk_rate * data.distance)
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
