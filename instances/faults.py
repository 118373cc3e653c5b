"""Collecting what is wrong with an input, so that the user hears all of it at once."""

from depotlab.runtime.errors import InputError

MOST_FAULTS = 20


class Faults:
    """The errors found in one source, and the remarks that are not errors."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.notes: list[str] = []
        self._messages: list[str] = []

    @property
    def full(self) -> bool:
        """Whether further faults would go unreported, so that looking for them can stop."""
        return len(self._messages) > MOST_FAULTS

    def add(self, message: str, table: str | None = None, row: int | None = None, column: str | None = None) -> None:
        """Record a fault. `row` counts from 0 here, and from 1 in the message."""
        place = [self.source]
        if table is not None:
            place.append(f"table {table}")
        if row is not None:
            place.append(f"row {row + 1}")
        if column is not None:
            place.append(f"column {column}")
        self._messages.append(f"{', '.join(place)}: {message}")

    def parameter(self, name: str, message: str) -> None:
        self._messages.append(f"{self.source}, parameter {name}: {message}")

    def raise_any(self) -> None:
        if self._messages:
            more = ["(further errors are not shown)"] if self.full else []
            raise InputError("\n".join(self._messages[:MOST_FAULTS] + more))
