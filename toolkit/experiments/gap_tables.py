"""The tables of a comparison: gaps, savings and sensitivity, and means over the instances."""

from collections.abc import Collection, Sequence
from fnmatch import fnmatchcase

import pandas as pd

from depotlab import registry
from depotlab.experiments.alarms import exceeds
from depotlab.experiments.cases import shown
from depotlab.experiments.formatting import (
    ANY,
    CASE,
    COUNT,
    MONEY,
    SECONDS,
    SHARE,
    Column,
    lay_out,
    model_notes,
    remarks,
)
from depotlab.experiments.record import COST, METRIC, STATISTIC, Table, varied_in
from depotlab.experiments.summary import over_seeds
from depotlab.runtime.errors import unknown

_NODES = STATISTIC + "nodes"
_TO_BEST = "(cost - best) / best, where best is the cheapest plan of any run on the case."
_OWN_GAP = "(cost - bound) / cost, with the run's own bound."
_TO_BOUND = "(cost - bound) / cost, where bound is the highest that any run proved for the problem."
_TO_MIP = "(cost - MIP) / MIP, for the row's cheapest plan and the cheapest that exact found."
_TO_REFERENCE = "(cost - reference) / reference."
_SAVING = "(first - cost) / first, where first is the cost in the first row of the same instance and method."
_FIRST_SAVES = "(cost - first) / cost, which is what that first row saves against this one."
_SEEDS = "With several seeds, best and bound are the best over them; gaps and times are means."


def comparison_tables(runs: pd.DataFrame, show: Sequence[str] = ()) -> list[Table]:
    """`show` has patterns for the costs, metrics and statistics to list; by default the first two, if any is varied."""
    # A run's nodes have a column of their own, but are listed like any other statistic.
    summary, varied = over_seeds(runs.assign(**{_NODES: runs["nodes"]})), varied_in(runs)
    show = [_in_full(pattern, _offered(summary)) for pattern in show]
    details = _details(summary, show or ([f"{COST}*", f"{METRIC}*"] if varied else []))
    notes = [
        *_seed_notes(summary),
        *model_notes(runs),
        *remarks(runs),
        *_doubts(summary),
        *_unmatched(summary, show),
    ]
    tables = [lay_out("Gaps", _gap_columns(summary), notes)]
    if (runs["formulation"].dropna() != "tight").any():
        tables.append(_formulations(runs))
    if varied or details:
        tables.append(_breakdown(summary, varied, details))
    if summary["instance"].nunique() > 1:
        tables.append(_means(summary, varied, details))
    return tables


def _gap_columns(summary: pd.DataFrame) -> list[Column]:
    several, partial = (summary["runs"] > 1).any(), summary["plans"] < summary["runs"]
    rivals_mip = (summary["method"] != registry.EXACT).any()
    return [
        Column(CASE, summary["case"]),
        Column("method", summary["label"]),
        Column("status", summary["status"]),
        Column("best" if several else "cost", summary["best"], MONEY, kept=True),
        Column("mean", summary["mean"] if several else None, MONEY, partial=partial),
        Column("RSD", summary["rsd"], SHARE, "the costs' sample standard deviation / their mean.", partial),
        Column("bound", summary["bound"], MONEY),
        Column("own gap", summary["gap"], SHARE, _OWN_GAP, partial),
        Column("to best", summary["gap_to_best"], SHARE, _TO_BEST, partial),
        Column("to MIP", summary["gap_to_mip"] if rivals_mip else None, SHARE, _TO_MIP),
        Column("to bound", summary["gap_to_bound"], SHARE, _TO_BOUND, partial),
        Column("reference", summary.get("reference"), MONEY),
        Column("to reference", summary.get("gap_to_reference"), SHARE, _TO_REFERENCE, partial),
        Column("found at", summary["time_to_best"], SECONDS, "the seconds until a run had its final plan.", partial),
        Column("seconds", summary["seconds"], SECONDS, partial=_unfinished(summary)),
        Column("peak GB", summary.get("peak_memory"), ",.2f"),
    ]


def _formulations(runs: pd.DataFrame) -> Table:
    """The table of a paper that compares formulations."""
    exact = runs[runs["method"] == registry.EXACT]
    sizes = [STATISTIC + name for name in ("variables", "constraints", "root_bound")]
    figures = exact.reindex(columns=[*sizes, "lp_bound", "bound", "objective", "gap", "nodes", "seconds"]).astype(float)
    groups = figures.groupby([exact["case"], exact["label"]], sort=False)
    means = groups.mean().reset_index()
    columns = [
        Column(CASE, means["case"]),
        Column("method", means["label"]),
        Column("variables", means[sizes[0]], COUNT),
        Column("constraints", means[sizes[1]], COUNT, "with the cuts that were kept at the root."),
        Column("LP bound", means["lp_bound"], MONEY, "the optimum of the LP relaxation, without any cut.", kept=True),
        Column("root bound", means[sizes[2]], MONEY, "the bound before branching, after presolve and cuts.", kept=True),
        Column("final bound", means["bound"], MONEY, kept=True),
        Column("cost", means["objective"], MONEY),
        Column("own gap", means["gap"], SHARE, _OWN_GAP, kept=True),
        Column("nodes", means["nodes"], COUNT),
        Column("seconds", means["seconds"], SECONDS),
    ]
    return lay_out("Formulations", columns, ["Each figure is a mean over the seeds."] * int(groups.size().max() > 1))


def _unfinished(summary: pd.DataFrame) -> pd.Series:
    return summary["status"].str.contains("failed|refused")


def _seed_notes(summary: pd.DataFrame) -> list[str]:
    return [_SEEDS] if (summary["runs"] > 1).any() else []


