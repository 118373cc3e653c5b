"""A result as a workbook or a folder of CSV files: a summary, the plan's tables, and a guide to their columns."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from depotlab import registry
from depotlab.catalogue import require_no_instance
from depotlab.instances.schema import Table
from depotlab.instances.sheets.names import CLOCK_SUFFIX, PARAMETER_PREFIX, REPORT_PREFIX, SUMMARY
from depotlab.instances.sheets.saving import require_savable, save
from depotlab.instances.times import clock

_HEADLINE = ("problem", "instance", "method", "status", "objective")


def require_result_path(path: str | PathLike[str], problem: str) -> None:
    """Fail now, rather than after a solve, if a result can't be saved there as JSON, a workbook or a folder."""
    tables = registry.problem(problem).plan_schema.tables
    require_savable(Path(path), SUMMARY, [table.name for table in tables])
    require_no_instance(Path(path))


def write_result(document: Mapping[str, Any], path: str | PathLike[str]) -> None:
    """Save `Result.to_dict()` as a workbook or a folder. Without a plan, its tables have only their headings."""
    schema, plan = registry.problem(document["problem"]).plan_schema, document["plan"] or {}
    tables = {table.name: _for_reading(table, plan.get(table.name, [])) for table in schema.tables}
    reports = {REPORT_PREFIX + name: pd.DataFrame(rows) for name, rows in document.get("reports", {}).items()}
    save(Path(path), SUMMARY, _summary(document), tables | reports, schema)


def _summary(document: Mapping[str, Any]) -> dict[str, Any]:
    def part(prefix: str, values: Mapping[str, Any]) -> dict[str, Any]:
        return {prefix + name: value for name, value in values.items()}

    def numbered(kind: str, sentences: list[str]) -> dict[str, str]:
        return {f"{kind} {number}": sentence for number, sentence in enumerate(sentences, start=1)}

    return {
        **{name: document[name] for name in _HEADLINE},
        **part("cost: ", document["costs"]),
        **{name: document[name] for name in ("bound", "gap")},
        **{name: document[name] for name in ("start_cost", "saving") if document.get(name) is not None},
        **{name: value for name, value in document["settings"].items() if name == "bound_of"},
        **numbered("reason", document["reasons"]),
        **numbered("warning", document["statistics"].get("warnings", [])),
        **numbered("note", document.get("notes", [])),
        **part("metric: ", document["metrics"]),
        **part(PARAMETER_PREFIX, document["settings"].get("parameters", {})),
        "seconds": round(document["seconds"], 2),
        **{name: document[name] for name in ("seed", "format")},
    }


def _for_reading(table: Table, rows: list[dict[str, Any]]) -> pd.DataFrame:
    """Minutes stay exact, and get a column beside them that a dispatcher can read."""
    frame = pd.DataFrame(rows, columns=[field.name for field in table.columns])
    for name in (field.name for field in table.columns if field.is_time):
        frame.insert(frame.columns.get_loc(name) + 1, name + CLOCK_SUFFIX, frame[name].map(clock, "ignore"))
    return frame
