"""Solving a model that a user has edited or written.

Such a model may admit solutions that are no plans, or cut valid plans off. Neither is an error of depotlab's: the
result lists the rules that the solution breaks, or the rows that cut the plan off, and labels its bound as the model's.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import pyomo.core as pyo

from depotlab import registry
from depotlab.contract import Extras, perform
from depotlab.inspection.failing_rows import violated_rows
from depotlab.inspection.families import Families
from depotlab.instances.costs import cost_text
from depotlab.instances.instance import Instance, judge, typed_plan_for
from depotlab.instances.tables import Plan
from depotlab.instances.verdict import Verdict
from depotlab.models.compiler import Compiled
from depotlab.models.edits import Original
from depotlab.models.exact import ExactOptions, Mip, solver_statistics
from depotlab.models.separation.lazy import solve_with_lazy_constraints
from depotlab.models.separation.root import cut_root
from depotlab.result import BOUND_OF, MODEL, Result, rows_of
from depotlab.runtime.deadline import within_time
from depotlab.runtime.errors import InputError, UserCodeError
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run
from depotlab.runtime.trace import ROUNDING
from depotlab.settings import Listener, Settings
from depotlab.user_code import abandonable

T = TypeVar("T")
Separator = Callable[[], list[Any]]

_MOST_NAMED = 5
_SECONDS_TO_DECODE, _SECONDS_TO_EXPLAIN = 10.0, 10.0
_NOT_SEPARATED = (
    "separate was never called: it needs an LP solution, and the model is quadratic or badly scaled, or time was short"
)


@dataclass(frozen=True)
class EditedModel:
    mip: Mip
    families: Families
    original: Original
    is_users: bool
    """Whether it is a variant or a user's own formulation. A built-in one may still be unedited."""
    separate: Separator | None = None
    lazy: Separator | None = None

    @property
    def root_separator(self) -> Separator | None:
        """The formulation's own cuts could bring back what a user has left out or relaxed, so they then stay away."""
        own = self.mip.own_separator if self.original.is_only_restricted else None
        separators = [each for each in (own, self.separate) if each]
        return (lambda: [cut for each in separators for cut in each()]) if separators else None

    def violated_by(self, plan: Plan, is_valid: bool, run: Run) -> pd.DataFrame:
        with self._with_cuts(plan, run):
            return violated_rows(self.mip, self.families, self.original, plan, is_valid, run)

    def cutting_off(self, plan: Plan) -> str:
        """The rows that exclude a valid plan, as the end of a sentence."""
        try:
            rows = self.violated_by(plan, True, Run.begin(_SECONDS_TO_EXPLAIN))["row"].tolist()
        except InputError as error:
            return f"the rows that cut it off can't be named: {error}"
        if not rows:
            return "it breaks no row of the model, so look at the objective, the variables' domains and the separators"
        more = f" and {len(rows) - _MOST_NAMED:,} more" if len(rows) > _MOST_NAMED else ""
        return f"it is cut off by {', '.join(rows[:_MOST_NAMED])}{more}"

    @contextmanager
    def _with_cuts(self, plan: Plan, run: Run) -> Iterator[None]:
        """For the while, the model has the user's cuts at the root, and the lazy constraints that the plan calls up."""
        model, compiled = self.mip.model, Compiled(self.mip.model) if self.separate or self.lazy else None
        found: dict[str, list[Any]] = {"separated": [], "lazy": []}

        def recorded() -> list[Any]:
            assert self.separate
            found["separated"] += (cuts := self.separate())
            return cuts

        if compiled:
            with compiled.holding(compiled.read()):
                if self.separate and not compiled.matrix.products:
                    cut_root(recorded, model, compiled, run.oracle(0.5))
                if self.lazy and not np.isnan(self.mip.encode(plan, compiled)).any():
                    found["lazy"] = self.lazy()
        pools = {f"{name}_cuts": cuts for name, cuts in found.items() if cuts and not hasattr(model, f"{name}_cuts")}
        try:
            for name, cuts in pools.items():
                model.add_component(name, pyo.ConstraintList(rule=cuts))
            yield
        finally:
            for name in pools:
                model.del_component(name)


def extras_of(progress: Listener | None, log: str | PathLike[str] | None) -> Extras:
    if not isinstance(log, str | PathLike | None):
        raise InputError(f'log is the file for the solver\'s log, as in log="solver.log", not {log!r:.80}')
    return Extras(progress, log)


def leavable(run: Run, work: Callable[[], T]) -> Callable[[], T]:
    """Without a time limit a user's code stays in the caller's thread, where a debugger finds it."""
    return partial(abandonable, work) if run.timed else work


