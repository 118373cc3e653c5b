"""The weak formulation of the p-median problem: model (1) of the paper, with weights added.

Each hub has one aggregated linking constraint. The LP relaxation can assign every site to itself by opening a small
fraction of a hub there, so its bound is 0.
"""

from typing import Any

import pyomo.core as pyo

from depotlab.instances.wcp.data import Data
from depotlab.models.formulation import Formulation, Model, Size
from depotlab.models.wcp.common import new_model
from depotlab.models.wcp.encoding import decode, encode
from depotlab.runtime.method import Options


def build(data: Data, _options: Options) -> Model:
    model = new_model(data, "wcp-paper")

    @model.Constraint(model.sites, doc="(1d) Only a hub has sites assigned to it.")
    def only_hubs_serve(m: Model, hub: int) -> Any:
        return pyo.quicksum(m.assign[site, hub] for site in m.sites) <= len(m.sites) * m.is_hub[hub]

    return model


def size(data: Data, _options: Options) -> Size:
    sites = len(data.sites)
    return Size(sites**2 + sites, 2 * sites + 1, 2 * sites**2 + 2 * sites)


PAPER = Formulation("The printed model (1), with one aggregated link per hub.", build, size, encode, decode)
