"""Numbers written as text, with a decimal point or comma and perhaps thousands separators.

Only a number such as 1,234 can be read both ways. The other numbers of its column settle it, or else those of its
table, or else those of the tables that were saved the same way. Coordinates settle nothing for other columns, since
they are often pasted from a map with its decimal points.
"""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from depotlab.instances.cells import Unreadable
from depotlab.instances.faults import Faults
from depotlab.instances.sheets.names import PARAMETERS
from depotlab.instances.windows import Numeral, tells_more_than_its_value

_OTHER = {".": ",", ",": "."}
_FORMS = {
    mark: rf"[+-]?(?=\{mark}?[0-9])(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{other} '][0-9]{{3}})+)(?:\{mark}[0-9]*)?"
    r"(?:[eE][+-]?[0-9]+)?"
    for mark, other in _OTHER.items()
}
_NUMBER = {mark: re.compile(form) for mark, form in _FORMS.items()}
_PROOF = {mark: re.compile(rf"^(?!{_FORMS[other]}$){_FORMS[mark]}$", re.MULTILINE) for mark, other in _OTHER.items()}
_AMBIGUOUS = re.compile(r"^[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}$", re.MULTILINE)
_NOT_PLAIN = re.compile(r"[^0-9.,eE+\-\n]")
_TYPOGRAPHY = str.maketrans("−’", "-'")


@dataclass(eq=False)
class Numerals:
    """The cells of a column of numbers."""

    cells: list[Any]
    table: str
    delimiter: str | None
    name: str = ""
    is_coordinate: bool = False
    below_thousand: bool = False
    """Whether all its valid values are, as degrees are, so that no separator can mark thousands."""
    in_window: bool = False

    @cached_property
    def text(self) -> str:
        """The cells that are text, one to a line."""
        joined = "\n".join([cell.strip() for cell in self.cells if type(cell) is str])
        return _tidy(joined)

    @cached_property
    def marks(self) -> set[str]:
        """The decimal marks that some cell proves."""
        return {mark for mark, proof in _PROOF.items() if proof.search(self.text)}


def read_numerals(columns: Sequence[Numerals], faults: Faults | None = None) -> None:
    """Turn each column's text into numbers, in place. What is no number stays text. `faults` takes the notes."""
    faults = faults or Faults("")
    marks = [_decimal_mark(column, columns, faults) if _AMBIGUOUS.search(column.text) else None for column in columns]
    for column, mark in zip(columns, marks, strict=True):
        if column.text.strip():
            numbers = _numbers(column, mark)
            column.cells[:] = map(_with_text, numbers, column.cells) if column.in_window else numbers


def _with_text(number: Any, cell: Any) -> Any:
    return Numeral.of(number, cell) if isinstance(number, float) and tells_more_than_its_value(cell) else number


def _decimal_mark(column: Numerals, columns: Sequence[Numerals], faults: Faults) -> str:
    """A point or a comma, or "" if nothing settles it."""
    if column.below_thousand and len(used := set(_OTHER).intersection(column.text)) == 1:
        return used.pop()
    others = [each for each in columns if column.is_coordinate or not each.is_coordinate]
    if len(marks := _evidence(column, others)) == 1:
        return marks.pop()
    # A file that has only its coordinates to go by is read, with a note.
    if len(marks := _evidence(column, columns)) != 1:
        return ""
    mark, doubtful = marks.pop(), _AMBIGUOUS.findall(column.text)
    # Semicolons go with decimal commas, and a spreadsheet drops a decimal's last zero: 15.000 is then 15000.
    only_degrees = not _evidence(column, [each for each in columns if not each.below_thousand])
    if only_degrees and column.delimiter == ";" and any("." in text and text.endswith("0") for text in doubtful):
        mark = ","
    _mention_guess(column, doubtful[0], mark, faults)
    return mark


def _evidence(column: Numerals, columns: Sequence[Numerals]) -> set[str]:
    """The decimal marks that the nearest telling numbers have."""
    table = [each for each in columns if each.table == column.table]
    alike = [each for each in columns if each.delimiter == column.delimiter]
    # Where commas part the cells, a point is a decimal point unless the table itself shows otherwise.
    has_points = column.delimiter == "," and "," not in column.text
    for scope in ([column], table, [] if has_points else alike):
        if marks := set().union(*(each.marks for each in scope)):
            return marks
    return {"."} if has_points else set()


def _mention_guess(column: Numerals, text: str, mark: str, faults: Faults) -> None:
    row = next(row for row, cell in enumerate(column.cells) if isinstance(cell, str) and text in _tidy(cell))
    where = faults.parameter_places.get(column.name) if column.table == PARAMETERS else None
    faults.notes.append(
        f"{where or faults.where(column.table, row, column.name)}: {text!r} is ambiguous, and is read as "
        f"{_number(text, mark):g}: its separator may mark thousands or decimals, and coordinates don't settle which; "
        f"write {re.sub('[.,]', '', text)}, or {text}0 for the decimal"
    )


def _numbers(column: Numerals, mark: str | None) -> list[Any]:
    if not _NOT_PLAIN.search(column.text) and (mark is None or (mark and _OTHER[mark] not in column.text)):
        with suppress(ValueError, AttributeError):  # the quick way, for a column with no empty or odd cell
            return [float(cell.replace(",", ".")) for cell in column.cells]
    read = {cell: _number(cell, mark) for cell in set(column.cells) if isinstance(cell, str)}
    return [read[cell] if isinstance(cell, str) else cell for cell in column.cells]


def _number(cell: str, settled: str | None) -> Any:
    text = _tidy(cell).strip()
    if _AMBIGUOUS.fullmatch(text) and not settled:
        whole, decimal = re.sub("[.,]", "", text), text.replace(",", ".")
        return Unreadable(
            f"{text!r} is ambiguous: its separator may mark thousands ({whole}) or decimals ({decimal}), and the other "
            f"numbers don't settle which; write {whole}, or {text}0 for the decimal"
        )
    for mark in (settled, _OTHER[settled]) if settled else _OTHER:
        if _NUMBER[mark].fullmatch(text):
            return float(text.replace(_OTHER[mark], "").replace(" ", "").replace("'", "").replace(mark, "."))
    return cell


def _tidy(text: str) -> str:
    """With plain digits, spaces and minus signs. NFKC would also turn 10² into 102."""
    if text.isascii():
        return text
    plain = {
        ord(each): unicodedata.normalize("NFKC", each)
        for each in set(text)
        if unicodedata.decomposition(each).startswith(("<wide>", "<noBreak>")) or each.isspace()
    }
    return text.translate(plain).translate(_TYPOGRAPHY)
