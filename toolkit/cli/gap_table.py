"""A comparison's runs as a table on the terminal."""

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

_LEGEND = """\
to best   (cost - best) / best, where best is the cheapest plan of any run on the case
gap       (cost - bound) / cost, where bound is the highest that any run proved"""
_SEEDS_LEGEND = """
With several seeds, cost and bound are the best over them; mean, RSD (standard deviation / mean) and both gaps
are over the runs with a plan."""
_UNLIMITED_WIDTH = 1000


def print_gap_table(runs: pd.DataFrame, varied: list[str]) -> None:
    several = runs["seed"].nunique() > 1
    # Wide enough never to cut a figure short; a table takes only the width that it needs.
    console = Console(width=_UNLIMITED_WIDTH, highlight=False, markup=False, emoji=False)
    for (name, *values), case in runs.groupby(["instance", *varied], sort=False, dropna=False):
        rows = [_row(method, group, several) for method, group in case.groupby("method", sort=False)]
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for heading in rows[0]:
            table.add_column(heading, justify="left" if heading in ("method", "status") else "right")
        for row in rows:
            table.add_row(*map(Text, row.values()))
        console.print(", ".join([name, *(f"{key}={value}" for key, value in zip(varied, values, strict=True))]))
        console.print(table)
        for note in filter(None, case["note"].unique()):
            console.print(f"note: {note}", soft_wrap=True)
        console.print()
    console.print(_LEGEND + (_SEEDS_LEGEND if several else ""))


def _row(method: str, runs: pd.DataFrame, several: bool) -> dict[str, str]:
    statuses, costs = runs["status"].value_counts(sort=False), runs["objective"]
    spread = {"mean": (costs.mean(), ",.2f"), "RSD": (costs.std() / (costs.mean() or 1.0), ".2%")}
    figures = {
        "cost": (costs.min(), ",.2f"),
        **(spread if several else {}),
        "bound": (runs["bound"].max(), ",.2f"),
        "to best": (runs["gap_to_best"].mean(), ".2%"),
        "gap": (runs["gap_to_bound"].mean(), ".2%"),
        "seconds": (runs["seconds"].mean(), ".1f"),
    }
    return {
        "method": method,
        "status": ", ".join(f"{count} {status}" if several else status for status, count in statuses.items()),
        **{heading: "" if pd.isna(value) else format(value, form) for heading, (value, form) in figures.items()},
    }
