"""Checking raw parameters and tables against a schema."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from depotlab.instances.cells import base_type, convert
from depotlab.instances.faults import MOST_FAULTS, Faults
from depotlab.instances.schema import Field, Schema, Table
from depotlab.runtime.errors import nearest, unknown

_SURELY_MISSPELT = 0.8


def validate_parameters(schema: Schema, raw: Any, faults: Faults) -> dict[str, Any]:
    if not isinstance(raw, Mapping):
        faults.add("expected names with their values", "parameters")
        return {}
    fields = {field.name: field for field in schema.parameters}
    for name in raw:
        if name not in fields:
            faults.add(unknown("parameter", name, fields))

    def validated(field: Field) -> Any:
        return convert(field, [raw.get(field.name)], lambda _, message: faults.parameter(field.name, message))[0]

    return {name: validated(field) for name, field in fields.items()}


def validate_tables(schema: Schema, raw: Mapping[str, Any], faults: Faults) -> dict[str, pd.DataFrame]:
    """A DataFrame with every declared column for every declared table; an absent optional table is empty."""
    names = [table.name for table in schema.tables]
    for name in raw:
        if name not in names:
            if match := nearest(str(name), set(names) - set(raw), _SURELY_MISSPELT):
                faults.add(unknown("table", name, [match]))
            else:
                faults.notes.append(f"{faults.source}: table {name!r} is not used")
    return {table.name: _validate_table(table, raw.get(table.name), faults) for table in schema.tables}


def validate_references(
    schema: Schema, parameters: Mapping[str, Any], tables: Mapping[str, pd.DataFrame], faults: Faults
) -> None:
    """Every id that a parameter or cell names must exist, and no key may repeat."""

    def ids(field: Field) -> list[str]:
        return [site for name in field.refers for site in tables[name]["id"]]

    def complaint(field: Field, value: str) -> str:
        return unknown(f"id in {' or '.join(field.refers)}:", value, ids(field))

    for field in schema.parameters:
        if field.refers and parameters[field.name] not in [None, *ids(field)]:
            faults.parameter(field.name, complaint(field, parameters[field.name]))
    for table in schema.tables:
        frame = tables[table.name]
        for field in (column for column in table.columns if column.refers):
            column = frame[field.name]
            for row in np.flatnonzero(~column.isin(ids(field)) & column.notna()).tolist():
                if faults.full:
                    return
                faults.add(complaint(field, column.iloc[row]), table.name, row, field.name)
        if table.key:
            keys = frame[list(table.key)]
            for row in np.flatnonzero(keys.duplicated())[: MOST_FAULTS + 1].tolist():
                first = np.flatnonzero((keys == keys.iloc[row]).all(axis=1))[0]
                shown = ", ".join(str(value) for value in keys.iloc[row])
                faults.add(f"{shown} is already in row {first + 1}", table.name, row, " and ".join(table.key))


def _validate_table(table: Table, raw: Any, faults: Faults) -> pd.DataFrame:
    if raw is None and not table.optional:
        needed = ", ".join(field.name for field in table.columns if not field.optional)
        faults.add(f"the table is missing; it needs the columns {needed}", table.name)
    length, given = _columns(table, [] if raw is None else raw, faults)
    if isinstance(raw, list | pd.DataFrame) and len(raw) == 0 and not table.may_be_empty:
        faults.add("the table has no rows", table.name)

    names = [field.name for field in table.columns]
    misspelt = set()
    for name in (name for name in given if name not in names):
        if match := nearest(name, set(names) - set(given), _SURELY_MISSPELT):
            misspelt.add(match)
            faults.add(unknown("column", name, [match]), table.name)
        else:
            faults.notes.append(f"{faults.source}, table {table.name}: column {name!r} is not used")

    def complain(column: str, row: int, message: str) -> None:
        faults.add(message, table.name, row, column)

    columns = {}
    for field in table.columns:
        if field.name in given:
            values = convert(field, given[field.name], partial(complain, field.name))
        else:
            values = [field.default] * length
            if length and not field.optional and field.name not in misspelt:
                faults.add("the column is missing", table.name, column=field.name)
        columns[field.name] = _series(field, values)
    return pd.DataFrame(columns)


def _columns(table: Table, raw: Any, faults: Faults) -> tuple[int, dict[str, list[Any]]]:
    """The number of rows, and the raw values by column, of a DataFrame or a list of rows."""
    if isinstance(raw, pd.DataFrame):
        frame = raw.reset_index() if raw.index.name and raw.index.name not in raw.columns else raw
        if frame.columns.has_duplicates:
            faults.add("the column occurs twice", table.name, column=str(frame.columns[frame.columns.duplicated()][0]))
            return 0, {}
        return len(frame), {str(name): frame[name].tolist() for name in frame.columns}
    if not isinstance(raw, list):
        faults.add("expected a list of rows", table.name)
        return 0, {}
    for row, record in enumerate(raw):
        if not isinstance(record, dict):
            faults.add("expected column names with their values", table.name, row)
            return 0, {}
    names = dict.fromkeys(name for record in raw for name in record)
    return len(raw), {str(name): [record.get(name) for record in raw] for name in names}


def _series(field: Field, values: list[Any]) -> pd.Series:
    kind = base_type(field)
    if kind is float or (kind is int and None in values):
        return pd.Series(np.array(values, dtype=np.float64))
    return pd.Series(values, dtype=np.int64 if kind is int else object)
