"""A relaxation that chooses the clusters, and counts vehicles and minutes by spells of time without routing them."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.instances.pdp.hours import SLACK
from depotlab.instances.scsndp.data import Data
from depotlab.models.formulation import Model
from depotlab.models.scsndp.clusters import add_clusters, add_ways, at, rides_taken
from depotlab.models.scsndp.frame import grouped, horizon
from depotlab.models.scsndp.reach import Reach, Ride, Span, between_two, last_open, next_open, shortest

_SPELLS = 10


class _Spells:
    """A partition of time. Whatever happens within a span is counted in one of the spells that the span touches."""

    def __init__(self, spans: dict[Any, tuple[float, float]]) -> None:
        ends = [late for _, late in spans.values()] or [0.0]
        edges = np.unique(np.quantile(ends, np.arange(1, _SPELLS) / _SPELLS)) + 2 * SLACK
        self.all = range(len(edges) + 1)
        touched = np.searchsorted(edges, np.reshape([*spans.values()], (-1, 2)) + np.array([-SLACK, SLACK])).tolist()
        self.of = {key: range(min(ends), max(ends) + 1) for key, ends in zip(spans, touched, strict=True)}


def build_relaxation(data: Data) -> Model:
    reach, model = Reach(data), pyo.ConcreteModel(name="scsndp, relaxed")
    add_clusters(model, reach)
    add_ways(model, reach)
    _add_routes(model, reach)
    _add_trunk_vehicles(model, reach)
    _add_haulage(model, reach)
    # Once the clusters are whole, these nearly are too, and the solver is quicker for not branching on them.
    for way in (model.direct, model.within, model.sent, model.received):
        way.domain = pyo.UnitInterval
    model.cost = pyo.Objective(
        expr=model.direct_cost
        + data.vehicle_cost * (pyo.quicksum(model.routes.values()) + model.trunks)
        + data.time_rate * pyo.quicksum(model.minutes.values())
        + data.trunk_rate * pyo.quicksum(data.commodities.quantity[k] * model.hauled[k] for k in model.hauled)
    )
    return model


def _departures(data: Data, ride: Ride) -> Span:
    """When a route with this ride can leave."""
    back = next_open(data.hours, ride.delivery.early + ride.after)
    early = np.where(ride.possible, back, 0.0) - data.max_duration
    return Span(next_open(data.hours, early), last_open(data.hours, ride.pickup.late - ride.before))


def _add_routes(model: Model, reach: Reach) -> None:
    data, taken, sites = reach.data, rides_taken(model, reach), range(len(reach.data.sites))
    leaves = {name: _departures(data, ride) for name, ride in reach.rides.items()}
    spells = _Spells({key: (leaves[key[0]].early[key[1:]], leaves[key[0]].late[key[1:]]) for key in taken})
    model.routes = pyo.Var(sites, spells.all, domain=pyo.NonNegativeReals, doc="By hub, and spell of departure.")
    model.minutes = pyo.Var(sites, spells.all, domain=pyo.NonNegativeReals, doc="The durations of those routes.")

    @model.Constraint(list(taken), doc="A ride needs a route that leaves in time.")
    def has_route(m: Model, name: str, k: int, hub: int) -> Any:
        return pyo.quicksum(m.routes[hub, spell] for spell in spells.of[name, k, hub]) >= taken[name, k, hub]

    @model.Constraint(list(taken), doc="That route lasts as long as the ride needs alone.")
    def takes_time(m: Model, name: str, k: int, hub: int) -> Any:
        minutes = pyo.quicksum(m.minutes[hub, spell] for spell in spells.of[name, k, hub])
        return minutes >= reach.rides[name].minutes[k, hub] * taken[name, k, hub]

    binds = data.max_duration < horizon(data) - data.hours.opens[0]

    @model.Constraint(sites if binds else [], spells.all, doc="Durations are limited.")
    def duration_limited(m: Model, hub: int, spell: int) -> Any:
        return m.minutes[hub, spell] <= data.max_duration * m.routes[hub, spell]

    _add_stops(model, reach, taken, spells)


def _add_stops(model: Model, reach: Reach, taken: dict[Any, Any], spells: _Spells) -> None:
    data, sites = reach.data, range(len(reach.data.sites))
    handling = {"pickup": data.loading_time, "delivery": data.unloading_time}
    site = {"pickup": data.origin.tolist(), "delivery": data.destination.tolist()}
    absent = {"pickup": "distribution", "delivery": "collection"}
    tasks = grouped(((action, key[1]), key) for key in taken for action in handling if key[0] != absent[action])
    onward = between_two(data.time).min(axis=1)
    model.stops = pyo.Var(list(handling), sites, spells.all, domain=pyo.NonNegativeReals)
    model.calls = pyo.Var(sites, spells.all, domain=pyo.NonNegativeReals, doc="The routes that come to a site.")

    @model.Constraint(
        list(tasks), doc="A task at an origin or destination needs a stop of a route that leaves in time."
    )
    def has_stop(m: Model, action: str, k: int) -> Any:
        touched = sorted({spell for key in tasks[action, k] for spell in spells.of[key]})
        stops = pyo.quicksum(m.stops[action, site[action][k], spell] for spell in touched)
        return stops >= pyo.quicksum(taken[key] for key in tasks[action, k])

    @model.Constraint(list(model.stops), doc="Stops are counted once per route and action.")
    def has_call(m: Model, action: str, place: int, spell: int) -> Any:
        return m.calls[place, spell] >= m.stops[action, place, spell]

    @model.Constraint(spells.all, doc="A stop takes its handling, and a route drives on from every site it touches.")
    def stops_take_time(m: Model, spell: int) -> Any:
        driving = (onward[place] * m.calls[place, spell] for place in sites)
        standing = (handling[action] * m.stops[action, place, spell] for action in handling for place in sites)
        return pyo.quicksum(m.minutes[hub, spell] for hub in sites) >= pyo.quicksum(driving) + pyo.quicksum(standing)


def _add_trunk_vehicles(model: Model, reach: Reach) -> None:
    data, sites = reach.data, range(len(reach.data.sites))
    ends = {"leaving": (model.sent, reach.sent), "arriving": (model.received, reach.received)}
    spans = {(end, *key): (span.early[key], span.late[key]) for end, (used, span) in ends.items() for key in used}
    spells = {end: _Spells({key: span for key, span in spans.items() if key[0] == end}) for end in ends}
    model.trunks = pyo.Var(domain=pyo.NonNegativeReals)
    model.moves = pyo.Var(list(ends), sites, range(_SPELLS), domain=pyo.NonNegativeReals, doc="Trunk vehicles.")

    @model.Constraint(list(spans), doc="A trunk vehicle leaves the first hub in time, and one reaches the last.")
    def has_trunk(m: Model, end: str, k: int, hub: int) -> Any:
        return pyo.quicksum(m.moves[end, hub, spell] for spell in spells[end].of[end, k, hub]) >= ends[end][0][k, hub]

    @model.Constraint(list(ends), sites, doc="A hub's trunk vehicles hold what it sends, and what it receives.")
    def load_fits(m: Model, end: str, hub: int) -> Any:
        load = pyo.quicksum(data.commodities.quantity[k] * at(ends[end][0], k, hub) for k in range(data.size))
        return data.useful_capacity * pyo.quicksum(m.moves[end, hub, spell] for spell in range(_SPELLS)) >= load

    @model.Constraint(list(ends), doc="Each trunk vehicle leaves once and arrives once.")
    def counted(m: Model, end: str) -> Any:
        return m.trunks >= pyo.quicksum(m.moves[end, hub, spell] for hub in sites for spell in range(_SPELLS))


def _add_haulage(model: Model, reach: Reach) -> None:
    data, sites, distance = reach.data, range(len(reach.data.sites)), shortest(reach.data.distance)
    model.hauled = pyo.Var(range(data.size), domain=pyo.NonNegativeReals, doc="The length of the trunk path.")

    @model.Constraint(range(data.size), doc="A trunk path is as long as it brings the goods nearer their destination.")
    def covers_distance(m: Model, k: int) -> Any:
        left = distance[:, data.destination[k]]
        return m.hauled[k] >= pyo.quicksum(left[h] * (at(m.sent, k, h) - at(m.received, k, h)) for h in sites)
