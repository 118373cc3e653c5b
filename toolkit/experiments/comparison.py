"""`compare`: methods against each other, on instances, parameter values and seeds."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import product
from os import PathLike
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from depotlab import registry
from depotlab.catalogue import Source, read
from depotlab.instances.instance import Instance
from depotlab.result import Result
from depotlab.runtime.errors import InputError, ModelTooLargeError
from depotlab.runtime.trace import Progress, relative_gap
from depotlab.solving import choose, solve

DEFAULT_METHODS = (registry.EXACT, "search")
_FIGURES = ("objective", "bound", "gap", "seconds")


class _Case(NamedTuple):
    """An instance under one choice of the varied parameters."""

    labels: dict[str, Any]
    instance: Instance


def compare(
    instances: Source | Iterable[Source],
    methods: Sequence[str] = DEFAULT_METHODS,
    *,
    seeds: int | Iterable[int] = 1,
    vary: Mapping[str, Iterable[Any]] | None = None,
    formulation: str = "tight",
    solver: str = "highs",
    time_limit: float | None = None,
    iterations: int | None = None,
    parameters: Mapping[str, Any] | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> pd.DataFrame:
    """Run every method on every instance, and return a row per run.

    `seeds` is a count (from 0) or the seeds themselves, and `vary` gives parameters the values to try. The other
    arguments are those of `solve`. Besides a run's own figures, a row has `gap_to_best`, (objective - best) / best
    with the cheapest plan of any run on that case, and `gap_to_bound`, (objective - bound) / objective with the
    highest bound of any. A model too large for memory gives the status `refused`. Ctrl-C returns the runs so far.
    """
    methods = list(dict.fromkeys([methods] if isinstance(methods, str) else methods))
    seeds = list(range(seeds) if isinstance(seeds, int) else seeds)
    cases = list(_cases(instances, parameters or {}, vary or {}))
    if not (cases and methods and seeds):
        raise InputError("there is nothing to compare: give at least one instance, method, seed and value to vary")
    for case, method in product(cases, methods):  # a wrong name should fail before any time is spent
        choose(case.instance, method, formulation, {})

    rows: list[dict[str, Any]] = []
    for (number, case), method, seed in product(enumerate(cases), methods, seeds):
        row = {"case": number, **case.labels, "method": method, "seed": seed}
        step = f"run {len(rows) + 1} of {len(cases) * len(methods) * len(seeds)}, {method}"
        try:
            result = solve(
                case.instance,
                method,
                formulation=formulation,
                solver=solver,
                time_limit=time_limit,
                iterations=iterations,
                seed=seed,
                progress=_prefixed(progress, step),
            )
        except ModelTooLargeError as error:
            rows.append({**row, "status": "refused", **dict.fromkeys(_FIGURES), "note": str(error)})
            continue
        rows.append({**row, **_figures(result)})
        if result.interrupted:
            break
    return _with_gaps(pd.DataFrame(rows))


def _cases(instances: Source | Iterable[Source], fixed: Mapping[str, Any], vary: Mapping[str, Any]) -> Iterator[_Case]:
    choices = [[values] if isinstance(values, str) else list(values) for values in vary.values()]
    names: list[str] = []
    sources: Any = [instances] if isinstance(instances, (Instance, str, PathLike)) else instances
    for source in sources:
        base = read(source)
        names.append(base.name)
        label = base.name if names.count(base.name) == 1 else f"{base.name} ({names.count(base.name)})"
        for values in product(*choices):
            changes = {**fixed, **dict(zip(vary, values, strict=True))}
            instance = base.replace(**changes) if changes else base
            varied = {name: instance.parameters.get(name) for name in vary}
            yield _Case({"instance": label, "problem": base.problem, **varied}, instance)


def _prefixed(listener: Callable[[Progress], None] | None, step: str) -> Callable[[Progress], None] | None:
    if listener is None:
        return None
    return lambda now: listener(now._replace(step=step if step.endswith(now.step) else f"{step}: {now.step}"))


def _figures(result: Result) -> dict[str, Any]:
    notes = [*result.reasons, *(["interrupted"] if result.interrupted else [])]
    return {"status": result.status, **{name: getattr(result, name) for name in _FIGURES}, "note": "; ".join(notes)}


def _with_gaps(runs: pd.DataFrame) -> pd.DataFrame:
    runs = runs.astype(dict.fromkeys(_FIGURES, float))
    by_case = runs.groupby("case")
    best, bound = by_case["objective"].transform("min"), by_case["bound"].transform("max")
    runs["gap_to_best"] = ((runs["objective"] - best) / best).mask(runs["objective"] == best, 0.0)
    runs["gap_to_bound"] = [
        np.nan if np.isnan(cost + low) else relative_gap(cost, low)
        for cost, low in zip(runs["objective"], bound, strict=True)
    ]
    return runs[[*runs.columns.drop(["case", "note"]), "note"]]
