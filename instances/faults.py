"""Collecting what is wrong with an input, so that the user hears all of it at once."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from depotlab.runtime.errors import InputError

MOST_FAULTS = 20


@dataclass(frozen=True, eq=False)
class Place:
    """Where a table came from, so that a message can use the sheet's own rows and headings."""

    sheet: str
    """The file, and the sheet in it."""
    rows: Any = ()
    """By row of the table: its number in the sheet."""
    heading_row: int = 0
    across: str | None = None
    """Of a matrix: the column whose values are the headings."""
    value: str | None = None
    """Of a matrix: the column whose values fill it."""
    headings: Any = ()
    """Of a matrix, by row of the table: the heading above its value."""

    def cell(self, row: int | None, column: str | None) -> tuple[int | None, str | None]:
        if row is None:
            return None, column
        if self.across is None or column not in (self.across, self.value):
            return self.rows[row], column
        return self.heading_row if column == self.across else self.rows[row], self.headings[row]


@dataclass
class Faults:
    """The errors found in one source, and the remarks that are not errors."""

    source: str
    places: dict[str, Place] = field(default_factory=dict)
    parameter_places: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    unusable: set[str] = field(default_factory=set)
    """The tables with a fault that would only cause further ones."""
    spoilt: set[tuple[str, str]] = field(default_factory=set)
    """The tables and columns with a fault, whose empty cells may not be empty in the source."""
    _messages: dict[str, None] = field(default_factory=dict)

    @property
    def full(self) -> bool:
        """Whether further faults would go unreported, so that looking for them can stop."""
        return len(self._messages) > MOST_FAULTS

    def add(self, message: str, table: str | None = None, row: int | None = None, column: str | None = None) -> None:
        """Record a fault. `row` counts from 0 here; the message has the sheet's own number, or counts from 1."""
        self.at(self.where(table, row, column), message)

    def at(self, where: str, message: str) -> None:
        self._messages[f"{where}: {message}"] = None

    def parameter(self, name: str, message: str) -> None:
        where = self.parameter_places.get(name) or self.where("parameters" if "parameters" in self.places else None)
        self.at(f"{where}, parameter {name}", message)

    def where(self, table: str | None = None, row: int | None = None, column: str | None = None) -> str:
        if table in self.places:
            parts, (row, column) = [self.places[table].sheet], self.places[table].cell(row, column)
        else:
            parts, row = [self.source, f"table {table}" if table else ""], None if row is None else row + 1
        parts += ["" if row is None else f"row {row}", "" if column is None else f"column {column}"]
        return ", ".join(filter(None, parts))

    def row_number(self, table: str, row: int) -> int:
        """As the user sees it."""
        return int(self.places[table].rows[row]) if table in self.places else row + 1

    def raise_any(self) -> None:
        if self._messages:
            more = ["(further errors are not shown)"] if self.full else []
            raise InputError("\n".join([*self._messages][:MOST_FAULTS] + more))


def places_without(places: Mapping[str, Place], changed: Collection[str]) -> dict[str, Place]:
    return {name: place for name, place in places.items() if name not in changed and name != "parameters"}
