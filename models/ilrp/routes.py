"""The routing part of the models as a set partitioning formulation over a list of routes, and the fleets.

Each visit lies on exactly one chosen route. Deliveries are decisions too, so each stop of a route has a variable for
the volume unloaded. With every route listed the formulation is exact. With fewer it is a restriction.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo

from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import Route, Solution, fleets, route_length
from depotlab.models.formulation import Model
from depotlab.models.ilrp.base import set_values
from depotlab.models.ilrp.preprocessing import most_dropped, most_shipped


class Tour(NamedTuple):
    """A route whose vehicle is still to be chosen."""

    dc: int
    period: int
    stops: tuple[int, ...]


def add_fleet_variables(model: Model, data: Data) -> None:
    most = np.minimum(data.vehicles.max_count, len(data.retailers)).tolist()
    fixed_cost = data.vehicles.fixed_cost.tolist()
    model.fleet = pyo.Var(
        model.dcs,
        model.types,
        domain=pyo.Integers,
        bounds=lambda _m, _d, v: (0, most[v]),
        doc="The number of vehicles of type v that DC d buys.",
    )
    model.costs["fleet"] = pyo.quicksum(fixed_cost[v] * model.fleet[d, v] for d, v in model.fleet)


def add_fleets(model: Model, data: Data, departing: Callable[[int, int, int], Any]) -> None:
    """`departing` gives the number of routes by DC, vehicle type and period."""
    add_fleet_variables(model, data)

    @model.Constraint(model.dcs, model.types, model.periods, doc="A vehicle drives one route per period at most.")
    def fleet_size(m: Model, d: int, v: int, t: int) -> Any:
        return departing(d, v, t) <= m.fleet[d, v]


def encode_fleets(m: Model, data: Data, routes: list[Route]) -> None:
    set_values(m.fleet, fleets(data, routes)[:, list(m.types)])


def add_routes(model: Model, data: Data, routes: Iterable[Route]) -> None:
    """Where several `routes` have the same DC, period and set of stops, only the shortest order is kept."""
    tours: dict[tuple[int, int, frozenset[int]], Tour] = {}
    lengths: dict[tuple[int, int, frozenset[int]], float] = {}
    choices: dict[tuple[Any, int], None] = {}
    for dc, period, vehicle, stops in routes:
        key, length = (dc, period, frozenset(stops)), route_length(data, dc, stops)
        if length < lengths.get(key, np.inf):
            tours[key], lengths[key] = Tour(dc, period, stops), length
        choices[key, vehicle] = None
    model.tour_number = {key: number for number, key in enumerate(tours)}
    model.tours, tour_lengths, rate = list(tours.values()), list(lengths.values()), data.prices.rate.tolist()
    model.route = pyo.Var(
        [(model.tour_number[key], v) for key, v in choices],
        domain=pyo.Binary,
        doc="Whether a vehicle of type v drives tour k.",
    )
    model.costs["distribution"] = pyo.quicksum(rate[v] * tour_lengths[k] * model.route[k, v] for k, v in model.route)

    departing, driving = defaultdict(list), defaultdict(dict)  # type: ignore[var-annotated]
    for (k, v), variable in model.route.items():
        departing[model.tours[k].dc, v, model.tours[k].period].append(variable)
        driving[k][v] = variable
    add_fleets(model, data, lambda *cell: pyo.quicksum(departing[cell]))
    _route_constraints(model, data, driving)


def _route_constraints(model: Model, data: Data, driving: dict[int, dict[int, Any]]) -> None:
    most, capacity = most_dropped(data).tolist(), data.vehicles.capacity.tolist()
    tours_through, shipped = defaultdict(list), most_shipped(data).tolist()
    for k, (dc, period, stops) in enumerate(model.tours):
        for stop in stops:
            tours_through[dc, stop, period].append(k)
    model.stops = pyo.Set(
        initialize=[(k, r) for k, tour in enumerate(model.tours) for r in tour.stops],
        dimen=2,
        doc="The pairs (k, r) of a tour and a retailer on it.",
    )
    model.unload = pyo.Var(
        model.stops,
        domain=pyo.NonNegativeReals,
        bounds=lambda m, k, r: (0, most[m.tours[k].dc][r][m.tours[k].period]),
        doc="The volume that tour k delivers to retailer r.",
    )

    @model.Constraint(model.visit.index_set(), doc="A visit is a stop of one route.")
    def on_one_route(m: Model, d: int, r: int, t: int) -> Any:
        return pyo.quicksum(route for k in tours_through[d, r, t] for route in driving[k].values()) == m.visit[d, r, t]

    @model.Constraint(model.visit.index_set(), doc="A delivery is what the tours unload there.")
    def brought(m: Model, d: int, r: int, t: int) -> Any:
        return pyo.quicksum(m.unload[k, r] for k in tours_through[d, r, t]) == m.drop[d, r, t]

    @model.Constraint(model.stops, doc="Only a route that is driven unloads.")
    def unloaded(m: Model, k: int, r: int) -> Any:
        dc, period, stops = m.tours[k]
        if len(tours_through[dc, r, period]) == 1 or len(stops) == 1:
            return pyo.Constraint.Skip
        return m.unload[k, r] <= pyo.quicksum(min(most[dc][r][period], capacity[v]) * x for v, x in driving[k].items())

    @model.Constraint(range(len(model.tours)), doc="A route's load fits its vehicle.")
    def vehicle_capacity(m: Model, k: int) -> Any:
        dc, period, stops = m.tours[k]
        largest_load = min(sum(most[dc][r][period] for r in stops), shipped[dc][period])
        available = pyo.quicksum(min(capacity[v], largest_load) * route for v, route in driving[k].items())
        return pyo.quicksum(m.unload[k, r] for r in stops) <= available


def encode_routes(m: Model, data: Data, solution: Solution) -> None:
    set_values(m.route, np.zeros(len(m.route)))
    set_values(m.unload, np.zeros(len(m.unload)))
    encode_fleets(m, data, solution.routes)
    volumes = data.volume_of(solution.deliveries)
    for dc, period, vehicle, stops in solution.routes:
        k = m.tour_number[dc, period, frozenset(stops)]
        m.route[k, vehicle].set_value(1)
        for stop in stops:
            m.unload[k, stop].set_value(float(volumes[stop, period]), skip_validation=True)


def decode_routes(m: Model) -> list[Route]:
    chosen = [(m.tours[k], v) for (k, v), route in m.route.items() if round(route.value)]
    return [Route(tour.dc, tour.period, v, tour.stops) for tour, v in chosen]
