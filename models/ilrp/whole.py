"""What the two formulations share: everything but the routes."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import Route, Solution
from depotlab.models.formulation import Model, Size
from depotlab.models.ilrp.frame import new_model, row
from depotlab.models.ilrp.goods import (
    add_deliveries,
    add_ordering,
    got_deliveries,
    got_orders,
    put_deliveries,
    put_ordering,
)
from depotlab.models.ilrp.limits import most_shipped
from depotlab.models.ilrp.location import (
    add_assignment,
    add_levels,
    got_assignment,
    got_levels,
    put_assignment,
    put_levels,
)
from depotlab.models.ilrp.lots import LONGEST_SPAN


def without_routes(name: str, data: Data) -> Model:
    model = new_model(name, data)
    add_levels(model, data)
    add_assignment(model)
    add_ordering(model, data)
    add_deliveries(model, data)
    return model


def add_fleet_covers(model: Model, data: Data) -> None:
    capacity = np.minimum(data.vehicles.capacity, most_shipped(data).max(axis=1)[:, None]).tolist()
    due, needy = data.least_volume.tolist(), np.flatnonzero(data.need.any(axis=(1, 2))).tolist()

    @model.Constraint(model.dcs, model.periods, doc="A fleet can have carried what is due by each period.")
    def fleet_cover(m: Model, d: int, t: int) -> Any:
        carried = pyo.quicksum((t + 1) * capacity[d][v] * m.fleet[d, v] for v in m.types)
        return row(carried >= pyo.quicksum(due[r][t] * m.assign[d, r] for r in needy))

    @model.Constraint(model.dcs, needy, doc="A DC with a retailer to serve has a vehicle.")
    def some_vehicle(m: Model, d: int, r: int) -> Any:
        return pyo.quicksum(m.fleet[d, v] for v in m.types) >= m.assign[d, r]


def put_all_but_routes(m: Model, data: Data, solution: Solution) -> None:
    """The solution must be `trimmed`."""
    put_levels(m, solution.level_of)
    put_assignment(m, solution.dc_of)
    put_ordering(m, data, solution)
    put_deliveries(m, data, solution)


def got_solution(m: Model, data: Data, routes: list[Route]) -> Solution:
    reached = np.zeros((len(m.retailers), 1, len(m.periods)))
    for route in routes:
        reached[list(route.stops), 0, route.period] = 1
    return Solution(got_levels(m), got_assignment(m), got_orders(m, data), got_deliveries(m, data) * reached, routes)


def size_with(data: Data, routing: Size, covers: int) -> Size:
    """With `covers` families of covers."""
    cells = len(data.dcs) * (len(data.retailers) + 2) * (len(data.products) + 1) * data.periods
    rows = covers * min(LONGEST_SPAN, (data.periods + 1) / 2) * cells
    return Size(
        routing.variables + 3 * cells, routing.constraints + 2 * cells + rows, routing.nonzeros + 8 * cells + 5 * rows
    )
