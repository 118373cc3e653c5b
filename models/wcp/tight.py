"""The strong formulation of the p-median problem, with one linking constraint for each site and hub.

These constraints add up to those of the weak formulation, and their LP bound is usually near the optimum.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from depotlab.instances.wcp.data import Data
from depotlab.models.formulation import Formulation, Model, Size
from depotlab.models.wcp.common import new_model
from depotlab.models.wcp.encoding import decode, encode
from depotlab.runtime.arrays import Flags
from depotlab.runtime.method import Options


def build(data: Data, _options: Options, allowed: Flags | None = None) -> Model:
    model = new_model(data, "wcp-tight", allowed)

    @model.Constraint(model.pairs, doc="(1d), disaggregated: a site is assigned only to a hub, and a hub to itself.")
    def only_hubs_serve(m: Model, site: int, hub: int) -> Any:
        return m.assign[site, hub] == m.is_hub[hub] if site == hub else m.assign[site, hub] <= m.is_hub[hub]

    return model


def size(data: Data, _options: Options) -> Size:
    return _size(len(data.sites), len(data.sites) ** 2)


def _size(sites: int, pairs: int) -> Size:
    return Size(pairs + sites, pairs + sites + 1, 3 * pairs + sites)


TIGHT = Formulation("One link per site and hub.", build, size, encode, decode)


def restricted(allowed: Flags) -> Formulation:
    """`tight` with only these assignments, by site and hub. Its bound need not hold for the full problem."""

    def build_restricted(data: Data, options: Options) -> Model:
        model = build(data, options, allowed)
        for site in np.flatnonzero(~allowed.diagonal()).tolist():
            model.is_hub[site].setub(0)
        return model

    return replace(TIGHT, build=build_restricted, size=lambda *_: _size(len(allowed), int(allowed.sum())))
