"""Building the Pyomo model of any formulation: a built-in one, a variant's base, or a user's own."""

from collections.abc import Callable, Iterable
from typing import Any

import pyomo.core as pyo
from pyomo.core.expr.relational_expr import RelationalExpression

from depotlab import registry
from depotlab.instances.instance import Instance
from depotlab.instances.tables import Plan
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

    def decode(model: Model, data: Any) -> Plan:
        assert own.decode
        with blamed(f"decode of {own.name}"):
            return plan_from_user(instance_of(data), own.decode(model, instance_of(data)), "what it returns")

    return Formulation(own.name, build, lambda *_: Size(0, 0, 0), encode, decode, takes_starts=own.encode is not None)


def inequalities(hooks: Iterable[Hook], what: str, built: Any) -> list[Any]:
    """All that a user's separators return for the solution in the variables."""
    found: list[Any] = []
    for hook in hooks:
        with blamed(what):
            given = hook(built)
            is_many = isinstance(given, Iterable) and not isinstance(given, str)
            found += [] if given is None else list(given) if is_many else [given]
    for each in found:
        if not isinstance(each, RelationalExpression):
            raise UserCodeError(f"{what} must return Pyomo inequalities, such as [m.x[1] <= m.y], not {each!r:.80}")
    return found
