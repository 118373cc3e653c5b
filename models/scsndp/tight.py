"""A compact MIP of the whole problem: hub location, local pickup and delivery routes, and the trunk network.

Each part has a module, which declares its sets, data, variables and constraints in that order:

- `clusters.py` locates the hubs, allocates the sites, and sends each commodity direct, within a cluster or by trunk.
- `routes.py` serves the resulting tasks by a vehicle flow model for each hub.
- `schedules.py` times those routes within the windows and business hours, and `durations.py` costs them.
- `ride_pairs.py` adds valid inequalities.
- `trunks.py` routes and consolidates the commodities between hubs, and synchronises them with the local routes.

The paper solves the three layers separately and has no such model, so there are no equation numbers.
"""

import pyomo.core as pyo

from depotlab.instances.scsndp.data import Data
from depotlab.models.aliases import keep_released_name
from depotlab.models.formulation import Formulation, Model, Size
from depotlab.models.scsndp.clusters import add_clusters, add_shipping_modes
from depotlab.models.scsndp.durations import add_durations
from depotlab.models.scsndp.encoding import decode, encode
from depotlab.models.scsndp.network import Network
from depotlab.models.scsndp.ride_pairs import add_ride_pair_inequalities
from depotlab.models.scsndp.routes import add_routes
from depotlab.models.scsndp.schedules import add_business_hours, add_times
from depotlab.models.scsndp.trunks import add_trunks
from depotlab.runtime.method import Options


def build(data: Data, _options: Options) -> Model:
    model = pyo.ConcreteModel(name="scsndp, tight")
    model.network = network = Network(data)
    add_clusters(model, data)
    add_shipping_modes(model, network)
    add_routes(model, network)
    add_times(model, network)
    add_business_hours(model, network)
    add_durations(model, network)
    add_ride_pair_inequalities(model, network)
    add_trunks(model, network)
    model.cost = pyo.Objective(
        expr=model.direct_cost + model.local_cost + model.trunk_cost,
        doc="Minimise the cost of the direct deliveries, the local routes and the trunk network.",
    )
    keep_released_name(model, "drive", "arc")
    keep_released_name(model, "aboard", "vehicle_load")
    return model


def size(data: Data, _options: Options) -> Size:
    """The estimate assumes that the windows rule out half of the arcs and convoys."""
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
