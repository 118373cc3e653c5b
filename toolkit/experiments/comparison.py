"""`compare` and `warmstart`: a grid of runs from arguments."""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from typing import Any

import pandas as pd

from depotlab import registry
from depotlab.catalogue import Source
from depotlab.checking import PlanSource
from depotlab.experiments.cases import listed, members_of
from depotlab.experiments.engine import Design, conduct
from depotlab.experiments.executors import local
from depotlab.experiments.findings import Findings
from depotlab.experiments.grid import Grid, entries_of, seeds_of
from depotlab.experiments.references import References
from depotlab.experiments.runs import tabulate
from depotlab.experiments.starts import DEFAULT_STARTS, Starts, WarmStarts
from depotlab.runtime.method import named_options
from depotlab.settings import Listener
from depotlab.user_methods import MethodSource
from depotlab.variants import FormulationSource

DEFAULT_METHODS = (registry.EXACT, "search")
DEFAULT_SOLVER_SEEDS = 3


def compare(
    instances: Source | Iterable[Source],
    methods: Sequence[MethodSource] | Mapping[str, MethodSource] = DEFAULT_METHODS,
    *,
    seeds: int | Iterable[int] = 1,
    vary: Mapping[str, Iterable[Any]] | None = None,
    formulation: FormulationSource | Sequence[FormulationSource] = "tight",
    solver: str | Sequence[str] = "highs",
    time_limit: float | None = None,
    iterations: int | None = None,
    parameters: Mapping[str, Any] | None = None,
    progress: Listener | None = None,
    formulations: Sequence[FormulationSource] | Mapping[str, FormulationSource] | None = None,
    solvers: Sequence[str] | None = None,
    options: Mapping[str, Any] | None = None,
    workers: int = 1,
    reference: str | PathLike[str] | None = None,
    reference_column: str | None = None,
) -> pd.DataFrame:
    """Run every method on every instance, and return a row per run. `summarise` sums them up.

    Besides a run's own figures, a row has `gap_to_best`, (objective - best) / best with the cheapest plan of any run
    on that case, and `gap_to_bound`, (objective - bound) / objective with the highest bound of any. A model too large
    for memory gives the status `refused`. Runs that contradict each other raise a RuntimeWarning. Ctrl-C returns the
    runs so far. The arguments not listed here are those of `solve`.

    Args:
        methods: Names, or your own functions of (instance, run). A mapping gives each its label.
        seeds: A count (from 0), or the seeds themselves.
        vary: The values to try, for parameters or for the methods' options.
        formulations: For `exact`, in place of `formulation`.
        solvers: For the methods that may call one, in place of `solver`.
        options: Each goes to the methods that have it.
        workers: Runs at a time, each on one core. With several, a run that crashes or hangs has the status `failed`.
        reference: A CSV file of known costs by instance.
        reference_column: Its column of values, if that has none of the usual names.
    """
    grid = Grid(
        members_of(instances),
        _several(methods),
        _several(formulation if formulations is None else formulations),
        listed(solver if solvers is None else solvers),
        seeds_of(seeds),
        time_limit,
        iterations,
        vary or {},
        parameters or {},
        named_options(options or {}),
        references=None if reference is None else References(reference, reference_column),
    )
    return findings_of(grid, None, workers, progress).warned_runs()


def warmstart(
    instances: Source | Iterable[Source],
    *,
    formulations: Sequence[FormulationSource] | Mapping[str, FormulationSource] = ("tight",),
    solvers: Sequence[str] = ("highs",),
    seeds: int | Iterable[int] = DEFAULT_SOLVER_SEEDS,
    starts: Sequence[str] = DEFAULT_STARTS,
    start: PlanSource | Iterable[PlanSource] = (),
    heuristic: MethodSource = "search",
    search_time: float | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    vary: Mapping[str, Iterable[Any]] | None = None,
    parameters: Mapping[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
    workers: int = 1,
    progress: Listener | None = None,
) -> pd.DataFrame:
    """Solve each formulation on each solver cold and from several starts, and return a row per run.

    The arguments not listed here are those of `compare`.

    Args:
        seeds: The solvers' seeds. All of them get the same starts.
        starts: Any of `construction`, `short`, `long`, and `cutoff`: the long search's cost without its plan.
        start: Plans of your own. Each instance gets the cheapest that is valid for it, as the start `user`.
        heuristic: The method that finds the starts.
        search_time: The long search's seconds, by default a fifth of the time limit. The short one gets a tenth of it.
    """
    grid = Grid(
        members_of(instances),
        formulations=_several(formulations),
        solvers=listed(solvers),
        seeds=seeds,
        time_limit=time_limit,
        iterations=iterations,
        vary=vary or {},
        parameters=parameters or {},
        options=named_options(options or {}),
    )
    wanted = Starts(listed(starts), listed(start), heuristic, search_time)
    return findings_of(grid, wanted, workers, progress).warned_runs()


def _several(values: Any) -> Any:
    return values if isinstance(values, Mapping) else listed(values)


def design_of(grid: Grid, starts: Starts | None) -> Design:
    if starts is not None:
        return WarmStarts(grid, starts)
    entries = entries_of(grid)
    return lambda _finished: entries


def findings_of(
    grid: Grid, starts: Starts | None, workers: int, listener: Listener | None, show: Sequence[str] = ()
) -> Findings:
    name = "comparison" if starts is None else "warm starts"
    campaign = conduct([design_of(grid, starts)], local(workers), listener)
    return Findings(name, *tabulate(campaign), {name: show}, campaign.interrupted)
