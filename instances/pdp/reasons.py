"""Quick proofs that a pickup and delivery instance has no plan.

A request can't be served if it exceeds the capacity, or if a vehicle with nothing else to do would be late even by the
quickest paths. The fleet is too small if there are more pairwise incompatible requests than vehicles.
"""

from collections.abc import Callable
from functools import cache

from depotlab.instances.pdp.data import Data
from depotlab.instances.pdp.hours import overruns
from depotlab.instances.pdp.preprocessing import MOST_COMPARED, TaskGraph, incompatible_requests
from depotlab.instances.pdp.timetable import earliest_times, lags_along, shortest_times, windows_along
from depotlab.instances.shortest_paths import shortest_paths_from
from depotlab.runtime.arrays import Floats
from depotlab.runtime.text import amount, counted

_PATH_WORK = 30_000
"""The most sites that all runs of Dijkstra's algorithm together may scan, which keeps them well under a second."""


def reasons(data: Data) -> list[str]:
    from_site = cache(lambda site: shortest_paths_from(data.time[site], data.time))
    to_depot = cache(lambda: shortest_paths_from(data.time[:, data.depot], data.time.T))
    found = []
    for request, quantity in enumerate(data.requests.quantity):
        if quantity > data.most_aboard:
            why: str | None = (
                f"has the quantity {amount(quantity)}, but a vehicle holds {amount(data.vehicle_capacity)}"
            )
        else:
            why = _untimely(data, request, lags_along(data, [request, data.size + request]))
            if why:
                affordable = from_site.cache_info().currsize * len(data.sites) < _PATH_WORK
                lags = _least_lags(data, request, from_site, to_depot()) if affordable else None
                why = None if lags is None else _untimely(data, request, lags)
        if why:
            found.append(f"request {data.requests.names[request]} {why}")
    return found or _too_few_vehicles(data)


def _least_lags(data: Data, request: int, from_site: Callable[[int], Floats], to_depot: Floats) -> list[float]:
    """The lags of a lone request by quickest paths, which may beat direct arcs without the triangle inequality."""
    pickup, delivery = request, data.size + request
    site, service = data.requests.site, data.requests.service
    return [
        from_site(data.depot)[site[pickup]],
        service[pickup] + data.loading_time + from_site(int(site[pickup]))[site[delivery]],
        service[delivery] + data.unloading_time + to_depot[site[delivery]],
    ]


def _untimely(data: Data, request: int, lags: list[float]) -> str | None:
    """Why a vehicle with nothing else to do can't serve the request in time."""
    tasks = [request, data.size + request]
    windows, closing = windows_along(data, tasks), data.hours.closes[-1]
    times = earliest_times(data.hours, windows, lags)
    for place, verb in ((1, "picked up"), (2, "delivered")):
        (early, late), site = windows[place], data.sites[data.requests.site[tasks[place - 1]]]
        must = f"must be {verb} at {site} between {amount(early)} and {amount(late)}"
        if overruns(data.hours.next_open(early), late):
            return f"{must}, which is outside business hours"
        if overruns(times[place], late):
            return f"{must}, but that can't start before {amount(times[place])}"
    if overruns(times[-1], closing):
        return f"brings its vehicle back at {amount(times[-1])} at best, but business hours end at {amount(closing)}"
    best = shortest_times(data.hours, windows, lags)
    if best and overruns(best[-1] - best[0], data.max_duration):
        return (
            f"needs a route of {amount(best[-1] - best[0])} minutes at least, from {amount(best[0])} to "
            f"{amount(best[-1])}, but max_duration is {amount(data.max_duration)}"
        )
    return None


def _too_few_vehicles(data: Data) -> list[str]:
    if data.most_routes == data.size:
        return []
    if data.max_vehicles == 0:
        return [f"max_vehicles is 0, with {counted(data.size, 'request')} to serve"]
    incompatible = incompatible_requests(TaskGraph(data)) if data.size <= MOST_COMPARED else []
    if len(incompatible) <= data.most_routes:
        return []
    names = ", ".join(data.requests.names[request] for request in incompatible)
    return [f"no two of the requests {names} fit on one route, but max_vehicles is {data.max_vehicles}"]
