"""Telling whether, and how, a model was edited since it was built."""

import math
from collections import defaultdict
from typing import Any

import pyomo.core as pyo
from pyomo.core.expr import identify_variables
from pyomo.repn import generate_standard_repn

from depotlab.models.aliases import members
from depotlab.models.formulation import Model

_ROUNDING = 1e-12
"""Writing the same objective in another order can move a coefficient by this share."""

Coefficients = dict[tuple[int, ...], float]
Domain = tuple[bool, float | None, float | None]
"""Whether a variable is integer, and its bounds."""


class Original:
    """A model's state at one moment. It holds on to the components, so that no later one gets the same `id`."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._variables = {id(each): (each, _domain(each)) for each in members(model, pyo.Var)}
        self._families = list(model.component_objects(pyo.Var))  # or a deleted one's variables would lose their names
        self._constraints = {id(each): (each, each.expr) for each in members(model, pyo.Constraint)}
        self._expressions = [(each, each.expr) for each in model.component_data_objects(pyo.Expression)]
        mutable = [each for each in model.component_objects(pyo.Param) if each.mutable]
        self._parameters = [(each, each.extract_values()) for each in mutable]
        self._integers = [each for each, _ in self._variables.values() if each.is_integer()]
        self._objective = _objective(model)

    @property
    def is_edited(self) -> bool:
        variables, constraints = members(self._model, pyo.Var), members(self._model, pyo.Constraint)
        return (
            (len(variables), len(constraints)) != (len(self._variables), len(self._constraints))
            or not all(map(self.has_constraint, constraints))
            or not all(map(self.has_variable, variables))
            or not self._keeps_data
            or not self.keeps_objective
        )

    @property
    def is_only_restricted(self) -> bool:
        """Whether every constraint is as it was and no domain is wider, so that what was a valid cut still is one."""
        kept = sum(map(self.has_constraint, members(self._model, pyo.Constraint)))
        is_within = all(_is_within(_domain(each), was) for each, was in self._variables.values())
        return kept == len(self._constraints) and is_within and self._keeps_data

    @property
    def _keeps_data(self) -> bool:
        return all(each.expr is expression for each, expression in self._expressions) and all(
            each.extract_values() == values for each, values in self._parameters
        )

    @property
    def keeps_objective(self) -> bool:
        ours, theirs = self._objective, _objective(self._model)
        if ours is None or theirs is None:
            return False
        return all(math.isclose(ours.get(term, 0), theirs.get(term, 0), rel_tol=_ROUNDING) for term in ours | theirs)

    def has_constraint(self, constraint: Any) -> bool:
        return self._constraints.get(id(constraint), (None, None))[1] is constraint.expr

    def has_variable(self, variable: Any) -> bool:
        """Whether it was there, with the same domain and bounds, and fixed or not as it is now."""
        return bool(self._variables.get(id(variable), (None, None))[1] == _domain(variable))

    def bounds(self, variable: Any) -> tuple[float | None, float | None]:
        """As they were. A variable that was added has none."""
        return (None, None) if id(variable) not in self._variables else self._variables[id(variable)][1][1:]

    def fractional(self) -> list[Any]:
        """The variables that were integer, and now have a value that is not."""
        return [
            each for each in self._integers if each.value is not None and abs(each.value - round(each.value)) > 1e-6
        ]


def _domain(variable: Any) -> Domain:
    lower, upper = (variable.value, variable.value) if variable.fixed else variable.bounds
    return variable.is_integer(), lower, upper


def _is_within(inner: Domain, outer: Domain) -> bool:
    (is_integer, lower, upper), (was_integer, least, most) = inner, outer
    return (
        (is_integer or not was_integer)
        and (least is None or (lower is not None and lower >= least))
        and (most is None or (upper is not None and upper <= most))
    )


def _objective(model: Model) -> Coefficients | None:
    """By the ids of a term's variables, of which the constant has none. None unless it is linear or quadratic.

    Fixed variables count as variables, since fixing one restricts the plans and leaves their costs as they were.
    """
    expression = sum(each.expr for each in members(model, pyo.Objective))
    fixed = [variable for variable in identify_variables(expression) if variable.fixed]
    try:
        for variable in fixed:
            variable.unfix()
        terms = generate_standard_repn(expression, quadratic=True)
    except (ValueError, TypeError, ArithmeticError):  # the solve says what is wrong
        return None
    finally:
        for variable in fixed:
            variable.fixed = True
    if terms.nonlinear_expr is not None:
        return None
    products = [(), *zip(terms.linear_vars), *terms.quadratic_vars]
    found: Coefficients = defaultdict(float)
    for variables, value in zip(products, [terms.constant, *terms.linear_coefs, *terms.quadratic_coefs], strict=True):
        found[tuple(sorted(map(id, variables)))] += value
    return found
