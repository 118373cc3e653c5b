"""One model of all three layers: clusters, local routes and the trunk network."""

import pyomo.core as pyo

from depotlab.instances.scsndp.data import Data
from depotlab.models.formulation import Formulation, Model, Size
from depotlab.models.scsndp.clusters import add_clusters, add_ways
from depotlab.models.scsndp.coding import decode, encode
from depotlab.models.scsndp.frame import Frame
from depotlab.models.scsndp.routes import add_routes
from depotlab.models.scsndp.sharing import add_sharing
from depotlab.models.scsndp.trunks import add_trunks
from depotlab.runtime.method import Options


def build(data: Data, _options: Options) -> Model:
    model = pyo.ConcreteModel(name="scsndp, tight")
    model.frame = frame = Frame(data)
    add_clusters(model, frame)
    add_ways(model, frame)
    routing = add_routes(model, frame)
    add_sharing(model, routing)
    add_trunks(model, routing)
    model.cost = pyo.Objective(expr=model.direct_cost + model.local_cost + model.trunk_cost)
    return model


def size(data: Data, _options: Options) -> Size:
    """As if the windows ruled out half of the arcs and convoys."""
    sites, task_pairs = float(len(data.sites)), (4.0 * data.size) ** 2 / 2
    legs = sites**2 * len(data.hours.opens) * data.size / 2
    arcs, joins = sites * task_pairs, legs * data.size / 2
    return Size(
        sites**2 + arcs + 3 * legs + joins,
        sites**2 + 6 * task_pairs + arcs / 4 + 5 * legs + 3 * joins,
        3 * sites**2 + (9 + data.size / 2) * arcs + 18 * legs + 10 * joins,
    )


TIGHT = Formulation(
    "Clusters, routes between tasks and trunk convoys in one model, pruned by the windows.", build, size, encode, decode
)
