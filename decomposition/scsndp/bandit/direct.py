"""Which commodities must go direct under given hubs (3.4), and when the others can be at their hubs."""

import math
from bisect import bisect_left
from collections.abc import Callable
from functools import cache

from depotlab.decomposition.scsndp.trunk import can_arrive
from depotlab.instances.pdp.hours import NOISE
from depotlab.instances.pdp.timetable import ANY_TIME, Window, shortest_times
from depotlab.instances.scsndp.data import Data
from depotlab.instances.tolerances import exceeds
from depotlab.runtime.arrays import Ints
from depotlab.runtime.run import Run

_MOST_STEPS = 2**62
"""A range can be no longer."""


def failed_condition(data: Data, commodity: int, first: int, last: int) -> int | None:
    """The number of the first of the paper's four conditions that holds, with `first` and `last` as the hubs."""
    origin, destination, time = data.origin[commodity], data.destination[commodity], data.time
    pickup_to, delivery_to = data.commodities.late[[commodity, commodity + data.size]] + NOISE
    at_origin = data.hours.opens[0] + time[first, origin]
    if pickup_to < at_origin:
        return 1
    if first == last:
        return 2 if delivery_to < at_origin + time[origin, destination] else None
    if (
        delivery_to
        < data.hours.next_open(at_origin + time[origin, first] + time[first, last]) + time[last, destination]
    ):
        return 3
    if data.max_duration >= data.hours.span or data.commodities.late[commodity] > data.hours.closes[-1]:
        return None  # either stands for no limit
    leaves = data.commodities.late[commodity] + time[origin, first]
    return 4 if leaves + data.max_duration + NOISE < data.hours.next_open(leaves + time[first, last]) else None


class Screen:
    """The five conditions. What a commodity can do alone at a hub is worked out once."""

    def __init__(self, data: Data) -> None:
        self.data = data
        self._release, self._deadline = cache(self._first_release), cache(self._last_deadline)

    def carried(self, hub_of: Ints, run: Run) -> tuple[list[int], dict[int, Window]]:
        """The commodities that stay in one cluster, and those that cross with their widest trunk windows."""
        data, inside, crossing = self.data, [], {}
        ends = zip(hub_of[data.origin].tolist(), hub_of[data.destination].tolist(), strict=True)
        for commodity, (first, last) in enumerate(ends):
            if run.expired:
                return [], {}
            if failed_condition(data, commodity, first, last):
                continue
            if first == last:
                if self._rides_alone(commodity, first):
                    inside.append(commodity)
            elif (release := self._release(commodity, first)) <= (deadline := self._deadline(commodity, last)):
                crossing[commodity] = (release, deadline)
        return inside, {commodity: crossing[commodity] for commodity in can_arrive(data, hub_of, crossing, run)}

    def _first_release(self, commodity: int, hub: int) -> float:
        """The first departure from its first hub that the commodity can make; inf if there is none."""
        data = self.data
        if data.origin[commodity] == hub:
            return float(data.commodities.early[commodity])

        def makes(departure: float) -> bool:
            return self._rides_alone(commodity, hub, to_hub=(0.0, departure - data.unloading_time))

        lag = data.loading_time + data.time[data.origin[commodity], hub] + data.unloading_time
        return self._first_time(self._steps(commodity, before=lag), makes, math.inf)

    def _last_deadline(self, commodity: int, hub: int) -> float:
        """The last arrival at its last hub that gets the commodity delivered; -inf if there is none."""
        data = self.data
        if data.destination[commodity] == hub:
            return float(data.commodities.late[commodity + data.size])

        def suffices(arrival: float) -> bool:
            return self._rides_alone(commodity, hub, from_hub=(arrival, math.inf))

        lag = data.loading_time + data.time[hub, data.destination[commodity]]
        return self._first_time(self._steps(commodity, after=lag)[::-1], suffices, -math.inf)

    def _steps(self, commodity: int, before: float = 0.0, after: float = 0.0) -> range:
        """The grid steps that leave so many minutes after the earliest pickup and before the latest delivery."""
        own, step = self.data.commodities, self.data.time_step
        first, last = (
            (own.early[commodity] + before - NOISE) / step,
            (own.late[commodity + self.data.size] - after + NOISE) / step,
        )
        return range(math.ceil(min(first, _MOST_STEPS)), math.floor(min(last, _MOST_STEPS)) + 1)

    def _first_time(self, steps: range, works: Callable[[float], bool], otherwise: float) -> float:
        """Goods wait at a hub for free, so once a step works, all that follow it do."""
        minutes = self.data.time_step
        if steps and works(steps[0] * minutes):  # the usual case
            return float(steps[0] * minutes)
        index = bisect_left(steps, True, key=lambda step: works(step * minutes))
        return float(steps[index] * minutes) if index < len(steps) else otherwise

    def _rides_alone(
        self, commodity: int, hub: int, *, from_hub: Window | None = None, to_hub: Window | None = None
    ) -> bool:
        """Whether a route of its own can carry it. A window at the hub takes the place of the pickup or delivery."""
        data, own = self.data, self.data.commodities
        if exceeds(own.quantity[commodity], data.vehicle_capacity, data.smallest):
            return False
        (origin, pickup, loading), (destination, delivery, unloading) = (
            (hub, handover, 0.0) if handover else (own.site[task], (own.early[task], own.late[task]), own.service[task])
            for task, handover in ((commodity, from_hub), (commodity + data.size, to_hub))
        )
        lags = [
            float(data.time[hub, origin]),
            float(loading + data.loading_time + data.time[origin, destination]),
            float(unloading + data.unloading_time + data.time[destination, hub]),
        ]
        times = shortest_times(data.hours, [ANY_TIME, pickup, delivery, ANY_TIME], lags)
        return times is not None and times[-1] - times[0] <= data.max_duration + NOISE
