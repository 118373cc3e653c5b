"""Checking raw parameters and tables against a schema."""

import re
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from depotlab.instances.cells import base_type, convert
from depotlab.instances.faults import Faults
from depotlab.instances.names import matched, matched_with_units, misspelt, unit_of
from depotlab.instances.schema import Field, Schema, Table
from depotlab.instances.sheets.grid import label
from depotlab.instances.totals import totals_row
from depotlab.instances.windows import read_windows, window_columns
from depotlab.runtime.errors import nearest, unknown

_MINUTES_OR_CLOCK = re.compile(r"(?:in )?(?:min\w*\.?|dk|dakika|hh?:mm(?::ss)?)", re.IGNORECASE)


class Columns(dict[str, list[Any]]):
    """A table as its raw values by column."""


def validate_parameters(schema: Schema, raw: Any, faults: Faults) -> dict[str, Any]:
    fields = {field.name: field for field in schema.parameters}
    if not isinstance(raw, Mapping):
        faults.add("expected names with their values", "parameters")
    if not isinstance(raw, Mapping) or "parameters" in faults.unusable:
        return dict.fromkeys(fields)
    names = matched_with_units(raw, fields)
    for name, known in names.items():
        _mention_unit(name, fields[known], faults.parameter_places.get(name, faults.source), faults)
    given = {known: raw[name] for name, known in names.items()}
    for name in (name for name in raw if name not in names and not faults.full):
        faults.at(faults.parameter_places.get(name, faults.source), unknown("parameter", name, fields))
        if meant := misspelt(name, fields.keys() - given.keys()):
            del fields[meant]

    def validated(field: Field) -> Any:
        return convert(field, [given.get(field.name)], lambda _, message: faults.parameter(field.name, message))[0]

    return {field.name: validated(field) if field.name in fields else None for field in schema.parameters}


def validate_tables(schema: Schema, raw: Mapping[str, Any], faults: Faults) -> dict[str, pd.DataFrame]:
    """A DataFrame with every declared column for every declared table; an absent optional table is empty."""
    known = [table.name for table in schema.tables]
    names = matched(raw, known)
    given = {table: raw[name] for name, table in names.items()}
    for name in (name for name in raw if name not in names):
        if meant := misspelt(name, set(known) - set(given)):
            faults.add(f"unknown table {name!r}; did you mean {meant!r}?")
            faults.unusable.add(meant)
        else:
            faults.notes.append(f"{faults.source}: table {name!r} is not used")
    # One table's windows may show how all are meant. Its other faults are reported below, in the tables' order.
    with_windows = filter(window_columns, schema.tables)
    timed = {table.name: _gathered(table, given.get(table.name), Faults("")).columns for table in with_windows}
    read_windows(schema, timed, faults)
    tables = {}
    for table in schema.tables:
        columns, length = _gathered(table, given.get(table.name), faults)
        tables[table.name] = _converted(table, timed.get(table.name, columns), length, faults)
    return tables


class _Gathered(NamedTuple):
    columns: Columns
    """Under their declared names. Those that aren't used follow, since one may label a row of totals."""
    length: int


def _gathered(table: Table, raw: Any, faults: Faults) -> _Gathered:
    def reject(message: str, column: str | None = None) -> None:
        faults.add(message, table.name, column=column)
        faults.unusable.add(table.name)

    if raw is None and not table.optional and table.name not in faults.unusable:
        needed = ", ".join(field.name for field in table.columns if not field.optional)
        reject(f"the table is missing; it needs the columns {needed}")
    raw_columns = _columns(table, [] if raw is None else raw, faults)
    length = len(raw) if isinstance(raw, list) and raw_columns is not None else 0
    length = max(map(len, (raw_columns or {}).values()), default=length)
    if raw_columns is None:
        faults.unusable.add(table.name)
    elif not (length or table.may_be_empty or table.name in faults.unusable):
        reject("the table has no rows")
    given, unused, meant = _named(table, raw_columns or {}, faults)
    for field in table.columns:
        if length and not field.optional and field.name not in given.keys() | meant:
            match = nearest(field.name, unused)
            hint = f"; is {match!r} meant?" if match else f"; the table also has {', '.join(unused[:5])}" * bool(unused)
            reject(f"the column is missing{hint}", field.name)
    if table.name == "distances":
        _clear_diagonal(given)
    given |= {name: cells for name, cells in (raw_columns or {}).items() if name in unused}
    return _Gathered(given, length)


