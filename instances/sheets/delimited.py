"""A CSV file's cells, whichever separator it has."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection
from itertools import islice

from depotlab.instances.names import bare
from depotlab.instances.sheets.grid import ROWS_SEARCHED, Grid
from depotlab.instances.sheets.writing import unguarded
from depotlab.runtime.errors import InputError

MOST_CSV_CELLS = 20_000_000
_DELIMITERS = "\t;|,"
"""The first wins a tie, since commas also stand in numbers."""
_DECLARED = re.compile(r'"?sep=([^\r\n"])"?(?=[\r\n])', re.IGNORECASE)
_CHARACTERS_SAMPLED = 200_000


def read_csv(text: str, where: str, vocabulary: Collection[str]) -> Grid:
    """`vocabulary` has the folded names that a heading may have."""
    text, declared = text.rstrip("\x1a\0"), _DECLARED.match(text)
    if declared:
        text = text[declared.end() :]
    delimiter = declared[1] if declared else _delimiter(text[:_CHARACTERS_SAMPLED], vocabulary)
    if text.count(delimiter) + max(text.count("\n"), text.count("\r")) > MOST_CSV_CELLS:
        raise InputError(f"{where}: the file is too large; the limit is {MOST_CSV_CELLS:,} cells")
    rows, numbers, number = [], [], 0
    lines = io.StringIO(text.replace("\r\r\n", "\n"), newline="")
    try:
        # Without strict, a quote that is never closed would swallow the later rows.
        for number, row in enumerate(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True), 1):
            if "".join(row).strip():
                rows.append(row)
                numbers.append(number)
    except csv.Error as error:
        raise InputError(f"{where}, row {number + 1}: the quotes round a cell are not right ({error})") from None
    if re.search(r"'[=+\-@\t\r]", text):
        rows = [[unguarded(cell) for cell in row] for row in rows]
    return Grid(where, rows, numbers, delimiter)


def _delimiter(sample: str, vocabulary: Collection[str]) -> str:
    def fit(delimiter: str) -> tuple[int, int]:
        """The most known names in a row, and the most rows that split alike."""
        try:
            reader = csv.reader(io.StringIO(sample, newline=""), delimiter=delimiter, skipinitialspace=True)
            rows = list(islice(filter(None, reader), ROWS_SEARCHED))
        except csv.Error:
            return 0, 0
        known = max((sum(bare(cell) in vocabulary for cell in row) for row in rows), default=0)
        return known, max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)

    fits = {delimiter: fit(delimiter) for delimiter in _DELIMITERS}
    if len({known for known, _ in fits.values()}) == 1 and fits[","][0]:
        # The heading is known without splitting, so there is one column. Take a separator that its cells lack.
        return min(reversed(_DELIMITERS), key=lambda delimiter: fits[delimiter][1])
    return max(fits, key=lambda delimiter: fits[delimiter])
