"""The tidy table of runs; `record` lists its columns."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from depotlab import registry
from depotlab.experiments import measures
from depotlab.experiments.alarms import CONTRADICTION, contradictions, is_of_problem, name_excluding_rows
from depotlab.experiments.engine import Campaign, Entry
from depotlab.experiments.record import COST, METRIC, STATISTIC
from depotlab.experiments.tasks import Finished, Task
from depotlab.result import BOUND_OF
from depotlab.runtime.trace import Point, relative_gap

_FIGURES = ("objective", "bound", "gap", "seconds")
TIMINGS = ("time_to_first", "time_to_proof", "primal_integral", "primal_dual_integral")
TOTAL = "_total"
_WARM = ("start_objective", "start_seconds", *TIMINGS, *(name + TOTAL for name in TIMINGS))
ALWAYS = (
    *("method", "seed", "status", *_FIGURES, "gap_to_best", "gap_to_bound", "note", "case", "label", "class"),
    *("formulation", "solver", "best", "best_bound", "time_to_best", "nodes", "fingerprint", "key"),
)
_SOMETIMES = ("grid", "lp_bound", BOUND_OF, "reference", "gap_to_reference", "peak_memory", "start", "accepted", *_WARM)
NUMBERS = (
    *(*_FIGURES, "gap_to_best", "gap_to_bound", "best", "best_bound", "time_to_best", "nodes"),
    *("lp_bound", "reference", "gap_to_reference", "peak_memory", *_WARM),
)
_OWN_COLUMN = ("nodes", "lp_bound", "start_accepted")


class Observed(NamedTuple):
    runs: pd.DataFrame
    traces: list[list[Point]]


def tabulate(campaign: Campaign) -> Observed:
    """A row for each entry whose run has ended."""
    ended = list(_ended(campaign))
    traces = [[Point(**row) for row in finished.get("trace", [])] for _, finished in ended]
    rows = [_row(entry, finished, points) for (entry, finished), points in zip(ended, traces, strict=True)]
    varied = dict.fromkeys(name for entry in campaign.entries if entry.labels for name in _varied(entry.labels))
    columns = ["instance", "problem", *varied, *ALWAYS]
    runs = pd.DataFrame(rows)
    runs = typed(runs.reindex(columns=[*columns, *runs.columns.difference(columns, sort=False)]))
    add_gaps(runs)
    name_excluding_rows(runs, ended)
    if "start" in runs:
        runs = runs.join(pd.DataFrame(_timings(runs, [entry for entry, _ in ended], traces), dtype=float))
    columns += [name for name in _SOMETIMES if name in runs]
    columns += [name for prefix in (COST, METRIC, STATISTIC) for name in runs if name.startswith(prefix)]
    return Observed(runs[columns], traces)


def typed(runs: pd.DataFrame) -> pd.DataFrame:
    return runs.astype({name: float for name in NUMBERS if name in runs})


def relative(values: pd.Series, base: pd.Series) -> pd.Series:
    """(value - base) / base, and unknown where that divides by zero."""
    return ((values - base) / base.where(base != 0)).mask(values == base, 0.0)


def _ended(campaign: Campaign) -> Iterator[tuple[Entry, Finished]]:
    for entry in campaign.entries:
        finished = campaign.finished.get(entry.work.key) if isinstance(entry.work, Task) else entry.work
        if entry.labels and finished:
            yield entry, finished


def _varied(labels: Mapping[str, Any]) -> list[str]:
    names = list(labels)
    return names[names.index("problem") + 1 : names.index("method")]


def _row(entry: Entry, finished: Finished, points: list[Point]) -> dict[str, Any]:
    labels, statistics = entry.labels or {}, finished.get("statistics", {})
    notes = [*finished["reasons"], *statistics.get("warnings", []), *["interrupted"] * finished.get("interrupted", 0)]
    return {
        **labels,
        **{name: finished.get(name) for name in ("status", *_FIGURES)},
        "note": "; ".join(notes),
        "time_to_best": measures.time_to_best(points),
        "nodes": statistics.get("nodes"),
        **({"lp_bound": statistics.get("lp_bound")} if labels["method"] == registry.EXACT else {}),
        "key": entry.work.key if isinstance(entry.work, Task) else None,
        **({"peak_memory": finished["peak_memory"]} if "peak_memory" in finished else {}),
        **({"accepted": statistics.get("start_accepted")} if "start" in labels else {}),
        **_flat(COST, finished.get("costs", {})),
        **_flat(METRIC, finished.get("metrics", {})),
        **_flat(STATISTIC, {name: value for name, value in statistics.items() if name not in _OWN_COLUMN}),
    }


def _flat(prefix: str, values: Mapping[str, Any]) -> dict[str, Any]:
    """The single values, and named groups of numbers such as the seconds by subproblem. The result has the rest."""
    flat = {}
    for name, value in values.items():
        if isinstance(value, int | float | str):
            flat[prefix + name] = value
        elif isinstance(value, dict) and all(k.isidentifier() and isinstance(v, int | float) for k, v in value.items()):
            flat |= _flat(f"{prefix}{name}.", value)
    return flat


def add_gaps(runs: pd.DataFrame) -> None:
    """Set all that depends on other rows: the best cost and bound, the gaps to them, and notes of contradictions."""
    runs["note"] = [
        note.partition(CONTRADICTION)[0].removesuffix("; ") for note in map(str, runs["note"].astype(object).fillna(""))
    ]
    data = runs["fingerprint"]
    cheapest = np.fmin(runs["objective"], runs.get("start_objective", np.nan))
    runs["best"] = cheapest.groupby(data).transform("min")
    runs["best_bound"] = runs["bound"].where(is_of_problem(runs)).groupby(data).transform("max")
    for fingerprint, sentences in contradictions(runs).items():
        affected = data == fingerprint
        runs.loc[affected, "best_bound"] = np.nan
        runs.loc[affected, "note"] = ["; ".join(filter(None, [note, *sentences])) for note in runs["note"][affected]]
    runs["gap_to_best"] = relative(runs["objective"], runs["best"])
    for gap, bound in (("gap", "bound"), ("gap_to_bound", "best_bound")):
        pairs = zip(runs["objective"], runs[bound], strict=True)
        runs[gap] = np.array([np.nan if np.isnan(sum(pair)) else relative_gap(*pair) for pair in pairs], float)
    if "reference" in runs:
        runs["gap_to_reference"] = relative(runs["objective"], runs["reference"])


def _timings(runs: pd.DataFrame, entries: Sequence[Entry], traces: Sequence[list[Point]]) -> list[dict[str, Any]]:
    """Integrals run to the time limit; with the clock off, to the end of the case's longest run."""
    longest = (runs["seconds"] + runs["start_seconds"]).groupby(runs["fingerprint"]).transform("max")
    runs = runs.assign(horizon=runs["time_limit"].astype(float).fillna(longest))
    rows = []
    for run, entry, points in zip(runs.itertuples(), entries, traces, strict=True):
        row = dict.fromkeys(_WARM[2:])
        if pd.notna(run.start) and pd.notna(run.seconds):
            whole = measures.after(entry.prelude, run.start_seconds, points)
            row |= _timing(run, points, run.seconds)
            row |= {name + TOTAL: v for name, v in _timing(run, whole, run.start_seconds + run.seconds).items()}
        rows.append(row)
    return rows


def _timing(run: Any, points: list[Point], seconds: float) -> dict[str, float | None]:
    infeasible = run.status == "infeasible"  # a proof too, after which no gap is left
    horizon = min(seconds, run.horizon) if infeasible else run.horizon
    return {
        "time_to_first": measures.time_to_first(points),
        "time_to_proof": seconds if infeasible else measures.time_to_proof(points),
        "primal_integral": measures.primal_integral(points, None if np.isnan(run.best) else run.best, horizon),
        "primal_dual_integral": measures.primal_dual_integral(points, horizon),
    }
