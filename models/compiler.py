"""From a Pyomo model to the arrays that a solver takes, and from a solution back to the model's variables."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.repn import generate_standard_repn

from depotlab.models.aliases import members
from depotlab.models.components import integrality, require_handled
from depotlab.models.formulation import Model
from depotlab.models.solvers.matrix import Matrix, Product, Rows
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.errors import InputError


class Compiled:
    """A snapshot of a model: `matrix` has a column per variable, in the order of declaration.

    A variable of a deactivated block gets a column, after the others, only if an active component uses it.
    """

    def __init__(self, model: Model) -> None:
        require_handled(model)
        self._model = model
        self.variables: list[Any] = members(model, pyo.Var)
        self._column = {id(variable): column for column, variable in enumerate(self.variables)}
        self._products: list[Product] = []
        with PauseGC():
            costed, coefficients, offset = self._objective(model)
            self.constraints = members(model, pyo.Constraint)
            rows = self.rows_of(self.constraints)
            bounds = list(map(_bounds, self.variables))
        cost = np.zeros(len(self.variables))
        cost[costed] = coefficients
        lower, upper = np.array(bounds, dtype=np.float64).reshape(-1, 2).T
        self.matrix = Matrix(
            cost,
            np.where(np.isnan(lower), -np.inf, lower),
            np.where(np.isnan(upper), np.inf, upper),
            integrality(self.variables),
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
            variable.set_value(None if math.isnan(value) else value, skip_validation=True)

    @contextmanager
    def holding(self, point: Floats) -> Iterator[None]:
        """The variables hold `point` for the while, and afterwards what they held before."""
        before = [variable.value for variable in self.variables]
        try:
            self.load(point)
            yield
        finally:
            for variable, value in zip(self.variables, before, strict=True):
                variable.set_value(value, skip_validation=True)

    @contextmanager
    def unfixed(self) -> Iterator[None]:
        fixed = [variable for variable in self.variables if variable.fixed]
        try:
            for variable in fixed:
                variable.unfix()
            yield
        finally:
            for variable in fixed:
                variable.fixed = True

    def rows_of(self, constraints: Iterable[Any]) -> Rows:
        """The rows of constraints over this model's variables, such as cuts added since the snapshot."""
        lower: list[float] = []
        upper: list[float] = []
        starts, columns, values = [0], [], []
        for constraint in constraints:
            try:
                low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
            except ValueError as error:
                raise InputError(f"{constraint.name}: {error}") from None
            terms = self._terms(body, constraint, row=len(lower))
            lower.append(-math.inf if low is None else low - terms.constant)
            upper.append(math.inf if high is None else high - terms.constant)
            columns.extend(self._used(terms.linear_vars, constraint))
            values.extend(terms.linear_coefs)
            starts.append(len(columns))
        return Rows(
            np.array(lower, dtype=np.float64),
            np.array(upper, dtype=np.float64),
            np.array(starts, dtype=np.int64),
            np.array(columns, dtype=np.int64),
            np.array(values, dtype=np.float64),
        )

    def _objective(self, model: Model) -> tuple[list[int], list[float], float]:
        objectives = list(model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) != 1 or not objectives[0].is_minimizing():
            raise InputError("the model needs exactly one active objective, to be minimised")
        terms = self._terms(objectives[0].expr, objectives[0], row=None)
        return self._used(terms.linear_vars, objectives[0]), list(terms.linear_coefs), float(terms.constant)

    def _used(self, variables: Sequence[Any], owner: Any) -> list[int]:
        """The columns of the variables in an expression."""
        try:
            return [self._column[id(variable)] for variable in variables]
        except KeyError:
            for variable in variables:
                if variable.model() is not self._model:
                    raise InputError(f"{owner.name}: its variable {variable.name} is not part of this model") from None
                if self._column.setdefault(id(variable), len(self.variables)) == len(self.variables):
                    self.variables.append(variable)
            return self._used(variables, owner)

    def _terms(self, expression: Any, owner: Any, row: int | None) -> Any:
        try:
            terms = generate_standard_repn(expression, quadratic=True)
        except (ValueError, TypeError, ArithmeticError) as error:  # such as a parameter without a value
            raise InputError(f"{owner.name}: {error}") from None
        if terms.nonlinear_expr is not None:
            raise InputError(f"{owner.name}: only linear and quadratic expressions can be solved")
        if not math.isfinite(sum(terms.linear_coefs) + sum(terms.quadratic_coefs)) or math.isnan(terms.constant):
            raise InputError(f"{owner.name}: a coefficient is not a finite number")
        for pair, coefficient in zip(terms.quadratic_vars, terms.quadratic_coefs, strict=True):
            first, second = self._used(pair, owner)
            self._products.append(Product(row, first, second, float(coefficient)))
        return terms


def _bounds(variable: Any) -> tuple[float | None, float | None]:
    if variable.fixed and variable.value is None:
        raise InputError(f"{variable.name}: it is fixed, but has no value")
    try:
        return (variable.value, variable.value) if variable.fixed else variable.bounds
    except ValueError as error:
        raise InputError(f"{variable.name}: {error}") from None
