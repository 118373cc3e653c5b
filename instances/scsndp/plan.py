"""The two forms of an integrated plan: the tables that users see, and the `Solution` that models and searches use."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from depotlab.instances.pdp.data import Data as LocalData
from depotlab.instances.pdp.plan import PLAN_SCHEMA as LOCAL_SCHEMA
from depotlab.instances.pdp.plan import task_rows
from depotlab.instances.schema import Count, Field, Id, Moment, Number, Schema, Table
from depotlab.instances.scsndp.data import Data
from depotlab.instances.tables import Plan
from depotlab.runtime.arrays import Ints

_COMMODITY = Field("commodity", Id, "The goods.")
PLAN_SCHEMA = Schema(
    tables=(
        Table("hubs", "The sites where goods change vehicles.", (Field("hub", Id, "The site."),)),
        Table("clusters", "Each site's hub.", (Field("site", Id, "The site."), Field("hub", Id, "Its hub."))),
        Table(
            "routes",
            "One row per task of a local route. Goods from or for another cluster are handled at the hub.",
            (
                Field("route", Id, "The route's name."),
                Field("hub", Id, "Where it starts and ends."),
                Field("step", Count, "The task's place in the route."),
                _COMMODITY,
                Field("action", Literal["pickup", "delivery"], "What is done with them."),
                Field("site", Id, "Where; it follows from the commodity.", optional=True),
                Field("start", Moment, "When; by default so that the route is shortest.", optional=True),
                Field("load", Number, "What is on board afterwards; it follows from the order.", optional=True),
            ),
            optional=True,
        ),
        next(table for table in LOCAL_SCHEMA.tables if table.name == "vehicles"),
        Table(
            "trunks",
            "The vehicles that leave together from one hub for another.",
            (
                Field("origin", Id, "The hub that they leave."),
                Field("destination", Id, "The hub that they drive to."),
                Field("departure", Moment, "A multiple of the time step."),
                Field("arrival", Moment, "It follows from the travel time, rounded up.", optional=True),
                Field("vehicles", Count, "How many."),
                Field("load", Number, "It follows from the journeys.", optional=True),
            ),
            optional=True,
        ),
        Table("direct", "What a third party carries.", (_COMMODITY,), optional=True),
        Table(
            "journeys",
            "Each commodity's legs. Only the trunk legs must be given: the others follow from routes and direct.",
            (
                _COMMODITY,
                Field("leg", Count, "The leg's place in the journey."),
                Field("mode", Literal["local", "trunk", "direct"], "What carries it."),
                Field("origin", Id, "Where the leg begins."),
                Field("destination", Id, "Where it ends."),
                Field(
                    "start",
                    Moment,
                    "A trunk vehicle's departure, or the start of the pickup.",
                    optional=True,
                    decides=True,
                ),
                Field("end", Moment, "Its arrival, or the end of unloading.", optional=True),
                Field("route", Id, "A local leg's route.", optional=True),
            ),
            optional=True,
            deciding_rows=("mode", "trunk"),
        ),
    )
)


class LocalRoute(NamedTuple):
    hub: int
    tasks: list[int]
    """The tasks in order, numbered as in `Data.commodities`. One outside the cluster is a handover at the hub."""
    times: list[float]
    """The departure, the start of each task, and the return."""


class Trunk(NamedTuple):
    """The vehicles that leave one hub together for another."""

    origin: int
    destination: int
    departure: float


@dataclass(frozen=True)
class Solution:
    """A plan with sites and commodities as indices. A commodity that is on no route and no trunk goes direct."""

    hub_of: Ints
    routes: list[LocalRoute] = field(default_factory=list)
    trunks: dict[int, list[Trunk]] = field(default_factory=dict)
    """Each commodity's trunk path."""


def all_direct(data: Data, hubs: Ints | None = None) -> Solution:
    """Return the solution that sends everything direct. Sites go to the nearest of `hubs`, by default the first."""
    hubs = np.arange(data.hub_counts.start) if hubs is None else hubs
    hub_of = hubs[data.distance[:, hubs].argmin(axis=1)]
    hub_of[hubs] = hubs
    return Solution(hub_of)


