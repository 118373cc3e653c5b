"""The numbers behind an experiment's pictures."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from depotlab.experiments.starts import COLD
from depotlab.runtime.arrays import Floats
from depotlab.runtime.trace import OPTIMALITY_GAP

SHORTEST = 0.01
"""Seconds. Shorter times are noise, and count as this."""


def mean_gap(traces: Sequence[pd.DataFrame], bests: Sequence[float] | None, times: Floats) -> Floats:
    """At each time, the mean of (incumbent - best) / incumbent over the runs, with 1 where either is unknown.

    Without `bests`, a run's own bound at that time stands in. A run that has ended keeps its last gap.
    """
    total = np.zeros(len(times))
    for number, trace in enumerate(traces):
        cost = trace["incumbent"].to_numpy()
        base = trace["bound"].to_numpy() if bests is None else bests[number]
        gaps = np.nan_to_num(np.clip((cost - base) / np.where(cost > 0, cost, 1.0), 0, 1), nan=1.0)
        total += np.append(1.0, gaps)[np.searchsorted(trace["time"].to_numpy(), times, side="right")]
    return total / len(traces)


def time_ratios(runs: pd.DataFrame, seconds: pd.Series) -> pd.Series:
    """Each run's seconds over the least of any run on its case; unknown where its own are."""
    seconds = seconds.clip(lower=SHORTEST)
    return seconds / seconds.groupby(runs["case"]).transform("min")


def time_to_match(runs: pd.DataFrame) -> pd.Series:
    """When a run found its plan, if that is as cheap as the best of any."""
    return runs["time_to_best"].where(runs["gap_to_best"] <= OPTIMALITY_GAP)


def profile(values: pd.Series, least: float, most: float) -> tuple[Floats, Floats]:
    """Dolan and Moré's steps: the share of the runs whose value is at most x. An unknown value never counts."""
    known = np.sort(values.dropna().to_numpy(np.float64))
    steps = np.unique([least, *known[known > least], most])
    return steps, np.searchsorted(known, steps, side="right") / len(values)


def against_cold(runs: pd.DataFrame, values: pd.Series) -> pd.DataFrame:
    """By warm run: its value as `warm`, and as `cold` that of the same case, model, solver and seed with no start."""
    same, table = ["case", "label", "seed"], runs.assign(warm=values.astype(float))
    cold = table[table["start"] == COLD].drop_duplicates(same).set_index(same)["warm"].rename("cold")
    return table[table["start"] != COLD].join(cold, on=same)[["cold", "warm"]].dropna()
