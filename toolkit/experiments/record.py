"""An experiment's outcome, as the terminal, the saved tables and the report show it.

`runs` has a row per run. What is unknown is NaN or None, never zero; gaps are fractions, and times seconds.

    instance, problem
    ...                     a column per varied parameter or option, always between `problem` and `method`
    method, seed
    status                  a result's, or `refused` (the model would not fit), `failed` (crash, hang or memory)
                            or `skipped` (there was no plan to start from)
    objective, bound, gap, seconds
    gap_to_best             (objective - best) / best
    gap_to_bound            (objective - best_bound) / objective
    note                    why there is no plan, and any contradiction
    grid                    the grid's name, in a study
    case                    the instance with its varied parameters: what runs compete on
    label                   the competitor: the method, with the formulation, solver and options that set it apart
    class                   a generated instance's class
    formulation, solver     empty for a method that has none
    best, best_bound        the cheapest plan and the highest bound of any run on the same data
    time_to_best            when the run found its final plan
    nodes
    reference, gap_to_reference     with a reference file; (objective - reference) / reference
    peak_memory             in GB, where a study measures it
    fingerprint, key        hashes of the instance's data, and of that with the run's settings
    cost.TERM, metric.NAME, statistic.NAME      the result's costs, metrics and plain statistics

A warm-start experiment adds the following. Each `_total` counts the time of the search for the start as well.

    start                   `none`, `construction`, `short`, `long`, `user` or `cutoff`; `label` leaves it out
    accepted                whether the solver took the start; empty for `none` and `cutoff`
    start_objective, start_seconds
    time_to_first, time_to_proof, primal_integral, primal_dual_integral, and each with `_total`
"""

from dataclasses import dataclass
from typing import Literal

import pandas as pd

from depotlab.runtime.text import counted

Kind = Literal["compare", "warmstart"]
COST, METRIC, STATISTIC = "cost.", "metric.", "statistic."


@dataclass(frozen=True, eq=False)
class Table:
    title: str
    frame: pd.DataFrame
    """Ready to show: every cell is text, and an unknown one is empty. Names in it are not yet escaped."""
    figures: pd.DataFrame
    """The same rows and columns, with the numbers as numbers."""
    notes: tuple[str, ...] = ()
    """Sentences that define the columns, or say why a run has no plan."""

    def is_numeric(self, column: str) -> bool:
        return bool(pd.api.types.is_numeric_dtype(self.figures[column]))


@dataclass(frozen=True, eq=False)
class Experiment:
    """One comparison or warm-start experiment. A study has one per grid."""

    kind: Kind
    name: str
    runs: pd.DataFrame
    traces: tuple[pd.DataFrame, ...]
    """Time, incumbent and bound, for each row of `runs` in order; empty where none was kept."""
    tables: tuple[Table, ...]
    alarms: tuple[str, ...] = ()
    """Contradictions between runs, as sentences."""

    @property
    def size(self) -> str:
        return f"{counted(len(self.runs), 'run')} on {counted(self.runs['case'].nunique(), 'case')}"


def varied_in(runs: pd.DataFrame) -> list[str]:
    """The columns of the varied parameters and options."""
    columns = list(runs.columns)
    between = columns[columns.index("problem") + 1 : columns.index("method")]
    return [name for name in between if runs[name].notna().any()]
