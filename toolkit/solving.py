"""`solve`: choose the method, and run it under the result contract."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from depotlab import registry
from depotlab.catalogue import Source, read
from depotlab.checking import PlanSource
from depotlab.contract import Solve, perform, valid_start
from depotlab.decomposition.stages import run_method
from depotlab.instances.instance import Instance, data_of
from depotlab.models.exact import ExactOptions, solve_exact, solver_statistics
from depotlab.result import Result
from depotlab.runtime.errors import InputError, unknown
from depotlab.runtime.outcome import Outcome, merge
from depotlab.runtime.run import Run
from depotlab.settings import Listener, Settings


class Choice(NamedTuple):
    """A method with its options parsed, ready to run on one instance."""

    solve: Solve
    options: dict[str, Any]
    softened: bool = False
    fallback: Solve | None = None


def solve(
    instance: Source,
    method: str = "auto",
    *,
    formulation: str = "tight",
    solver: str = "highs",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int = 1,
    start: PlanSource | None = None,
    parameters: Mapping[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
    progress: Listener | None = None,
) -> Result:
    """Solve an instance, and return a checked plan with what was proved about it.

    Args:
        instance: An instance, a path, or a bundled example's name.
        method: `auto`, `search`, `exact`, or a paper's algorithm.
        formulation: The model that `exact` solves: `tight` or `paper`.
        solver: `highs`, `scip`, or any other solver that Pyomo can find, by its name there.
        time_limit: Seconds, model building included. 30 by default, and none if only `iterations` is given.
        iterations: A search's iterations, or the nodes of `exact`.
        seed: With no time limit and one worker, the same seed gives the same plan.
        workers: Threads: independent runs of a heuristic, the threads of HiGHS, or in `auto` a search beside the bound.
        start: A valid plan to begin from. The answer is never dearer.
        parameters: Overrides of the instance's parameters.
        options: The method's settings.
        progress: Called with a `Progress` at each step and improvement.
    """
    instance = read(instance)
    if parameters:
        instance = instance.replace(**parameters)
    settings = Settings.of(
        formulation=formulation, solver=solver, time_limit=time_limit, iterations=iterations, seed=seed, workers=workers
    )
    choice = choose(instance, method, formulation, options or {})
    plan, baseline = valid_start(instance, start)

    def no_worse_than_start(run: Run) -> Outcome:
        if baseline.cost is not None:
            run.trace.record_incumbent(baseline.cost)
        return merge(choice.solve(run), baseline)

    result = perform(
        instance,
        method,
        settings,
        choice.options,
        no_worse_than_start,
        plan,
        progress,
        softened=choice.softened,
        fallback=choice.fallback,
    )
    always = solver_statistics(plan) if method == registry.EXACT else {}
    return replace(result, statistics=settings.with_caveats(always | result.statistics))


def choose(instance: Instance, method: str, formulation: str, options: Mapping[str, Any]) -> Choice:
    data, model = data_of(instance), registry.formulation(instance.problem, formulation)
    if method == registry.EXACT:
        exact = ExactOptions.parse(model.options, options)
        return Choice(lambda run: solve_exact(model, data, run, exact), exact.model_dump(), model.softens(exact.model))
    methods = registry.methods(instance.problem)
    if method not in methods:
        raise InputError(unknown(f"{instance.problem} method", method, [*methods, registry.EXACT]))
    parsed = methods[method].options.parse(options)
    fallback = partial(run_method, methods["search"], data) if method == "auto" else None
    return Choice(lambda run: run_method(methods[method], data, run, parsed), parsed.model_dump(), fallback=fallback)
