"""Turning columns of numbers into a table that is ready to show."""

from collections.abc import Iterable, Mapping
from itertools import pairwise, takewhile
from typing import Any, NamedTuple

import pandas as pd

from depotlab.experiments.alarms import is_of_problem
from depotlab.experiments.cases import shown
from depotlab.experiments.record import Table
from depotlab.instances.costs import cost_text
from depotlab.runtime.text import amount

MONEY, SHARE, SECONDS, COUNT, ANY = "money", "z.2%", ",.2f", ",.0f", "any"
CASE = "case"
"""The heading of a first column whose cells may serve as subtitles."""
GUTTER = 2
"""The characters between two columns."""
_OF_MODEL = "an edited or your own model. Its status, bound and own gap are that model's, and count for no other row."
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
    cut_short: pd.Series | None = None
    """Where a run ended before what is timed, so that the true figure is higher."""


def lay_out(title: str, columns: Iterable[Column], notes: Iterable[str] = ()) -> Table:
    texts, figures, meanings, starred = {}, {}, [], False
    for heading, values, form, meaning, partial, kept, cut_short in columns:
        if values is None or not (kept or values.notna().any()):
            continue
        texts[heading] = pd.Series([_text(value, form) for value in values], values.index, dtype=object)
        figures[heading] = values.astype(float) if form else texts[heading]
        if partial is not None and (marked := partial & values.notna()).any():
            texts[heading], starred = texts[heading].mask(marked, texts[heading] + "*"), True
        if cut_short is not None:
            texts[heading] = texts[heading].mask(cut_short & values.notna(), ">" + texts[heading])
        meanings += [f"{heading}: {meaning}"] if meaning else []
    return Table(title, pd.DataFrame(texts), pd.DataFrame(figures), (*meanings, *[_PARTIAL] * starred, *notes))


def _text(value: Any, form: str | None) -> str:
    if pd.isna(value):
        return ""
    if form is None:
        return shown(value)
    if form == MONEY:
        return cost_text(value)
    return amount(value) if form == ANY else format(value, form)


def side_by_side(table: Table, widths: Mapping[str, int], room: float) -> list[list[str]]:
    """The headings in `widths`, in parts that each fit the room if they can. Each part repeats what names a row."""
    names = list(takewhile(lambda name: name != "status" and not table.is_numeric(name), widths))
    parts = [list(names)]
    for name in list(widths)[len(names) :]:
        if parts[-1] != names and sum(widths[each] + GUTTER for each in parts[-1]) + widths[name] > room:
            parts.append(list(names))
        parts[-1].append(name)
    return parts


def subtitles(table: Table) -> list[str | None]:
    """By row: its case, if the row is the first of it."""
    cases = table.frame[CASE].tolist() if CASE in table.frame else [None] * len(table.frame)
    return [None if case == before else case for before, case in pairwise([None, *cases])]


def model_notes(runs: pd.DataFrame) -> list[str]:
    return [f"{label}: {_OF_MODEL}" for label in runs["label"][~is_of_problem(runs)].unique()]


def remarks(runs: pd.DataFrame) -> list[str]:
    """What the runs' notes say, once for each case and competitor."""
    noted = runs.assign(note=runs["note"].map(shown).str.split("(?:; )?CONTRADICTION", regex=True).str[0])
    noted = noted[noted["note"] != ""].drop_duplicates(["case", "label", "note"])
    return [
        f"{case}, {', '.join(group['label'])}: {note}"
        for (case, note), group in noted.groupby(["case", "note"], sort=False)
    ]
