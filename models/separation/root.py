"""Cut and branch: a formulation's LP relaxation is tightened with its valid inequalities before a solver branches."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo
from pyomo.common.modeling import unique_component_name

from depotlab.models.compiler import Compiled
from depotlab.models.formulation import Model
from depotlab.models.separation.cut_loop import CutLoop
from depotlab.models.solvers.lp import LinearProgram, Vertex
from depotlab.models.solvers.matrix import Rows
from depotlab.runtime.run import Run

_MOST_ROUNDS = 200
_STALL_ROUNDS, _STALL_GAIN = 8, 1e-5
"""The loop is tailing off once this many rounds have raised the bound by less than this share."""


class Root(NamedTuple):
    vertex: Vertex | None
    """The last LP optimum; None if there was no time for one, or the LP is infeasible."""
    cuts: int
    lp_bound: float | None = None
    """The first LP optimum, before any cut."""


def cut_root(
    violated: Callable[[], list[Any]], model: Model, compiled: Compiled, run: Run, *, keep: bool = False
) -> Root:
    """Run the cut loop with the inequalities that `violated` gives for the solution in the variables.

    The cuts that bind at its end go into `compiled.matrix`. The model gains them, as `model.cuts`, only with `keep`.
    Otherwise its next solve would start from another model.
    """
    pool = pyo.ConstraintList(doc="Valid inequalities found at the root.")
    pool.construct()
    if keep:
        model.add_component(unique_component_name(model, "cuts"), pool)
    bounds: list[float] = []

    def separate(vertex: Vertex, number: int) -> Rows | None:
        run.trace.record_bound(vertex.objective)
        bounds.append(vertex.objective)
        if number >= _STALL_ROUNDS and bounds[-1] - bounds[-1 - _STALL_ROUNDS] <= _STALL_GAIN * abs(bounds[-1]):
            return None
        compiled.load(vertex.point)
        return compiled.rows_of([pool.add(cut) for cut in violated()])

    matrix = compiled.matrix
    vertex = CutLoop(LinearProgram(matrix), len(matrix.rows.lower)).solve(run, separate, _MOST_ROUNDS)
    if vertex is None:
        return Root(None, 0)

    # A slack cut would only slow every node down.
    rows = compiled.rows_of(pool.values())
    activity = rows.activity(vertex.point)
    size = rows._replace(values=np.abs(rows.values)).activity(np.abs(vertex.point))
    for index in np.compress(np.minimum(activity - rows.lower, rows.upper - activity) > 1e-6 * size, list(pool)):
        del pool[int(index)]
    compiled.matrix = replace(matrix, rows=matrix.rows.extended(compiled.rows_of(pool.values())))
    return Root(vertex, len(pool), bounds[0])
