"""A relaxation of the integrated problem by time aggregation, whose optimum is a lower bound on every plan's cost.

It chooses the hubs and each commodity's shipping mode as the exact model does, but builds no routes. Instead it divides
time into intervals, and counts the routes, stops, minutes and trunk vehicles in each. Whatever a plan does within a
time window is counted in one of the intervals that the window touches. Each plan therefore gives a solution of the
relaxation that costs no more than the plan does.
"""

from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.instances.pdp.hours import TIME_MARGIN
from depotlab.instances.scsndp.data import Data
from depotlab.instances.shortest_paths import without_loops
from depotlab.models.formulation import Model
from depotlab.models.scsndp.clusters import add_clusters, add_shipping_modes
from depotlab.models.scsndp.indexing import grouped, index_set, or_zero
from depotlab.models.scsndp.network import horizon
from depotlab.models.scsndp.preprocessing import Reachability, Ride, Window, last_open, next_open, shortest

_MOST_INTERVALS = 10


class _Intervals:
    """A partition of time into intervals, in each of which about as many of the given time windows end."""

    def __init__(self, windows: dict[Any, tuple[float, float]]) -> None:
        ends = [late for _, late in windows.values()] or [0.0]
        edges = np.unique(np.quantile(ends, np.arange(1, _MOST_INTERVALS) / _MOST_INTERVALS)) + 2 * TIME_MARGIN
        self.count = len(edges) + 1
        touched = np.searchsorted(
            edges, np.reshape([*windows.values()], (-1, 2)) + np.array([-TIME_MARGIN, TIME_MARGIN])
        ).tolist()
        self.touched_by = {key: range(min(ends), max(ends) + 1) for key, ends in zip(windows, touched, strict=True)}
        """By the key of a window: the intervals that it overlaps."""


def build_relaxation(data: Data) -> Model:
    reachability, model = Reachability(data), pyo.ConcreteModel(name="scsndp, relaxed")
    add_clusters(model, data)
    add_shipping_modes(model, reachability)
    # With integer clusters these are nearly integer too, and the solver is quicker if it doesn't branch on them.
    for mode in (model.direct, model.within, model.sent, model.received):
        mode.domain = pyo.UnitInterval
    leaves = {kind: _departure_windows(data, ride) for kind, ride in reachability.rides.items()}
    intervals = _Intervals(
        {(kind, k, hub): (leaves[kind].early[k, hub], leaves[kind].late[k, hub]) for kind, k, hub in model.rides}
    )
    _add_routes(model, data, intervals)
    _add_stops(model, data, intervals)
    _add_trunk_vehicles(model, reachability)
    _add_haulage(model, data)

    @model.Objective(doc="Minimise the cost of the direct deliveries, the vehicles, the minutes and the haulage.")
    def cost(m: Model) -> Any:
        return (
            m.direct_cost
            + data.vehicle_cost * (pyo.quicksum(m.routes.values()) + m.trunks)
            + data.time_rate * pyo.quicksum(m.minutes.values())
            + data.trunk_rate * pyo.quicksum(m.quantity[k] * m.path_length[k] for k in m.commodities)
        )

    return model


def _departure_windows(data: Data, ride: Ride) -> Window:
    """When a route with this ride can leave its hub."""
    back = next_open(data.hours, ride.delivery.early + ride.after)
    early = np.where(ride.possible, back, 0.0) - data.max_duration
    return Window(next_open(data.hours, early), last_open(data.hours, ride.pickup.late - ride.before))


def _add_routes(model: Model, data: Data, intervals: _Intervals) -> None:
    model.intervals = index_set(
        range(intervals.count), 1, "A route is counted in the time interval in which it leaves."
    )
    model.routes = pyo.Var(
        model.sites, model.intervals, domain=pyo.NonNegativeReals, doc="This many routes leave the hub in the interval."
    )
    model.minutes = pyo.Var(
        model.sites, model.intervals, domain=pyo.NonNegativeReals, doc="Those routes take these minutes together."
    )

    @model.Constraint(model.rides, doc="A ride needs a route that leaves in time for it.")
    def has_route(m: Model, kind: str, k: int, hub: int) -> Any:
        return pyo.quicksum(m.routes[hub, t] for t in intervals.touched_by[kind, k, hub]) >= m.ride[kind, k, hub]

    @model.Constraint(model.rides, doc="That route lasts at least as long as the ride needs alone.")
    def takes_time(m: Model, kind: str, k: int, hub: int) -> Any:
        minutes = pyo.quicksum(m.minutes[hub, t] for t in intervals.touched_by[kind, k, hub])
        return minutes >= m.ride_minutes[kind, k, hub] * m.ride[kind, k, hub]

    binds = data.max_duration < horizon(data) - data.hours.opens[0]

    @model.Constraint(model.sites if binds else [], model.intervals, doc="Each route's duration is limited.")
    def duration_limited(m: Model, hub: int, t: int) -> Any:
        return m.minutes[hub, t] <= data.max_duration * m.routes[hub, t]


