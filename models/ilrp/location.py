"""The location part of the models: which DCs open at which capacity level, and which DC serves each retailer."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import CLOSED
from depotlab.models.formulation import Model
from depotlab.models.ilrp.base import set_values, values_of
from depotlab.runtime.arrays import Ints


def add_levels(model: Model, data: Data) -> None:
    model.level = pyo.Var(model.levels, domain=pyo.Binary, doc="Whether DC d opens at level n.")
    model.open = pyo.Var(
        model.dcs,
        domain=pyo.Binary,
        bounds=lambda _m, d: (int(data.must_open[d]), 1),
        doc="Whether DC d opens. One with starting stock or receipts must.",
    )
    model.costs["opening"] = pyo.quicksum(data.levels[d][n].opening_cost * model.level[d, n] for d, n in model.levels)

    @model.Constraint(model.dcs, doc="An open DC has one level.")
    def one_level(m: Model, d: int) -> Any:
        return pyo.quicksum(m.level[d, n] for n in range(len(data.levels[d]))) == m.open[d]


def capacity(m: Model, data: Data, dc: int, at_most: float) -> Any:
    """The capacity of the DC's chosen level. Coefficients are cut to `at_most`, the most that could be used."""
    return pyo.quicksum(float(min(level.capacity, at_most)) * m.level[dc, n] for n, level in enumerate(data.levels[dc]))


def add_assignment(model: Model) -> None:
    model.assign = pyo.Var(model.dcs, model.retailers, domain=pyo.Binary, doc="Whether DC d serves retailer r.")

    @model.Constraint(model.retailers, doc="A retailer belongs to one DC.")
    def one_dc(m: Model, r: int) -> Any:
        return pyo.quicksum(m.assign[d, r] for d in m.dcs) == 1

    @model.Constraint(model.dcs, model.retailers, doc="A retailer is assigned only to an open DC.")
    def dc_open(m: Model, d: int, r: int) -> Any:
        return m.assign[d, r] <= m.open[d]


def encode_levels(m: Model, level_of: Ints) -> None:
    set_values(m.level, [level_of[d] == n for d, n in m.levels])
    set_values(m.open, level_of != CLOSED)


def encode_assignment(m: Model, dc_of: Ints) -> None:
    set_values(m.assign, np.arange(len(m.dcs))[:, None] == dc_of)


def decode_levels(m: Model) -> Ints:
    level_of = np.full(len(m.dcs), CLOSED, dtype=np.int64)
    for (d, n), chosen in m.level.items():
        if round(chosen.value):
            level_of[d] = n
    return level_of


def decode_assignment(m: Model) -> Ints:
    dc_of: Ints = values_of(m.assign, m.dcs, m.retailers).argmax(axis=0)
    return dc_of
