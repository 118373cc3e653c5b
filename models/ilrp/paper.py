"""The `paper` formulation: location, inventory, and routes as arcs with load flows, with two optional inequalities.

It stands in for the MILP of Arslan and İşleyen and its two valid inequalities. Their text was not available to us, so
the model and the inequalities are ours, and carry no equation numbers.
"""

from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import from_plan, to_plan
from depotlab.instances.tables import Plan
from depotlab.models.formulation import Formulation, Model, Size
from depotlab.models.ilrp.arcs import add_arcs, arcs_size, decode_arcs, encode_arcs
from depotlab.models.ilrp.base import with_objective
from depotlab.models.ilrp.common import (
    add_fleet_inequalities,
    decode_solution,
    encode_all_but_routes,
    model_size,
    model_without_routes,
)
from depotlab.models.ilrp.lot_sizing import add_visit_inequalities
from depotlab.models.ilrp.unsold_orders import without_unsold_orders
from depotlab.runtime.method import Options


class PaperOptions(Options):
    visit_cuts: bool = True
    """Add our first valid inequality: until its next visit, a retailer sells what it holds."""
    fleet_cuts: bool = True
    """Add our second valid inequality: a DC's fleet can carry what its retailers need."""


def build(data: Data, options: PaperOptions) -> Model:
    model = model_without_routes("paper", data)
    add_arcs(model, data)
    if options.visit_cuts:
        add_visit_inequalities(model, data)
    if options.fleet_cuts:
        add_fleet_inequalities(model, data)
    return with_objective(model)


def size(data: Data, options: PaperOptions) -> Size:
    return model_size(data, arcs_size(data), families=int(options.visit_cuts))


def encode(model: Model, data: Data, plan: Plan) -> None:
    solution = without_unsold_orders(data, from_plan(data, plan))
    encode_all_but_routes(model, data, solution)
    encode_arcs(model, data, solution)


def decode(model: Model, data: Data) -> Plan:
    return to_plan(data, decode_solution(model, data, decode_arcs(model)))


PAPER = Formulation(
    "Arcs with load flows, and two valid inequalities of ours.", build, size, encode, decode, options=PaperOptions
)
