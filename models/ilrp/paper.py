"""A plain arc-based MILP. Arslan and İşleyen's model and inequalities were not available to us: these are ours."""

from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import from_plan, to_plan
from depotlab.instances.tables import Plan
from depotlab.models.formulation import Formulation, Model, Size
from depotlab.models.ilrp.arcs import add_arcs, arcs_size, got_arcs, put_arcs
from depotlab.models.ilrp.frame import minimising
from depotlab.models.ilrp.lots import add_visit_covers
from depotlab.models.ilrp.trimming import trimmed
from depotlab.models.ilrp.whole import add_fleet_covers, got_solution, put_all_but_routes, size_with, without_routes
from depotlab.runtime.method import Options


class PaperOptions(Options):
    visit_cuts: bool = True
    """Add our first valid inequality: until its next visit, a retailer sells what it holds."""
    fleet_cuts: bool = True
    """Add our second: a DC's fleet can carry what its retailers need."""


def build(data: Data, options: PaperOptions) -> Model:
    model = without_routes("paper", data)
    add_arcs(model, data)
    if options.visit_cuts:
        add_visit_covers(model, data)
    if options.fleet_cuts:
        add_fleet_covers(model, data)
    return minimising(model)


def size(data: Data, options: PaperOptions) -> Size:
    return size_with(data, arcs_size(data), covers=int(options.visit_cuts))


def encode(model: Model, data: Data, plan: Plan) -> None:
    solution = trimmed(data, from_plan(data, plan))
    put_all_but_routes(model, data, solution)
    put_arcs(model, data, solution)


def decode(model: Model, data: Data) -> Plan:
    return to_plan(data, got_solution(model, data, got_arcs(model)))


PAPER = Formulation(
    "Arcs with load flows, and two valid inequalities of ours.", build, size, encode, decode, options=PaperOptions
)
