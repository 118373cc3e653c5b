"""Turning columns of numbers into a table that is ready to show."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import pandas as pd

from depotlab.experiments.cases import shown
from depotlab.experiments.record import Table
from depotlab.runtime.text import amount

MONEY, SHARE, SECONDS, COUNT, ANY = ",.2f", "z.2%", ",.2f", ",.0f", "any"
CASE = "case"
"""The heading of a first column whose cells may serve as subtitles."""
_PARTIAL = "* marks a mean that leaves out runs without that figure; the status or the count of plans tells which."


class Column(NamedTuple):
    heading: str
    values: pd.Series | None
    """A column with no values at all is left out, unless it is `kept`."""
    form: str | None = None
    """How its numbers are formatted. None for text."""
    meaning: str = ""
    partial: pd.Series | None = None
    """Where a mean is not over all of its runs."""
    kept: bool = False


def lay_out(title: str, columns: Iterable[Column], notes: Iterable[str] = ()) -> Table:
    texts, figures, meanings, starred = {}, {}, [], False
    for heading, values, form, meaning, partial, kept in columns:
        if values is None or not (kept or values.notna().any()):
            continue
        texts[heading] = pd.Series([_text(value, form) for value in values], values.index, dtype=object)
        figures[heading] = values.astype(float) if form else texts[heading]
        if partial is not None and (marked := partial & values.notna()).any():
            texts[heading], starred = texts[heading].mask(marked, texts[heading] + "*"), True
        meanings += [f"{heading}: {meaning}"] if meaning else []
    return Table(title, pd.DataFrame(texts), pd.DataFrame(figures), (*meanings, *[_PARTIAL] * starred, *notes))


def _text(value: Any, form: str | None) -> str:
    if pd.isna(value):
        return ""
    if form is None:
        return shown(value)
    return amount(value) if form == ANY else format(value, form)


def remarks(runs: pd.DataFrame) -> list[str]:
    """What the runs' notes say, once for each case and competitor."""
    noted = runs.assign(note=runs["note"].map(shown).str.split("(?:; )?CONTRADICTION", regex=True).str[0])
    noted = noted[noted["note"] != ""].drop_duplicates(["case", "label", "note"])
    return [
        f"{case}, {', '.join(group['label'])}: {note}"
        for (case, note), group in noted.groupby(["case", "note"], sort=False)
    ]
