"""A comparison or a warm-start experiment as a section of the page."""

import numpy as np
import pandas as pd

from depotlab.experiments.alarms import exclusions
from depotlab.experiments.record import Experiment, Table
from depotlab.instances.costs import cost_text
from depotlab.reporting import studies
from depotlab.reporting.curves import against_cold
from depotlab.reporting.parts import MOST_ROWS, Card, Listing, Section, image, listing
from depotlab.runtime.text import counted
from depotlab.runtime.trace import OPTIMALITY_GAP

_KINDS = {"compare": "Comparison", "warmstart": "Warm-start experiment"}
_RUN_COLUMNS = ["case", "label", "start", "seed", "status", "objective", "bound", "gap", "seconds", "note"]


def experiment_section(experiment: Experiment) -> Section:
    runs = experiment.runs
    section = Section(experiment.name, f"{_KINDS[experiment.kind]}: {experiment.size}", _cards(experiment))
    section.remarks = [("bad", alarm) for alarm in experiment.alarms]
    section.remarks += [("doubt", alarm) for alarm in exclusions(runs)]
    if without := runs["status"][runs["objective"].isna()].value_counts().to_dict():
        why = ", ".join(f"{count} {status}".replace("_", " ") for status, count in without.items())
        section.remarks.append(("doubt", f"{counted(sum(without.values()), 'run')} ended without a plan: {why}."))
    if runs["best"].notna().any():
        pairs = studies.pairs_of(experiment).values()
        section.images = [image(pair.title, studies.plot(experiment, [pair], titled=False)) for pair in pairs]
    each = runs.filter(_RUN_COLUMNS).assign(gap=runs["gap"] * 100, seconds=runs["seconds"].round(2))
    each = each.rename(columns={"label": "method", "objective": "cost", "gap": "own gap, %"}).round(2)
    section.listings = [*map(_as_listing, experiment.tables), listing("every run", each, folded=True)]
    return section


def _cards(experiment: Experiment) -> list[Card]:
    runs = experiment.runs
    cases = runs.groupby("case", sort=False)[["best", "best_bound"]].first()
    if cases["best"].isna().all():
        return [Card("Verdict", "No plan found", "by any run, on any case", "bad")]
    detail = "each plan passed the checker in its run; this page repeats the recorded figures"
    checked = Card("Checked", "When run", detail)
    if experiment.alarms:
        checked = Card("Checked", "Contradiction", "runs on the same data disagree", "bad")
    if experiment.kind == "warmstart":
        return [_starts(runs), *[_cost(runs, cases)] * (len(cases) == 1), _gap(cases), checked]
    return [_cost(runs, cases), _gap(cases), checked]


def _starts(runs: pd.DataFrame) -> Card:
    proofs = against_cold(runs, runs["time_to_proof_total"].fillna(np.inf).where(runs["seconds"].notna()))
    proofs = proofs[np.isfinite(proofs).any(axis=1)]
    if not len(proofs):
        return Card("Sooner proofs", "Unknown", "no warm run, and no cold run beside one, reached a proof")
    detail = "warm runs beat the cold one, the search counted, where either reached a proof"
    return Card("Sooner proofs", f"{(proofs['warm'] < proofs['cold']).sum()} of {len(proofs)}", detail)


def _cost(runs: pd.DataFrame, cases: pd.DataFrame) -> Card:
    """The best cost of a single case; over several, who found the best plan most often."""
    wins = runs[runs["gap_to_best"] <= OPTIMALITY_GAP].groupby("label", sort=False)["case"].nunique()
    leaders = list(map(str, wins.index[wins == wins.max()]))
    names = "; ".join(leaders) if len(leaders) <= 3 else f"{len(leaders)} of the methods"
    if len(cases) == 1:
        return Card("Best cost", cost_text(cases["best"].iloc[0]), f"found by {names}" if leaders else "a start's")
    return Card("Most best plans", f"{max(wins, default=0)} of {len(cases)} cases", f"by {names}" if leaders else "")


def _gap(cases: pd.DataFrame) -> Card:
    best, bound = cases["best"], cases["best_bound"]
    gaps = ((best - bound) / best.where(best > 0, 1.0)).clip(lower=0).dropna()
    if not len(gaps):
        return Card("Proven gap", "Unknown", "no run has a bound that can be used")
    proved = int((gaps <= OPTIMALITY_GAP).sum())
    detail = "the best plan is optimal" if proved else f"no plan costs less than {cost_text(bound.iloc[0])}"
    if len(cases) > 1:
        over = "" if len(gaps) == len(cases) else f" over the {len(gaps)} with a bound"
        detail = f"mean{over}, best plan to best bound; {proved} of {len(cases)} cases proved optimal"
    return Card("Proven gap", f"{gaps.mean():.2%}", detail, "good" if proved == len(cases) else "plain")


def _as_listing(table: Table) -> Listing:
    columns, rows = list(table.frame.columns), table.frame[:MOST_ROWS].to_numpy().tolist()
    return Listing(table.title, columns, list(map(table.is_numeric, columns)), rows, len(table.frame), table.notes)
