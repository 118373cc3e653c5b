"""The sets and the objective that every ilrp model has, and helpers for families of variables that follow an array."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.instances.ilrp.data import Data
from depotlab.models.formulation import Model
from depotlab.runtime.arrays import Floats


def new_model(name: str, data: Data) -> Model:
    """A model with its sets, numbered as in `data`. Each part that is added later enters its cost in `costs`."""
    m = pyo.ConcreteModel(f"ilrp-{name}")
    levels = [(d, n) for d, own in enumerate(data.levels) for n in range(len(own))]
    types = np.flatnonzero(data.vehicles.max_count > 0).tolist()
    m.dcs = pyo.Set(initialize=range(len(data.dcs)), doc="The candidate distribution centres (DCs), d.")
    m.levels = pyo.Set(initialize=levels, dimen=2, doc="The pairs (d, n) of a DC and one of its capacity levels.")
    m.retailers = pyo.Set(initialize=range(len(data.retailers)), doc="The retailers, r.")
    m.products = pyo.Set(initialize=range(len(data.products)), doc="The products, p.")
    m.periods = pyo.Set(initialize=range(data.periods), doc="The periods, t, counted from 0.")
    m.types = pyo.Set(initialize=types, doc="The vehicle types, v, that a DC may buy.")
    m.costs = pyo.Expression(pyo.Any, doc="The terms of the objective, by name.")
    return m


def with_objective(model: Model) -> Model:
    model.cost = pyo.Objective(expr=pyo.quicksum(model.costs.values()), doc="Minimise the sum of the cost terms.")
    return model


def linear_cost(variables: Any, prices: Floats) -> Any:
    """The cost of a dense family of variables, whose leading indices are those of `prices`."""
    each = np.repeat(prices.ravel(), len(variables) // max(prices.size, 1)).tolist()
    return pyo.quicksum(price * variable for price, variable in zip(each, variables.values(), strict=False) if price)


def bounded_variables(*sets: Any, upper: Floats, doc: str) -> Any:
    """Continuous variables from 0 to `upper`, an array with the same indices. The driver scales by these bounds."""
    return pyo.Var(*sets, domain=pyo.NonNegativeReals, bounds=lambda _m, *index: (0, upper.item(index)), doc=doc)


def as_constraint(relation: Any) -> Any:
    """Let a rule return a relation that is plainly true or false, because an empty set left it without variables."""
    if isinstance(relation, bool | np.bool_):
        return pyo.Constraint.Skip if relation else pyo.Constraint.Infeasible
    return relation


def set_values(variables: Any, values: Any) -> None:
    """Set a dense family of variables from an array of the same shape."""
    for variable, value in zip(variables.values(), np.ravel(values).astype(np.float64).tolist(), strict=True):
        variable.set_value(value, skip_validation=True)


def values_of(variables: Any, *sets: Any) -> Floats:
    """The values of a family of variables that is dense over `sets`."""
    values = np.array([variable.value for variable in variables.values()], dtype=np.float64)
    return values.reshape([len(each) for each in sets])
