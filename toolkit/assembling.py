"""Building the Pyomo model of any formulation: a built-in one, a variant's base, or a user's own."""

import math
from collections.abc import Callable, Iterable, Iterator
from numbers import Real
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr.relational_expr import RelationalExpression
from pyomo.core.expr.visitor import identify_variables
from pyomo.repn import generate_standard_repn

from depotlab import registry
from depotlab.instances.instance import Instance
from depotlab.instances.tables import Plan
from depotlab.models.aliases import members
from depotlab.models.formulation import Formulation, Model, Size
from depotlab.runtime.errors import InputError, UserCodeError
from depotlab.user_code import blamed
from depotlab.user_methods import plan_from_user
from depotlab.variants import Hook, UserFormulation


def definition_of(instance: Instance, formulation: str | UserFormulation) -> Formulation:
    """What builds, encodes and decodes the model, before any edit."""
    if isinstance(formulation, str):
        return registry.formulation(instance.problem, formulation)
    if formulation.name in registry.formulations(instance.problem):
        raise InputError(f"{formulation.name} is a built-in formulation of {instance.problem}; give yours another name")
    if formulation.base is not None:
        return registry.formulation(instance.problem, formulation.base)
    return adapted(formulation, lambda _data: instance)


def adapted(own: UserFormulation, instance_of: Callable[[Any], Instance]) -> Formulation:
    """A user's functions take the instance, where a built-in formulation's take the problem's data."""

    def build(data: Any, _options: Any) -> Model:
        assert own.build
        with blamed(f"build of {own.name}"):
            model = own.build(instance_of(data))
        if not isinstance(model, pyo.Model) or not model.is_constructed():
            raise UserCodeError(f"build of {own.name} must return a Pyomo ConcreteModel, not {type(model).__name__}")
        return model

    def encode(model: Model, data: Any, plan: Plan) -> None:
        if own.encode is None:
            raise InputError(f"the formulation {own.name} can't hold a given plan or start, since it has no encode")
        with blamed(f"encode of {own.name}"):
            own.encode(model, instance_of(data), plan)
            for variable in members(model, pyo.Var):
                if not isinstance(variable.value, Real | np.bool_ | None):
                    raise InputError(f"it sets {variable.name} to {variable.value!r:.80}, which is no number")

    def decode(model: Model, data: Any) -> Plan:
        assert own.decode
        with blamed(f"decode of {own.name}"):
            return plan_from_user(instance_of(data), own.decode(model, instance_of(data)), "what it returns")

    return Formulation(own.name, build, lambda *_: Size(0, 0, 0), encode, decode, takes_starts=own.encode is not None)


def apply_edit(edit: Hook, built: Any) -> None:
    """An edit changes the model in place. One that returns its change instead would be lost without a word."""
    given = edit(built)
    for each in given if isinstance(given, list | tuple) else [given]:
        is_detached = isinstance(each, pyo.Constraint | pyo.Model) and each.model() is not built.model
        if is_detached or isinstance(each, RelationalExpression | Iterator):
            raise InputError(
                "what it returns is not used; change built.model itself, as in built.model.mine = pyo.Constraint(...)"
            )


def inequalities(hooks: Iterable[Hook], what: str, built: Any, linear: bool) -> list[Any]:
    """All that a user's separators return for the solution in the variables."""
    found: list[Any] = []
    known = {id(variable): variable for variable in members(built.model, pyo.Var)}
    for hook in hooks:
        with blamed(what):
            before, given = built.model.nconstraints(), hook(built)
            is_many = isinstance(given, Iterable) and not isinstance(given, str)
            found += [] if given is None else list(given) if is_many else [given]
            if built.model.nconstraints() != before:
                raise InputError("it must return its inequalities, and leave the model's constraints as they are")
    for each in found:
        if not isinstance(each, RelationalExpression):
            raise UserCodeError(f"{what} must return Pyomo inequalities, such as [m.x[1] <= m.y], not {each!r:.80}")
        with blamed(what):
            _require_row(each, known, linear)
    return found


def _require_row(inequality: Any, known: dict[int, Any], linear: bool) -> None:
    if np.any(getattr(inequality, "strict", False)):
        raise InputError(f"{inequality!s:.80} is strict; write it with <= or >=")
    for variable in identify_variables(inequality):
        if id(variable) not in known:
            raise InputError(f"{variable.name} is not a variable of built.model as it was built and edited")
    for side in inequality.args:
        terms = generate_standard_repn(side, quadratic=not linear)
        if terms.nonlinear_expr is not None:
            raise InputError(f"{inequality!s:.80} is not {'linear' if linear else 'linear or quadratic'}")
        if not math.isfinite(sum(terms.linear_coefs) + sum(terms.quadratic_coefs)) or math.isnan(terms.constant):
            raise InputError(f"{inequality!s:.80} has a coefficient that is not a finite number")
