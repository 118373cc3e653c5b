"""Checking raw parameters and tables against a schema."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from depotlab.instances.cells import base_type, convert
from depotlab.instances.faults import Faults
from depotlab.instances.names import matched, misspelt
from depotlab.instances.schema import Field, Schema, Table
from depotlab.instances.times import decimal_clock
from depotlab.runtime.errors import nearest, unknown


class Columns(dict[str, list[Any]]):
    """A table as its raw values by column."""


def validate_parameters(schema: Schema, raw: Any, faults: Faults) -> dict[str, Any]:
    fields = {field.name: field for field in schema.parameters}
    if not isinstance(raw, Mapping):
        faults.add("expected names with their values", "parameters")
    if not isinstance(raw, Mapping) or "parameters" in faults.unusable:
        return dict.fromkeys(fields)
    names = matched(raw, fields)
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
    return {table.name: _validate_table(table, given.get(table.name), faults) for table in schema.tables}


def _validate_table(table: Table, raw: Any, faults: Faults) -> pd.DataFrame:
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

    def complain(column: str, row: int, message: str) -> None:
        faults.add(message, table.name, row, column)
        faults.spoilt.add((table.name, column))

    columns = {}
    for field in table.columns:
        if field.name in given:
            values = convert(field, given[field.name], partial(complain, field.name))
        else:
            values = [field.default] * length
        if length and not field.optional and field.name not in given.keys() | meant:
            match = nearest(field.name, unused)
            hint = f"; is {match!r} meant?" if match else f"; the table also has {', '.join(unused[:5])}" * bool(unused)
            reject(f"the column is missing{hint}", field.name)
        _mention_decimal_clock(table, field, values, faults)
        columns[field.name] = _series(field, values)
    return pd.DataFrame(columns)


def _mention_decimal_clock(table: Table, field: Field, values: list[Any], faults: Faults) -> None:
    """Only in a window: 6.3 is an ordinary duration. And only a note, as such a window is valid."""
    in_window = field.not_before or any(other.not_before == field.name for other in table.columns)
    if in_window and (row := decimal_clock(values)) is not None:
        typed, where = f"{values[row]:.2f}", faults.where(table.name, row, field.name)
        advice = f"for a time of day, write {typed.replace('.', ':')}"
        faults.notes.append(f"{where}: {typed} is read as {values[row]:g} minutes; {advice}")


def _named(table: Table, raw: Mapping[str, list[Any]], faults: Faults) -> tuple[Columns, list[str], set[str]]:
    """The columns under their declared names, the names that aren't used, and the declared ones that are misspelt."""
    known = [field.name for field in table.columns]
    names = matched(raw, known)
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
    if table.matrix and is_labelled and frame.columns.nlevels == 1 and not matched(frame, [*table.key, table.matrix]):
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
