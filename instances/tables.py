"""Named tables: the shape that instances and plans share."""

from collections import defaultdict
from collections.abc import Mapping
from html import escape
from operator import attrgetter
from typing import Any

import pandas as pd

_ROWS_IN_NOTEBOOK = 12


class Tables:
    """Named DataFrames, reached as attributes or by name. Each access gives a copy, so edits change nothing here."""

    def __init__(self, tables: Mapping[str, pd.DataFrame]) -> None:
        self._tables = dict(tables)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: self[name] for name in self._tables}

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self._tables[name].copy()

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name.startswith("_") or name not in self._tables:
            raise AttributeError(f"{type(self).__name__} has no table {name!r}")
        return self[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._tables]

    def to_dict(self) -> dict[str, Any]:
        """Each table as a list of rows of plain values, with empty cells left out."""
        return {name: _records(frame) for name, frame in self._tables.items()}

    def _sizes(self) -> str:
        return ", ".join(f"{name}: {len(frame):,}" for name, frame in self._tables.items())

    def _repr_html_(self) -> str:
        return "".join(
            f"<h4>{escape(name)}</h4>"
            + frame.dropna(axis=1, how="all").to_html(index=False, max_rows=_ROWS_IN_NOTEBOOK, na_rep="")
            for name, frame in self._tables.items()
            if len(frame)
        )


class Plan(Tables):
    """A solution, as tables. Give each table as a DataFrame or a list of rows; `depotlab.check` judges it."""

    def __init__(self, **tables: Any) -> None:
        super().__init__({name: pd.DataFrame(rows) for name, rows in tables.items()})

    def __repr__(self) -> str:
        return f"Plan({self._sizes()})"


def grouped_rows(frame: pd.DataFrame, *keys: str, order: str) -> dict[Any, list[Any]]:
    """A table's rows by their key, such as each route's stops. Several keys make a tuple."""
    groups, key_of = defaultdict(list), attrgetter(*keys)
    for row in frame.itertuples():
        groups[key_of(row)].append(row)
    return {key: sorted(rows, key=attrgetter(order)) for key, rows in groups.items()}


def _records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    filled = frame.dropna(axis=1, how="all")
    return [
        {name: value for name, value in zip(filled.columns, row, strict=True) if value is not None and value == value}
        for row in zip(*(filled[name].tolist() for name in filled.columns), strict=True)
    ]
