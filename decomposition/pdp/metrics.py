"""The metrics that a result with a bound gets: what is proved about its number of vehicles and its distance.

With a large vehicle cost, the gap is small even if the bound on the distance is weak, so the two are bounded
separately. A fleet size is ruled out if even its dearest plan would cost less than the bound on the cost. Where time is
free, that bound less the plan's vehicle cost bounds the distance cost of every plan with no more vehicles.
"""

from collections.abc import Mapping
from typing import Any

from depotlab.decomposition.pdp.lower_bound import cost_upper_bounds, fleet_and_distance_bounds
from depotlab.instances.pdp.data import Data
from depotlab.instances.verdict import Verdict
from depotlab.runtime.trace import relative_gap


def bound_metrics(
    data: Data, verdict: Verdict, bound: float, statistics: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """Bounds on the vehicles of any plan and, where time is free, on the distance with no more than this plan's.

    A method's `statistics` may hold better figures of the same names than follow from its bound on the cost.
    """
    if not data.size:
        return {}
    proved, vehicles, distance = statistics or {}, verdict.metrics["vehicles"], verdict.metrics["distance"]
    fewest, shortest = fleet_and_distance_bounds(data)
    fewest = max(fewest, proved.get("vehicles_bound", 0), int((cost_upper_bounds(data) < bound).sum()))
    metrics = {"vehicles_bound": min(fewest, vehicles), "fleet_proved": bool(fewest >= vehicles)}
    if data.time_rate > 0 or data.distance_rate == 0:
        return metrics
    by_cost = (bound - verdict.costs["vehicles"]) / data.distance_rate
    shortest = min(distance, max(shortest, by_cost, proved.get("distance_bound", 0.0)))
    return metrics | {"distance_bound": shortest, "distance_gap": relative_gap(distance, shortest)}
