"""A table laid out as a labelled matrix: one key column's values are the headings, and the others label the rows."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from depotlab.instances.cells import Unreadable
from depotlab.instances.faults import Faults, Place
from depotlab.instances.names import bare, folded
from depotlab.instances.schema import Table
from depotlab.instances.sheets.grid import (
    ROWS_SEARCHED,
    Grid,
    filled,
    is_empty,
    label,
    letters,
    mention_rows_above,
    require_aligned,
)
from depotlab.instances.sheets.long_tables import heading_row
from depotlab.instances.validation import Columns

Ids = Mapping[str, set[str]]
"""By key column: the folded ids that it may hold. A column of whole numbers, such as a period, is absent."""

_NUMBERED = re.compile(r"(?:[^\W\d_]+[ _]?)?([0-9]{1,9})")
"""3, t3 or Period 3."""
_MOST_LABEL_COLUMNS = 10
_NOTHING = ("", "-", "–", "—")


class MatrixHeadings(NamedTuple):
    heading: int
    across: str
    labels: dict[str, int]
    """By other key column: where it stands."""


def matrix_headings(grid: Grid, table: Table, ids: Ids) -> MatrixHeadings | None:
    """None unless the sheet is a matrix: it lacks a long table's headings, and a row has values of one key.

    They must be most of the row, unless its first cell is empty.
    """
    if table.matrix is None or _has_long_headings(grid, table):
        return None
    for heading, row in enumerate(grid.rows[:ROWS_SEARCHED]):
        named = {name: column for column, cell in enumerate(row) for name in table.key if folded(cell) == folded(name)}
        cells = [cell for cell in row[len(table.key) - 1 :] if not is_empty(cell)]
        counts = {name: _matches(cells, name, ids) for name in reversed(table.key) if name not in named}
        across = max(counts, key=lambda name: counts[name], default=None)
        if across and counts[across] > (0 if is_empty(row[0]) else len(cells) / 2):
            labels = _label_columns(grid, heading, table, across, named, ids)
            if not any(_matches(row[at : at + 1], name, ids) for name, at in labels.items() if name not in named):
                return MatrixHeadings(heading, across, labels)
            # The row is labelled with an id, so it is data whose figures happen to look like headings.
            if heading and len(filled(grid.rows[heading - 1][len(table.key) - 1 :])) >= len(cells):
                return MatrixHeadings(heading - 1, across, labels)
            return MatrixHeadings(heading, across, labels) if across in ids else None
    return None


def _has_long_headings(grid: Grid, table: Table) -> bool:
    """One of them may be misspelt."""
    names = set(map(bare, grid.rows[heading_row(grid, table)[0]]))
    return len(names.intersection(map(folded, [*table.key, table.matrix]))) >= len(table.key)


def _key(cell: Any, name: str, ids: Ids) -> str:
    match = None if name in ids else _NUMBERED.fullmatch(label(cell))
    return match[1] if match else label(cell)


def _heading_key(cell: Any, name: str, ids: Ids) -> str | Unreadable:
    key = _key(cell, name, ids)
    if name in ids or key.isdecimal():
        return key
    return Unreadable(f"{key!r} is not a {name}; number the columns 1, 2, 3, or list the {name}s in a column `{name}`")


def _matches(cells: list[Any], name: str, ids: Ids) -> int:
    keys = (_key(cell, name, ids) for cell in cells)
    return sum(folded(key) in ids[name] if name in ids else key.isdecimal() for key in keys)


def _label_columns(
    grid: Grid, heading: int, table: Table, across: str, named: dict[str, int], ids: Ids
) -> dict[str, int]:
    """Those without their name above them are known by their ids."""
    row, labels = grid.rows[heading], dict(named)
    spare = [at for at, cell in enumerate(row) if at < len(table.key) - 1 or not _matches([cell], across, ids)]
    for name in (name for name in table.key if name != across and name not in named):
        free = [column for column in spare[:_MOST_LABEL_COLUMNS] if column not in labels.values()]
        labels[name] = max(free, key=lambda column: _matches(grid.column(column, heading + 1), name, ids))
    return labels


def read_matrix(grid: Grid, table: Table, layout: MatrixHeadings, ids: Ids, faults: Faults) -> Columns:
    """A record for each cell that isn't empty, row by row."""
    heading, across, labels = layout
    mention_rows_above(grid, heading, faults)
    require_aligned(grid, heading, faults)
    body = _value_columns(grid, layout, ids, faults)
    cells = np.array(list(body.values()), dtype=object).reshape(len(body), len(grid.rows) - heading - 1).T
    is_given = np.frompyfunc(lambda cell: type(cell) is not str or cell.strip() not in _NOTHING, 1, 1)
    rows, columns = np.nonzero(np.asarray(is_given(cells), dtype=bool))

    def repeated(values: list[Any], positions: Any) -> Any:
        return np.array(values, dtype=object)[positions]

    headings = [grid.rows[heading][column] for column in body]
    numbers, shown = np.array(grid.numbers[heading + 1 :])[rows], repeated(list(map(label, headings)), columns)
    faults.places[table.name] = Place(grid.where, numbers, grid.numbers[heading], across, table.matrix, shown)
    keys = {name: repeated(grid.column(column, heading + 1), rows).tolist() for name, column in labels.items()}
    keys[across] = repeated([_heading_key(cell, across, ids) for cell in headings], columns).tolist()
    return Columns({**keys, str(table.matrix): cells[rows, columns].tolist()})


def _value_columns(grid: Grid, layout: MatrixHeadings, ids: Ids, faults: Faults) -> dict[int, list[Any]]:
    """By position. A column of numbers under an unknown id is kept, so that the id is reported."""
    body = {}
    for column, heading in enumerate(grid.rows[layout.heading]):
        if column in layout.labels.values():
            continue
        cells = grid.column(column, layout.heading + 1)
        if _matches([heading], layout.across, ids) or (label(heading) and any(map(_looks_numeric, cells))):
            body[column] = cells
        elif column > max(layout.labels.values()) and any(map(_looks_numeric, cells)):
            faults.at(f"{grid.at(layout.heading)}, column {letters(column)}", "the heading is missing")
        elif not all(map(is_empty, cells)):
            faults.notes.append(f"{grid.where}: column {label(heading) or letters(column)!r} is not used")
    return body


def _looks_numeric(cell: Any) -> bool:
    return label(cell)[:1].isdecimal()
