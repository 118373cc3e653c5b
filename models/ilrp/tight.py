"""The `tight` formulation: location and inventory, strengthened by (l, S) inequalities on visits and on orders.

With a few retailers, every route is listed and routing is a set partitioning problem. With more, routes are made of
arcs with load flows, and subtour elimination inequalities are separated at the root.
"""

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
from depotlab.models.aliases import keep_released_name
from depotlab.models.formulation import Formulation, Model, Size
from depotlab.models.ilrp.arcs import add_arcs, arcs_size, decode_arcs, encode_arcs, subtour_cuts
from depotlab.models.ilrp.base import with_objective
from depotlab.models.ilrp.common import (
    add_fleet_inequalities,
    decode_solution,
    encode_all_but_routes,
    model_size,
    model_without_routes,
)
from depotlab.models.ilrp.lot_sizing import add_reservations, add_visit_inequalities, encode_reservations
from depotlab.models.ilrp.routes import add_routes, decode_routes, encode_routes
from depotlab.models.ilrp.unsold_orders import without_unsold_orders
from depotlab.runtime.method import Options

MOST_LISTED = 6
"""With more retailers than this, routes are made of arcs."""


def lists_routes(data: Data) -> bool:
    return len(data.retailers) <= MOST_LISTED


def build(data: Data, _options: Options) -> Model:
    model = model_without_routes("tight", data)
    if lists_routes(data):
        add_routes(model, data, _every_route(data))
        keep_released_name(model, "drive", "route")
    else:
        add_arcs(model, data)
    add_visit_inequalities(model, data)
    add_reservations(model, data)
    add_fleet_inequalities(model, data)
    return with_objective(model)


def _every_route(data: Data) -> Iterator[Route]:
    """Each set of stops in its shortest order, unless their least deliveries in the period overload the vehicle."""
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
        return model_size(data, arcs_size(data), families=2)
    types, tours = len(data.vehicles.names), len(data.dcs) * data.periods * 2 ** len(data.retailers)
    stops = tours * len(data.retailers) / 2
    return model_size(data, Size(types * tours + stops, tours + stops, (2 * types + 3) * (tours + stops)), families=2)


def encode(model: Model, data: Data, plan: Plan) -> None:
    solution = without_unsold_orders(data, from_plan(data, plan))
    encode_all_but_routes(model, data, solution)
    encode_reservations(model, data, solution)
    (encode_routes if lists_routes(data) else encode_arcs)(model, data, solution)


def decode(model: Model, data: Data) -> Plan:
    return to_plan(data, decode_solution(model, data, (decode_routes if lists_routes(data) else decode_arcs)(model)))


def separate(model: Model, data: Data) -> list[Any]:
    return [] if lists_routes(data) else subtour_cuts(model)


TIGHT = Formulation(
    "Lot-sizing inequalities, with listed routes or with arcs and subtour cuts.", build, size, encode, decode, separate
)
