"""Time windows typed as bare numbers, which may be times of day rather than minutes.

Only 0800 is plain enough to be read as a time of day. Forms such as 8.30, 8 or 0.354 are valid minutes, and get a note.
"""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from depotlab.instances.faults import Faults
from depotlab.instances.schema import Schema, Table
from depotlab.instances.times import MINUTES_PER_DAY

_PADDED = re.compile(r"0[0-9]{3}")
_TWO_DECIMALS = re.compile(r"[0-9]{1,2}[.,][0-5][0-9]")
_FIRST_WORKING_HOUR, _HOURS_PER_DAY, _LAST_HOUR = 5, 24, 48


class Numeral(float):
    """A number from a sheet, with the text that it was typed as."""

    text: str

    @classmethod
    def of(cls, value: float, text: str) -> "Numeral":
        numeral = cls(value)
        numeral.text = text.strip()
        return numeral


class _Cell(NamedTuple):
    column: str
    row: int
    value: float
    text: str


def window_columns(table: Table) -> list[str]:
    """Those that open or close a window. In any other, 6.3 is an ordinary duration."""
    return [name for field in table.columns if field.not_before for name in (field.not_before, field.name)]


def tells_more_than_its_value(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_PADDED.fullmatch(cell.strip()) or _TWO_DECIMALS.fullmatch(cell.strip()))


def read_windows(schema: Schema, tables: Mapping[str, Mapping[str, list[Any]]], faults: Faults) -> None:
    """Turn times such as 0800 into minutes, in place, if every window's numbers fit that form. Mention any doubt."""
    numbers = {table.name: _numbers(table, tables.get(table.name, {})) for table in schema.tables}
    every = [(name, cell) for name, cells in numbers.items() for cell in cells]
    padded = next(((name, cell) for name, cell in every if _PADDED.fullmatch(cell.text)), None)
    if padded and all(_is_hhmm(cell.value) for _, cell in every):
        for name, cell in every:
            tables[name][cell.column][cell.row] = _from_hhmm(cell.value)
        name, cell = padded
        reading = f"{cell.text} is read as {_shown(_from_hhmm(cell.value))}, and so is every number in a window"
        faults.notes.append(f"{faults.where(name, cell.row, cell.column)}: {reading}; for minutes, drop leading zeros")
        return
    for name, cells in numbers.items():
        if doubt := _doubt(cells):
            cell, meant = doubt
            typed = cell.text or (f"{cell.value:.2f}" if 1 < cell.value < _LAST_HOUR else f"{cell.value:g}")
            reading = f"{typed.replace(',', '.')} is read as {cell.value:g} minutes"
            where = faults.where(name, cell.row, cell.column)
            faults.notes.append(f"{where}: {reading}; for a time of day, write {_shown(meant)}")


def _numbers(table: Table, columns: Mapping[str, list[Any]]) -> list[_Cell]:
    cells = []
    for name in window_columns(table):
        for row, cell in enumerate(columns.get(name, ())):
            try:
                value = float(cell)
            except (TypeError, ValueError, OverflowError):
                continue
            if 0 <= value < float("inf") and not isinstance(cell, bool):
                text = cell.strip() if isinstance(cell, str) else getattr(cell, "text", "")
                cells.append(_Cell(name, row, value, text))
    return cells


def _doubt(cells: list[_Cell]) -> tuple[_Cell, float] | None:
    """A cell that may be a time of day, and the minutes that it would then mean."""
    for cell in cells:
        if _PADDED.fullmatch(cell.text) and cell.value and _is_hhmm(cell.value):
            return cell, _from_hhmm(cell.value)
    for column in dict.fromkeys(cell.column for cell in cells):
        given = [cell for cell in cells if cell.column == column and cell.value]
        fractions = [cell for cell in given if cell.value % 1]
        if fractions and all(cell.value < 2 for cell in fractions) and (first := fractions[0]).value < 1:
            return first, first.value * MINUTES_PER_DAY  # a time cell that has lost its format
        decimals = [cell for cell in given if cell.value % 1 or _TWO_DECIMALS.fullmatch(cell.text)]
        if decimals and all(1 <= cell.value < _LAST_HOUR and _is_hhmm(_digits(cell)) for cell in decimals):
            return decimals[0], _from_hhmm(_digits(decimals[0]))
    values = {cell.value for cell in cells}
    if len(values) > 1 and _FIRST_WORKING_HOUR <= min(values) <= max(values) <= _HOURS_PER_DAY:
        return cells[0], cells[0].value * 60
    # A spreadsheet turns 0800 into 800. Minutes that people type mostly fall on quarter hours, and these don't.
    on_quarters = len(values) > 1 and all(_is_hhmm(value) and not value % 100 % 15 for value in values)
    if on_quarters and min(values) >= 100 * _FIRST_WORKING_HOUR and any(value % 15 for value in values):
        return cells[0], _from_hhmm(cells[0].value)
    return None


def _digits(cell: _Cell) -> float:
    """6.30 as 630."""
    return round(100 * cell.value, 6)


def _is_hhmm(value: float) -> bool:
    return not value % 1 and value % 100 < 60 and value <= 100 * _LAST_HOUR


def _from_hhmm(value: float) -> float:
    return value // 100 * 60 + value % 100


def _shown(minutes: float) -> str:
    return "{}:{:02}".format(*divmod(round(minutes), 60))
