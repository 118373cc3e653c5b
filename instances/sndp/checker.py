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
"""A departure may miss the time grid by this many steps."""


class _Service(NamedTuple):
    arc: int
    step: int


def check(data: Data, plan: Plan) -> Verdict:
    verdict = Verdict()
    site = {name: number for number, name in enumerate(data.site_names)}
    paths: dict[str, list[_Service]] = {name: [] for name in data.commodity_names}
    for row in plan.legs.to_dict("records"):
        if row["commodity"] not in paths:
            verdict.broken("unknown_commodity", f"{row['commodity']} is not a commodity")
        elif service := _service_of(data, site, row, f"the leg of {row['commodity']}", verdict):
            paths[row["commodity"]].append(service)

    loads: dict[_Service, float] = defaultdict(float)
    for commodity, path in enumerate(paths.values()):
        _check_path(data, commodity, sorted(path, key=lambda service: service.step), verdict)
        for service in path:
            loads[service] += float(data.commodities.quantity[commodity])
    vehicles = _check_vehicles(data, site, plan, loads, verdict)

    verdict.costs["vehicles"] = math.fsum(
        data.arcs.fixed_cost[service.arc] * count for service, count in vehicles.items()
    )
    verdict.costs["flow"] = math.fsum(data.arcs.unit_cost[service.arc] * load for service, load in loads.items())
    verdict.metrics = {
        "vehicles": sum(vehicles.values()),
        "services": sum(count > 0 for count in vehicles.values()),
        "transfers": sum(max(len(path) - 1, 0) for path in paths.values()),
    }
    return verdict


def _service_of(data: Data, site: dict[str, int], row: Any, what: str, verdict: Verdict) -> _Service | None:
    """The service that a row of either table names, or None if there is no such arc."""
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
    return _Service(arc, round(steps))


def _check_path(data: Data, commodity: int, path: list[_Service], verdict: Verdict) -> None:
    name, sites, commodities = data.commodity_names[commodity], data.site_names, data.commodities
    here, now = commodities.origin[commodity], int(data.ready[commodity])
    for number, (arc, step) in enumerate(path):
        leaves = f"{name} leaves {sites[data.arcs.tail[arc]]} at {amount(step * data.step)}"
        if data.arcs.tail[arc] != here:
            verdict.broken("path", f"{leaves}, but is at {sites[here]}")
        elif step < now:
            rule = "connection" if number else "release"
            verdict.broken(rule, f"{leaves}, but is there only from {amount(now * data.step)}")
        here, now = data.arcs.head[arc], step + int(data.travel[arc])
    if here != commodities.destination[commodity]:
        verdict.broken(
            "undelivered", f"{name} ends at {sites[here]}, not at {sites[commodities.destination[commodity]]}"
        )
    elif now > steps_down(commodities.deadline[commodity], data.step):
        deadline = amount(commodities.deadline[commodity])
        verdict.broken("deadline", f"{name} arrives at {amount(now * data.step)}, after its deadline {deadline}")


def _check_vehicles(
    data: Data, site: dict[str, int], plan: Plan, loads: dict[_Service, float], verdict: Verdict
) -> dict[_Service, int]:
    """The vehicles of each service: those that the plan states, or else the fewest that suffice."""
    capacity, rows = data.arcs.capacity, plan.services.to_dict("records")
    needed = {
        service: int(vehicles_for(load, capacity[service.arc], data.smallest_quantity))
        for service, load in loads.items()
    }
    if not rows:
        return needed
    vehicles: Counter[_Service] = Counter()
    stated: dict[_Service, float] = defaultdict(float)
    for row in rows:
        if service := _service_of(data, site, row, "the service", verdict):
            vehicles[service] += int(row["vehicles"])
            stated[service] += row["load"]
    for service in {**loads, **stated}:
        tail, head = (data.site_names[ends[service.arc]] for ends in (data.arcs.tail, data.arcs.head))
        load, count = loads.get(service, 0.0), vehicles[service]
        where = f"the service from {tail} to {head} at {amount(service.step * data.step)} carries {amount(load)}"
        if count < needed.get(service, 0):
            verdict.broken("capacity", f"{where}, too much for {counted(count, 'vehicle')}")
        if not math.isnan(stated.get(service, math.nan)) and differs(stated[service], load):
            verdict.broken("stated_load", f"{where}, not {amount(stated[service])}")
    return vehicles
