"""Quick proofs that a pooled transport instance has no plan.

Each tests a necessary condition: that the scenario suits the numbers of enterprises and depots, that the depots can
hold the demand, and that the customers can be reached within the duration limit.
"""

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from depotlab.instances.pooling.data import Data
from depotlab.instances.tolerances import widened
from depotlab.runtime.arrays import Floats
from depotlab.runtime.text import amount, counted


def reasons(data: Data) -> list[str]:
    if not data.enterprises:
        return []
    return _scenario_impossible(data) or _too_little_capacity(data) or _out_of_range(data)


def _scenario_impossible(data: Data) -> list[str]:
    enterprises, depots = len(data.enterprises), len(data.depots)
    if data.scenario == "ncs" and depots < enterprises:
        return [f"under ncs each of {enterprises} enterprises needs its own depot, but there are only {depots}"]
    if data.scenario == "scs" and enterprises == 1:
        return [f"under scs every used depot is shared, but {data.enterprises[0]} is the only enterprise"]
    return []


def _too_little_capacity(data: Data) -> list[str]:
    supply, capacity = data.supply, np.sort(data.capacity)[::-1]
    accepted = widened(capacity, data.smallest)
    ranked = np.argsort(-supply, kind="stable").tolist()
    if found := [
        f"enterprise {data.enterprises[each]} supplies {amount(supply[each])} per cycle, "
        f"but the largest depot holds {amount(capacity[0])}"
        for each in ranked
        if supply[each] > accepted[0]
    ]:
        return found
    if data.scenario == "scs" and (pair := supply[ranked[0]] + supply[ranked[-1]]) > accepted[0]:
        return [
            f"under scs {data.enterprises[ranked[0]]} must share a depot; even with {data.enterprises[ranked[-1]]} "
            f"that takes {amount(pair)} per cycle, but the largest depot holds {amount(capacity[0])}"
        ]
    usable = capacity[: len(ranked) // 2 if data.scenario == "scs" else len(ranked)]
    if supply.sum() > accepted[: len(usable)].sum():
        held = f"the {counted(len(usable), 'depot')} that can be used at once hold {amount(usable.sum())}"
        return [f"the demand of one cycle is {amount(supply.sum())}, but {held}"]
    for count, each in enumerate(ranked if data.scenario == "ncs" else [], start=1):
        if supply[each] > accepted[count - 1]:
            names = ", ".join(data.enterprises[large] for large in ranked[:count])
            enough = np.count_nonzero(supply[each] <= accepted)
            return [f"under ncs {names} each need a depot of at least {amount(supply[each])}, but there are {enough}"]
    return []


def _out_of_range(data: Data) -> list[str]:
    if np.isinf(data.max_duration):
        return []
    minutes = _least_round_trips(data)
    in_range = minutes <= data.duration_limit
    limit = f"max_duration is {amount(data.max_duration)}"
    if found := [
        f"customer {data.customers[customer]} is out of range: from the nearest depot, "
        f"{data.depots[minutes[:, customer].argmin()]}, a route takes {amount(minutes[:, customer].min())}, but {limit}"
        for customer in np.flatnonzero(data.demand.any(axis=0) & ~in_range.any(axis=0))
    ]:
        return found
    can_serve = (data.demand > 0).astype(np.float64) @ ~in_range.T == 0
    if found := [
        f"no one depot has all customers of enterprise {data.enterprises[each]} in range; {limit}"
        for each in np.flatnonzero(~can_serve.any(axis=1))
    ]:
        return found
    if data.scenario == "ncs" and (usable := int(can_serve.any(axis=0).sum())) < len(data.enterprises):
        needed = f"under ncs {len(data.enterprises)} depots are needed"
        return [f"{needed}, but only {usable} have all customers of any enterprise in range; {limit}"]
    return []


def _least_round_trips(data: Data) -> Floats:
    """By depot and customer: no route that visits the customer takes fewer minutes."""
    customers = len(data.customers)
    minutes: Floats = data.time[customers:, :customers] + data.time[:customers, customers:].T + data.service_time
    far = np.flatnonzero((minutes > data.max_duration).any(axis=1))
    if len(far):  # without the triangle inequality, a path over other customers may be quicker
        paths = []
        for time in (data.time, data.time.T):
            lengths = time + data.service_time
            lengths[:, customers:] = np.inf
            paths.append(dijkstra(csgraph_from_dense(lengths, null_value=np.inf), indices=customers + far))
        minutes[far] = (paths[0] + paths[1])[:, :customers] - data.service_time
    return minutes
