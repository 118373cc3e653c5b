"""Experiments: comparisons, warm-start studies and campaigns."""

from depotlab.experiments.comparison import compare, warmstart
from depotlab.experiments.findings import read_experiments
from depotlab.experiments.record import Experiment, Table
from depotlab.experiments.study import run
from depotlab.experiments.summary import summarise

__all__ = ["Experiment", "Table", "compare", "read_experiments", "run", "summarise", "warmstart"]