def _add_stops(model: Model, data: Data, intervals: _Intervals) -> None:
    handling = {"origin": data.loading_time, "destination": data.unloading_time}
    site_of = {"origin": data.origin.tolist(), "destination": data.destination.tolist()}
    # A collection has a task at the origin, a distribution one at the destination, and a ride within a cluster both.
    ends_of = {"within": ("origin", "destination"), "collection": ("origin",), "distribution": ("destination",)}
    rides_at = grouped(((end, k), (kind, k, hub)) for kind, k, hub in model.rides for end in ends_of[kind])
    shortest_trip = without_loops(data.time).min(axis=1)
    model.stops = pyo.Var(
        model.ends,
        model.sites,
        model.intervals,
        domain=pyo.NonNegativeReals,
        doc="This many routes of the interval stop at the site to load (origin) or to unload (destination).",
    )
    model.visits = pyo.Var(
        model.sites,
        model.intervals,
        domain=pyo.NonNegativeReals,
        doc="This many routes of the interval visit the site.",
    )

    @model.Constraint(list(rides_at), doc="A task at a commodity's end needs a stop by a route that leaves in time.")
    def has_stop(m: Model, end: str, k: int) -> Any:
        touched = sorted({t for ride in rides_at[end, k] for t in intervals.touched_by[ride]})
        stops = pyo.quicksum(m.stops[end, site_of[end][k], t] for t in touched)
        return stops >= pyo.quicksum(m.ride[ride] for ride in rides_at[end, k])

    @model.Constraint(model.ends, model.sites, model.intervals, doc="A route that stops at a site visits it.")
    def has_visit(m: Model, end: str, site: int, t: int) -> Any:
        return m.visits[site, t] >= m.stops[end, site, t]

    @model.Constraint(
        model.intervals, doc="Each stop takes its handling time, and each visit at least one trip onward."
    )
    def stops_take_time(m: Model, t: int) -> Any:
        driving = pyo.quicksum(shortest_trip[site] * m.visits[site, t] for site in m.sites)
        standing = pyo.quicksum(handling[end] * m.stops[end, site, t] for end in m.ends for site in m.sites)
        return pyo.quicksum(m.minutes[hub, t] for hub in m.sites) >= driving + standing


def _add_trunk_vehicles(model: Model, reachability: Reachability) -> None:
    """Trunk departures are counted at the origin's end of each trunk path, and arrivals at the destination's."""
    capacity, all_intervals = reachability.data.useful_capacity, range(_MOST_INTERVALS)
    by_trunk = {"origin": model.sent, "destination": model.received}
    touched_by: dict[tuple[str, int, int], range] = {}
    for end, window in (("origin", reachability.sent), ("destination", reachability.received)):
        touched_by |= _Intervals({(end, *at): (window.early[at], window.late[at]) for at in by_trunk[end]}).touched_by
    model.trunks = pyo.Var(domain=pyo.NonNegativeReals, doc="The plan has this many trunk vehicles.")
    model.trunks_at = pyo.Var(
        model.ends,
        model.sites,
        all_intervals,
        domain=pyo.NonNegativeReals,
        doc="This many trunk vehicles leave the hub (origin) or arrive there (destination) in the interval.",
    )

    @model.Constraint(
        list(touched_by), doc="A trunk vehicle leaves the first hub in time, and one arrives at the last."
    )
    def has_trunk(m: Model, end: str, k: int, hub: int) -> Any:
        return pyo.quicksum(m.trunks_at[end, hub, t] for t in touched_by[end, k, hub]) >= by_trunk[end][k, hub]

    @model.Constraint(model.ends, model.sites, doc="A hub's trunk vehicles hold what it sends, and what it receives.")
    def load_fits(m: Model, end: str, hub: int) -> Any:
        load = pyo.quicksum(m.quantity[k] * or_zero(by_trunk[end], k, hub) for k in m.commodities)
        return capacity * pyo.quicksum(m.trunks_at[end, hub, t] for t in all_intervals) >= load

    @model.Constraint(model.ends, doc="Each trunk vehicle leaves once and arrives once.")
    def trunks_counted(m: Model, end: str) -> Any:
        return m.trunks >= pyo.quicksum(m.trunks_at[end, hub, t] for hub in m.sites for t in all_intervals)


def _add_haulage(model: Model, data: Data) -> None:
    distance = shortest(data.distance)
    model.path_length = pyo.Var(model.commodities, domain=pyo.NonNegativeReals, doc="The trunk path is this long.")

    @model.Constraint(
        model.commodities, doc="A trunk path is no shorter than the distance by which it brings the goods nearer."
    )
    def covers_distance(m: Model, k: int) -> Any:
        remaining = distance[:, data.destination[k]].tolist()
        progress = (remaining[hub] * (or_zero(m.sent, k, hub) - or_zero(m.received, k, hub)) for hub in m.sites)
        return m.path_length[k] >= pyo.quicksum(progress)
