"""Route recombination for one DC: a MIP chooses routes from a pool, together with all the quantities.

The assignment of retailers is fixed, so the DCs are independent. The DC's own routes are in the pool and are the MIP's
start, so a valid plan never gets worse.
"""

import numpy as np

from depotlab.decomposition.ilrp.oracles import solved
from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import Route, Solution, cost_of
from depotlab.instances.tolerances import ROUND_OFF
from depotlab.models.formulation import Model
from depotlab.models.ilrp.common import decode_solution, encode_all_but_routes
from depotlab.models.ilrp.oracles import pool_model
from depotlab.models.ilrp.routes import decode_routes, encode_routes
from depotlab.models.ilrp.subproblem import DcSubproblem, is_valid
from depotlab.models.ilrp.unsold_orders import without_unsold_orders
from depotlab.runtime.run import Run


def recombine(data: Data, solution: Solution, dc: int, pool: list[Route], run: Run) -> Solution:
    """Choose a DC's routes among its own and `pool`, and their vehicles, its level, orders and deliveries.

    A route keeps its period, and may get any vehicle. With an empty pool the routes and vehicles stay as they are.
    Returns `solution` itself unless the MIP makes this DC's part of it cheaper, or repairs an invalid part.
    """
    subproblem = DcSubproblem(data, dc, solution.dc_of)
    dc_data, current = subproblem.data, subproblem.part_of(solution)
    routes, valid = current.routes, is_valid(dc_data, current)
    types = np.flatnonzero(data.vehicles.max_count > 0).tolist()
    if pool:
        routes = [route._replace(vehicle=v) for route in routes + subproblem.routes_of(pool) for v in types]

    def build() -> Model:
        model = pool_model(dc_data, routes, fixed=not pool)
        if valid:
            start = without_unsold_orders(dc_data, current)
            encode_all_but_routes(model, dc_data, start)
            encode_routes(model, dc_data, start)
        return model

    if (model := solved(build, run)) is None:
        return solution
    found = decode_solution(model, dc_data, decode_routes(model))
    is_no_cheaper = valid and cost_of(dc_data, found) >= cost_of(dc_data, current) * (1 - ROUND_OFF)
    if is_no_cheaper or not is_valid(dc_data, found):
        return solution
    return subproblem.merged(solution, found)
