"""The rules and cost of a service network, applied to a plan's tables. No model or search shares this code."""

import math
from collections import Counter, defaultdict
from typing import Any, NamedTuple

from depotlab.instances.sndp.data import Data, steps_down
from depotlab.instances.tables import Plan
from depotlab.instances.tolerances import differs, vehicles_for
from depotlab.instances.verdict import Verdict
from depotlab.runtime.text import amount, counted

_OFF_GRID = 1e-4
"""In steps."""


class _Trip(NamedTuple):
    arc: int
    step: int


def check(data: Data, plan: Plan) -> Verdict:
    verdict = Verdict()
    site = {name: number for number, name in enumerate(data.site_names)}
    journeys: dict[str, list[_Trip]] = {name: [] for name in data.commodity_names}
    for row in plan.legs.to_dict("records"):
        if row["commodity"] not in journeys:
            verdict.broken("unknown_commodity", f"{row['commodity']} is not a commodity")
        elif trip := _trip(data, site, row, f"the leg of {row['commodity']}", verdict):
            journeys[row["commodity"]].append(trip)

    loads: dict[_Trip, float] = defaultdict(float)
    for commodity, trips in enumerate(journeys.values()):
        _follow(data, commodity, sorted(trips, key=lambda trip: trip.step), verdict)
        for trip in trips:
            loads[trip] += float(data.commodities.quantity[commodity])
    vehicles = _vehicles(data, site, plan, loads, verdict)

    verdict.costs["vehicles"] = math.fsum(data.arcs.fixed_cost[trip.arc] * count for trip, count in vehicles.items())
    verdict.costs["flow"] = math.fsum(data.arcs.unit_cost[trip.arc] * load for trip, load in loads.items())
    verdict.metrics = {
        "vehicles": sum(vehicles.values()),
        "services": sum(count > 0 for count in vehicles.values()),
        "transfers": sum(max(len(trips) - 1, 0) for trips in journeys.values()),
    }
    return verdict


def _trip(data: Data, site: dict[str, int], row: Any, what: str, verdict: Verdict) -> _Trip | None:
    where = f"{what} from {row['from']} to {row['to']} at {amount(row['departure'])}"
    arc = data.arc_between.get((site.get(row["from"], -1), site.get(row["to"], -1)))
    if arc is None:
        verdict.broken("unknown_arc", f"{where}: there is no such arc")
        return None
    steps = min(max(row["departure"] / data.step, -(2.0**60)), 2.0**60)
    if abs(steps - round(steps)) > _OFF_GRID:
        verdict.broken("time_grid", f"{where}: vehicles leave only at multiples of {amount(data.step)}")
    arrival = (round(steps) + int(data.travel[arc])) * data.step
    if not math.isnan(row["arrival"]) and differs(row["arrival"], arrival):
        verdict.broken("stated_arrival", f"{where}: it arrives at {amount(arrival)}, not {amount(row['arrival'])}")
    return _Trip(arc, round(steps))


def _follow(data: Data, commodity: int, trips: list[_Trip], verdict: Verdict) -> None:
    name, sites, goods = data.commodity_names[commodity], data.site_names, data.commodities
    here, now = goods.origin[commodity], int(data.ready[commodity])
    for number, (arc, step) in enumerate(trips):
        leaves = f"{name} leaves {sites[data.arcs.tail[arc]]} at {amount(step * data.step)}"
        if data.arcs.tail[arc] != here:
            verdict.broken("path", f"{leaves}, but is at {sites[here]}")
        elif step < now:
            rule = "connection" if number else "release"
            verdict.broken(rule, f"{leaves}, but is there only from {amount(now * data.step)}")
        here, now = data.arcs.head[arc], step + int(data.travel[arc])
    if here != goods.destination[commodity]:
        verdict.broken("undelivered", f"{name} ends at {sites[here]}, not at {sites[goods.destination[commodity]]}")
    elif now > steps_down(goods.deadline[commodity], data.step):
        deadline = amount(goods.deadline[commodity])
        verdict.broken("deadline", f"{name} arrives at {amount(now * data.step)}, after its deadline {deadline}")


def _vehicles(
    data: Data, site: dict[str, int], plan: Plan, loads: dict[_Trip, float], verdict: Verdict
) -> dict[_Trip, int]:
    capacity, rows = data.arcs.capacity, plan.services.to_dict("records")
    needed = {trip: int(vehicles_for(load, capacity[trip.arc], data.smallest)) for trip, load in loads.items()}
    if not rows:
        return needed
    vehicles: Counter[_Trip] = Counter()
    stated: dict[_Trip, float] = defaultdict(float)
    for row in rows:
        if trip := _trip(data, site, row, "the service", verdict):
            vehicles[trip] += int(row["vehicles"])
            stated[trip] += row["load"]
    for trip in {**loads, **stated}:
        tail, head = (data.site_names[ends[trip.arc]] for ends in (data.arcs.tail, data.arcs.head))
        load, count = loads.get(trip, 0.0), vehicles[trip]
        where = f"the service from {tail} to {head} at {amount(trip.step * data.step)} carries {amount(load)}"
        if count < needed.get(trip, 0):
            verdict.broken("capacity", f"{where}, too much for {counted(count, 'vehicle')}")
        if not math.isnan(stated.get(trip, math.nan)) and differs(stated[trip], load):
            verdict.broken("stated_load", f"{where}, not {amount(stated[trip])}")
    return vehicles
