"""Finding contradictions between runs: a bound above another run's plan, or `infeasible` beside a plan."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from depotlab.checking import plan_in
from depotlab.editing import BuiltModel, edited_model
from depotlab.experiments.engine import Entry
from depotlab.experiments.tasks import Finished, Task
from depotlab.instances.tables import Plan
from depotlab.result import BOUND_OF, MODEL
from depotlab.runtime.errors import InputError
from depotlab.runtime.trace import ROUNDING

CONTRADICTION, EXCLUSION = "CONTRADICTION on", "ALARM on"


def contradictions(runs: pd.DataFrame) -> dict[str, list[str]]:
    """By the fingerprint of the data that they are about. A start counts as a plan too."""
    cost, best, wrong = _passing(runs)
    wrong &= is_of_problem(runs)
    found: dict[str, list[str]] = {}
    for fingerprint, claims in runs[wrong].groupby("fingerprint", sort=False):
        witness = runs[(runs["fingerprint"] == fingerprint) & (cost == best)].iloc[0]
        plan = f"{_who(witness)} has a valid plan that costs {best[claims.index[0]]:,.10g}"
        found[fingerprint] = [
            f"{CONTRADICTION} {claim['case']}: {_who(claim)} {_claim(claim)}, but {plan}"
            for _, claim in claims.drop_duplicates(["label", "status"]).iterrows()
        ]
    return found


def is_of_problem(runs: pd.DataFrame) -> pd.Series:
    """Whether a run's bound and status are the problem's, rather than those of an edited or a user's model."""
    return runs.reindex(columns=[BOUND_OF])[BOUND_OF].astype(object) != MODEL


def name_excluding_rows(runs: pd.DataFrame, ended: Sequence[tuple[Entry, Finished]]) -> None:
    """Where the bound of a user's model passes a checked plan, note the rows that cut that plan off."""
    cost, best, passing = _passing(runs)
    passing &= ~is_of_problem(runs)
    for _, claims in runs[passing].groupby(["fingerprint", "formulation"], sort=False):
        claim = claims.iloc[0]
        witness = runs.index[(runs["fingerprint"] == claim["fingerprint"]) & (cost == best)][0]
        task, (entry, result) = ended[claims.index[0]][0].work, ended[witness]
        assert isinstance(task, Task)
        assert task.own_formulation
        tables = result.get("plan") if result.get("objective") == best[witness] else getattr(entry.work, "start", None)
        try:
            built = BuiltModel(task.packed.instance, task.own_formulation.value, task.options)
            why = (
                edited_model(built).cutting_off(plan_in(Plan(**tables), built.instance))
                if tables
                else "no plan is at hand"
            )
        except InputError as error:
            why = f"the rows that cut it off can't be named: {error}"
        plan = f"{_who(runs.loc[witness])} has a valid plan that costs {best[witness]:,.10g}"
        sentence = f"{EXCLUSION} {claim['case']}: the model {claim['formulation']} {_claim(claim)}, but {plan}; {why}"
        runs.loc[claims.index, "note"] = ["; ".join(filter(None, [note, sentence])) for note in claims["note"]]


def exclusions(runs: pd.DataFrame) -> list[str]:
    """The notes that `name_excluding_rows` made, each once."""
    parts = (note.partition(f"; {CONTRADICTION}")[0].partition(EXCLUSION) for note in runs["note"])
    return list(dict.fromkeys(mark + rest for _, mark, rest in parts if mark))


def _passing(runs: pd.DataFrame) -> tuple[pd.Series, pd.Series, pd.Series]:
    """By run: its cheapest plan, the cheapest on its data, and whether its bound or status rules that one out."""
    cost = np.fmin(runs["objective"], runs.get("start_objective", np.nan))
    best = cost.groupby(runs["fingerprint"]).transform("min")
    return cost, best, best.notna() & ((runs["status"] == "infeasible") | exceeds(runs["bound"], best))


def exceeds(bound: pd.Series, cost: pd.Series) -> pd.Series:
    return bound > cost + ROUNDING * cost.abs()


def _who(run: Any) -> str:
    start = f" from the start {run['start']}" if pd.notna(run.get("start")) else ""
    return f"{run['label']} with seed {run['seed']}{start}"


def _claim(run: Any) -> str:
    return "says that there is no plan" if run["status"] == "infeasible" else f"claims the bound {run['bound']:,.10g}"
