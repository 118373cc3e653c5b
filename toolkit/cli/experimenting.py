"""What `compare`, `warmstart` and `run` do. Tables go to standard output; progress and remarks to standard error."""

import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from depotlab import registry
from depotlab.cli import commands
from depotlab.cli.arguments import EXIT_INTERNAL, EXIT_NO_PLAN
from depotlab.cli.gap_table import print_experiments
from depotlab.cli.progress import live_progress
from depotlab.experiments.cases import Member
from depotlab.experiments.cluster import NO_WORKER
from depotlab.experiments.comparison import findings_of
from depotlab.experiments.engine import Campaign
from depotlab.experiments.findings import Findings
from depotlab.experiments.grid import Grid
from depotlab.experiments.markup import printable
from depotlab.experiments.references import References
from depotlab.experiments.saving import require_findings_path, save
from depotlab.experiments.starts import Starts
from depotlab.experiments.study import Study
from depotlab.experiments.tasks import FAILED
from depotlab.instances.backups import write_or_rescue
from depotlab.instances.files import to_json
from depotlab.instances.names import folded
from depotlab.plots import require_picture_path
from depotlab.runtime.errors import InputError
from depotlab.runtime.text import counted

_EXIT_INTERRUPTED = 130


@dataclass(frozen=True)
class Output:
    files: Sequence[Path]
    plot: Path | None
    as_json: bool

    def prepare(self, inputs: Iterable[Path]) -> None:
        """Fail before any run, rather than after all of them."""
        inputs = [path for path in inputs if path.exists()]
        if self.plot:
            require_picture_path(self.plot)
        for path in self.files:
            if any(_is_part(path, source) for source in inputs):
                raise InputError(f"{path}: this is an input of the experiment; choose another name for --out")
            require_findings_path(path)

    def deliver(self, findings: Findings) -> int:
        """The exit status."""
        failures = []
        try:
            for path in self.files:
                try:
                    save(findings, path)
                except InputError as error:
                    failures.append(str(error))
            if failures:
                raise InputError("\n".join(failures))
            if self.plot:
                _draw(findings, self.plot)
        finally:  # the tables are worth having even if a file fails
            self._print(findings)
        if findings.is_contradictory:
            return EXIT_INTERNAL
        return 0 if findings.runs["objective"].notna().any() else EXIT_NO_PLAN

    def _print(self, findings: Findings) -> None:
        if self.as_json:
            commands.print_json(to_json(findings.to_dict()))
        else:
            print_experiments(findings.experiments)
        sys.stdout.flush()
        if findings.interrupted:
            _remark("note: interrupted; the tables hold only the runs that had ended")
        for alarm in findings.alarms:
            _remark(alarm)


def _is_part(path: Path, source: Path) -> bool:
    """Whether it is that input, or a table of the plan or instance in that folder."""
    if not path.exists():
        return False
    return path.samefile(source) or (path.resolve().parent.samefile(source) and folded(path.stem) in _table_names())


def _table_names() -> set[str]:
    problems = registry.problems()
    return {folded(table.name) for each in problems for table in each.schema.tables + each.plan_schema.tables}


def _draw(findings: Findings, path: Path) -> None:
    """A file for each of a study's grids, numbered if there are several."""
    from depotlab.reporting.studies import save_plot

    several = len(findings.experiments) > 1
    for number, each in enumerate(findings.experiments, start=1):
        file = path.with_stem(f"{path.stem}-{number}") if several else path
        write_or_rescue(file, partial(save_plot, each), lambda: to_json(findings.to_dict()), "the experiment")


def grid_of(
    sources: list[str],
    file_format: str | None,
    overrides: list[str] | None,
    vary: list[str] | None,
    options: list[str] | None,
    **settings: Any,
) -> Grid:
    members = [Member(commands.load(source, file_format, overrides), Path(source)) for source in sources]
    for axis in ("methods", "formulations", "solvers"):
        settings |= {axis: commands.listed(settings[axis])} if axis in settings else {}
    values = {name: commands.listed(text) for name, text in commands.assignments(vary, "--vary").items()}
    return Grid(members, vary=values, options=commands.assignments(options, "--option"), **settings)


def references(path: Path | None, column: str | None) -> References | None:
    if column and not path:
        raise InputError("--reference-column needs --reference")
    return References(path, column) if path else None


def starts_of(kinds: str, plans: list[Path] | None, heuristic: str, search_time: float | None) -> Starts:
    return Starts(commands.listed(kinds), plans or [], heuristic, search_time)


def experiment(grid: Grid, starts: Starts | None, workers: int, output: Output, show: str = "") -> int:
    inputs = [*(member.path for member in grid.members), grid.references and grid.references.path]
    output.prepare(path for path in [*inputs, *(starts.plans if starts else [])] if isinstance(path, Path))
    with live_progress(counting=workers > 1) as listener:
        findings = findings_of(grid, starts, workers, listener, commands.listed(show))
    if grid.references and "reference" in findings.runs and findings.runs["reference"].isna().all():
        _remark(f"note: {grid.references.path} has no value for any of these instances")
    return output.deliver(findings)


def run(path: Path, quick: bool, folder: Path | None, output: Output, **how: Any) -> int:
    study = Study.read(path, quick, folder)
    output.prepare(study.inputs)
    with live_progress(counting=True, waits=[NO_WORKER]) as listener:
        findings, campaign = study.carry_out(listener=listener, **how)
    status = output.deliver(findings)
    _tally(campaign, study.folder)
    return _EXIT_INTERRUPTED if campaign.interrupted and not findings.is_contradictory else status


def _tally(campaign: Campaign, folder: Path) -> None:
    total, missing = len(campaign.finished), len(campaign.missing())
    _remark(f"{counted(total, 'run')} in {folder}: {total - campaign.reused:,} new, {campaign.reused:,} from before")
    if failed := sum(finished["status"] == FAILED for finished in campaign.finished.values()):
        _remark(f"{counted(failed, 'run')} FAILED; only --retry-failed, or a change of settings, repeats a failed run")
    if missing:
        _remark(f"{counted(missing, 'run')} still to do; the same command goes on from here")


def _remark(message: str) -> None:
    print(printable(message), file=sys.stderr)
