"""`build`: a formulation as a plain Pyomo model, to read, edit and solve."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from html import escape
from os import PathLike
from typing import Any

import pandas as pd
import pyomo.core as pyo

from depotlab import registry
from depotlab.assembling import apply_edit, definition_of, inequalities
from depotlab.catalogue import Source, read
from depotlab.checking import PlanSource, plan_in
from depotlab.contract import valid_start
from depotlab.edited_solving import EditedModel, extras_of, solve_edited
from depotlab.inspection import failing_rows
from depotlab.inspection.families import Families
from depotlab.inspection.mathematics import Latex, latex_of
from depotlab.inspection.relaxation import Relaxation
from depotlab.instances.instance import Instance, data_of, judge
from depotlab.models.building import require_room
from depotlab.models.edits import Original
from depotlab.models.exact import ExactOptions, Mip
from depotlab.result import Result
from depotlab.runtime.errors import InputError
from depotlab.runtime.method import named_options
from depotlab.runtime.run import Run
from depotlab.runtime.text import counted
from depotlab.settings import DEFAULT_TIME_LIMIT, Listener, Settings
from depotlab.user_code import blamed
from depotlab.variants import FormulationSource, UserFormulation, formulation_of, unpacked

FROM_VARIABLES = "variables"
"""As a start: the values that the model's variables hold."""


