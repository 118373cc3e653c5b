"""Lazy constraints by row generation: solve the MIP, add the constraints that its optimum breaks, and solve it again.

Each round's model is a relaxation of the model with all the constraints, so each round's bound holds for that. A
solution that breaks none is feasible. HiGHS has no callback for lazy constraints, and this way serves every solver.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pyomo.core as pyo

from depotlab.models.compiler import Compiled
from depotlab.models.exact import Mip
from depotlab.runtime.deadline import within_time
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run

_POOL = "_lazy_constraints"
_VIOLATION = 1e-6
_LAST_LOOK_SECONDS = 0.5


def solve_with_lazy_constraints(
    mip: Mip, optimise: Callable[[Run], Outcome], separate: Callable[[], list[Any]], run: Run
) -> Outcome:
    """`optimise` leaves its solution in the variables, where `separate` reads it. The model is left as it was."""
    pool, bound, rounds, totals = pyo.ConstraintList(), None, 0, {"nodes": 0, "transfer_seconds": 0, "solve_seconds": 0}
    mip.model.add_component(_POOL, pool)

    def add_broken() -> bool:
        """Whether the solution is refused, as it also is if there is no time to look at it."""
        if (found := within_time(Run.begin(run.remaining + _LAST_LOOK_SECONDS), separate)) is None:
            return True
        cuts = [pool.add(cut) for cut in found]
        return any(min(cut.lslack(), cut.uslack()) < -_VIOLATION * max(abs(pyo.value(cut.body)), 1.0) for cut in cuts)

    try:
        while True:
            # A round's incumbents may break constraints that it doesn't have yet, so they stay off the trace.
            outcome, rounds = optimise(run.oracle(start=run.start, log=run.log)), rounds + 1
            totals = {name: total + outcome.statistics.get(name, 0) for name, total in totals.items()}
            if outcome.bound is not None:
                bound = outcome.bound if bound is None else max(bound, outcome.bound)
                run.trace.record_bound(bound)
            if outcome.cost is None or not add_broken():
                break
            if run.expired:
                outcome = replace(outcome, cost=None)
                break
        if outcome.cost is None and run.start is not None and not outcome.infeasible:
            compiled = Compiled(mip.model)
            if compiled.matrix.admits(point := mip.encode(run.start, compiled)) and not add_broken():
                outcome = replace(outcome, cost=compiled.matrix.objective(point))
        if outcome.cost is not None:
            run.trace.record_incumbent(outcome.cost)
        statistics = {**outcome.statistics, **totals, "lazy_rounds": rounds, "lazy_constraints": len(pool)}
        return replace(outcome, bound=None if outcome.infeasible else bound, statistics=statistics)
    finally:
        mip.model.del_component(pool)