def _converted(table: Table, given: Columns, length: int, faults: Faults) -> pd.DataFrame:
    totals = totals_row(table, given, faults)
    if totals is not None:  # its cells would only cause further faults
        faults.spoilt.update((table.name, name) for name in given)
        for cells in given.values():
            cells[totals] = None

    def complain(column: str, row: int, message: str) -> None:
        if row != totals:
            faults.add(message, table.name, row, column)
        faults.spoilt.add((table.name, column))

    columns = {}
    for field in table.columns:
        if field.name in given:
            values = convert(field, given[field.name], partial(complain, field.name))
        else:
            values = [field.default] * length
        columns[field.name] = _series(field, values)
    return pd.DataFrame(columns)


def _clear_diagonal(columns: Columns) -> None:
    """People put x or n/a between a site and itself, where no figure is ever used."""
    for cells in (columns.get(name, []) for name in ("distance", "time")):
        if str in set(map(type, cells)):
            for row, (origin, end) in enumerate(zip(columns.get("from", ()), columns.get("to", ()), strict=False)):
                if isinstance(cells[row], str) and cells[row].strip() and label(origin) == label(end):
                    cells[row] = 0.0


def _mention_unit(name: str, field: Field, where: str, faults: Faults) -> None:
    """No unit is converted. Times are the only figures whose unit is fixed, so another one is an error."""
    unit = unit_of(name)
    if not unit or (field.is_time and _MINUTES_OR_CLOCK.fullmatch(unit)):
        return
    if field.is_time:
        faults.at(where, f"{name!r} must be in minutes or h:mm; give it so, and name it {field.name}")
    else:
        faults.notes.append(f"{where}: {name!r} is read as {field.name}; no unit is converted")


def _named(table: Table, raw: Mapping[str, list[Any]], faults: Faults) -> tuple[Columns, list[str], set[str]]:
    """The columns under their declared names, the names that aren't used, and the declared ones that are misspelt."""
    known = [field.name for field in table.columns]
    names = matched_with_units(raw, known)
    for name, declared in names.items():
        _mention_unit(name, table.columns[known.index(declared)], faults.where(table.name), faults)
    given, unused, meant = Columns({names[name]: raw[name] for name in raw if name in names}), [], set()
    for name in (name for name in raw if name not in names):
        if match := misspelt(name, set(known) - set(given)):
            meant.add(match)
            faults.spoilt.add((table.name, match))
            faults.add(f"unknown column {name!r}; did you mean {match!r}?", table.name)
        else:
            unused.append(name)
            faults.notes.append(f"{faults.where(table.name)}: column {name!r} is not used")
    if "id" in meant:
        faults.unusable.add(table.name)
    return given, unused, meant


def _columns(table: Table, raw: Any, faults: Faults) -> dict[str, list[Any]] | None:
    """The raw values by column, of a sheet, a DataFrame or a list of rows."""
    if isinstance(raw, Columns):
        return raw
    if isinstance(raw, pd.DataFrame):
        if raw.columns.has_duplicates:
            faults.add("the column occurs twice", table.name, column=str(raw.columns[raw.columns.duplicated()][0]))
            return None
        frame = _long(table, raw)
        return {str(name): frame[name].tolist() for name in frame.columns}
    if not isinstance(raw, list):
        faults.add("expected a list of rows", table.name)
        return None
    for row, record in enumerate(raw):
        if not isinstance(record, dict):
            faults.add("expected column names with their values", table.name, row)
            return None
    names = dict.fromkeys(name for record in raw for name in record)
    return {str(name): [record.get(name) for record in raw] for name in names}


def _long(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    """A DataFrame with a named index as columns, and a labelled matrix as a row per cell."""
    is_labelled = frame.index.nlevels == len(table.key) - 1 and not isinstance(frame.index, pd.RangeIndex)
    is_long = frame.columns.nlevels > 1 or matched_with_units(frame, [*table.key, str(table.matrix)])
    if table.matrix and is_labelled and not is_long:
        cells = frame.stack(future_stack=True).dropna()
        axes = matched(cells.index.names, table.key)
        free = (name for name in table.key if name not in axes.values())
        names = [axes.pop(axis, "") or next(free) for axis in cells.index.names]
        return cells.rename_axis(names).reset_index(name=table.matrix)
    named = all(frame.index.names) and len({*frame.index.names} - {*frame.columns}) == frame.index.nlevels
    return frame.reset_index() if named else frame


def _series(field: Field, values: list[Any]) -> pd.Series:
    kind = base_type(field)
    if kind is float or (kind is int and None in values):
        return pd.Series(np.array(values, dtype=np.float64))
    return pd.Series(values, dtype=np.int64 if kind is int else object)
