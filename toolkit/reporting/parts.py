"""What a page is made of. All text here is plain: the template escapes it."""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import pandas as pd

from depotlab.runtime.text import value_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Tone = Literal["good", "plain", "doubt", "bad"]

MOST_ROWS = 2000
_LARGEST_SVG = 1_500_000
"""Bytes. A picture of more is smaller, and quicker to show, as pixels."""


class Card(NamedTuple):
    """One figure of the verdict."""

    label: str
    value: str
    detail: str = ""
    tone: Tone = "plain"


class Image(NamedTuple):
    title: str
    address: str
    """A data URL. Inside an <img>, nothing in an SVG picture can run or load."""


class Listing(NamedTuple):
    title: str
    columns: list[str]
    numeric: list[bool]
    rows: list[list[str]]
    length: int
    """The rows that the table has; at most `MOST_ROWS` are shown."""
    notes: tuple[str, ...] = ()
    folded: bool = False


@dataclass
class Section:
    title: str
    subtitle: str
    cards: list[Card]
    remarks: list[tuple[Tone, str]] = field(default_factory=list)
    images: list[Image] = field(default_factory=list)
    listings: list[Listing] = field(default_factory=list)


def image(title: str, figure: Figure) -> Image:
    from depotlab.plots.figures import rendered

    form, content = "svg+xml", rendered(figure, "svg")
    if len(content) > _LARGEST_SVG:
        form, content = "png", rendered(figure, "png")
    return Image(title, f"data:image/{form};base64,{b64encode(content).decode()}")


def listing(title: str, frame: pd.DataFrame, notes: Iterable[str] = (), folded: bool = False) -> Listing:
    """A table of values, less its empty columns."""
    frame = frame.dropna(axis=1, how="all")
    numeric = [pd.api.types.is_numeric_dtype(kind) for kind in frame.dtypes]
    columns = [_column_text(column[:MOST_ROWS]) for _, column in frame.items()]
    rows = list(map(list, zip(*columns, strict=True)))
    return Listing(title, list(map(str, frame.columns)), numeric, rows, len(frame), tuple(notes), folded)


def named_values(title: str, values: Mapping[str, Any], folded: bool = False) -> Listing:
    """Nested names are joined with dots. What is unknown, or a list, is left out."""
    flat = pd.json_normalize(dict(values)).to_dict("records")[0] if values else {}
    rows = [[name, text] for name, value in flat.items() if not isinstance(value, list) and (text := value_text(value))]
    return Listing(title, ["name", "value"], [False, True], rows[:MOST_ROWS], len(rows), folded=folded)


def _column_text(column: pd.Series) -> list[str]:
    """A column's figures share their decimals, so that they line up."""
    if pd.api.types.is_float_dtype(column) and not (column.abs().between(1e-9, 0.1)).any():
        digits = 0 if (column.dropna().round(2) % 1 == 0).all() else 2
        return ["" if pd.isna(value) else f"{value:z,.{digits}f}" for value in column]
    return list(map(value_text, column.tolist()))
