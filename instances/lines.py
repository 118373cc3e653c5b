"""Reading a public benchmark file line by line, with errors that give the line."""

import math
import re
from typing import NamedTuple

from depotlab.runtime.errors import InputError

_LONGEST_SHOWN = 40


class Line(NamedTuple):
    source: str
    number: int
    text: str

    @property
    def words(self) -> list[str]:
        """The line split at blanks and commas."""
        return self.text.replace(",", " ").split()

    def error(self, message: str) -> InputError:
        return InputError(f"{self.source}, line {self.number}: {message}")

    def numbers(self, count: int, what: str, *, more: bool = False) -> list[float]:
        """The line as `count` finite numbers. With `more`, further words are allowed and ignored."""
        words = self.words
        if len(words) < count or (len(words) > count and not more):
            raise self.error(f"expected {count} numbers ({what}), but found {len(words)}")
        return [self.number_in(word, what) for word in words[:count]]

    def number_in(self, word: str, what: str) -> float:
        try:
            if math.isfinite(value := float(word)) and "_" not in word:
                return value
        except ValueError:
            pass
        raise self.error(f"{word[:_LONGEST_SHOWN]!r} is not a number ({what})")

    def whole(self, value: float, what: str, least: int = 0, most: float = math.inf) -> int:
        if value != int(value) or not least <= value <= most:
            span = f"from {least:,} " + ("up" if math.isinf(most) else f"to {most:,.0f}")
            raise self.error(f"{what} must be a whole number {span}, not {value:g}")
        return int(value)


class Lines:
    """A file's lines that aren't blank, stripped, with a cursor. Any line end will do."""

    def __init__(self, text: str, source: str) -> None:
        self.source = source
        numbered = enumerate(re.split(r"\r\r\n|\r\n|\r|\n", text.rstrip("\x1a")), start=1)
        self.all = [Line(source, number, stripped) for number, line in numbered if (stripped := line.strip())]
        self._position = 0

    def peek(self) -> Line | None:
        return self.all[self._position] if self._position < len(self.all) else None

    def take(self, what: str) -> Line:
        line = self.peek()
        if line is None:
            last = self.all[-1].number if self.all else 1
            raise InputError(f"{self.source}, line {last}: the file ends here, before {what}")
        self._position += 1
        return line

    def rest(self) -> list[Line]:
        rest, self._position = self.all[self._position :], len(self.all)
        return rest

    def expect_end(self, after: str) -> None:
        if line := self.peek():
            raise line.error(f"the file should end after {after}")
