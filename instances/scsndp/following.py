"""The part of the checker that follows one commodity from its origin to its destination."""

import math
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import Any, NamedTuple

from depotlab.instances.pdp.audit import later
from depotlab.instances.pdp.data import Data as LocalData
from depotlab.instances.pdp.hours import overruns
from depotlab.instances.pdp.timetable import Window, windows_along
from depotlab.instances.scsndp.data import Data
from depotlab.instances.scsndp.plan import LocalRoute
from depotlab.instances.scsndp.reading import Reading
from depotlab.instances.tolerances import differs
from depotlab.instances.verdict import Verdict
from depotlab.runtime.arrays import Ints
from depotlab.runtime.text import amount


class Ride(NamedTuple):
    """One leg of a journey. A local one ends when its stop has been unloaded."""

    mode: str
    origin: int
    destination: int
    start: float = math.nan
    end: float = math.nan
    route: str | None = None
    hub: int | None = None


def local_rides(view: LocalData, name: str, route: LocalRoute) -> Iterator[tuple[int, Ride]]:
    """Each commodity that the route picks up and then delivers."""
    site = view.requests.site.tolist()
    picked_up: dict[int, float] = {}
    timed = zip(route.tasks, route.times[1:-1], strict=True)
    for (place, unloads), group in groupby(timed, key=lambda item: (site[item[0]], item[0] >= view.size)):
        stop = list(group)
        if not unloads:
            picked_up.update(stop)
            continue
        end = stop[-1][1] + view.requests.service[stop[-1][0]] + view.unloading_time
        for commodity in (task - view.size for task, _ in stop if task - view.size in picked_up):
            yield commodity, Ride("local", site[commodity], place, picked_up[commodity], end, name, route.hub)


def handover_windows(data: Data, view: LocalData, hub_of: Ints, tasks: list[int]) -> list[Window]:
    """Goods for a trunk are free only when their whole stop is over, so their deadline binds its last task."""
    hub, windows, due = view.depot, windows_along(view, tasks), math.inf
    unloads_at_hub = [task >= data.size and view.requests.site[task] == hub for task in tasks] + [False]
    for place, task in enumerate(tasks):
        if not unloads_at_hub[place]:
            continue
        early, late = windows[place + 1]
        if hub_of[data.commodities.site[task]] != hub:
            due = min(due, late)
        if not unloads_at_hub[place + 1]:
            windows[place + 1], due = (early, min(late, due - float(view.requests.service[task]))), math.inf
    return windows


def follow(data: Data, reading: Reading, commodity: int, local: list[Ride], verdict: Verdict) -> None:
    name, origin, destination = data.commodities.names[commodity], data.origin[commodity], data.destination[commodity]
    trunks = [
        Ride("trunk", *trunk, trunk.departure + data.trunk_time[trunk[:2]])
        for trunk in reading.trunks.get(commodity, [])
    ]
    first, last = reading.hub_of[origin], reading.hub_of[destination]
    if reading.direct[commodity]:
        if local or trunks or reading.direct[commodity] > 1:
            verdict.broken("served_once", f"{name} goes direct, and is carried a second time")
        rides = [Ride("direct", origin, destination)]
    elif not (local or trunks):
        verdict.broken("served_once", f"{name} is on no route or trunk, and does not go direct")
        return
    else:
        rides = [
            *(ride for ride in local if ride.hub == first),
            *trunks,
            *(ride for ride in local if ride.hub != first),
        ]
        needed = [first] if first == last else [first] * int(origin != first) + [last] * int(destination != last)
        if [ride.hub for ride in rides if ride.mode == "local"] != needed or bool(trunks) != (first != last):
            verdict.broken("journey", f"{name} needs {_describe(data, needed, first != last)}")
        else:
            _check_handovers(data, commodity, rides, verdict)
    for row in reading.journeys.get(commodity, []):
        if not any(_agrees(row, ride) for ride in rides):
            verdict.broken("stated_leg", f"leg {row.leg} of {name} in journeys is not what the other tables give")


def _describe(data: Data, hubs: list[int], crosses: bool) -> str:
    routes = [f"one route of {data.sites[hub]}" for hub in hubs]
    return " and ".join([*routes, *(["trunk legs"] if crosses else [])]) + ", and nothing else"


def _check_handovers(data: Data, commodity: int, rides: list[Ride], verdict: Verdict) -> None:
    name, sites, own = data.commodities.names[commodity], data.sites, data.commodities
    reached = [data.origin[commodity], *(ride.destination for ride in rides)]
    wanted = [*(ride.origin for ride in rides), data.destination[commodity]]
    for here, there in zip(reached, wanted, strict=True):
        if here != there:
            verdict.broken("journey", f"{name} is at {sites[here]}, and nothing takes it on to {sites[there]}")
    for ride, following in pairwise(rides):
        if (later if "local" in (ride.mode, following.mode) else overruns)(ride.end, following.start):
            leaves = f"{name} leaves {sites[following.origin]} at {amount(following.start)}"
            verdict.broken("handover", f"{leaves}, but is not ready there before {amount(ride.end)}")
    if rides[0].mode == "trunk" and overruns(ready := own.early[commodity], rides[0].start):
        verdict.broken("time_window", f"{name} leaves at {amount(rides[0].start)}, before pickup_from, {amount(ready)}")
    if rides[-1].mode == "trunk" and overruns(rides[-1].end, due := own.late[data.size + commodity]):
        verdict.broken("time_window", f"{name} arrives at {amount(rides[-1].end)}, after delivery_to, {amount(due)}")


def _agrees(row: Any, ride: Ride) -> bool:
    times = ((row.start, ride.start), (row.end, ride.end))
    return (
        (row.mode, row.origin, row.destination) == ride[:3]
        and (not isinstance(row.route, str) or row.route == ride.route)
        and not any(differs(stated, real) for stated, real in times)  # false where either is NaN
    )
