"""Reference values, such as the best known costs, from a CSV file."""

import math
import re
from collections.abc import Mapping
from os import PathLike
from pathlib import Path, PurePosixPath
from typing import Any

from depotlab.experiments.cases import Case, shown
from depotlab.instances.cells import Unreadable
from depotlab.instances.faults import Faults
from depotlab.instances.names import folded
from depotlab.instances.sheets.grid import ROWS_SEARCHED, label, require_aligned
from depotlab.instances.sheets.numerals import Numerals, read_numerals
from depotlab.instances.sheets.opening import open_sheets
from depotlab.runtime.errors import InputError, unknown

_NAME_COLUMNS = ("instance", "name", "file")
_VALUE_COLUMNS = ("reference", "best_known", "optimum", "optimal", "objective", "cost", "value")
_NO_VALUE = ("", "-", "infeasible")
_TERM = re.compile(r"\s*(?:(\d+\.?\d*)\s*\*)?\s*(.*?)\s*")

Row = Mapping[str, Any]
"""By folded heading. Outside the names' column, what reads as a number is one."""


class References:
    def __init__(self, path: str | PathLike[str], column: str | None = None) -> None:
        """`column` names the values, or a weighted sum such as "10000*vehicles + distance"."""
        self.path = Path(path)
        self._key, header, self._rows = self._read()
        column = column or self._first(_VALUE_COLUMNS, header, "the values; or name it as the reference column")
        terms = [term for text in column.split("+") if (term := _TERM.fullmatch(text))]
        self._weights = {folded(term[2]): float(term[1] or 1) for term in terms}
        for term in terms:
            if folded(term[2]) not in map(folded, header):
                raise InputError(f"{path}: {unknown('column', term[2], header)}")

    def value_for(self, case: Case) -> float | None:
        """A varied parameter must match its column. Without one, a value holds only for the instance as given."""
        found = {
            line: self._value(row, line)
            for line, row in self._rows.items()
            if self._names(row[self._key], case) and _same_values(row, case)
        }
        if len(set(found.values())) > 1:
            raise InputError(f"{self.path}, lines {', '.join(map(str, found))}: different values for {case.title}")
        return next(iter(found.values()), None)

    def _read(self) -> tuple[str, list[str], dict[int, Row]]:
        """The column of the names, the headings, and the rows by their numbers."""
        faults, vocabulary = Faults(str(self.path)), set(map(folded, _NAME_COLUMNS + _VALUE_COLUMNS))
        if self.path.is_dir():
            raise InputError(f"{self.path}: expected a CSV file, not a folder")
        grid = next(iter(open_sheets(self.path, vocabulary, faults).values()))()
        headings = [list(map(label, row)) for row in grid.rows[:ROWS_SEARCHED]] or [[]]
        top = next((at for at, row in enumerate(headings) if set(map(folded, row)) & set(_NAME_COLUMNS)), 0)
        key = self._first(_NAME_COLUMNS, headings[top], "the instances' names")
        require_aligned(grid, top, faults)
        faults.raise_any()
        columns = {folded(name): grid.column(at, top + 1) for at, name in enumerate(headings[top])}
        read_numerals([Numerals(cells, "", grid.delimiter) for name, cells in columns.items() if name != key])
        columns[key] = list(map(label, columns[key]))
        rows = (dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True))
        return key, headings[top], dict(zip(grid.numbers[top + 1 :], rows, strict=True))

    def _first(self, names: tuple[str, ...], header: list[str], holding: str) -> str:
        for name in names:
            if folded(name) in map(folded, header):
                return name
        raise InputError(f"{self.path}: expected one of the columns {', '.join(names)}, with {holding}")

    def _names(self, cell: str, case: Case) -> bool:
        name, path, file = case.member.instance.name, case.member.path, PurePosixPath(cell)
        if self._key != "file":
            return cell in (name, path.stem if path else name)
        if path and len(file.parts) > 1:  # folders tell files of one name apart
            return path.absolute().parts[-len(file.parts) :] == file.parts
        return name in (file.name, file.stem) or (path is not None and path.name == cell)

    def _value(self, row: Row, line: int) -> float | None:
        total = 0.0
        for name, weight in self._weights.items():
            cell = row[name]
            if label(cell).lower() in _NO_VALUE:
                return None
            if type(cell) not in (int, float) or not math.isfinite(cell):
                fault = cell.complaint if isinstance(cell, Unreadable) else f"{label(cell)!r} is not a number"
                raise InputError(f"{self.path}, line {line}, column {name}: {fault}")
            total += weight * cell
        return total


def _number(text: str) -> float | None:
    try:
        return float(text) if math.isfinite(float(text)) else None
    except ValueError:
        return None


def _same_values(row: Row, case: Case) -> bool:
    def same(cell: str, value: str) -> bool:
        return cell.lower() == value.lower() or (_number(cell) is not None and _number(cell) == _number(value))

    stated = [(label(row[folded(name)]), shown(value)) for name, value in case.values.items() if folded(name) in row]
    return (len(stated) == len(case.values) or case.as_given) and all(same(*pair) for pair in stated)
