"""A table with a row of headings and a row per record."""

import numpy as np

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
from depotlab.instances.validation import Columns


def heading_row(grid: Grid, table: Table) -> tuple[int, int]:
    """The row with the most of the table's column names, or else with the most cells; and how many names it has."""
    names = {folded(field.name) for field in table.columns}
    known = [len(names.intersection(map(bare, filled(row)))) for row in grid.rows[:ROWS_SEARCHED]]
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
        if folded(name) in seen or (name in columns and bare(name) in names):
            faults.at(f"{grid.at(heading)}, column {name}", "the column occurs twice")
        elif name:
            seen |= names & {folded(name)}
            columns[name] = grid.column(column, heading + 1)
        elif not all(map(is_empty, grid.column(column, heading + 1))):
            faults.notes.append(f"{grid.where}: column {letters(column)} has no heading, and is not used")
    return columns
