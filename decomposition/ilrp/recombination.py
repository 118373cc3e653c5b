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
from depotlab.models.ilrp.common import encode_all_but_routes
from depotlab.models.ilrp.inventory import decode_deliveries, decode_orders
from depotlab.models.ilrp.location import decode_levels
from depotlab.models.ilrp.oracles import pool_model
from depotlab.models.ilrp.routes import decode_routes, encode_routes
from depotlab.models.ilrp.subproblem import DcSubproblem, is_valid
from depotlab.models.ilrp.unsold_orders import without_unsold_orders
from depotlab.runtime.run import Run


def recombine(data: Data, solution: Solution, dc: int, pool: list[Route], run: Run) -> Solution:
    """Choose a DC's routes among its own and `pool`, and their vehicles, its level, orders and deliveries.

    A route keeps its period, and may get any vehicle. With an empty pool the routes and vehicles stay as they are.
    Returns `solution` itself unless it finds a cheaper one, or a valid one where this DC's part was not.
    """
    subproblem = DcSubproblem(data, dc, solution.dc_of)
    own, part = subproblem.data, subproblem.part_of(solution)
    routes, valid = part.routes, is_valid(own, part)
    types = np.flatnonzero(data.vehicles.max_count > 0).tolist()
    if pool:
        routes = [route._replace(vehicle=v) for route in routes + subproblem.routes_of(pool) for v in types]

    def build() -> Model:
        model = pool_model(own, routes, fixed=not pool)
        if valid:
            start = without_unsold_orders(own, part)
            encode_all_but_routes(model, own, start)
            encode_routes(model, own, start)
        return model

    if (model := solved(build, run)) is None:
        return solution
    found = Solution(
        decode_levels(model), part.dc_of, decode_orders(model, own), decode_deliveries(model, own), decode_routes(model)
    )
    if not is_valid(own, found) or (valid and cost_of(own, found) >= cost_of(own, part) * (1 - ROUND_OFF)):
        return solution
    return subproblem.merged(solution, found)
