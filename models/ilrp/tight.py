"""Lot-sizing covers of visits and orders, with a variable per route for a few retailers, and arcs and cuts beyond."""

from collections.abc import Iterator
from functools import partial
from itertools import combinations, permutations, product
from typing import Any

import numpy as np

from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import Route, from_plan, route_length, to_plan
from depotlab.instances.ilrp.reasons import most_accepted
from depotlab.instances.tables import Plan
from depotlab.instances.tolerances import exceeds
from depotlab.models.formulation import Formulation, Model, Size
from depotlab.models.ilrp.arcs import add_arcs, arcs_size, got_arcs, put_arcs, subtour_cuts
from depotlab.models.ilrp.frame import minimising
from depotlab.models.ilrp.lots import add_reservations, add_visit_covers, put_reservations
from depotlab.models.ilrp.routes import add_routes, got_routes, put_routes
from depotlab.models.ilrp.trimming import trimmed
from depotlab.models.ilrp.whole import add_fleet_covers, got_solution, put_all_but_routes, size_with, without_routes
from depotlab.runtime.method import Options

MOST_LISTED = 6
"""With more retailers than this, routes are made of arcs."""


def lists_routes(data: Data) -> bool:
    return len(data.retailers) <= MOST_LISTED


def build(data: Data, _options: Options) -> Model:
    model = without_routes("tight", data)
    if lists_routes(data):
        add_routes(model, data, _every_route(data))
    else:
        add_arcs(model, data)
    add_visit_covers(model, data)
    add_reservations(model, data)
    add_fleet_covers(model, data)
    return minimising(model)


def _every_route(data: Data) -> Iterator[Route]:
    """Each set of stops in its shortest order, unless what they must get in the period overloads the vehicle."""
    count, types = len(data.retailers), np.flatnonzero(data.vehicles.max_count > 0).tolist()
    least = np.maximum(data.least_volume - np.pad(most_accepted(data)[:, :-1], ((0, 0), (1, 0))), 0.0)
    for dc, size in product(range(len(data.dcs)), range(1, count + 1)):
        for stops in combinations(range(count), size):
            shortest, loads = min(permutations(stops), key=partial(route_length, data, dc)), least[list(stops)].sum(0)
            for period, vehicle in product(range(data.periods), types):
                if not exceeds(loads[period], data.vehicles.capacity[vehicle], data.smallest):
                    yield Route(dc, period, vehicle, shortest)


def size(data: Data, _options: Options) -> Size:
    if not lists_routes(data):
        return size_with(data, arcs_size(data), covers=2)
    types, tours = len(data.vehicles.names), len(data.dcs) * data.periods * 2 ** len(data.retailers)
    stops = tours * len(data.retailers) / 2
    return size_with(data, Size(types * tours + stops, tours + stops, (2 * types + 3) * (tours + stops)), covers=2)


def encode(model: Model, data: Data, plan: Plan) -> None:
    solution = trimmed(data, from_plan(data, plan))
    put_all_but_routes(model, data, solution)
    put_reservations(model, data, solution)
    (put_routes if lists_routes(data) else put_arcs)(model, data, solution)


def decode(model: Model, data: Data) -> Plan:
    return to_plan(data, got_solution(model, data, (got_routes if lists_routes(data) else got_arcs)(model)))


def separate(model: Model, data: Data) -> list[Any]:
    return [] if lists_routes(data) else subtour_cuts(model)


TIGHT = Formulation(
    "Lot-sizing covers, with listed routes or with arcs and subtour cuts.", build, size, encode, decode, separate
)
