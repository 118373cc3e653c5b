"""Finding contradictions between runs: a bound above another run's plan, or `infeasible` beside a plan."""

from typing import Any

import numpy as np
import pandas as pd

from depotlab.runtime.trace import ROUNDING

CONTRADICTION = "CONTRADICTION on"


def contradictions(runs: pd.DataFrame) -> dict[str, list[str]]:
    """By the fingerprint of the data that they are about. A start counts as a plan too."""
    cost = np.fmin(runs["objective"], runs.get("start_objective", np.nan))
    best = cost.groupby(runs["fingerprint"]).transform("min")
    wrong = best.notna() & ((runs["status"] == "infeasible") | exceeds(runs["bound"], best))
    found: dict[str, list[str]] = {}
    for fingerprint, claims in runs[wrong].groupby("fingerprint", sort=False):
        witness = runs[(runs["fingerprint"] == fingerprint) & (cost == best)].iloc[0]
        plan = f"{_who(witness)} has a valid plan that costs {best[claims.index[0]]:,.10g}"
        found[fingerprint] = [
            f"{CONTRADICTION} {claim['case']}: {_who(claim)} {_claim(claim)}, but {plan}"
            for _, claim in claims.drop_duplicates(["label", "status"]).iterrows()
        ]
    return found


def exceeds(bound: pd.Series, cost: pd.Series) -> pd.Series:
    return bound > cost + ROUNDING * cost.abs()


def _who(run: Any) -> str:
    start = f" from the start {run['start']}" if pd.notna(run.get("start")) else ""
    return f"{run['label']} with seed {run['seed']}{start}"


def _claim(run: Any) -> str:
    return "says that there is no plan" if run["status"] == "infeasible" else f"claims the bound {run['bound']:,.10g}"
