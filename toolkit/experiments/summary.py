"""The papers' summaries of a table of runs, as numbers."""

from typing import Any

import numpy as np
import pandas as pd

from depotlab import registry
from depotlab.experiments.alarms import is_of_problem
from depotlab.experiments.joining import experiment_of, reconciled
from depotlab.experiments.measures import shifted_geometric_mean
from depotlab.experiments.record import COST, METRIC, STATISTIC, Kind, varied_in
from depotlab.experiments.runs import ALWAYS, TIMINGS, TOTAL, add_gaps, relative, typed
from depotlab.result import BOUND_OF
from depotlab.runtime.errors import InputError

SECONDS_SHIFT, NODES_SHIFT = 1.0, 100.0
_ABOUT = ("method", "formulation", "solver", "case", "label", "class")
_MEANS = ("gap", "gap_to_best", "gap_to_bound", "gap_to_reference", "seconds", "time_to_best")


def summarise(runs: pd.DataFrame) -> pd.DataFrame:
    """Sum up the runs of `compare`, `warmstart` or `run` over their seeds: a row per case and competitor.

    Gaps are worked out from the rows given, so tables may be joined, filtered or added to.
    `runs` and `plans` count a row's runs, and those with a plan; a mean is over the runs that have the figure.

    For a comparison: `best`, `mean` and `rsd` of the costs; the highest `bound`; the mean gaps and times, of which
    `gap` is to a run's own bound and `gap_to_bound` to the best; `bound_of`, which is `model` for an edited one;
    `mip_objective` and `mip_bound`, the best of any `exact` run on the case; `gap_to_mip`, (best - mip_objective) /
    mip_objective; and the cost terms and metrics of the best run. If something was varied, `saving` is (first - best) /
    first and `first_saves` is (best - first) / best, where first is the same method's best under the first values.

    For warm starts, a row per start as well: the counts `accepted` and `proved`, the mean `gap`, and shifted geometric
    means of the times, nodes and integrals.
    """
    runs = checked(runs)
    parts = []
    for name, part in grids_in(runs):
        summary = over_seeds(part) if kind_of(part) == "compare" else over_starts(part, by_case=True)
        parts.append(summary if name is None else pd.DataFrame({"grid": name}, summary.index).join(summary))
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=["instance", "problem", *_ABOUT])


def checked(runs: Any, source: str = "runs") -> pd.DataFrame:
    """A copy of a table of runs that a user may have joined, filtered or added to, with its gaps worked out anew."""
    if not isinstance(runs, pd.DataFrame):
        raise InputError(f"{source}: expected a DataFrame of runs, not {type(runs).__name__}")
    for name in ("instance", "problem", *ALWAYS):
        if name not in runs:
            raise InputError(f"{source}: not the runs of an experiment; the column {name!r} is missing")
    try:
        runs = typed(runs.reset_index(drop=True))
    except (TypeError, ValueError) as error:
        raise InputError(f"{source}: a figure is not a number: {error}") from None
    runs = reconciled(runs, source)
    add_gaps(runs)
    return runs


def grids_in(runs: pd.DataFrame) -> list[tuple[str | None, pd.DataFrame]]:
    """The rows of each experiment, with the name of its grid if it has one."""
    parts = runs.groupby(experiment_of(runs), sort=False)
    return [(grid or None, part) for (grid, _), part in parts]


def kind_of(runs: pd.DataFrame) -> Kind:
    return "warmstart" if "start" in runs and runs["start"].notna().all() else "compare"


def statuses(runs: pd.DataFrame) -> str:
    counts = runs["status"].value_counts(sort=False)
    return ", ".join(f"{count} {status}" if len(runs) > 1 else status for status, count in counts.items())


def over_seeds(runs: pd.DataFrame) -> pd.DataFrame:
    varied = varied_in(runs)
    details = [name for name in runs if name.startswith((COST, METRIC, STATISTIC)) and runs[name].notna().any()]
    groups = runs.groupby(["case", "label"], sort=False)
    rows = [_about(group, varied) | _figures(group) | _best_run(group, details) for _, group in groups]
    summary = pd.DataFrame(rows)
    exact = runs[(runs["method"] == registry.EXACT) & is_of_problem(runs)].groupby("case")
    more = {
        "mip_objective": summary["case"].map(exact["objective"].min()).astype(float),
        "mip_bound": summary["case"].map(exact["bound"].max()).astype(float),
    }
    more["gap_to_mip"] = relative(summary["best"], more["mip_objective"])
    if varied:
        rivals = summary.groupby(["instance", "method", "formulation", "solver"], dropna=False)["best"]
        first = rivals.transform(lambda costs: costs.iloc[0])
        more |= {
            "saving": 0.0 - relative(summary["best"], first),
            "first_saves": 0.0 - relative(first, summary["best"]),
        }
    return pd.concat([summary.drop(columns=details), pd.DataFrame(more), summary[details]], axis=1)


def _about(runs: pd.DataFrame, varied: list[str]) -> dict[str, Any]:
    return dict(runs.iloc[0][["instance", "problem", *varied, *_ABOUT, *[BOUND_OF] * (BOUND_OF in runs)]])


def _counts(runs: pd.DataFrame) -> dict[str, Any]:
    return {"status": statuses(runs), "runs": len(runs), "plans": int(runs["objective"].count())}


def _figures(runs: pd.DataFrame) -> dict[str, Any]:
    costs = runs["objective"]
    return {
        **_counts(runs),
        "best": costs.min(),
        "mean": costs.mean(),
        "rsd": costs.std() / (costs.mean() or 1.0),
        "bound": runs["bound"].max(),
        "best_bound": runs["best_bound"].max(),
        **{name: runs[name].max() for name in ("lp_bound", "reference", "peak_memory") if name in runs},
        **{name: runs[name].mean() for name in _MEANS if name in runs},
    }


def _best_run(runs: pd.DataFrame, details: list[str]) -> dict[str, Any]:
    return dict(runs.loc[runs["objective"].fillna(np.inf).idxmin(), details])


def over_starts(runs: pd.DataFrame, by_case: bool) -> pd.DataFrame:
    """Over the seeds, and unless `by_case` over the cases too."""
    varied = varied_in(runs)
    rows = [
        (_about(group, varied) if by_case else {"label": group["label"].iloc[0]}) | _start_figures(group)
        for _, group in runs.groupby(["case", "label", "start"] if by_case else ["label", "start"], sort=False)
    ]
    return pd.DataFrame(rows)


def _start_figures(runs: pd.DataFrame) -> dict[str, Any]:
    figures = {
        "start": runs["start"].iloc[0],
        **_counts(runs),
        "accepted": runs["accepted"].dropna().astype(bool).sum() if runs["accepted"].count() else np.nan,
        "proved": int(runs["status"].isin(["optimal", "infeasible"]).sum()),
        "start_objective": runs["start_objective"].mean(),
        "start_seconds": shifted_geometric_mean(runs["start_seconds"], SECONDS_SHIFT),
        "best": runs["objective"].min(),
        "gap": runs["gap"].mean(),
        "nodes": shifted_geometric_mean(runs["nodes"], NODES_SHIFT),
    }
    for suffix, whole in (("", runs["seconds"]), (TOTAL, runs["seconds"] + runs["start_seconds"])):
        # Leaving out the runs that never got there would reward them.
        reached = {name + suffix: runs[name + suffix].fillna(whole) for name in TIMINGS}
        figures |= {name: shifted_geometric_mean(values, SECONDS_SHIFT) for name, values in reached.items()}
    return figures
