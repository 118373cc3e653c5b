"""The translation between a clustering plan and the variables of either formulation."""

import numpy as np

from depotlab.instances.tables import Plan
from depotlab.instances.wcp.data import Data
from depotlab.instances.wcp.plan import clustering_of, from_plan, to_plan
from depotlab.models.formulation import Model


def encode(model: Model, data: Data, plan: Plan) -> None:
    for site, hub in enumerate(from_plan(data, plan).hub_of.tolist()):
        model.assign[site, hub].value = model.is_hub[hub].value = 1


def decode(model: Model, data: Data) -> Plan:
    hub_of = np.arange(len(data.sites))
    for (site, hub), chosen in model.assign.items():
        # The printed model may assign a hub to another hub. Assigning it to itself never costs more.
        if chosen.value and not model.is_hub[site].value:
            hub_of[site] = hub
    return to_plan(data, clustering_of(data, hub_of))