def vehicles_needed(data: Data, load: float) -> int:
    return int(data.vehicles_for(load))


def arrival_of(data: Data, trunk: Trunk) -> float:
    return trunk.departure + float(data.trunk_time[trunk.origin, trunk.destination])


def trunk_loads(data: Data, solution: Solution) -> dict[Trunk, float]:
    loads: dict[Trunk, float] = defaultdict(float)
    for commodity, path in solution.trunks.items():
        for trunk in path:
            loads[trunk] += data.commodities.quantity[commodity]
    return loads


def unloaded_at(local: LocalData, route: LocalRoute) -> dict[int, float]:
    """Return, for each commodity that the route delivers, the time at which that whole stop is over."""
    requests, ends, end = local.requests, {}, math.nan
    stop: tuple[int, bool] | None = None
    for task, start in zip(reversed(route.tasks), reversed(route.times[1:-1]), strict=True):
        previous, stop = stop, (requests.site[task], task >= local.size)
        if stop != previous:
            end = start + float(requests.service[task]) + local.unloading_time
        if task >= local.size:
            ends[task - local.size] = end
    return ends


def to_plan(data: Data, solution: Solution) -> Plan:
    sites, names = data.sites, data.commodities.names
    legs: dict[int, list[dict[str, Any]]] = defaultdict(list)
    for commodity, path in solution.trunks.items():
        legs[commodity] = [_leg(data, "trunk", *trunk, end=arrival_of(data, trunk)) for trunk in path]
    loads = trunk_loads(data, solution)
    routes, vehicles = _route_rows(data, solution, legs)
    direct = [commodity for commodity in range(data.size) if not legs[commodity]]
    for commodity in direct:
        legs[commodity].append(_leg(data, "direct", data.origin[commodity], data.destination[commodity]))
    return Plan(
        hubs=[{"hub": sites[hub]} for hub in np.unique(solution.hub_of)],
        clusters=[{"site": site, "hub": sites[hub]} for site, hub in zip(sites, solution.hub_of, strict=True)],
        routes=routes,
        vehicles=vehicles,
        trunks=[
            {
                "origin": sites[trunk.origin],
                "destination": sites[trunk.destination],
                "departure": trunk.departure,
                "arrival": arrival_of(data, trunk),
                "vehicles": vehicles_needed(data, load),
                "load": load,
            }
            for trunk, load in sorted(loads.items(), key=lambda item: (item[0].departure, item[0]))
        ],
        direct=[{"commodity": names[commodity]} for commodity in direct],
        journeys=[
            {"commodity": names[commodity], "leg": number, **leg}
            for commodity in range(data.size)
            for number, leg in enumerate(legs[commodity], start=1)
        ],
    )


def _route_rows(data: Data, solution: Solution, legs: dict[int, list[dict[str, Any]]]) -> tuple[list[Any], list[Any]]:
    """Return the rows of `routes` and `vehicles`, and add each local leg at its end of the commodity's `legs`."""
    rows, vehicles = [], []
    views = {hub: data.seen_from(hub, solution.hub_of) for hub in {route.hub for route in solution.routes}}
    for number, route in enumerate(sorted(solution.routes, key=lambda each: (each.hub, each.times)), start=1):
        name, view = f"V{number}", views[route.hub]
        vehicles.append({"route": name, "leaves": route.times[0], "returns": route.times[-1]})
        own = {"route": name, "hub": data.sites[route.hub]}
        rows += [own | row for row in task_rows(view, route.tasks, route.times, "commodity")]
        site, ends = view.requests.site, unloaded_at(view, route)
        for task, start in zip(route.tasks, route.times[1:-1], strict=True):
            if task < data.size:
                leg = _leg(data, "local", site[task], site[task + data.size], start, ends[task])
                comes_first = solution.hub_of[data.origin[task]] == route.hub
                legs[task].insert(0 if comes_first else len(legs[task]), leg | {"route": name})
    return rows, vehicles


def _leg(data: Data, mode: str, origin: int, to: int, start: float | None = None, end: float | None = None) -> Any:
    return {"mode": mode, "origin": data.sites[origin], "destination": data.sites[to], "start": start, "end": end}
