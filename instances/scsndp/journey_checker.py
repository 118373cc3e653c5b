"""The part of the checker that follows each commodity from its origin to its destination.

A commodity goes direct, or has exactly the local legs and trunk path that its two clusters call for. Each leg must
begin where the one before it ends, and no earlier than that one ends.
"""

import math
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import Any, NamedTuple

from depotlab.instances.pdp.audit import is_later
from depotlab.instances.pdp.data import Data as LocalData
from depotlab.instances.pdp.hours import overruns
from depotlab.instances.pdp.timetable import Window, windows_along
from depotlab.instances.scsndp.data import Data
from depotlab.instances.scsndp.parsing import ParsedPlan
from depotlab.instances.scsndp.plan import LocalRoute
from depotlab.instances.tolerances import differs
from depotlab.instances.verdict import Verdict
from depotlab.runtime.arrays import Ints
from depotlab.runtime.text import amount


class Leg(NamedTuple):
    """One leg of a journey. A local leg ends when its whole stop has been unloaded."""

    mode: str
    origin: int
    destination: int
    start: float = math.nan
    end: float = math.nan
    route: str | None = None
    hub: int | None = None


def local_legs(view: LocalData, name: str, route: LocalRoute) -> Iterator[tuple[int, Leg]]:
    """Yield each commodity that the route picks up and then delivers, with that leg."""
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
            yield commodity, Leg("local", site[commodity], place, picked_up[commodity], end, name, route.hub)


def handover_windows(data: Data, view: LocalData, hub_of: Ints, tasks: list[int]) -> list[Window]:
    """Return the time windows along a route, with each trunk's deadline applied to the last task of its stop.

    Goods for a trunk are free only when the whole stop at the hub is over.
    """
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


def check_journey(data: Data, parsed: ParsedPlan, commodity: int, local: list[Leg], verdict: Verdict) -> None:
    """Check that the commodity is served once, by legs that connect and that agree with the table `journeys`."""
    name, origin, destination = data.commodities.names[commodity], data.origin[commodity], data.destination[commodity]
    trunks = [
        Leg("trunk", *trunk, trunk.departure + data.trunk_time[trunk[:2]]) for trunk in parsed.trunks.get(commodity, [])
    ]
    first, last = parsed.hub_of[origin], parsed.hub_of[destination]
    if parsed.direct[commodity]:
        if local or trunks or parsed.direct[commodity] > 1:
            verdict.broken("served_once", f"{name} goes direct, and is carried a second time")
        legs = [Leg("direct", origin, destination)]
    elif not (local or trunks):
        verdict.broken("served_once", f"{name} is on no route or trunk, and does not go direct")
        return
    else:
        legs = [leg for leg in local if leg.hub == first] + trunks + [leg for leg in local if leg.hub != first]
        needed = [first] if first == last else [first] * int(origin != first) + [last] * int(destination != last)
        if [leg.hub for leg in legs if leg.mode == "local"] != needed or bool(trunks) != (first != last):
            verdict.broken("journey", f"{name} needs {_describe(data, needed, first != last)}")
        else:
            _check_handovers(data, commodity, legs, verdict)
    for row in parsed.journeys.get(commodity, []):
        if not any(_agrees(row, leg) for leg in legs):
            verdict.broken("stated_leg", f"leg {row.leg} of {name} in journeys is not what the other tables give")


def _describe(data: Data, hubs: list[int], crosses: bool) -> str:
    routes = [f"one route of {data.sites[hub]}" for hub in hubs]
    return " and ".join([*routes, *(["trunk legs"] if crosses else [])]) + ", and nothing else"


def _check_handovers(data: Data, commodity: int, legs: list[Leg], verdict: Verdict) -> None:
    name, sites, commodities = data.commodities.names[commodity], data.sites, data.commodities
    reached = [data.origin[commodity], *(leg.destination for leg in legs)]
    wanted = [*(leg.origin for leg in legs), data.destination[commodity]]
    for here, there in zip(reached, wanted, strict=True):
        if here != there:
            verdict.broken("journey", f"{name} is at {sites[here]}, and nothing takes it on to {sites[there]}")
    for leg, following in pairwise(legs):
        if (is_later if "local" in (leg.mode, following.mode) else overruns)(leg.end, following.start):
            leaves = f"{name} leaves {sites[following.origin]} at {amount(following.start)}"
            verdict.broken("handover", f"{leaves}, but is not ready there before {amount(leg.end)}")
    if legs[0].mode == "trunk" and overruns(ready := commodities.early[commodity], legs[0].start):
        verdict.broken("time_window", f"{name} leaves at {amount(legs[0].start)}, before pickup_from, {amount(ready)}")
    if legs[-1].mode == "trunk" and overruns(legs[-1].end, due := commodities.late[data.size + commodity]):
        verdict.broken("time_window", f"{name} arrives at {amount(legs[-1].end)}, after delivery_to, {amount(due)}")


def _agrees(row: Any, leg: Leg) -> bool:
    times = ((row.start, leg.start), (row.end, leg.end))
    return (
        (row.mode, row.origin, row.destination) == leg[:3]
        and (not isinstance(row.route, str) or row.route == leg.route)
        and not any(differs(stated, real) for stated, real in times)  # false where either is NaN
    )
