"""A table with a row of headings and a row per record."""

import math
from typing import Any

import numpy as np

from depotlab.instances.faults import Faults, Place
from depotlab.instances.names import folded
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
from depotlab.instances.validation import Columns

_TOTALS = {"total", "totals", "grandtotal", "sum", "summe", "gesamt", "toplam"}
_DISPLAY_ROUNDING = 1e-4


def heading_row(grid: Grid, table: Table) -> tuple[int, int]:
    """The row with the most of the table's column names, or else with the most cells; and how many names it has."""
    names = {folded(field.name) for field in table.columns}
    known = [len(names.intersection(map(folded, filled(row)))) for row in grid.rows[:ROWS_SEARCHED]]
    counts = known if any(known) else [len(filled(row)) for row in grid.rows[:ROWS_SEARCHED]]
    return counts.index(max(counts)), max(known)


def read_long(grid: Grid, table: Table, faults: Faults) -> Columns:
    heading, known = heading_row(grid, table)
    faults.places[table.name] = Place(grid.where, np.array(grid.numbers[heading + 1 :]))
    if not known:
        needed = ", ".join(field.name for field in table.columns if not field.optional)
        found = ", ".join(map(label, filled(grid.rows[heading])[: len(table.columns)]))
        matrix = "; a matrix needs the ids above and beside it" if table.matrix else ""
        faults.at(grid.at(heading), f"expected the headings {needed}, but found {found}{matrix}")
        faults.unusable.add(table.name)
        return Columns()
    mention_rows_above(grid, heading, faults)
    require_aligned(grid, heading, faults)
    names, columns = {folded(field.name) for field in table.columns}, Columns()
    seen: set[str] = set()
    for column, name in enumerate(map(label, grid.rows[heading])):
        if folded(name) in seen:
            faults.at(f"{grid.at(heading)}, column {name}", "the column occurs twice")
        elif name:
            seen |= names & {folded(name)}
            columns[name] = grid.column(column, heading + 1)
        elif not all(map(is_empty, grid.column(column, heading + 1))):
            faults.notes.append(f"{grid.where}: column {letters(column)} has no heading, and is not used")
    return columns


def refuse_totals(table: Table, columns: Columns, faults: Faults) -> None:
    """A last row of sums would otherwise be one more site. The columns' numbers must have been read."""
    last = [cells[-1] for cells in columns.values() if cells]
    if any(folded(cell) in _TOTALS for cell in last) and any(map(_ends_in_sum, columns.values())):
        faults.add("this is a row of totals; delete it", table.name, max(map(len, columns.values())) - 1)
        for cells in columns.values():
            del cells[-1:]


def _ends_in_sum(cells: list[Any]) -> bool:
    above = [cell for cell in cells[:-1] if isinstance(cell, float)]
    is_sum = isinstance(cells[-1], float) and math.isclose(sum(above), cells[-1], rel_tol=_DISPLAY_ROUNDING)
    return is_sum and sum(map(bool, above)) > 1
