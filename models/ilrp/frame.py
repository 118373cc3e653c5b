"""What every model begins and ends with: the sets, the objective, and moving values between arrays and variables."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.instances.ilrp.data import Data
from depotlab.models.formulation import Model
from depotlab.runtime.arrays import Floats


def new_model(name: str, data: Data) -> Model:
    """Sets are numbered as in `data`. Each constraint family enters its term of the objective in `costs`."""
    m = pyo.ConcreteModel(f"ilrp-{name}")
    m.dcs = pyo.Set(initialize=range(len(data.dcs)))
    m.levels = pyo.Set(initialize=[(d, n) for d in m.dcs for n in range(len(data.levels[d]))], dimen=2)
    m.retailers = pyo.Set(initialize=range(len(data.retailers)))
    m.products = pyo.Set(initialize=range(len(data.products)))
    m.periods = pyo.Set(initialize=range(data.periods))
    m.types = pyo.Set(initialize=np.flatnonzero(data.vehicles.max_count > 0).tolist(), doc="The vehicles on offer.")
    m.costs = pyo.Expression(pyo.Any)
    return m


def minimising(model: Model) -> Model:
    model.cost = pyo.Objective(expr=pyo.quicksum(model.costs.values()))
    return model


def priced(variables: Any, prices: Floats) -> Any:
    """The cost of a dense family of variables, whose leading indices are those of `prices`."""
    each = np.repeat(prices.ravel(), len(variables) // max(prices.size, 1)).tolist()
    return pyo.quicksum(price * variable for price, variable in zip(each, variables.values(), strict=False) if price)


def quantities(*sets: Any, most: Floats, doc: str | None = None) -> Any:
    """A family of variables from 0 to `most`, an array that takes the same indices. The driver scales by these."""
    return pyo.Var(*sets, domain=pyo.NonNegativeReals, bounds=lambda _m, *index: (0, most.item(index)), doc=doc)


def row(relation: Any) -> Any:
    """A constraint that an empty set may have left without variables."""
    if isinstance(relation, bool | np.bool_):
        return pyo.Constraint.Skip if relation else pyo.Constraint.Infeasible
    return relation


def put(variables: Any, values: Any) -> None:
    """Set a dense family of variables from an array of the same shape."""
    for variable, value in zip(variables.values(), np.ravel(values).astype(np.float64).tolist(), strict=True):
        variable.set_value(value, skip_validation=True)


def got(variables: Any, *sets: Any) -> Floats:
    """The values of a family of variables that is dense over `sets`."""
    values = np.array([variable.value for variable in variables.values()], dtype=np.float64)
    return values.reshape([len(each) for each in sets])
