"""Reference values, such as the best known costs, from a CSV file."""

import csv
import io
import math
import re
from collections.abc import Mapping
from os import PathLike
from pathlib import Path, PurePosixPath

from depotlab.experiments.cases import Case, shown
from depotlab.instances.files import read_text
from depotlab.runtime.errors import InputError, unknown

_NAME_COLUMNS = ("instance", "name", "file")
_VALUE_COLUMNS = ("reference", "best_known", "optimum", "optimal", "objective", "cost", "value")
_NO_VALUE = ("", "-", "infeasible")
_TERM = re.compile(r"\s*(?:(\d+\.?\d*)\s*\*)?\s*(.*?)\s*")

Row = Mapping[str, str]


class References:
    def __init__(self, path: str | PathLike[str], column: str | None = None) -> None:
        """`column` names the values, or a weighted sum such as "10000*vehicles + distance"."""
        self.path = Path(path)
        header, self._rows = self._read()
        self._key = self._first(_NAME_COLUMNS, header, "the instances' names")
        column = column or self._first(_VALUE_COLUMNS, header, "the values; or name it as the reference column")
        terms = [_TERM.fullmatch(term) for term in column.lower().split("+")]
        self._weights = {term[2]: float(term[1] or 1) for term in terms if term}
        for name in self._weights:
            if name not in header:
                raise InputError(f"{path}: {unknown('column', name, header)}")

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

    def _read(self) -> tuple[list[str], dict[int, Row]]:
        text = read_text(self.path)
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=max(",;\t", key=text.partition("\n")[0].count))
        try:
            header = [name.strip().lower() for name in next(reader, [])]
            padding = [""] * len(header)
            rows = ((reader.line_num, [*map(str.strip, cells), *padding]) for cells in reader)
            return header, {line: dict(zip(header, cells, strict=False)) for line, cells in rows}
        except csv.Error as error:
            raise InputError(f"{self.path}, line {reader.line_num}: not valid CSV: {error}") from None

    def _first(self, names: tuple[str, ...], header: list[str], holding: str) -> str:
        for name in names:
            if name in header:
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
            if row[name].lower() in _NO_VALUE:
                return None
            if (number := _number(row[name])) is None:
                raise InputError(f"{self.path}, line {line}, column {name}: {row[name]!r} is not a number")
            total += weight * number
        return total


def _number(text: str) -> float | None:
    try:
        return float(text) if math.isfinite(float(text)) else None
    except ValueError:
        return None


def _same_values(row: Row, case: Case) -> bool:
    def same(cell: str, value: str) -> bool:
        return cell.lower() == value.lower() or (_number(cell) is not None and _number(cell) == _number(value))

    stated = {name: shown(value) for name, value in case.values.items() if name in row}
    return (len(stated) == len(case.values) or case.as_given) and all(same(row[k], v) for k, v in stated.items())