def _doubts(summary: pd.DataFrame) -> list[str]:
    if "reference" not in summary:
        return []
    doubtful = summary[exceeds(summary["best_bound"], summary["reference"])].drop_duplicates("case")
    return [
        f"WARNING on {row.case}: the bound {row.best_bound:,.10g} lies above the reference {row.reference:,.10g}. "
        "Unless that is rounded or follows other rules, one of them is wrong."
        for row in doubtful.itertuples()
    ]


def _offered(summary: pd.DataFrame) -> list[str]:
    return [name for name in summary.select_dtypes("number") if name.startswith((COST, METRIC, STATISTIC))]


def _in_full(pattern: str, offered: Collection[str]) -> str:
    """`vehicles` for `metric.vehicles`."""
    return next((prefix + pattern for prefix in (COST, METRIC, STATISTIC) if prefix + pattern in offered), pattern)


def _unmatched(summary: pd.DataFrame, patterns: Sequence[str]) -> list[str]:
    offered = _offered(summary)
    lacking = [pattern for pattern in patterns if not any(fnmatchcase(name, pattern) for name in offered)]
    why = dict.fromkeys(("nodes", _NODES), "no run counted nodes.")
    return [f"Not shown: {why.get(pattern) or unknown('column', pattern, offered)}" for pattern in lacking if offered]


def _repeats_cost(summary: pd.DataFrame, name: str, chosen: Collection[str]) -> bool:
    term = COST + name.removeprefix(METRIC).removesuffix("_cost")
    return term in chosen and summary[name].equals(summary[term])


def _details(summary: pd.DataFrame, patterns: Sequence[str]) -> dict[str, str]:
    """The numeric columns that the patterns choose, with their headings."""
    offered = _offered(summary)
    matches = dict.fromkeys(name for pattern in patterns for name in offered if fnmatchcase(name, pattern))
    chosen = [name for name in matches if not _repeats_cost(summary, name, matches)]
    short = {name: name.partition(".")[2] + (" cost" if name.startswith(COST) else "") for name in chosen}
    taken = [*short.values(), *summary.columns, "instances", "optimal", "cost"]
    return {name: heading if taken.count(heading) == 1 else name for name, heading in short.items()}


def _competitor(summary: pd.DataFrame) -> pd.Series:
    """The label without the varied options, which have columns of their own."""
    apart = [name for name in ("formulation", "solver") if summary[name].nunique() > 1]
    parts = [", ".join(filter(None, map(shown, row))) for row in summary[apart].to_numpy()]
    named = [f"{method} ({part})" if part else method for method, part in zip(summary["method"], parts, strict=True)]
    return pd.Series(named, summary.index)


def _breakdown(summary: pd.DataFrame, varied: list[str], details: dict[str, str]) -> Table:
    summary = summary.assign(label=_competitor(summary))
    summary = summary.loc[summary.groupby(["instance", "label"], sort=False).ngroup().sort_values(kind="stable").index]
    summary = summary.reset_index(drop=True)
    columns = [
        Column(CASE, summary["instance"]),
        Column("method", summary["label"]),
        *(Column(name, summary[name]) for name in varied),
        Column("status", summary["status"] if (summary["plans"] == 0).any() else None),
        Column("cost", summary["best"], MONEY, kept=True),
        Column("saving", summary.get("saving"), SHARE, _SAVING),
        Column("first saves", summary.get("first_saves"), SHARE, _FIRST_SAVES),
        *(Column(heading, summary[name], MONEY if name.startswith(COST) else ANY) for name, heading in details.items()),
    ]
    title = "Savings and sensitivity" if varied else "Breakdown"
    return lay_out(title, columns, ["Each row shows the cheapest run over its seeds."])


def _means(summary: pd.DataFrame, varied: list[str], details: dict[str, str]) -> Table:
    """By class if the classes have several instances each, else over all."""
    by_class = 1 < summary["class"].nunique() < summary["instance"].nunique()
    keys = {"class": summary["class"].map(shown)} if by_class else {}
    keys |= {"method": _competitor(summary), **{name: summary[name].map(shown) for name in varied}}
    groups = summary.assign(lacking=summary["plans"] < summary["runs"]).groupby(list(keys.values()), sort=False)

    def each(values: pd.Series) -> pd.Series:
        return values.reset_index(drop=True)

    def mean(heading: str, name: str, form: str, meaning: str = "") -> Column:
        if name not in summary:
            return Column(heading, None)
        partial = (groups[name].count() < groups.size()) | groups["lacking"].any()
        return Column(heading, each(groups[name].mean()), form, meaning, each(partial))

    names = groups.size().index.to_frame(index=False)
    columns = [
        *(Column(heading, names.iloc[:, place]) for place, heading in enumerate(keys)),
        Column("instances", each(groups.size()), COUNT),
        Column("runs", each(groups["runs"].sum()), COUNT),
        Column("plans", each(groups["plans"].sum()), COUNT),
        mean("cost", "best", MONEY, "the mean of each instance's cheapest run."),
        mean("to best", "gap_to_best", SHARE, _TO_BEST),
        mean("own gap", "gap", SHARE, _OWN_GAP),
        mean("to bound", "gap_to_bound", SHARE, _TO_BOUND),
        mean("to reference", "gap_to_reference", SHARE, _TO_REFERENCE),
        mean("saving", "saving", SHARE, _SAVING),
        mean("first saves", "first_saves", SHARE, _FIRST_SAVES),
        mean("seconds", "seconds", SECONDS),
        *(mean(heading, name, MONEY if name.startswith(COST) else ANY) for name, heading in details.items()),
    ]
    return lay_out("Means over the instances", columns)
