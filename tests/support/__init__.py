"""What the tests of every problem share."""

import csv
import os
from pathlib import Path

import pandas as pd
import pytest

import depotlab

CASES = Path(__file__).parents[1] / "cases"
FAULTS = Path(__file__).parents[1] / "faults"
SOLVERS = ("highs", "scip")


def case(name):
    return depotlab.read(CASES / f"{name}.json")


def optima(problem):
    """Each solved case's independently computed optimum by name; None for an infeasible one."""
    with (CASES / "optima.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["problem"] == problem]
    return {Path(row["file"]).stem: None if row["optimum"] == "infeasible" else float(row["optimum"]) for row in rows}


def public_data(*parts):
    """A path under DEPOTLAB_DATA. Call it inside a test, which is skipped if the data is absent."""
    path = Path(os.environ.get("DEPOTLAB_DATA", ""), *parts)
    if "DEPOTLAB_DATA" not in os.environ or not path.exists():
        pytest.skip(f"needs the public benchmark data: {'/'.join(parts)} under DEPOTLAB_DATA")
    return path


def broken_rules(instance, plan):
    return {violation.rule for violation in depotlab.check(instance, plan).violations}


def edited(plan, **tables):
    return depotlab.Plan(**{**plan.tables, **tables})


def changed(plan, name, row, **cells):
    frame = plan[name]
    for column, value in cells.items():
        frame.loc[row, column] = value
    return edited(plan, **{name: frame})


def table(columns, *rows):
    return pd.DataFrame(rows, columns=columns.split())
