"""A sheet of names and values, such as the parameters: the names run down a column, or along a row."""

from collections.abc import Collection
from itertools import zip_longest
from typing import Any, NamedTuple

from depotlab.instances.faults import Faults
from depotlab.instances.names import bare, folded
from depotlab.instances.sheets.grid import Grid, filled, is_empty, label, letters, require_aligned
from depotlab.runtime.errors import InputError

_MOST_LINES = 1000
_HEADINGS = ("name", "parameter", "parameters", "key")


class Entry(NamedTuple):
    value: Any
    where: str


def read_values(grid: Grid, known: Collection[str], faults: Faults) -> dict[str, Entry]:
    """By name as it was typed. `known` has the folded names by which the layout is recognised."""
    if len(grid.rows) > _MOST_LINES:
        raise InputError(f"{grid.where}: expected names with their values, not {len(grid.rows):,} rows")
    columns = [list(column) for column in zip_longest(*(row[:_MOST_LINES] for row in grid.rows), fillvalue="")]
    rows = [list(row) for row in zip(*columns, strict=True)]
    (down, name_column), (along, name_row) = _best_names(columns, known), _best_names(rows, known)
    is_down = down >= along
    lines, names = (columns, name_column) if is_down else (rows, name_row)
    if not rows:
        return {}
    values, first = _value_line(lines, names, known)
    if values == len(lines):
        raise InputError(f"{grid.where}: expected the columns name and value")
    if first or not is_down:
        require_aligned(grid, first - 1 if is_down else names, faults)

    def where(position: int) -> str:
        return grid.at(position) if is_down else f"{grid.at(values)}, column {letters(position)}"

    entries: dict[str, Entry] = {}
    for position in range(first, len(lines[names])):
        name, value = label(lines[names][position]), lines[values][position]
        if name and folded(name) in map(folded, entries):
            faults.at(where(position), f"{name} is given twice")
        elif not name and not is_empty(value):
            faults.notes.append(f"{where(position)}: the value has no name, and is not used")
        elif name and (bare(name) in known or not is_empty(value)):
            entries[name] = Entry(value, where(position))
    for line in (line for line, cells in enumerate(lines) if line not in (names, values) and filled(cells[first:])):
        if is_down and not first and grid.delimiter == "," and any(label(cell).isdecimal() for cell in lines[line]):
            faults.at(grid.where, "a row has a third cell; put quotes round a value that holds ','")
        elif is_down or len(filled(lines[line])) > 1:
            unused = f"column {letters(line)}" if is_down else f"row {grid.numbers[line]}"
            faults.notes.append(f"{grid.where}: {unused} is not used")
    return entries


def _best_names(lines: list[list[Any]], known: Collection[str]) -> tuple[tuple[int, bool], int]:
    """How well the best line serves as the names, and which it is."""
    scores = [
        (sum(bare(cell) in known for cell in filled(cells)), line + 1 < len(lines)) for line, cells in enumerate(lines)
    ]
    best = max(scores, default=(0, False))
    return best, scores.index(best) if scores else 0


def _value_line(lines: list[list[Any]], names: int, known: Collection[str]) -> tuple[int, int]:
    """The line of the values, and the position after the headings: 0 if there are none."""
    for position, name in enumerate(map(bare, lines[names])):
        if name in known and name not in _HEADINGS:
            break
        for line, cells in enumerate(lines):
            if folded(cells[position]) in ("value", "values") and line != names:
                return line, position + 1
    return names + 1, 0
