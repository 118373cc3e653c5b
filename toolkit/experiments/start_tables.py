"""The tables of a warm-start experiment."""

import pandas as pd

from depotlab.experiments.formatting import CASE, COUNT, MONEY, SECONDS, SHARE, Column, lay_out, model_notes, remarks
from depotlab.experiments.record import Table
from depotlab.experiments.runs import TOTAL
from depotlab.experiments.summary import NODES_SHIFT, SECONDS_SHIFT, over_starts

_AREA = ",.3f"
_TIMES = [name + suffix for name in ("time_to_first", "time_to_proof") for suffix in ("", TOTAL)]
_NEVER = "never."
_MEANS = (
    f"Times, integrals and nodes are shifted geometric means over the runs (shifts {SECONDS_SHIFT:g} s and "
    f"{NODES_SHIFT:g} nodes). > marks a mean in which a run that never got there counts with its whole time."
)
_PRIMAL = "the integral of (incumbent - best) / incumbent up to the time limit, counting 1 while there is no plan."
_PRIMAL_DUAL = "the same integral of (incumbent - bound) / incumbent, counting 1 while either is unknown."


def start_tables(runs: pd.DataFrame) -> list[Table]:
    by_case = _summary(runs, by_case=True)
    tables = [_solver_alone(by_case, "", [*model_notes(runs), *remarks(runs)]), _with_search(by_case, "")]
    if runs["case"].nunique() > 1:
        overall = _summary(runs, by_case=False).drop(columns=["best", "start_objective"])
        tables += [_solver_alone(overall, ", over all cases", []), _with_search(overall, ", over all cases")]
    return tables


def _summary(runs: pd.DataFrame, by_case: bool) -> pd.DataFrame:
    """With, for each time, whether some run ended without getting there; and whether a row's means are partial."""
    rows = [runs[name] for name in (["case", "label", "start"] if by_case else ["label", "start"])]
    never = runs[_TIMES].isna().mask(runs["seconds"].isna(), False, axis=0).groupby(rows, sort=False).any()
    summary = over_starts(runs, by_case).join(never.reset_index(drop=True).add_prefix(_NEVER))
    cases = runs["case"].groupby(rows, sort=False).nunique().to_numpy()
    # A user's plan may fit only some of the cases.
    return summary.assign(partial=summary["status"].str.contains("failed|refused|skipped") | (cases < cases.max()))


def _solver_alone(summary: pd.DataFrame, scope: str, notes: list[str]) -> Table:
    taken = summary["accepted"].map("{:.0f}".format, na_action="ignore")
    lacking = summary["partial"] | (summary["plans"] < summary["runs"])
    columns = [
        *_names(summary),
        Column("start cost", summary.get("start_objective"), MONEY),
        Column("taken", taken.astype(object) + " of " + summary["runs"].astype(str), None, "the starts accepted."),
        Column("status", summary["status"]),
        Column("best", summary.get("best"), MONEY),
        Column(
            "own gap",
            summary["gap"],
            SHARE,
            "the mean final (cost - own bound) / cost.",
            lacking,
        ),
        Column("nodes", summary["nodes"], COUNT, partial=summary["partial"]),
        *_timings(summary, ""),
    ]
    return lay_out(f"Starts: the solver's time alone{scope}", columns, [_MEANS, *notes])


def _with_search(summary: pd.DataFrame, scope: str) -> Table:
    search = Column("search", summary["start_seconds"], SECONDS, "the seconds spent on finding the start.")
    columns = [*_names(summary), search, *_timings(summary, TOTAL)]
    return lay_out(f"Starts: with the search's time{scope}", columns, [_MEANS])


def _names(summary: pd.DataFrame) -> list[Column]:
    method = summary["label"] if summary["label"].nunique() > 1 else None
    return [Column(CASE, summary.get("case")), Column("method", method), Column("start", summary["start"])]


def _timings(summary: pd.DataFrame, suffix: str) -> list[Column]:
    partial = summary["partial"]

    def seconds(heading: str, name: str) -> Column:
        meaning = f"the seconds to a {heading}."
        return Column(heading, summary[name], SECONDS, meaning, partial, cut_short=summary[_NEVER + name])

    return [
        seconds("first plan", "time_to_first" + suffix),
        seconds("proof", "time_to_proof" + suffix),
        Column("primal", summary["primal_integral" + suffix], _AREA, _PRIMAL, partial),
        Column("primal-dual", summary["primal_dual_integral" + suffix], _AREA, _PRIMAL_DUAL, partial),
    ]
