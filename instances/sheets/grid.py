"""A sheet or CSV file as rows of cells, before anything is known about its layout."""

from dataclasses import dataclass
from typing import Any

from depotlab.instances.faults import MOST_FAULTS, Faults

ROWS_SEARCHED = 50
"""The headings are looked for in this many rows that aren't empty."""


@dataclass(frozen=True, eq=False)
class Grid:
    where: str
    """The file, and the sheet in it."""
    rows: list[list[Any]]
    """Those that aren't empty. An empty cell is "", and a row may end early."""
    numbers: list[int]
    """By row: its number in the sheet."""
    delimiter: str | None = None
    """None in a workbook."""

    def column(self, column: int, first_row: int) -> list[Any]:
        return [row[column] if column < len(row) else "" for row in self.rows[first_row:]]

    def at(self, row: int) -> str:
        return f"{self.where}, row {self.numbers[row]}"


def is_empty(cell: Any) -> bool:
    return isinstance(cell, str) and not cell.strip()


def filled(row: list[Any]) -> list[Any]:
    return [cell for cell in row if not is_empty(cell)]


def label(cell: Any) -> str:
    """A cell as a heading or an id."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell).strip()


def letters(column: int) -> str:
    """Column 0 as A, and 26 as AA."""
    before, last = divmod(column, 26)
    return (letters(before - 1) if before else "") + chr(ord("A") + last)


def mention_rows_above(grid: Grid, heading: int, faults: Faults) -> None:
    """A title has one cell. Anything wider could be data."""
    if wide := [str(grid.numbers[row]) for row in range(heading) if len(filled(grid.rows[row])) > 1]:
        rows = f"row {wide[0]} is" if len(wide) == 1 else f"rows {', '.join(wide)} are"
        faults.notes.append(f"{grid.where}: {rows} above the headings, and not used")


def require_aligned(grid: Grid, heading: int, faults: Faults) -> None:
    """In a CSV file, a row longer than the headings has a separator inside a cell, which shifts the later ones."""
    if grid.delimiter is None:
        return
    width, body = len(grid.rows[heading]), grid.rows[heading + 1 :]
    lengths = set(map(len, body))
    if max(lengths, default=0) <= width:
        return
    # Where only some rows end in one more comma, it may be a decimal comma that pushed an empty cell out.
    uneven = grid.delimiter == "," and len(lengths) > 1
    long = (row for row, cells in enumerate(body) if len(cells) > width and (uneven or filled(cells[width:])))
    for row, _ in zip(long, range(MOST_FAULTS + 1), strict=False):
        cause = f"put quotes round a cell that holds {grid.delimiter!r}"
        faults.at(grid.at(heading + 1 + row), f"it has {len(body[row])} cells under {width} headings; {cause}")
