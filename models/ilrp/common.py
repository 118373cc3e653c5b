"""What both formulations share: the location and inventory parts, inequalities on the fleets, and their encoding."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import Route, Solution
from depotlab.models.formulation import Model, Size
from depotlab.models.ilrp.base import as_constraint, new_model
from depotlab.models.ilrp.inventory import (
    add_deliveries,
    add_ordering,
    decode_deliveries,
    decode_orders,
    encode_deliveries,
    encode_orders,
)
from depotlab.models.ilrp.location import (
    add_assignment,
    add_levels,
    decode_assignment,
    decode_levels,
    encode_assignment,
    encode_levels,
)
from depotlab.models.ilrp.lot_sizing import LONGEST_INTERVAL
from depotlab.models.ilrp.preprocessing import most_shipped


def model_without_routes(name: str, data: Data) -> Model:
    model = new_model(name, data)
    add_levels(model, data)
    add_assignment(model)
    add_ordering(model, data)
    add_deliveries(model, data)
    return model


def add_fleet_inequalities(model: Model, data: Data) -> None:
    """Valid inequalities that tie the size of a DC's fleet to the retailers assigned to it."""
    capacity = np.minimum(data.vehicles.capacity, most_shipped(data).max(axis=1)[:, None]).tolist()
    due, with_demand = data.least_volume.tolist(), np.flatnonzero(data.need.any(axis=(1, 2))).tolist()

    @model.Constraint(model.dcs, model.periods, doc="By each period, a DC's fleet can have carried all that is due.")
    def fleet_cover(m: Model, d: int, t: int) -> Any:
        carried = pyo.quicksum((t + 1) * capacity[d][v] * m.fleet[d, v] for v in m.types)
        return as_constraint(carried >= pyo.quicksum(due[r][t] * m.assign[d, r] for r in with_demand))

    @model.Constraint(model.dcs, with_demand, doc="A DC with a retailer to serve has a vehicle.")
    def some_vehicle(m: Model, d: int, r: int) -> Any:
        return pyo.quicksum(m.fleet[d, v] for v in m.types) >= m.assign[d, r]


def encode_all_but_routes(m: Model, data: Data, solution: Solution) -> None:
    """The solution must come from `without_unsold_orders`, or it may exceed the variables' bounds."""
    encode_levels(m, solution.level_of)
    encode_assignment(m, solution.dc_of)
    encode_orders(m, data, solution)
    encode_deliveries(m, data, solution)


def decode_solution(m: Model, data: Data, routes: list[Route]) -> Solution:
    reached = np.zeros((len(m.retailers), 1, len(m.periods)))
    for route in routes:
        reached[list(route.stops), 0, route.period] = 1
    return Solution(
        decode_levels(m), decode_assignment(m), decode_orders(m, data), decode_deliveries(m, data) * reached, routes
    )


def model_size(data: Data, routing: Size, families: int) -> Size:
    """An estimate of the whole model's size, given that of its routing part and its number of (l, S) families."""
    cells = len(data.dcs) * (len(data.retailers) + 2) * (len(data.products) + 1) * data.periods
    rows = families * min(LONGEST_INTERVAL, (data.periods + 1) / 2) * cells
    return Size(
        routing.variables + 3 * cells, routing.constraints + 2 * cells + rows, routing.nonzeros + 8 * cells + 5 * rows
    )
