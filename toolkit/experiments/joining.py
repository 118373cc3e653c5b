"""Making one table of runs out of rows that come from several experiments, or from a user."""

import numpy as np
import pandas as pd

from depotlab.runtime.errors import InputError

_NAMES = ("instance", "problem", "case", "method", "label", "fingerprint", "status")


def experiment_of(runs: pd.DataFrame) -> list[pd.Series]:
    """Keys that group the rows by experiment: the grid's name, or "", and whether a row is about a warm start."""
    optional = runs.reindex(columns=["grid", "start"]).astype(object)
    return [optional["grid"].fillna(""), optional["start"].notna()]


def reconciled(runs: pd.DataFrame, source: str) -> pd.DataFrame:
    """The runs, with every row in a case and under a label, and no name shared by different data or competitors."""
    runs = runs.astype(dict.fromkeys(_NAMES, object))
    for name, other in (("case", "instance"), ("label", "method")):
        for row in np.flatnonzero(runs[name].isna() & runs[other].isna()):
            raise InputError(f"{source}: row {row + 1} has no {other}")
        runs[name] = runs[name].fillna(runs[other])
    runs["method"] = runs["method"].fillna(runs["label"])
    runs["status"] = runs["status"].fillna(runs["objective"].notna().map({True: "feasible", False: "no_solution"}))
    _adopt_cases(runs, source)
    experiment = experiment_of(runs)
    _number_cases(runs, experiment)
    _qualify_labels(runs, experiment)
    if "reference" in runs:
        known = runs["reference"].groupby([*experiment, runs["case"]]).transform("first")
        runs["reference"] = runs["reference"].fillna(known)
    return runs


def _adopt_cases(runs: pd.DataFrame, source: str) -> None:
    """A row without a fingerprint is about the same data as the other rows of its case."""
    cases = runs.groupby("case")
    for case in runs["case"][runs["fingerprint"].isna() & (cases["fingerprint"].transform("nunique") > 1)]:
        raise InputError(f"{source}: {case} names different data in different rows, so each row needs its fingerprint")
    for name in ("instance", "problem", "fingerprint"):
        runs[name] = runs[name].fillna(cases[name].transform("first"))
    for name in ("instance", "fingerprint"):
        runs[name] = runs[name].fillna(runs["case"])


def _number_cases(runs: pd.DataFrame, experiment: list[pd.Series]) -> None:
    """Two experiments may have solved an instance under different parameters, and given both the same name."""
    data = pd.Series(pd.factorize(runs["fingerprint"])[0], runs.index)
    numbers = data.groupby([*experiment, runs["case"]]).rank(method="dense")
    runs["case"] = [case if n == 1 else f"{case} ({n:.0f})" for case, n in zip(runs["case"], numbers, strict=True)]


def _qualify_labels(runs: pd.DataFrame, experiment: list[pd.Series]) -> None:
    """A label names a formulation or solver only if its own experiment had several."""
    rivals = runs.groupby([*experiment, runs["label"]])
    apart = [runs[name].where(rivals[name].transform("nunique") > 1) for name in ("formulation", "solver")]
    details = [", ".join(str(name) for name in names if pd.notna(name)) for names in zip(*apart, strict=True)]
    runs["label"] = [f"{label} ({more})" if more else label for label, more in zip(runs["label"], details, strict=True)]
