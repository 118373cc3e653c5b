"""The timed network design files of Boland, Hewitt, Marshall and Savelsbergh (2017)."""

from typing import Any

from depotlab.instances.lines import Line, Lines
from depotlab.instances.problem import Document, FileFormat

_COLUMNS = {
    "NODES": ("index", "id"),
    "ARCS": ("index", "from", "to", "unit_cost", "fixed_cost", "capacity", "time"),
    "COMMODITIES": ("id", "origin", "destination", "quantity", "release", "deadline"),
}
_TABLES = {"NODES": "sites", "ARCS": "arcs", "COMMODITIES": "commodities"}
_IDS = ("id", "from", "to", "origin", "destination")


def _section(line: Line) -> str | None:
    words = line.words
    return words[0].upper() if len(words) == 2 and words[0].upper() in _COLUMNS and words[1].isdecimal() else None


def recognises(lines: Lines) -> bool:
    return bool(lines.all) and _section(lines.all[0]) is not None


def read(lines: Lines) -> Document:
    document: Document = {"parameters": {"time_step": 1}}
    missing = list(_COLUMNS)
    while missing:
        expected = f"{' or '.join(missing)} with a count"
        header = lines.take(expected)
        section = _section(header)
        if section is None or section not in missing:
            raise header.error(f"expected {expected}")
        missing.remove(section)
        count = int(header.number_in(header.words[1], "the count"))
        rows = (lines.take(f"row {row + 1:,} of the {count:,} {section}") for row in range(count))
        document[_TABLES[section]] = [_row(line, _COLUMNS[section]) for line in rows]
    if (line := lines.peek()) and line.text.lower().startswith("horizon"):
        lines.take("the horizon")
    lines.expect_end("the rows that its sections announce")
    return document


def _row(line: Line, columns: tuple[str, ...]) -> dict[str, Any]:
    # Commas are split here, since an empty cell must not shift the later ones into its place.
    if "" in [cell.strip() for cell in line.text.split(",")][: len(columns)]:
        raise line.error(f"a cell is empty ({', '.join(columns)})")
    cells = zip(columns, line.numbers(len(columns), ", ".join(columns), more=True), strict=True)
    return {name: str(line.whole(value, name)) if name in _IDS else value for name, value in cells if name != "index"}


BOLAND = FileFormat("boland", recognises, read)
