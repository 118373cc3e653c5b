"""The part of the p-median model, (1) in the paper, that the weak and the strong formulation share.

That is everything but the linking constraints, which allow an assignment only to an open hub.
"""

from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.instances.wcp.data import Data
from depotlab.models.formulation import Model
from depotlab.runtime.arrays import Flags


def new_model(data: Data, name: str, allowed: Flags | None = None) -> Model:
    """`allowed` says, by site and hub, which assignments get a variable. By default all do."""
    if allowed is None:
        allowed = np.ones(data.distance.shape, dtype=np.bool_)
    hubs_of = [np.flatnonzero(row).tolist() for row in allowed]
    model = pyo.ConcreteModel(name)
    model.sites = pyo.Set(initialize=data.sites, doc="N: the sites, each of which may be a hub.")
    model.pairs = pyo.Set(
        initialize=[(site, hub) for site in data.sites for hub in hubs_of[site]],
        dimen=2,
        doc="A: the pairs of a site and a hub that it may be assigned to.",
    )

    model.is_hub = pyo.Var(model.sites, domain=pyo.Binary, doc="(1e) z is 1 if the site is a hub.")
    model.assign = pyo.Var(model.pairs, domain=pyo.Binary, doc="(1e) w is 1 if the site is assigned to the hub.")

    @model.Objective(doc="(1a) Minimise the weighted distance from the sites to their hubs.")
    def cost(m: Model) -> Any:
        return pyo.quicksum(
            float(data.weight[site] * data.distance[site, hub]) * m.assign[site, hub] for site, hub in m.pairs
        )

    @model.Constraint(doc="(1b) There is a hub for each cluster.")
    def hub_count(m: Model) -> Any:
        return pyo.quicksum(m.is_hub.values()) == data.clusters

    @model.Constraint(model.sites, doc="(1c) Every site is assigned to one hub.")
    def site_assigned(m: Model, site: int) -> Any:
        return pyo.quicksum(m.assign[site, hub] for hub in hubs_of[site]) == 1

    return model
