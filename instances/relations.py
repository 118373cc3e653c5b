"""The checks between cells, such as references, keys and windows. A cell with a fault of its own is empty by now."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from depotlab.instances.faults import MOST_FAULTS, Faults
from depotlab.instances.schema import Field, Schema, Table
from depotlab.runtime.errors import unknown
from depotlab.runtime.text import amount


def validate_relations(
    schema: Schema, parameters: Mapping[str, Any], tables: Mapping[str, pd.DataFrame], faults: Faults
) -> None:
    """Every id that a parameter or cell names must exist, no key may repeat, and no window may be swapped."""
    for field in schema.parameters:
        ids = _ids(field, tables, faults)
        if ids is not None and parameters[field.name] not in [None, *ids]:
            faults.parameter(field.name, _complaint(field, parameters[field.name], ids))
    for table in schema.tables:
        frame = tables[table.name]
        for field in table.columns:
            if (ids := _ids(field, tables, faults)) is not None:
                _check_references(table, field, frame[field.name], ids, faults)
            if field.not_before:
                _check_window(table, field.name, field.not_before, frame, faults)
            if field.leads_from:
                _check_trip(table, field.name, field.leads_from, frame, faults)
            if field.up_to and parameters[field.up_to] is not None:
                _check_last(table, frame[field.name], parameters[field.up_to], faults)
        if table.key:
            _check_key(table, frame[list(table.key)].dropna(), faults)


def _ids(field: Field, tables: Mapping[str, pd.DataFrame], faults: Faults) -> list[str] | None:
    """What the field may name; None if it refers to nothing, or to a table that could not be read."""
    if not field.refers or faults.unusable.intersection(field.refers):
        return None
    ids = [site for name in field.refers for site in tables[name]["id"].tolist()]
    return None if None in ids else ids


def _complaint(field: Field, value: str, ids: list[str]) -> str:
    return unknown(f"id in {' or '.join(field.refers)}:", value, ids)


def _check_references(table: Table, field: Field, column: pd.Series, ids: list[str], faults: Faults) -> None:
    strangers = column[~column.isin(ids) & column.notna()]
    if table.name in faults.places and faults.places[table.name].across:  # one label stands for many cells
        strangers = strangers.drop_duplicates()
    for row, value in strangers.head(MOST_FAULTS + 1).items():
        if not faults.full:
            faults.add(_complaint(field, value, ids), table.name, row, field.name)


def _check_window(table: Table, late: str, early: str, frame: pd.DataFrame, faults: Faults) -> None:
    for row in np.flatnonzero(frame[late] < frame[early])[: MOST_FAULTS + 1].tolist():
        message = f"{amount(frame[late].iloc[row])} is before {early}, {amount(frame[early].iloc[row])}"
        faults.add(message, table.name, row, late)


def _check_trip(table: Table, end: str, origin: str, frame: pd.DataFrame, faults: Faults) -> None:
    for row in np.flatnonzero(frame[end] == frame[origin])[: MOST_FAULTS + 1].tolist():
        faults.add(f"it leads from {frame[end].iloc[row]} to itself", table.name, row, end)


def _check_last(table: Table, column: pd.Series, last: int, faults: Faults) -> None:
    for row in np.flatnonzero(column > last)[: MOST_FAULTS + 1].tolist():
        faults.add(f"{column.name} {column.iloc[row]:.0f} is past the last one, {last}", table.name, row, column.name)


def _check_key(table: Table, keys: pd.DataFrame, faults: Faults) -> None:
    repeats = keys[keys.duplicated()].head(MOST_FAULTS + 1)
    candidates = keys[keys.isin(repeats.to_dict("list")).all(axis=1)] if len(repeats) else repeats
    for row, key in repeats.iterrows():
        first = faults.row_number(table.name, (candidates == key).all(axis=1).idxmax())
        shown = ", ".join(value if isinstance(value, str) else f"{value:g}" for value in key)
        faults.add(f"{shown} is already in row {first}", table.name, row, " and ".join(table.key))
