"""Opening a source of a report, which is either a result or an experiment."""

from os import PathLike
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from depotlab.experiments import Experiment, read_experiments
from depotlab.experiments.store import SAVED_EXPERIMENTS
from depotlab.instances.files import parse_json, read_text
from depotlab.instances.sheets.names import SUMMARY, WORKBOOK_SUFFIXES
from depotlab.result import RESULT_FORMAT, Result, read_result
from depotlab.runtime.errors import InputError

ReportSource: TypeAlias = Result | pd.DataFrame | str | PathLike[str]
"""A result or its JSON file; a table of runs or its JSON or CSV file; or a study's folder."""


def opened(source: ReportSource) -> list[Result | Experiment]:
    if isinstance(source, Result):
        return [source]
    if not isinstance(source, pd.DataFrame | str | PathLike):
        raise InputError(f"expected a result, a table of runs or a path, not {type(source).__name__}")
    if not isinstance(source, pd.DataFrame) and _holds_a_plans_sheets(Path(source)):
        return [read_result(source)]  # which says why it can't
    if isinstance(source, pd.DataFrame) or Path(source).is_dir() or Path(source).suffix.lower() == ".csv":
        if experiments := read_experiments(source):
            return list(experiments)
        raise InputError("the table of runs is empty")
    document = parse_json(read_text(Path(source)), str(source), RESULT_FORMAT)
    if "parameters" in document and "status" not in document:
        raise InputError(f"{source}: this is an instance, where a result is expected; solve it with --out first")
    return list(read_experiments(source)) if "runs" in document else [read_result(source)]


def _holds_a_plans_sheets(path: Path) -> bool:
    if path.is_dir():
        return (path / f"{SUMMARY}.csv").exists() and not (path / SAVED_EXPERIMENTS).exists()
    return path.suffix.lower() in WORKBOOK_SUFFIXES
