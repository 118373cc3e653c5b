"""The promise behind every result: the plan is checked, the cost is the checker's, and the bound agrees with it."""

import math
import platform
import sys
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from depotlab import registry
from depotlab.catalogue import require_no_instance
from depotlab.checking import PlanSource, plan_in
from depotlab.instances.backups import has_content, keep_copy
from depotlab.instances.files import read_bytes, require_writable, write_text
from depotlab.instances.instance import Instance, data_of, judge, typed_plan
from depotlab.instances.notes import announce
from depotlab.instances.tables import Plan
from depotlab.instances.verdict import Verdict
from depotlab.plots.scene import Scene
from depotlab.result import Result, trace_frame
from depotlab.runtime.errors import InputError, InternalError, UserCodeError
from depotlab.runtime.outcome import Outcome, merge
from depotlab.runtime.run import Run
from depotlab.runtime.trace import ROUNDING, Point, is_proved, relative_gap
from depotlab.settings import Listener, Settings

Solve = Callable[[Run], Outcome]

_LIBRARIES = ("depotlab", "pyomo", "highspy", "pyscipopt", "pyvrp", "numba", "numpy")
_LEAST_FALLBACK_SECONDS = 1.0
_ZERO = 1e-9
"""The round-off that a figure may have beside a plan that costs nothing."""
_NOT_EXACT = "the solver's last solution kept the rules only within its tolerances, and there was no time to mend it"
_PROVED_BY_MODEL = "no quick check finds a single cause, but the model proves that no plan keeps all the rules at once"


class Extras(NamedTuple):
    """What a solve reports besides its result. None of it changes the answer."""

    progress: Listener | None = None
    log: str | PathLike[str] | None = None
    lp_seconds: float = 0.5
    """For the LP bound of `exact`, once the solve is over. By default it is part of the time limit's slack."""


def valid_start(instance: Instance, start: PlanSource | None) -> tuple[Plan | None, Outcome]:
    """The start's plan, and an outcome that holds it. A plan that breaks a rule is refused."""
    if start is None:
        return None, Outcome()
    plan = plan_in(start, instance)
    verdict = judge(instance, plan)
    if not verdict.valid:
        raise InputError(f"the start can't be used for {instance.name}: {verdict}")
    return plan, Outcome(plan, verdict.objective)


def perform(
    instance: Instance,
    method: str,
    settings: Settings,
    options: Mapping[str, Any],
    solve: Solve,
    start: Plan | None,
    extras: Extras,
    *,
    softened: bool = False,
    fallback: Solve | None = None,
) -> Result:
    """Run the data checks, then `solve`, then the checker.

    A `softened` model may break rules at a price: it runs even on an infeasible instance, and a solution that does
    break one is reported, but not returned as a plan. With a `fallback`, a method that fails or breaks the contract is
    no error: the best valid plan so far, or the fallback's, is returned without a bound.
    """
    start_cost = None if start is None else judge(instance, start).objective
    log, problem = _new_log(extras.log), registry.problem(instance.problem)
    run = replace(settings.begin(start, extras.progress), log=log)
    # Workers are the only parallelism: BLAS threads would spin on our small matrices, and spoil timings.
    with run.clock.catching_interrupt(), _compiling_off_the_clock(run), threadpool_limits(1):
        reasons = problem.reasons(data_of(instance))
        run.trace.begin(method)
        if reasons and not softened:
            outcome = Outcome(infeasible=True)
        else:
            outcome = solve(run) if fallback is None else _surviving(instance, method, solve, fallback, run)
        if softened:
            outcome, breaches = _hardened(instance, outcome, start, infeasible=bool(reasons))
            reasons += breaches
            run.trace.points.clear()
        if run.incidents.has_unverified_solution and outcome.plan and not judge(instance, outcome.plan).valid:
            found = replace(outcome, plan=None, cost=None)
            outcome = merge(found, _checked(instance, start), Outcome(statistics={"warnings": [_NOT_EXACT]}))
        plan = None if outcome.plan is None else typed_plan(problem, outcome.plan.tables)
        verdict = Verdict() if plan is None else problem.check(data_of(instance), plan)
        if plan is not None:
            _audit(instance, method, verdict, outcome)

    if log and not Path(log).stat().st_size:
        announce([f"{extras.log}: the log is empty, since no solver was given the whole model"])
    objective = None if plan is None else verdict.objective
    bound = _honest_bound(outcome, objective)
    status = _status(outcome, objective, bound)
    lacks_proof = status in ("feasible", "no_solution") and (bound is not None or method in ("auto", registry.EXACT))
    if warnings := run.incidents.failures + (run.incidents.doubts if lacks_proof else []):
        outcome = merge(outcome, Outcome(statistics={"warnings": warnings}))
    if plan is not None and bound is not None:
        verdict.metrics |= registry.bound_metrics(problem.name, data_of(instance), verdict, bound, outcome.statistics)
    seconds = run.clock.elapsed
    given = {"options": options, "parameters": instance.parameters, "has_start": start is not None}
    return Result(
        problem=instance.problem,
        instance=instance.name,
        method=method,
        status=status,
        objective=objective,
        bound=bound,
        gap=relative_gap(objective, bound),
        seconds=seconds,
        costs=_plain(verdict.costs),
        metrics=_plain(verdict.metrics),
        reasons=reasons or ([_PROVED_BY_MODEL] if outcome.infeasible else []),
        interrupted=run.clock.interrupted,
        seed=settings.seed,
        settings=_plain({**settings.model_dump(), **given}),
        versions=dict(_versions()),
        statistics=_plain(outcome.statistics),
        reports={name: pd.DataFrame(_plain(rows)) for name, rows in outcome.reports.items()},
        plan=plan,
        trace=trace_frame(_closed(run.trace.points, Point(seconds, objective, bound))),
        start_cost=start_cost,
        saving=None if start_cost is None or objective is None else start_cost - objective,
        scene=Scene.of(instance),
        notes=instance.notes,
    )


