"""`build`: a formulation as a plain Pyomo model, to read, edit and solve."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pyomo.core as pyo
from pyomo.core.expr.visitor import identify_variables
from pyomo.repn import generate_standard_repn

from depotlab import registry
from depotlab.catalogue import Source, read
from depotlab.checking import PlanSource
from depotlab.contract import perform, valid_start
from depotlab.instances.instance import Instance, data_of
from depotlab.models.building import require_room
from depotlab.models.exact import ExactOptions, Mip, solver_statistics
from depotlab.result import Result
from depotlab.runtime.errors import InputError
from depotlab.settings import Listener, Settings

_ROUNDING = 1e-12
"""Writing the same objective in another order can move a coefficient by this share."""


class _Objective:
    """The coefficients of a model's objective as they are at one moment.

    Fixed variables count as variables, since fixing one restricts the plans and leaves their costs as they were.
    """

    def __init__(self, model: Any) -> None:
        expression = sum(each.expr for each in model.component_data_objects(pyo.Objective, active=True))
        self._variables = list(identify_variables(expression))  # held, so that no new variable gets one of their ids
        fixed = [variable for variable in self._variables if variable.fixed]
        try:
            for variable in fixed:
                variable.unfix()
            self._coefficients = _coefficients(expression)
        finally:
            for variable in fixed:
                variable.fixed = True

    def equals(self, other: "_Objective") -> bool:
        ours, theirs = self._coefficients, other._coefficients
        if ours is None or theirs is None:
            return False
        return all(math.isclose(ours.get(term, 0), theirs.get(term, 0), rel_tol=_ROUNDING) for term in ours | theirs)


def _coefficients(expression: Any) -> dict[tuple[int, ...], float] | None:
    """By the ids of a term's variables, of which the constant has none. None unless it is linear or quadratic."""
    try:
        terms = generate_standard_repn(expression, quadratic=True)
    except (ValueError, TypeError, ArithmeticError):  # the solve says what is wrong
        return None
    if terms.nonlinear_expr is not None:
        return None
    products = [(), *zip(terms.linear_vars), *terms.quadratic_vars]
    found: dict[tuple[int, ...], float] = defaultdict(float)
    for variables, value in zip(products, [terms.constant, *terms.linear_coefs, *terms.quadratic_coefs], strict=True):
        found[tuple(sorted(map(id, variables)))] += value
    return found


class BuiltModel:
    """Made by `depotlab.build`."""

    def __init__(self, instance: Instance, formulation: str, options: Mapping[str, Any]) -> None:
        self.instance, self.formulation = instance, formulation
        definition, data = registry.formulation(instance.problem, formulation), data_of(instance)
        self._options, self._given = ExactOptions.parse(definition.options, options), dict(options)
        require_room(formulation, definition.size(data, self._options.model), self._options.solving.memory_limit)
        self._mip = Mip(definition, data, self._options.model)
        self._own_objective = _Objective(self.model)

    @property
    def model(self) -> Any:
        """The Pyomo ConcreteModel. After a solve its variables hold the solution."""
        return self._mip.model

    def solve(
        self,
        *,
        solver: str = "highs",
        time_limit: float | None = None,
        iterations: int | None = None,
        seed: int = 0,
        workers: int = 1,
        start: PlanSource | None = None,
        options: Mapping[str, Any] | None = None,
        progress: Listener | None = None,
    ) -> Result:
        """Solve the model as it now stands; the arguments are those of `depotlab.solve`.

        Status and bound are those of the edited model, and a start that breaks an added constraint is not taken.
        The plan must still pass the problem's checker. If the objective was changed, the result has no bound.
        """
        settings = Settings.of(
            formulation=self.formulation,
            solver=solver,
            time_limit=time_limit,
            iterations=iterations,
            seed=seed,
            workers=workers,
        )
        parsed = ExactOptions.parse(self._mip.formulation.options, {**self._given, **(options or {})})
        if parsed.model != self._options.model:
            raise InputError("an option that shapes the model must be given to build, not to solve")
        plan, _ = valid_start(self.instance, start)
        result = perform(
            self.instance,
            registry.EXACT,
            settings,
            parsed.model_dump(),
            lambda run: self._mip.solve(run, parsed.solving, parsed.solver),
            plan,
            progress,
            softened=self._mip.formulation.softens(parsed.model),
            own_objective=_Objective(self.model).equals(self._own_objective),
        )
        statistics = settings.with_caveats(solver_statistics(plan) | result.statistics)
        return replace(result, settings={**result.settings, "editable_model": True}, statistics=statistics)


def build(instance: Source, formulation: str = "tight", *, options: Mapping[str, Any] | None = None) -> BuiltModel:
    """Build a formulation of an instance. `options` are those of the method `exact`."""
    return BuiltModel(read(instance), formulation, options or {})
