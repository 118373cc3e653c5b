"""From a Pyomo model to the arrays that a solver takes, and from a solution back to the model's variables."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.repn import generate_standard_repn

from depotlab.models.formulation import Model
from depotlab.models.solvers.matrix import Matrix, Product, Rows
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.errors import InputError


class Compiled:
    """A snapshot of a model: `matrix` has a column per variable, in the order of declaration."""

    def __init__(self, model: Model) -> None:
        for unsupported in model.component_objects((pyo.SOSConstraint, pyo.LogicalConstraint), active=True):
            raise InputError(f"{unsupported.name}: only linear and quadratic constraints can be solved")
        self.variables: list[Any] = list(model.component_data_objects(pyo.Var))
        self._column = {id(variable): column for column, variable in enumerate(self.variables)}
        self._products: list[Product] = []
        with PauseGC():
            cost, offset = self._objective(model)
            rows = self.rows_of(model.component_data_objects(pyo.Constraint, active=True))
            bounds = [(v.value, v.value) if v.fixed else v.bounds for v in self.variables]
        lower, upper = np.array(bounds, dtype=np.float64).reshape(-1, 2).T
        self.matrix = Matrix(
            cost,
            np.where(np.isnan(lower), -np.inf, lower),
            np.where(np.isnan(upper), np.inf, upper),
            np.array([variable.is_integer() for variable in self.variables], dtype=np.bool_),
            rows,
            offset,
            tuple(self._products),
        )

    def columns(self, variables: Iterable[Any]) -> Ints:
        return np.array([self._column[id(variable)] for variable in variables], dtype=np.int64)

    def read(self) -> Floats:
        """The variables' values, NaN where one has none."""
        return np.array([variable.value for variable in self.variables], dtype=np.float64)

    def load(self, point: Floats) -> None:
        for variable, value in zip(self.variables, point.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)

    def rows_of(self, constraints: Iterable[Any]) -> Rows:
        """The rows of constraints over this model's variables, such as cuts added since the snapshot."""
        lower: list[float] = []
        upper: list[float] = []
        starts, columns, values = [0], [], []
        for constraint in constraints:
            low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
            terms = self._terms(body, constraint, row=len(lower))
            lower.append(-math.inf if low is None else low - terms.constant)
            upper.append(math.inf if high is None else high - terms.constant)
            columns.extend([self._column[id(variable)] for variable in terms.linear_vars])
            values.extend(terms.linear_coefs)
            starts.append(len(columns))
        return Rows(
            np.array(lower, dtype=np.float64),
            np.array(upper, dtype=np.float64),
            np.array(starts, dtype=np.int64),
            np.array(columns, dtype=np.int64),
            np.array(values, dtype=np.float64),
        )

    def _objective(self, model: Model) -> tuple[Floats, float]:
        objectives = list(model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) != 1 or not objectives[0].is_minimizing():
            raise InputError("the model needs exactly one active objective, to be minimised")
        terms = self._terms(objectives[0].expr, objectives[0], row=None)
        cost = np.zeros(len(self.variables))
        cost[self.columns(terms.linear_vars)] = terms.linear_coefs
        return cost, float(terms.constant)

    def _terms(self, expression: Any, owner: Any, row: int | None) -> Any:
        terms = generate_standard_repn(expression, quadratic=True)
        if terms.nonlinear_expr is not None:
            raise InputError(f"{owner.name}: only linear and quadratic expressions can be solved")
        for pair, coefficient in zip(terms.quadratic_vars, terms.quadratic_coefs, strict=True):
            first, second = self.columns(pair).tolist()
            self._products.append(Product(row, first, second, float(coefficient)))
        return terms