def _new_log(path: str | PathLike[str] | None) -> str | None:
    """The solver's process has another working folder if the caller has moved since it started."""
    if path is None:
        return None
    file = Path(path)
    require_writable(file)
    require_no_instance(file)
    if has_content(file) and not read_bytes(file).startswith(b"depotlab: "):
        keep_copy(file)
    write_text(file, "")
    return str(file.resolve())


def _compiling_off_the_clock(run: Run) -> AbstractContextManager[None]:
    if "numba" not in sys.modules:  # the method has no kernels: spare it numba's import
        return nullcontext()
    from depotlab.runtime.jit import compiling_off_the_clock

    return compiling_off_the_clock(run)


def _surviving(instance: Instance, method: str, solve: Solve, fallback: Solve, run: Run) -> Outcome:
    outcome = Outcome()
    try:
        outcome = solve(run)
        if outcome.plan is not None:
            _audit(instance, method, judge(instance, outcome.plan), outcome)
        return outcome
    except InputError:
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {str(error).strip().splitlines()[0] if str(error).strip() else ''}"
        run.incidents.failed(f"a stage of {method} failed, so its bounds are dropped ({cause})", error)
    run.trace.drop_bounds()
    plans = [run.start, outcome.plan, *(found.plan for found in run.found)]
    best = merge(*(_checked(instance, plan) for plan in plans if plan is not None))
    if best.plan is not None and (run.expired or not run.timed):
        return best
    rest = replace(run, start=best.plan, deadline=max(run.deadline, run.clock.elapsed + _LEAST_FALLBACK_SECONDS))
    try:
        return merge(best, _checked(instance, fallback(rest).plan))
    except Exception:  # the fallback may use the oracle that failed
        if best.plan is None:
            raise
        return best


def _checked(instance: Instance, plan: Plan | None) -> Outcome:
    with suppress(InputError):
        if plan is not None and (verdict := judge(instance, plan)).valid:
            return Outcome(typed_plan(registry.problem(instance.problem), plan.tables), verdict.objective)
    return Outcome()


def _hardened(instance: Instance, soft: Outcome, start: Plan | None, infeasible: bool) -> tuple[Outcome, list[str]]:
    """What a softened model's outcome shows about the real problem, and the rules that its solution breaks."""
    violations = [] if soft.plan is None else judge(instance, soft.plan).violations
    statistics = {**soft.statistics, "soft_objective": soft.cost}
    plan = start if violations else soft.plan
    outcome = Outcome(plan, None, soft.bound, soft.infeasible or infeasible, statistics)
    return outcome, [f"the softened model's solution is no valid plan: {message}" for _, message in violations]


def _audit(instance: Instance, method: str, verdict: Verdict, outcome: Outcome) -> None:
    slack = ROUNDING * abs(verdict.objective) or _ZERO
    if not verdict.valid:
        fault = f"returned an {verdict}"
    elif outcome.infeasible:
        fault = "claims that there is no plan, but one is valid"
    elif outcome.cost is not None and outcome.cost < verdict.objective - slack:
        fault = f"costs its plan at {outcome.cost}, where the checker finds {verdict.objective}"
    elif outcome.bound is not None and outcome.bound > verdict.objective + slack:
        fault = f"claims the bound {outcome.bound}, but a valid plan costs {verdict.objective}"
    else:
        return
    if instance.problem not in registry.PROBLEMS:
        raise UserCodeError(
            f"the model and the checker of {instance.problem} disagree: on {instance.name}, {method} {fault}"
        )
    raise InternalError(f"on {instance.name}, {method} {fault}")


def _honest_bound(outcome: Outcome, objective: float | None) -> float | None:
    if outcome.bound is None or outcome.infeasible or not math.isfinite(outcome.bound):
        return None
    # No cost is negative, though a solver's first bound can be.
    return max(float(outcome.bound if objective is None else min(outcome.bound, objective)), 0.0)


def _status(outcome: Outcome, objective: float | None, bound: float | None) -> str:
    if objective is None:
        return "infeasible" if outcome.infeasible else "no_solution"
    return "optimal" if is_proved(objective, bound) else "feasible"


def _closed(points: list[Point], last: Point) -> list[Point]:
    """The trace, ending on the checked figures. No earlier point may pass them, as rounding could make one do."""

    def held(value: float | None, limit: float | None, choose: Callable[[float, float], float]) -> float | None:
        return None if value is None or limit is None else choose(value, limit)

    kept = [Point(p.time, held(p.incumbent, last.incumbent, max), held(p.bound, last.bound, min)) for p in points]
    kept = [point._replace(bound=held(point.bound, 0.0, max)) for point in kept]
    return [point for point in [*kept, last] if point.incumbent is not None or point.bound is not None]


def _plain(value: Any) -> Any:
    """The value as strict JSON can hold it."""
    if isinstance(value, Mapping):
        return {str(name): _plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value


@cache
def _versions() -> dict[str, str]:
    return {**{library: version(library) for library in _LIBRARIES}, "python": platform.python_version()}
