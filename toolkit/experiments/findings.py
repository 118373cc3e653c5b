"""The runs, traces and tables that one command produced, and the JSON file that holds them."""

import io
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import BaseModel, ValidationError

from depotlab.experiments.alarms import contradictions, exclusions
from depotlab.experiments.gap_tables import comparison_tables
from depotlab.experiments.record import Experiment
from depotlab.experiments.runs import NUMBERS
from depotlab.experiments.start_tables import start_tables
from depotlab.experiments.store import SAVED_EXPERIMENTS
from depotlab.experiments.summary import checked, grids_in, kind_of, summarise
from depotlab.experiments.tasks import STUDY_FORMAT
from depotlab.instances.files import parse_json, read_text
from depotlab.instances.sheets.writing import unguarded
from depotlab.result import rows_of, trace_frame
from depotlab.runtime.errors import InputError
from depotlab.runtime.trace import Point

_TEXT_COLUMNS = ("instance", "case", "label", "class", "grid", "note", "fingerprint", "key")


@dataclass(frozen=True, eq=False)
class Findings:
    name: str
    runs: pd.DataFrame
    traces: Sequence[Sequence[Point]]
    show: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """The patterns of the columns that a grid's breakdown lists, by the experiment's name."""
    interrupted: bool = False

    @cached_property
    def _contradictions(self) -> dict[str, list[str]]:
        return contradictions(self.runs)

    @property
    def alarms(self) -> list[str]:
        return [sentence for sentences in self._contradictions.values() for sentence in sentences] + exclusions(
            self.runs
        )

    @property
    def is_contradictory(self) -> bool:
        """Whether depotlab's own runs disagree. A user's model may exclude a valid plan on purpose."""
        return bool(self._contradictions)

    @cached_property
    def experiments(self) -> list[Experiment]:
        return [self._experiment(grid or self.name, runs) for grid, runs in grids_in(self.runs)]

    def warned_runs(self) -> pd.DataFrame:
        """The runs for a Python caller, who hears of a contradiction as a warning."""
        for alarm in self.alarms:
            warnings.warn(alarm, RuntimeWarning, stacklevel=3)
        return self.runs

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": STUDY_FORMAT,
            "name": self.name,
            "runs": rows_of(self.runs),
            "summary": rows_of(summarise(self.runs)),
            "alarms": self.alarms,
            "interrupted": self.interrupted,
            "show": {name: list(patterns) for name, patterns in self.show.items()},
            "traces": [
                {column: [point[place] for point in points] for place, column in enumerate(Point._fields)}
                for points in self.traces
            ],
        }

    def _experiment(self, name: str, runs: pd.DataFrame) -> Experiment:
        kind, traces = kind_of(runs), tuple(trace_frame(list(self.traces[row])) for row in runs.index)
        runs = runs.reset_index(drop=True)
        tables = comparison_tables(runs, self.show.get(name, ())) if kind == "compare" else start_tables(runs)
        alarms = [alarm for data in runs["fingerprint"].unique() for alarm in self._contradictions.get(data, [])]
        return Experiment(kind, name, runs, traces, tuple(tables), tuple(alarms))


class _SavedTrace(BaseModel):
    time: list[float]
    incumbent: list[float | None]
    bound: list[float | None]


class _Saved(BaseModel):
    name: str
    runs: list[dict[str, bool | int | float | str | None]]
    traces: list[_SavedTrace]
    show: dict[str, list[str]]


def read_experiments(source: str | PathLike[str] | pd.DataFrame) -> list[Experiment]:
    """The experiments in a study's folder, in a JSON or CSV file saved with `--out`, or in a DataFrame of runs.

    A CSV file and a DataFrame hold no traces.
    """
    if isinstance(source, pd.DataFrame):
        return _from_table(source, "runs", "runs").experiments
    path = Path(source)
    if path.is_dir():
        if not (path / SAVED_EXPERIMENTS).exists():
            raise InputError(f"{path}: no study has ended here; `depotlab run` finishes one and writes its summary")
        path /= SAVED_EXPERIMENTS
    return (_from_csv(path) if path.suffix.lower() == ".csv" else _from_json(path)).experiments


def _from_table(table: pd.DataFrame, name: str, source: str) -> Findings:
    return Findings(name, checked(table, source), [()] * len(table))


def _from_csv(path: Path) -> Findings:
    text = io.StringIO(read_text(path))
    try:
        table = pd.read_csv(text, dtype=dict.fromkeys(_TEXT_COLUMNS, str), keep_default_na=False, na_values=[""])
    except ValueError as error:
        raise InputError(f"{path}: not a table of runs: {error}") from None
    for name in table.columns.difference(NUMBERS):
        table[name] = table[name].map(lambda cell: unguarded(cell) if isinstance(cell, str) else cell)
    return _from_table(table, path.stem, str(path))


def _from_json(path: Path) -> Findings:
    try:
        saved = _Saved.model_validate(parse_json(read_text(path), str(path), STUDY_FORMAT))
    except ValidationError as error:
        fault = error.errors()[0]
        raise InputError(f"{path}: not a saved experiment; key {fault['loc'][0]}: {fault['msg']}") from None
    if not saved.runs or len(saved.traces) != len(saved.runs):
        raise InputError(f"{path}: expected at least one run, and a trace for each")
    traces = [list(map(Point, trace.time, trace.incumbent, trace.bound)) for trace in saved.traces]
    return Findings(saved.name, checked(pd.DataFrame(saved.runs), str(path)), traces, saved.show)
