"""A plan in a workbook, a folder of CSV files or a single one: as `solve --out` wrote it, edited, or typed."""

from pathlib import Path
from typing import Any

from depotlab.instances.cells import convert
from depotlab.instances.faults import Faults
from depotlab.instances.instance import Instance
from depotlab.instances.names import folded, matched
from depotlab.instances.problem import Problem
from depotlab.instances.schema import Field, Moment, Number, Table
from depotlab.instances.sheets.grid import label
from depotlab.instances.sheets.instance_sheets import require_version
from depotlab.instances.sheets.names import CLOCK_SUFFIX, GUIDE, PARAMETER_PREFIX, PARAMETERS, REPORT_PREFIX, SUMMARY
from depotlab.instances.sheets.opening import Sheets, open_sheets
from depotlab.instances.sheets.reading import read_tables, vocabulary_of
from depotlab.instances.sheets.values import read_values
from depotlab.instances.validation import Columns
from depotlab.runtime.errors import InputError

_HEADER = ("problem", "instance", "method", "status", "objective", "format")
_OBJECTIVE, _TIME = Field("objective", Number, ""), Field("time", Moment, "")
_PLANLESS = ("infeasible", "no_solution")


def read_result_sheets(path: Path, instance: Instance, problem: Problem, newest: int, faults: Faults) -> dict[str, Any]:
    """As much of a result's JSON form as the sheets hold."""
    schema, ids = problem.plan_schema, [name for frame in instance.tables.values() for name in frame.get("id", [])]
    book = open_sheets(path, vocabulary_of([schema], SUMMARY, *_HEADER), faults, ids)
    document = _summary(book, problem, newest)
    if document.get("problem", problem.name) != problem.name:
        return document
    book = {name: book[name] for name in book if folded(name) != SUMMARY and not name.startswith(REPORT_PREFIX)}
    if not matched(book, [table.name for table in schema.tables]):
        book = _as_only_table(book, problem, path)
    plan = read_tables(book, schema, faults)
    for table in (table for table in schema.tables if table.name in plan):
        _drop_clocks(table, plan[table.name], faults)
    is_empty = not any(cells for columns in plan.values() for cells in (columns or {}).values())
    return {**document, "plan": None if is_empty and document.get("status") in _PLANLESS else plan}


def _summary(book: Sheets, problem: Problem, newest: int) -> dict[str, Any]:
    """A sheet of this name that has no `problem` is the user's own."""
    try:
        sheets = [read_values(book[name](), _HEADER, Faults("")) for name in matched(book, [SUMMARY])]
    except InputError:
        return {}
    entries = {folded(name): entry for sheet in sheets for name, entry in sheet.items()}
    if "problem" not in entries:
        return {}
    require_version(entries.get("format"), newest)
    stated = {field: entries.get(folded(PARAMETER_PREFIX + field.name)) for field in problem.schema.parameters}
    parameters = {field.name: _typed(field, entry.value) for field, entry in stated.items() if entry}
    return {
        **{name: label(entries[name].value) for name in ("problem", "status") if name in entries},
        "objective": _typed(_OBJECTIVE, entries["objective"].value) if "objective" in entries else None,
        "settings": {"parameters": parameters},
    }


def _typed(field: Field, value: Any) -> Any:
    return convert(field, [value], lambda _row, _message: None)[0]


def _as_only_table(book: Sheets, problem: Problem, path: Path) -> Sheets:
    """Where a plan needs one table and there is one sheet, its name doesn't matter."""
    needed = [table.name for table in problem.plan_schema.tables if not table.optional]
    if matched(book, [PARAMETERS]):
        raise InputError(f"{path}: this is an instance, where a plan with the tables {', '.join(needed)} is expected")
    sheets = [] if path.is_dir() else [book[name] for name in book if name != GUIDE and book[name]().rows]
    return {needed[0]: sheets[0]} if len(needed) == len(sheets) == 1 else book


def _drop_clocks(table: Table, columns: Columns, faults: Faults) -> None:
    """They only show the minutes beside them. A user who edits one must hear that it doesn't count."""
    for field in (field for field in table.columns if field.is_time):
        minutes = next((columns[name] for name in matched(columns, [field.name])), [])
        for name in matched(columns, [field.name + CLOCK_SUFFIX]):
            shown = convert(_TIME, columns.pop(name), lambda _row, _message: None)
            pairs = zip(shown, convert(_TIME, minutes, lambda _row, _message: None), strict=False)
            rows = [row for row, pair in enumerate(pairs) if None not in pair and abs(pair[0] - pair[1]) > 1]
            if rows or (any(shown) and not minutes):
                where = faults.where(table.name, rows[0] if rows else None, name)
                faults.notes.append(f"{where}: it differs from {field.name}, and only {field.name} counts")
