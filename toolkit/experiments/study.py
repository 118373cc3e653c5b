"""`run`: the grids of a study's file, with every finished run stored, so that it resumes."""

import glob
import os
import re
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from string import Template
from typing import NamedTuple

import pandas as pd

from depotlab.catalogue import examples, generate, require_no_instance
from depotlab.experiments.cases import Member, members_of
from depotlab.experiments.cluster import Cluster
from depotlab.experiments.comparison import DEFAULT_SOLVER_SEEDS, design_of
from depotlab.experiments.engine import Campaign, Design, conduct
from depotlab.experiments.executors import Processes
from depotlab.experiments.findings import Findings
from depotlab.experiments.grid import Grid, seeds_of
from depotlab.experiments.references import References
from depotlab.experiments.runs import tabulate
from depotlab.experiments.saving import save_study
from depotlab.experiments.starts import Starts
from depotlab.experiments.store import SAVED_EXPERIMENTS, SAVED_RUNS, Store
from depotlab.experiments.study_file import Draws, GridSettings, read_study
from depotlab.experiments.tasks import Limits
from depotlab.runtime.errors import InputError
from depotlab.settings import Listener


def run(
    study: str | PathLike[str],
    *,
    workers: int = 1,
    scheduler: str | None = None,
    quick: bool = False,
    folder: str | PathLike[str] | None = None,
    retry_failed: bool = False,
    progress: Listener | None = None,
) -> pd.DataFrame:
    """Carry out the runs of a study that its folder doesn't hold yet, and return a row for each of its runs.

    A run that crashes, hangs or exhausts its memory has the status `failed`. Ctrl-C returns the finished runs.

    Args:
        study: A TOML file.
        workers: Runs at a time on this machine, each in its own process.
        scheduler: The address of a Dask scheduler, whose workers then do the runs.
        quick: Use the file's `quick` settings.
        folder: Where runs are stored; by default NAME.results or NAME-quick.results, beside the file.
        retry_failed: Run the failed ones again. Otherwise they stand until their settings or limits change.
    """
    planned = Study.read(Path(study), quick, folder)
    return planned.carry_out(workers, scheduler, retry_failed, progress)[0].warned_runs()


class Study(NamedTuple):
    name: str
    folder: Path
    designs: list[Design]
    show: dict[str, list[str]]
    inputs: list[Path]

    @classmethod
    def read(cls, path: Path, quick: bool = False, folder: str | PathLike[str] | None = None) -> "Study":
        """Draws and reads every instance, and fails on any wrong name."""
        name, grids = read_study(path, quick)
        designs, inputs = [], []
        for settings in grids:
            try:
                grid, starts = _grid(settings, path.parent), _starts(settings, path.parent)
                designs.append(design_of(grid, starts))
            except InputError as error:
                raise InputError(f"{path}, grid {settings.name!r}: {error}") from None
            inputs += [member.path for member in grid.members if member.path]
            inputs += [grid.references.path] if grid.references else []
            inputs += [Path(plan) for plan in starts.plans if isinstance(plan, str | PathLike)] if starts else []
        usual = path.with_name(f"{path.stem}{'-quick' * quick}.results")
        return cls(name, Path(folder or usual), designs, {grid.name: grid.show for grid in grids}, inputs)

    def carry_out(
        self, workers: int, scheduler: str | None, retry_failed: bool, listener: Listener | None
    ) -> tuple[Findings, Campaign]:
        if scheduler and workers != 1:
            raise InputError("with a scheduler, its workers' threads set the runs at a time: leave out workers")
        for name in (SAVED_EXPERIMENTS, SAVED_RUNS):
            require_no_instance(self.folder / name)
        store = Store(self.folder, retry_failed)
        campaign = conduct(self.designs, Cluster(scheduler) if scheduler else Processes(workers), listener, store)
        findings = Findings(self.name, *tabulate(campaign), self.show, campaign.interrupted)
        save_study(findings, self.folder)
        return findings, campaign


def _grid(settings: GridSettings, base: Path) -> Grid:
    warm = settings.kind == "warmstart"
    files = [source for pattern in settings.instances for source in _sources(pattern, base)]
    drawn = [member for draws in settings.generate for member in _drawn(draws, base)]
    reference = None if warm else settings.reference
    return Grid(
        [*members_of(files, settings.file_format), *drawn],
        Grid.methods if warm else settings.methods,
        settings.formulations,
        settings.solvers,
        (DEFAULT_SOLVER_SEEDS if warm else 1) if settings.seeds is None else settings.seeds,
        settings.time_limit,
        settings.iterations,
        settings.vary,
        settings.parameters,
        settings.options,
        {} if warm else {method: own.model_dump(exclude_none=True) for method, own in settings.method.items()},
        References(_located(reference, base), settings.reference_column) if reference else None,
        Limits(settings.wall_limit, settings.memory_limit, settings.measure_memory),
        settings.name,
        base,
    )


def _starts(settings: GridSettings, base: Path) -> Starts | None:
    if settings.kind != "warmstart":
        return None
    plans = [source for pattern in settings.start for source in _sources(pattern, base)]
    return Starts(settings.starts, plans, settings.heuristic, settings.search_time)


def _drawn(draws: Draws, base: Path) -> Iterator[Member]:
    network = _located(draws.network, base) if draws.network else None
    for size in draws.classes:
        for seed in seeds_of(draws.seeds):
            yield Member(generate(draws.problem, size, seed=seed, network=network, options=draws.options), size=size)


def _expanded(text: str) -> str:
    template = Template(text)
    for name in template.get_identifiers():
        if name not in os.environ:
            raise InputError(f"{text}: the environment variable {name} is not set")
    return os.path.expanduser(template.safe_substitute(os.environ))  # noqa: PTH111 (it may be a pattern)


def _located(text: str, base: Path) -> Path:
    return base / _expanded(text)


def _sources(pattern: str, base: Path) -> list[str | Path]:
    """The files that match, with pmed2 before pmed10; or the bundled example of that name."""
    path = _located(pattern, base)
    if not path.exists() and pattern in examples():
        return [pattern]
    if path.exists() or not glob.has_magic(pattern):
        return [path]
    matches = glob.glob(_expanded(pattern), root_dir=base, recursive=True)  # noqa: PTH207 (it may be absolute)
    if not matches:
        raise InputError(f"no file matches {path}")
    matches.sort(key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(20), name))
    return [base / match for match in matches]
