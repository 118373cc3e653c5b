"""The tests for which commodities must go direct under given hubs (section 3.4 of the paper).

Four conditions are the paper's. The fifth is ours: the commodity has no feasible journey even with vehicles of its own.
That test also gives the earliest departure from its first hub and the latest arrival at its last, by binary search on
the time grid. These two times are the widest window for its trunk path.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from functools import cache

from depotlab.decomposition.scsndp.trunk_network import can_arrive
from depotlab.instances.pdp.hours import TIME_EPSILON
from depotlab.instances.pdp.timetable import ANY_TIME, Window, shortest_times
from depotlab.instances.scsndp.data import Data
from depotlab.instances.tolerances import exceeds
from depotlab.runtime.arrays import Ints
from depotlab.runtime.run import Run

_MOST_STEPS = 2**62
"""A Python range can't be much longer than this."""


def failed_condition(data: Data, commodity: int, first: int, last: int) -> int | None:
    """Return which of the paper's four conditions is the first to hold with the hubs `first` and `last`, if any.

    They are: (1) a vehicle that leaves the hub at the first opening misses the pickup; (2) within one cluster, it
    misses the delivery; (3) between clusters, the fastest journey misses the delivery; (4) after the latest pickup, the
    trunk exceeds the maximum duration if the wait for its last hub to open is counted.
    """
    origin, destination, time = data.origin[commodity], data.destination[commodity], data.time
    pickup_to, delivery_to = data.commodities.late[[commodity, commodity + data.size]] + TIME_EPSILON
    at_origin = data.hours.opens[0] + time[first, origin]
    if pickup_to < at_origin:
        return 1
    if first == last:
        return 2 if delivery_to < at_origin + time[origin, destination] else None
    at_last_hub = data.hours.next_open(at_origin + time[origin, first] + time[first, last])
    if delivery_to < at_last_hub + time[last, destination]:
        return 3
    if data.max_duration >= data.hours.span or data.commodities.late[commodity] > data.hours.closes[-1]:
        return None  # such a value only says that there is no limit
    leaves = data.commodities.late[commodity] + time[origin, first]
    return 4 if leaves + data.max_duration + TIME_EPSILON < data.hours.next_open(leaves + time[first, last]) else None


class DirectDeliveryTests:
    """Applies the five conditions, and caches each commodity's release and deadline at each hub."""

    def __init__(self, data: Data) -> None:
        self.data = data
        self._release, self._deadline = cache(self._first_release), cache(self._last_deadline)

    def carried(self, hub_of: Ints, run: Run) -> tuple[list[int], dict[int, Window]]:
        """Return the commodities that can be carried within a cluster, and the trunk windows of those that cross."""
        data, inside, crossing = self.data, [], {}
        ends = zip(hub_of[data.origin].tolist(), hub_of[data.destination].tolist(), strict=True)
        for commodity, (first, last) in enumerate(ends):
            if run.expired:
                return [], {}
            if failed_condition(data, commodity, first, last):
                continue
            if first == last:
                if self._is_feasible_alone(commodity, first):
                    inside.append(commodity)
            elif (release := self._release(commodity, first)) <= (deadline := self._deadline(commodity, last)):
                crossing[commodity] = (release, deadline)
        return inside, {commodity: crossing[commodity] for commodity in can_arrive(data, hub_of, crossing, run)}

    def _first_release(self, commodity: int, hub: int) -> float:
        """Return the first departure from its first hub that the commodity can catch, or inf if there is none."""
        data = self.data
        if data.origin[commodity] == hub:
            return float(data.commodities.early[commodity])

        def makes(departure: float) -> bool:
            return self._is_feasible_alone(commodity, hub, to_hub=(0.0, departure - data.unloading_time))

        lag = data.loading_time + data.time[data.origin[commodity], hub] + data.unloading_time
        return self._first_time(self._steps(commodity, before=lag), makes, math.inf)

    def _last_deadline(self, commodity: int, hub: int) -> float:
        """Return the last arrival at its last hub from which the commodity can be delivered, or -inf."""
        data = self.data
        if data.destination[commodity] == hub:
            return float(data.commodities.late[commodity + data.size])

        def suffices(arrival: float) -> bool:
            return self._is_feasible_alone(commodity, hub, from_hub=(arrival, math.inf))

        lag = data.loading_time + data.time[hub, data.destination[commodity]]
        return self._first_time(self._steps(commodity, after=lag)[::-1], suffices, -math.inf)

    def _steps(self, commodity: int, before: float = 0.0, after: float = 0.0) -> range:
        """Return the grid steps from `before` minutes after the earliest pickup to `after` before the deadline."""
        commodities, step = self.data.commodities, self.data.time_step
        first = (commodities.early[commodity] + before - TIME_EPSILON) / step
        last = (commodities.late[commodity + self.data.size] - after + TIME_EPSILON) / step
        return range(math.ceil(min(first, _MOST_STEPS)), math.floor(min(last, _MOST_STEPS)) + 1)

    def _first_time(self, steps: range, works: Callable[[float], bool], otherwise: float) -> float:
        """Find the first step that works by binary search. Goods may wait at a hub, so all that follow work too."""
        minutes = self.data.time_step
        if steps and works(steps[0] * minutes):  # the usual case
            return float(steps[0] * minutes)
        index = bisect_left(steps, True, key=lambda step: works(step * minutes))
        return float(steps[index] * minutes) if index < len(steps) else otherwise

    def _is_feasible_alone(
        self, commodity: int, hub: int, *, from_hub: Window | None = None, to_hub: Window | None = None
    ) -> bool:
        """Return whether a route of its own can carry the commodity.

        A window given in `from_hub` or `to_hub` replaces the pickup or the delivery by a handover at the hub.
        """
        data, commodities = self.data, self.data.commodities
        if exceeds(commodities.quantity[commodity], data.vehicle_capacity, data.smallest):
            return False
        (origin, pickup, loading), (destination, delivery, unloading) = (
            (hub, handover, 0.0)
            if handover
            else (commodities.site[task], (commodities.early[task], commodities.late[task]), commodities.service[task])
            for task, handover in ((commodity, from_hub), (commodity + data.size, to_hub))
        )
        lags = [
            float(data.time[hub, origin]),
            float(loading + data.loading_time + data.time[origin, destination]),
            float(unloading + data.unloading_time + data.time[destination, hub]),
        ]
        times = shortest_times(data.hours, [ANY_TIME, pickup, delivery, ANY_TIME], lags)
        return times is not None and times[-1] - times[0] <= data.max_duration + TIME_EPSILON
