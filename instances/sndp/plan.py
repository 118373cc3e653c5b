"""A service network plan: as tables for users, and as timed paths for models and searches."""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from depotlab.instances.schema import Count, Field, Id, Moment, Number, Schema, Table
from depotlab.instances.sndp.data import Data
from depotlab.instances.tables import Plan
from depotlab.runtime.arrays import Floats, Ints

_TRIP = (
    Field("from", Id, "The site that is left."),
    Field("to", Id, "The site that is reached."),
    Field("departure", Moment, "A multiple of time_step."),
)
_ARRIVAL = Field("arrival", Moment, "It follows from the departure.", optional=True)

PLAN_SCHEMA = Schema(
    tables=(
        Table(
            "legs",
            "One row per commodity and arc. A commodity's legs that leave at one time are taken in the rows' order.",
            (Field("commodity", Id, "The commodity."), *_TRIP, _ARRIVAL),
        ),
        Table(
            "services",
            "The vehicles that leave together. Without this table, each departure gets the fewest that suffice.",
            (
                *_TRIP,
                _ARRIVAL,
                Field("vehicles", Count, "How many leave."),
                Field("load", Number, "The units on all of them; it follows from the legs.", optional=True),
            ),
            optional=True,
        ),
    )
)


class Leg(NamedTuple):
    """One arc of a timed path. Legs with the same arc and departure share a service, and so its vehicles."""

    arc: int
    departure: int
    """The grid step at which it leaves."""


Path = list[Leg]
Paths = list[Path]
"""One path for each commodity."""


class Services(NamedTuple):
    arc: Ints
    departure: Ints
    load: Floats
    vehicles: Floats


def leg_arrays(paths: Paths) -> tuple[Ints, Ints, Ints]:
    """The commodity, arc and departure of every leg, as three arrays."""
    rows = [(commodity, *leg) for commodity, path in enumerate(paths) for leg in path]
    commodity, arc, departure = np.array(rows, dtype=np.int64).reshape(-1, 3).T
    return commodity, arc, departure


def services_of(data: Data, paths: Paths) -> Services:
    commodity, arc, departure = leg_arrays(paths)
    (times, arcs), service = np.unique([departure, arc], axis=1, return_inverse=True)
    load = np.bincount(service.ravel(), data.commodities.quantity[commodity], len(arcs)).astype(np.float64)
    return Services(arcs, times, load, data.vehicles(load, arcs))


def cost_of(data: Data, paths: Paths, penalty: float | None = None) -> float:
    """The cost of vehicles and flow. With a penalty factor, (8) is added for the commodities that move."""
    used = services_of(data, paths)
    cost = data.arcs.fixed_cost[used.arc] @ used.vehicles + data.arcs.unit_cost[used.arc] @ used.load
    if penalty:
        early = [data.ready[k] - path[0].departure for k, path in enumerate(paths) if path]
        late = [path[-1].departure + data.travel[path[-1].arc] - data.due[k] for k, path in enumerate(paths) if path]
        cost += data.window_cost(penalty, np.array(early + late)).sum()
    return float(cost)


def without_loops(data: Data, path: Path) -> Path:
    """The path without its cycles. Waiting at a site never costs more than leaving it and coming back."""
    kept: Path = []
    for leg in path:
        kept.append(leg)
        left = [data.arcs.tail[each.arc] for each in kept]
        if data.arcs.head[leg.arc] in left:
            del kept[left.index(data.arcs.head[leg.arc]) :]
    return kept


def fastest_paths(data: Data) -> Paths:
    """Each commodity leaves at its release on its fastest path. Without `open_at`, that is feasible if any plan is."""
    origins, row = np.unique(data.commodities.origin, return_inverse=True)
    previous = dijkstra(data.graph(data.travel), indices=origins, return_predecessors=True)[1]
    paths = []
    for commodity, site in enumerate(data.commodities.destination.tolist()):
        origin, path = origins[row[commodity]], []
        while (before := int(previous[row[commodity], site])) >= 0:
            path.append(Leg(data.arc_between[before, site], int(data.ready[commodity] + data.fastest[origin, before])))
            site = before
        paths.append(path[::-1])
    return paths


def to_plan(data: Data, paths: Paths) -> Plan:
    sites = np.array(data.site_names, dtype=object)

    def trips(arc: Ints, departure: Ints) -> dict[str, object]:
        ends = {"from": sites[data.arcs.tail[arc]], "to": sites[data.arcs.head[arc]]}
        return {**ends, "departure": departure * data.step, "arrival": (departure + data.travel[arc]) * data.step}

    commodity, arc, departure = leg_arrays(paths)
    used = services_of(data, paths)
    return Plan(
        legs={"commodity": np.array(data.commodity_names, dtype=object)[commodity], **trips(arc, departure)},
        services={**trips(used.arc, used.departure), "vehicles": used.vehicles.astype(np.int64), "load": used.load},
    )


def from_plan(data: Data, plan: Plan) -> Paths:
    """The paths of a valid plan, without cycles. If they end after `data.due`, all services are moved earlier."""
    site = {name: number for number, name in enumerate(data.site_names)}
    paths: dict[str, Path] = {name: [] for name in data.commodity_names}
    for name, tail, head, minute in plan.legs[["commodity", "from", "to", "departure"]].itertuples(index=False):
        paths[name].append(Leg(data.arc_between[site[tail], site[head]], round(minute / data.step)))
    found = [without_loops(data, sorted(path, key=lambda leg: leg.departure)) for path in paths.values()]
    commodity, arc, departure = leg_arrays(found)
    return _left_shifted(data, found) if (departure + data.travel[arc] > data.due[commodity]).any() else found


def _left_shifted(data: Data, paths: Paths) -> Paths:
    """The same consolidations, with every service leaving as early as it can."""
    earliest, changed = {leg: 0 for path in paths for leg in path}, True
    while changed:
        changed = False
        for now, path in zip(data.ready.tolist(), paths, strict=True):
            for leg in path:
                if now > earliest[leg]:
                    earliest[leg], changed = now, True
                now = earliest[leg] + int(data.travel[leg.arc])
    return [[Leg(leg.arc, earliest[leg]) for leg in path] for path in paths]