class BuiltModel:
    """Made by `depotlab.build`."""

    def __init__(self, instance: Instance, formulation: FormulationSource, options: Mapping[str, Any]) -> None:
        if isinstance(formulation, str):
            formulation = registry.formulation_name(instance.problem, formulation)
        own = UserFormulation(formulation, formulation) if isinstance(formulation, str) else formulation
        self.instance, self.formulation = instance, own.name
        definition, data = definition_of(instance, formulation), data_of(instance)
        self._options, self._given = ExactOptions.parse(definition.options, options), dict(options)
        require_room(own.name, definition.size(data, self._options.model), self._options.solving.memory_limit)
        mip = Mip(definition, data, self._options.model)
        notation = None if own.base is None else registry.notation(instance.problem, own.base, data)
        self._edited = EditedModel(
            mip,
            Families(mip.model, data, notation),
            Original(mip.model),
            is_users=not isinstance(formulation, str),
            separate=_separator(own.separate, f"separate of {own.name}", self, linear=True),
            lazy=_separator(own.lazy, f"lazy of {own.name}", self, linear=False),
        )
        for step in own.steps:
            with blamed(f"{'without' if isinstance(step, str) else 'edit'} of {own.name}"):
                if isinstance(step, str):
                    self._edited.families.find(step, "constraint family", pyo.Constraint).deactivate()
                else:
                    apply_edit(step, self)

    @property
    def model(self) -> Any:
        """The Pyomo ConcreteModel. After a solve its variables hold the solution."""
        return self._edited.mip.model

    @property
    def families(self) -> pd.DataFrame:
        """A row for each family of variables or constraints, and the objective: `name`, `kind`, `size` and `doc`."""
        return self._edited.families.table()

    def latex(self) -> Latex:
        """The formulation in symbols, with its sets, data and variables. It needs amsmath and amssymb."""
        return latex_of(self._edited.families, self._edited.original)

    def variable(self, name: str, *ids: Any) -> Any:
        """The Pyomo variable at the instance's own ids, as in `built.variable("is_hub", "Ankara")`."""
        families = self._edited.families
        return families.item(families.find(name, "variable", pyo.Var, pyo.Expression), ids)

    def values(self, name: str) -> pd.DataFrame:
        """What a family of variables holds, indexed by id, in the column `value`."""
        families = self._edited.families
        family = families.find(name, "variable", pyo.Var, pyo.Expression)
        return families.frame(family, "value", lambda each: each(exception=False))

    def relax(self, *, time_limit: float = DEFAULT_TIME_LIMIT) -> Relaxation:
        """Solve the LP relaxation, without cuts. The model and its variables are left as they were."""
        return Relaxation(self.instance, self.formulation, self._edited.families, _run(time_limit))

    def violated_by(self, plan: PlanSource, *, time_limit: float = DEFAULT_TIME_LIMIT) -> pd.DataFrame:
        """The rows that a plan breaks, the worst first. A valid inequality is broken by no valid plan.

        Variables that you added take the values that break the rows least. The columns are `family`, `ids`, `row`,
        the limits `lower` and `upper`, and the row's `value` and `violation`.
        """
        given = plan_in(plan, self.instance)
        verdict = judge(self.instance, given)
        try:
            return self._edited.violated_by(given, verdict.valid, _run(time_limit))
        except (LookupError, ValueError, AssertionError) as error:
            if verdict.valid or isinstance(error, InputError):
                raise
            raise InputError(f"the model's variables can't express this {verdict}") from None

    def conflict(self, *, time_limit: float = DEFAULT_TIME_LIMIT) -> pd.DataFrame:
        """A small set of rows that can't hold together, by `family` and `ids`. It is empty if the model is feasible.

        No row can be left out of it, unless the time ran out. The variables' own domains are taken for granted.
        """
        edited = self._edited
        return failing_rows.conflict(edited.mip, edited.families, edited.original, _run(time_limit))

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
        log: str | PathLike[str] | None = None,
    ) -> Result:
        """Solve the model as it now stands; the arguments are those of `depotlab.solve`.

        Status and bound are those of the edited model, and a start that breaks an added constraint is not taken. With
        `start="variables"`, the solver starts from the values that the variables hold, and completes those that have
        none. A solution that breaks the problem's rules is no plan: the result lists those rules. If the objective was
        changed, the result has no bound.
        """
        settings = Settings.of(
            formulation=self.formulation,
            solver=solver,
            time_limit=time_limit,
            iterations=iterations,
            seed=seed,
            workers=workers,
        )
        given = {**self._given, **named_options(options or {})}
        parsed = ExactOptions.parse(self._edited.mip.formulation.options, given)
        if parsed.model != self._options.model:
            raise InputError("an option that shapes the model must be given to build, not to solve")
        from_variables = isinstance(start, str) and start == FROM_VARIABLES
        plan, _ = valid_start(self.instance, None if from_variables else start)
        softened = self._edited.mip.formulation.softens(parsed.model)
        result = solve_edited(
            self.instance,
            lambda _run: self._edited,
            settings,
            parsed,
            softened,
            plan,
            extras_of(progress, log),
            from_variables,
        )
        return replace(result, settings={**result.settings, "editable_model": True})

    def __repr__(self) -> str:
        rows = self.families.to_numpy().tolist()
        width = max((len(name) for name, *_ in rows), default=0)
        lines = [f"{name:<{width}}  {kind:<10}  {size:>9,}  {doc}".rstrip() for name, kind, size, doc in rows]
        return "\n".join([self._title(), *lines])

    def _repr_markdown_(self) -> str:
        return f"**{escape(self._title()).replace('_', r'&#95;').replace('$', r'&#36;')}**\n\n{self.latex()}"

    def _title(self) -> str:
        sizes = self.families.groupby("kind")["size"].sum()
        counts = " and ".join(counted(int(sizes.get(kind, 0)), kind) for kind in ("variable", "constraint"))
        edited = ", edited" if self._edited.original.is_edited else ""
        return f"{self.instance.name} ({self.instance.problem}), formulation {self.formulation}{edited}: {counts}"


def build(
    instance: Source, formulation: FormulationSource = "tight", *, options: Mapping[str, Any] | None = None
) -> BuiltModel:
    """Build a formulation of an instance. `options` are those of the method `exact`."""
    chosen = unpacked(formulation_of(formulation))
    return BuiltModel(read(instance), chosen, options or {})


def edited_model(built: BuiltModel) -> EditedModel:
    return built._edited


def _separator(hooks: tuple[Any, ...], what: str, built: BuiltModel, linear: bool) -> Callable[[], list[Any]] | None:
    return (lambda: inequalities(hooks, what, built, linear)) if hooks else None


def _run(time_limit: float) -> Run:
    settings = Settings.of(formulation="", solver="highs", time_limit=time_limit, iterations=None, seed=0, workers=1)
    return settings.begin(None, None)
