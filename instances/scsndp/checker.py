"""The checker of integrated plans, which verifies every rule and computes the cost from the plan's tables alone.

It checks the clusters, each local route by the rules of pickup and delivery, and each trunk. It then follows each
commodity through its handovers, in `journey_checker.py`.
"""

import math
from collections import Counter, defaultdict
from typing import Any

from depotlab.instances.pdp.audit import audit_route, audit_stated, is_closed, is_later, unrounded_duration
from depotlab.instances.pdp.hours import TIME_EPSILON, overruns
from depotlab.instances.scsndp.data import Data
from depotlab.instances.scsndp.journey_checker import Leg, check_journey, handover_windows, local_legs
from depotlab.instances.scsndp.parsing import NO_HUB, ParsedPlan
from depotlab.instances.scsndp.plan import Trunk
from depotlab.instances.tables import Plan
from depotlab.instances.tolerances import differs
from depotlab.instances.verdict import Verdict
from depotlab.runtime.text import amount, counted


def check(data: Data, plan: Plan) -> Verdict:
    verdict = Verdict()
    parsed = ParsedPlan(data, plan, verdict)
    _check_clusters(data, parsed, verdict)
    legs, minutes = _check_routes(data, parsed, verdict)
    trunk_vehicles, unit_distance = _check_trunks(data, parsed, verdict)
    for commodity in range(data.size):
        check_journey(data, parsed, commodity, legs[commodity], verdict)
    if verdict.valid:
        minutes = _check_rounding(data, parsed, verdict)

    direct = list(parsed.direct.elements())
    trips, loads = data.time[data.origin[direct], data.destination[direct]], data.commodities.quantity[direct]
    hired = data.vehicles_for(loads)
    own_cost = hired * (data.vehicle_cost + data.time_rate * (data.loading_time + trips + data.unloading_time))
    verdict.costs = {
        "direct": data.direct_factor * math.fsum(own_cost),
        "trunk": data.vehicle_cost * trunk_vehicles + data.trunk_rate * unit_distance,
        "local": data.vehicle_cost * len(parsed.routes) + data.time_rate * minutes,
    }
    fleets = {
        "direct_vehicles": int(hired.sum()),
        "trunk_vehicles": trunk_vehicles,
        "local_vehicles": len(parsed.routes),
    }
    verdict.metrics = {"hubs": len(set(parsed.hubs)), "vehicles": sum(fleets.values()), **fleets}
    return verdict


def _check_clusters(data: Data, parsed: ParsedPlan, verdict: Verdict) -> None:
    hubs, allowed = Counter(parsed.hubs), data.hub_counts
    if len(hubs) not in allowed:
        wanted = f"{allowed[0]}" if len(allowed) == 1 else f"{allowed[0]} to {allowed[-1]}"
        verdict.broken("hub_count", f"the plan has {counted(len(hubs), 'hub')}, but needs {wanted}")
    for site, hub in enumerate(parsed.hub_of.tolist()):
        name = data.sites[site]
        if hubs[site] > 1:
            verdict.broken("repeated_row", f"hubs lists {name} more than once")
        if hub == NO_HUB:
            verdict.broken("cluster", f"{name} is in no cluster")
        elif hub not in hubs:
            verdict.broken("cluster", f"{name} belongs to {data.sites[hub]}, which is not a hub")
        elif site in hubs and hub != site:
            verdict.broken("cluster", f"{name} is a hub, but belongs to {data.sites[hub]}")


def _check_routes(data: Data, parsed: ParsedPlan, verdict: Verdict) -> tuple[dict[int, list[Leg]], float]:
    """Check each local route, and return each commodity's local legs and the routes' total minutes."""
    views = {hub: data.seen_from(hub, parsed.hub_of) for hub in {route.hub for route in parsed.routes.values()}}
    legs, minutes = defaultdict(list), []
    for name, route in parsed.routes.items():
        rows, view = parsed.rows[name], views[route.hub]
        if route.hub not in parsed.hubs or any(row.hub != route.hub for row in rows):
            verdict.broken("route_hub", f"route {name} must start and end at one hub")
        if len({row.step for row in rows}) < len(rows) or len(set(route.tasks)) < len(rows):
            verdict.broken("repeated_row", f"route {name} repeats a step or a task")
        audit = audit_route(view, name, route.tasks, route.times, verdict)
        minutes.append(audit.duration)
        audit_stated(view, rows, route.tasks, audit, verdict)
        for commodity, leg in local_legs(view, name, route):
            legs[commodity].append(leg)
    return legs, math.fsum(minutes)


