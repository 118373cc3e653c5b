"""Tightening a model at the root with the inequalities that its LP solution breaks."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo

from depotlab.models.compiler import Compiled
from depotlab.models.formulation import Formulation, Model
from depotlab.models.solvers.lp import LinearProgram, Vertex
from depotlab.runtime.run import Run

_MOST_ROUNDS = 200
_STALL_ROUNDS, _STALL_GAIN = 8, 1e-5


class Root(NamedTuple):
    vertex: Vertex | None
    """The last LP optimum; None if there was no time for one, or the LP is infeasible."""
    cuts: int


def cut_root(
    formulation: Formulation, model: Model, data: Any, compiled: Compiled, run: Run, *, keep: bool = False
) -> Root:
    """Alternate LP solves and separation. The cuts that still bind go into `compiled.matrix`.

    The model gains them, as `model.cuts`, only with `keep`. Otherwise its next solve would start from another model.
    """
    assert formulation.separate
    pool = pyo.ConstraintList(doc="Valid inequalities found at the root.")
    pool.construct()
    if keep:
        model.cuts = pool
    lp, vertex = LinearProgram(compiled.matrix), None
    added: list[Any] = []
    bounds: list[float] = []
    while len(bounds) < _MOST_ROUNDS and (solved := lp.solve(run)):
        vertex = solved
        run.trace.record_bound(vertex.objective)
        bounds.append(vertex.objective)
        if len(bounds) > _STALL_ROUNDS and bounds[-1] - bounds[-1 - _STALL_ROUNDS] <= _STALL_GAIN * abs(bounds[-1]):
            break
        compiled.load(vertex.point)
        cuts = [pool.add(cut) for cut in formulation.separate(model, data)]
        if not cuts:
            break
        lp.add_rows(compiled.rows_of(cuts))
        added += cuts
    if vertex is None:
        return Root(None, 0)

    # A slack cut would only slow every node down.
    rows = compiled.rows_of(added)
    activity = rows.activity(vertex.point)
    slack = np.minimum(activity - rows.lower, rows.upper - activity) > 1e-6 * np.maximum(np.abs(activity), 1.0)
    kept = [cut for cut, loose in zip(added, slack, strict=True) if not loose]
    for position in np.flatnonzero(slack):
        del pool[added[position].index()]
    compiled.matrix = replace(compiled.matrix, rows=compiled.matrix.rows.extended(compiled.rows_of(kept)))
    return Root(vertex, len(kept))
