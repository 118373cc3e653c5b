"""Finding a row of totals, which would otherwise be one more site."""

import math
import re
from collections.abc import Mapping
from typing import Any

from depotlab.instances.distances import COORDINATES
from depotlab.instances.faults import MOST_FAULTS, Faults
from depotlab.instances.schema import Table

_WORDS = (
    r"(?:sub|grand)?tota(?:l|ls|al|le|li|les|lt|ux|is)|(?:gesamt|zwischen)?summe|(?:ins)?gesamt|gesamtergebnis"
    r"|eindtotaal|toplam|sum|sums|suma|summa|somme|somma|soma|razem|ogółem|celkem|spolu|összesen|yhteensä|ukupno"
    r"|jumlah|итого|всего|σύνολο|[合总總小][计計]|합계|∑"
)
_TOTAL = re.compile(rf"(?<![^\W_])(?:{_WORDS})(?![^\W_])", re.IGNORECASE)
_DISPLAY_ROUNDING = 1e-4
_AXES = {field.name for field in COORDINATES}

_Columns = Mapping[str, list[Any]]


def totals_row(table: Table, columns: _Columns, faults: Faults) -> int | None:
    """Report a row that surely holds totals, and return it. One that only may gets a note.

    A row is known by its label together with a sum, or by sums that are too many for chance.
    """
    length = max(map(len, columns.values()), default=0)
    if table.matrix or length < 2:  # a matrix's labels must be known ids anyway
        return None
    ids = columns.get("id", [])
    labelled = [row for row, name in enumerate(ids) if _says_total(name)][:MOST_FAULTS]
    for row in dict.fromkeys([length - 1, 0, *labelled]):
        says_total = any(_says_total(cells[row]) for cells in columns.values())
        name = ids[row] if ids else None
        is_word = isinstance(name, str) and len(name) > 1 and not any(map(str.isdigit, name))
        if not (says_total or is_word):
            continue
        terms = {column: _terms(cells, row) for column, cells in columns.items() if _is_number(cells[row])}
        all_sums = bool(terms) and all(terms.values())
        if any(terms.values()) if says_total else all_sums and _beyond_chance(terms, columns, row):
            faults.add("this is a row of totals; delete it", table.name, row)
            return row
        if all_sums or (says_total and is_word and _TOTAL.fullmatch(str(name).strip(" :"))):
            where = faults.where(table.name, row)
            faults.notes.append(f"{where}: {name!r} is read like any other row; if it holds totals, delete it")
    return None


def _says_total(cell: Any) -> bool:
    return isinstance(cell, str) and _TOTAL.search(cell) is not None


def _is_number(cell: Any) -> bool:
    return isinstance(cell, int | float) and not isinstance(cell, bool) and 0 < abs(cell) < 1e300


def _terms(cells: list[Any], row: int) -> int:
    """How many cells add up to this one: all the others, or those above it. 0 unless there are several."""
    for others in (cells[:row] + cells[row + 1 :], cells[:row]):
        numbers = list(filter(_is_number, others))
        if len(numbers) > 1 and math.isclose(sum(numbers), cells[row], rel_tol=_DISPLAY_ROUNDING):
            return len(numbers)
    return 0


def _beyond_chance(terms: Mapping[str, int], columns: _Columns, row: int) -> bool:
    """Several columns add up, or the row lacks the position that the others have."""
    axes = [columns[axis] for axis in _AXES.intersection(columns) if any(map(_is_number, columns[axis]))]
    lacks_position = bool(axes) and not any(_is_number(cells[row]) or cells[row] == 0 for cells in axes)
    return lacks_position or len(terms) > 2 or (len(terms) == 2 and min(terms.values()) > 2)
