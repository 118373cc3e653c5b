"""What both formulations share: all but the link between assignments and hubs."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.instances.tables import Plan
from depotlab.instances.wcp.data import Data
from depotlab.instances.wcp.plan import assigned, from_plan, to_plan
from depotlab.models.formulation import Model
from depotlab.runtime.arrays import Flags


def new_model(data: Data, name: str, allowed: Flags | None = None) -> Model:
    """`allowed` marks, by site and hub, the assignments that get a variable; by default all."""
    if allowed is None:
        allowed = np.ones(data.distance.shape, dtype=np.bool_)
    choices = [np.flatnonzero(row).tolist() for row in allowed]
    model = pyo.ConcreteModel(name)
    model.sites = pyo.Set(initialize=data.sites)
    model.pairs = pyo.Set(initialize=[(site, hub) for site in data.sites for hub in choices[site]], dimen=2)
    model.is_hub = pyo.Var(model.sites, domain=pyo.Binary, doc="z: whether the site is a hub.")
    model.assign = pyo.Var(model.pairs, domain=pyo.Binary, doc="w, by site and hub: whether the site belongs to it.")

    @model.Objective(doc="(1a) The weighted distance from the sites to their hubs.")
    def cost(m: Model) -> Any:
        return pyo.quicksum(
            float(data.weight[site] * data.distance[site, hub]) * m.assign[site, hub] for site, hub in m.pairs
        )

    @model.Constraint(doc="(1b) There is a hub for each cluster.")
    def hub_count(m: Model) -> Any:
        return pyo.quicksum(m.is_hub.values()) == data.clusters

    @model.Constraint(model.sites, doc="(1c) Every site has one hub.")
    def site_assigned(m: Model, site: int) -> Any:
        return pyo.quicksum(m.assign[site, hub] for hub in choices[site]) == 1

    return model


def encode(model: Model, data: Data, plan: Plan) -> None:
    for site, hub in enumerate(from_plan(data, plan).hub_of.tolist()):
        model.assign[site, hub].value = model.is_hub[hub].value = 1


def decode(model: Model, data: Data) -> Plan:
    hub_of = np.arange(len(data.sites))
    for (site, hub), chosen in model.assign.items():
        # The printed model may send a hub to another one. Keeping it at home never costs more.
        if chosen.value and not model.is_hub[site].value:
            hub_of[site] = hub
    return to_plan(data, assigned(data, hub_of))