def solve_edited(
    instance: Instance,
    build: Callable[[Run], EditedModel | None],
    settings: Settings,
    options: ExactOptions,
    softened: bool,
    start: Plan | None,
    extras: Extras,
    from_variables: bool = False,
) -> Result:
    """`build` gives the model, or None if the time ran out."""
    reasons: list[str] = []
    labels: dict[str, str] = {}

    def solve(run: Run) -> Outcome:
        if (edited := build(run)) is None:
            return Outcome()
        mip, is_edited = edited.mip, edited.is_users or edited.original.is_edited
        labels.update({BOUND_OF: MODEL} if is_edited else {})

        separate, was_called = edited.root_separator, False

        def cuts(stage: Run) -> list[Any]:
            nonlocal was_called
            assert separate
            was_called = True
            return within_time(stage, leavable(run, separate)) or []

        def optimise(stage: Run) -> Outcome:
            limited = partial(cuts, stage) if separate else None
            return mip.optimise(stage, options.solving, options.solver, limited, from_variables=from_variables)

        lazy = edited.lazy and leavable(run, edited.lazy)
        outcome = optimise(run) if lazy is None else solve_with_lazy_constraints(mip, optimise, lazy, run)
        outcome = replace(outcome, statistics={**outcome.statistics, "lp_bound": mip.lp_bound(run, extras.lp_seconds)})
        if edited.separate and options.solving.cuts and not was_called and not outcome.infeasible:
            warnings = [*outcome.statistics.get("warnings", []), _NOT_SEPARATED]
            outcome = replace(outcome, statistics={**outcome.statistics, "warnings": warnings})
        if not is_edited:
            return mip.decoded(outcome)
        if not edited.original.keeps_objective:
            outcome = replace(outcome, bound=None)
            run.trace.drop_bounds()
            run.trace.points.clear()
        return _judged(instance, edited, outcome, run, softened, reasons)

    result = perform(instance, registry.EXACT, settings, options.model_dump(), solve, start, extras, softened=softened)
    if labels and result.plan is not None:  # the others follow from the bound, and would pass for the problem's
        of_plan = judge(instance, result.plan).metrics
        result = replace(result, metrics={name: value for name, value in result.metrics.items() if name in of_plan})
    return replace(
        result,
        reasons=reasons or result.reasons,
        settings=result.settings | labels,
        statistics=settings.with_caveats(solver_statistics(start) | result.statistics),
    )


def _judged(
    instance: Instance, edited: EditedModel, found: Outcome, run: Run, softened: bool, reasons: list[str]
) -> Outcome:
    """The outcome as the contract takes it: with a valid plan or none, and no bound above that plan."""
    outcome = replace(found, cost=None, statistics={**found.statistics, "model_objective": found.cost})
    plan, verdict = (None, Verdict()) if found.cost is None else _decoded(instance, edited, run, reasons)
    if plan is not None and (verdict.valid or softened):
        outcome = replace(outcome, plan=plan, cost=found.cost if softened else None)
    elif plan is not None:
        broken = [f"the model's solution is no valid plan: {rule}: {message}" for rule, message in verdict.violations]
        reasons += broken[:_MOST_NAMED] + [f"and {len(broken) - _MOST_NAMED:,} more"] * (len(broken) > _MOST_NAMED)
        tables = {f"relaxed_{name}": rows_of(frame) for name, frame in plan.tables.items()}
        outcome = replace(outcome, reports={"broken_rules": [each._asdict() for each in verdict.violations], **tables})
    if found.infeasible and (edited.separate or edited.lazy):
        reasons.append("the edited model, with the inequalities that separate or lazy gave, has no solution")
    elif found.infeasible:
        reasons.append("the edited model has no solution; BuiltModel.conflict gives rows that can't hold together")

    warnings, start = [], run.start
    if plan is not None and verdict.valid and _understates(edited, found, verdict.objective):
        figures = f"{cost_text(found.cost or 0.0)} for a plan that costs {cost_text(verdict.objective)}"
        warnings.append(f"the model's objective is not the plan's cost: it is {figures}")
        run.trace.points.clear()
    if plan is not None and verdict.valid and passes(found, verdict.objective):
        warnings.append(f"the model's bound is dropped, since its own plan costs only {cost_text(verdict.objective)}")
        outcome = replace(outcome, bound=None)
        run.trace.points.clear()
    elif start is not None and passes(found, cost := judge(instance, start).objective):
        warnings.append(f"the model excludes the start, which costs {cost_text(cost)}: {edited.cutting_off(start)}")
        if softened and not verdict.valid:  # the contract then returns the start, which lies below the bound
            outcome = replace(outcome, bound=None)
    warnings = [*found.statistics.get("warnings", []), *warnings]
    return replace(outcome, statistics={**outcome.statistics, **({"warnings": warnings} if warnings else {})})


def _understates(edited: EditedModel, found: Outcome, cost: float) -> bool:
    """Whether an objective that is meant as the plan's cost is less, so that the trace holds no costs of plans."""
    return found.cost is not None and found.cost < cost - ROUNDING * abs(cost) and edited.original.keeps_objective


def passes(outcome: Outcome, cost: float) -> bool:
    """Whether a model's claims rule out a plan of this cost."""
    return outcome.infeasible or (outcome.bound is not None and outcome.bound > cost + ROUNDING * abs(cost))


def _decoded(instance: Instance, edited: EditedModel, run: Run, reasons: list[str]) -> tuple[Plan | None, Verdict]:
    """A built-in decoder takes the model's constraints for granted, so without some it may fail or never end."""
    mip = edited.mip
    if fractional := edited.original.fractional():
        example = f"{edited.families.label(fractional[0])} = {fractional[0].value:.3g}"
        reasons.append(
            f"the model's solution is no plan: {len(fractional):,} of its values are fractional, as {example}"
        )
        return None, Verdict()
    try:
        decode = leavable(run, lambda: mip.formulation.decode(mip.model, mip.data))
        plan = within_time(Run.begin(_SECONDS_TO_DECODE), decode)
        plan = None if plan is None else typed_plan_for(instance, plan, "the model's solution")
    except UserCodeError:
        raise
    except Exception:
        plan = None
    if plan is None:
        reasons.append("the model's solution can't be read as a plan at all; the model's variables hold it")
        return None, Verdict()
    return plan, judge(instance, plan)