def _check_rounding(data: Data, parsed: ParsedPlan, verdict: Verdict) -> float:
    """Check that each route meets its trunks without the tolerance on stated times. Return the routes' minutes."""
    hubs, minutes = {route.hub for route in parsed.routes.values()}, []
    views = {hub: parsed.with_trunk_windows(hub) for hub in hubs}
    for name, (hub, tasks, times) in parsed.routes.items():
        windows = handover_windows(data, views[hub], parsed.hub_of, tasks)
        duration = unrounded_duration(views[hub], tasks, times, windows)
        if math.isinf(duration) or overruns(duration, data.max_duration):
            verdict.broken("handover", f"route {name} misses a trunk by a moment, however it is timed")
            duration = 0.0
        minutes.append(max(duration, times[-1] - times[0]))
    return math.fsum(minutes)


def _check_trunks(data: Data, parsed: ParsedPlan, verdict: Verdict) -> tuple[int, float]:
    """Check each trunk, and return the number of trunk vehicles and the sum of load times distance."""
    loads: dict[Trunk, float] = defaultdict(float)
    for commodity, path in parsed.trunks.items():
        for trunk in path:
            loads[trunk] += data.commodities.quantity[commodity]
    vehicles: Counter[Trunk] = Counter()
    for row in parsed.departures:
        trunk = Trunk(row.origin, row.destination, row.departure)
        if trunk in vehicles:
            verdict.broken("repeated_row", f"trunks has more than one row for {_named(data, trunk)}")
        vehicles[trunk] += row.vehicles
        _check_departure(data, parsed, row, verdict)
        if not math.isnan(row.load) and differs(row.load, loads.get(trunk, 0.0)):
            carries = f"{_named(data, trunk)} carries {amount(loads.get(trunk, 0.0))}"
            verdict.broken("stated_load", f"{carries}, not {amount(row.load)}")
    for trunk, load in loads.items():
        if vehicles[trunk] < data.vehicles_for(load):
            carries = f"{_named(data, trunk)} carries {amount(load)}"
            verdict.broken("trunk_capacity", f"{carries}, with {counted(vehicles[trunk], 'vehicle')}")
    return vehicles.total(), math.fsum(load * data.distance[trunk[:2]] for trunk, load in loads.items())


def _check_departure(data: Data, parsed: ParsedPlan, row: Any, verdict: Verdict) -> None:
    name = _named(data, Trunk(row.origin, row.destination, row.departure))
    minutes = float(data.trunk_time[row.origin, row.destination])
    arrival, grid_time = row.departure + minutes, round(row.departure / data.time_step) * data.time_step
    if row.origin == row.destination or not {row.origin, row.destination} <= set(parsed.hubs):
        verdict.broken("trunk_ends", f"{name} does not join two hubs")
    if is_later(row.departure, grid_time) or is_later(grid_time, row.departure):
        verdict.broken("trunk_departure", f"{name} does not leave at a multiple of {amount(data.time_step)}")
    for what, time in (("leaves", row.departure), ("arrives", arrival)):
        if is_closed(data.hours, time, 2 * TIME_EPSILON):
            verdict.broken("business_hours", f"{name} {what} at {amount(time)}, outside business hours")
    if overruns(minutes, data.max_duration):
        verdict.broken("max_duration", f"{name} takes {amount(minutes)}, but the limit is {amount(data.max_duration)}")
    if not math.isnan(row.arrival) and differs(row.arrival, arrival):
        verdict.broken("stated_time", f"{name} arrives at {amount(arrival)}, not {amount(row.arrival)}")


def _named(data: Data, trunk: Trunk) -> str:
    return f"the trunk from {data.sites[trunk.origin]} to {data.sites[trunk.destination]} at {amount(trunk.departure)}"
