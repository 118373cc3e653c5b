"""`solve`: choose the method, and run it under the result contract."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import Any, NamedTuple

from depotlab import registry
from depotlab.assembling import definition_of
from depotlab.catalogue import Source, read
from depotlab.checking import PlanSource
from depotlab.contract import Extras, Solve, perform, valid_start
from depotlab.decomposition.stages import run_method
from depotlab.edited_solving import EditedModel, extras_of, leavable, solve_edited
from depotlab.editing import BuiltModel, edited_model
from depotlab.instances.instance import Instance, data_of
from depotlab.models.building import build_in_time
from depotlab.models.exact import ExactOptions, solve_exact, solver_statistics
from depotlab.result import BOUND_OF, MODEL, Result
from depotlab.runtime.errors import InputError, unknown
from depotlab.runtime.outcome import Outcome, merge
from depotlab.runtime.run import Run
from depotlab.settings import Listener, Settings
from depotlab.user_code import Portable
from depotlab.user_methods import MethodSource, method_of, parsed_options, run_user_method
from depotlab.variants import FormulationSource, formulation_of, unpacked

Named = str | Portable
"""A built-in method or formulation by its name, or a user's own."""


class Choice(NamedTuple):
    """A method with its options parsed, ready to run on one instance."""

    solve: Solve
    options: dict[str, Any]
    softened: bool = False
    fallback: Solve | None = None


def solve(
    instance: Source,
    method: MethodSource = "auto",
    *,
    formulation: FormulationSource = "tight",
    solver: str = "highs",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int = 1,
    start: PlanSource | None = None,
    parameters: Mapping[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
    progress: Listener | None = None,
    log: str | PathLike[str] | None = None,
) -> Result:
    """Solve an instance, and return a checked plan with what was proved about it.

    Args:
        instance: An instance, a path, or a bundled example's name.
        method: `auto`, `search`, `exact`, a paper's algorithm, or your own function of (instance, run).
        formulation: The model that `exact` solves: `tight`, `paper`, or one from `variant` or `formulation`.
        solver: `highs`, `scip`, or any other solver that Pyomo can find, by its name there.
        time_limit: Seconds, model building included. 30 by default, and none if only `iterations` is given.
        iterations: A search's iterations, or the nodes of `exact`.
        seed: With no time limit and one worker, the same seed gives the same plan.
        workers: Threads: independent runs of a heuristic, the threads of HiGHS, or in `auto` a search beside the bound.
        start: A valid plan to begin from. The answer is never dearer, unless your own formulation excludes the start.
        parameters: Overrides of the instance's parameters.
        options: The method's settings.
        progress: Called with a `Progress` at each step and improvement.
        log: A file for the solver's own log.
    """
    instance = read(instance)
    if parameters:
        instance = instance.replace(**parameters)
    chosen, model = method_of(method), formulation_of(formulation)
    settings = Settings.of(
        formulation=name_of(model),
        solver=solver,
        time_limit=time_limit,
        iterations=iterations,
        seed=seed,
        workers=workers,
    )
    return solve_with(instance, chosen, model, settings, options or {}, start, extras_of(progress, log))


def solve_with(
    instance: Instance,
    method: Named,
    formulation: Named,
    settings: Settings,
    options: Mapping[str, Any],
    start: PlanSource | None,
    extras: Extras,
) -> Result:
    choice = choose(instance, method, formulation, options, extras.lp_seconds)
    plan, baseline = valid_start(instance, start)
    if isinstance(formulation, Portable):

        def built(run: Run) -> EditedModel | None:
            run.trace.begin("building the model")
            return build_in_time(
                run, leavable(run, lambda: edited_model(BuiltModel(instance, formulation.value, options)))
            )

        parsed = ExactOptions.parse(definition_of(instance, formulation.value).options, options)
        result = solve_edited(instance, built, settings, parsed, choice.softened, plan, extras)
        return replace(result, settings={**result.settings, BOUND_OF: MODEL})

    settings = settings.model_copy(update={"formulation": registry.formulation_name(instance.problem, formulation)})

    def no_worse_than_start(run: Run) -> Outcome:
        if baseline.cost is not None:
            run.trace.record_incumbent(baseline.cost)
        return merge(choice.solve(run), baseline)

    name = name_of(method, instance.problem)
    result = perform(
        instance,
        name,
        settings,
        choice.options,
        no_worse_than_start,
        plan,
        extras,
        softened=choice.softened,
        fallback=choice.fallback,
    )
    always = solver_statistics(plan) if method == registry.EXACT else {}
    return replace(result, statistics=settings.with_caveats(always | result.statistics))


def name_of(named: Named, problem: str | None = None) -> str:
    """With a problem, a user's method is set apart from a built-in one of the same name."""
    if isinstance(named, str):
        return named
    is_taken = problem is not None and named.name in (registry.EXACT, *registry.methods(problem))
    return f"{named.name} (own)" if is_taken else named.name


def choose(
    instance: Instance, method: Named, formulation: Named, options: Mapping[str, Any], lp_seconds: float = 0.0
) -> Choice:
    data, model = data_of(instance), definition_of(instance, unpacked(formulation))
    if method == registry.EXACT:
        exact = ExactOptions.parse(model.options, options)
        solve = partial(solve_exact, model, data, options=exact, lp_seconds=lp_seconds)
        return Choice(solve, exact.model_dump(), model.softens(exact.model))
    if isinstance(formulation, Portable):
        raise InputError(f"only the method exact solves the formulation {formulation.name}, not {name_of(method)}")
    if isinstance(method, Portable):
        own = parsed_options(options)
        return Choice(partial(run_user_method, method, instance, own), own)
    methods = registry.methods(instance.problem)
    if method not in methods:
        raise InputError(unknown(f"{instance.problem} method", method, [*methods, registry.EXACT]))
    parsed = methods[method].options.parse(options)
    fallback = partial(run_method, methods["search"], data) if method == "auto" else None
    return Choice(lambda run: run_method(methods[method], data, run, parsed), parsed.model_dump(), fallback=fallback)
