"""One run of a solver on a scaled model, with its messages turned back into the model's own units."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from depotlab.models.solvers.answer import Answer
from depotlab.models.solvers.matrix import SOLVERS, IncumbentSource, Job, Matrix, SolverMessage
from depotlab.models.solvers.options import in_solver_units, numerical_options
from depotlab.models.solvers.process import messages_of
from depotlab.models.solvers.scaling import Scaling
from depotlab.runtime.arrays import Floats
from depotlab.runtime.errors import InputError
from depotlab.runtime.run import Run
from depotlab.runtime.trace import is_proved


@dataclass(frozen=True)
class Attempt:
    matrix: Matrix
    scaling: Scaling
    tolerance: float
    presolve: bool = True
    cutoff: float = math.inf
    nodes: int | None = None
    gap: float = 0.0
    options: Mapping[str, Any] = field(default_factory=dict)
    """The solver's own."""
    incumbents: IncumbentSource | None = None
    traces_bounds: bool = True
    purpose: str = "solving a model"
    """For the log."""

    def solve(self, run: Run, start: Floats | None = None) -> Answer:
        """`start` and the offered points are feasible. The answer's point may hold only within the tolerance."""
        answer, units = Answer(start_accepted=None if start is None else False), self.scaling.units
        if start is not None:
            self._keep_if_better(answer, start, run)  # time may run out before the solver has read it
        if run.expired:
            return answer
        if run.solver not in SOLVERS:
            answer.start_accepted = None

        def better_incumbent() -> Floats | None:
            point = self.incumbents() if self.incumbents else None
            return point / units if point is not None and self._keep_if_better(answer, point, run) else None

        began = run.clock.elapsed
        for message in messages_of(self._job(run, start), run, better_incumbent):
            if message.is_loaded:
                answer.transfer_seconds = run.clock.elapsed - began
            point = None if message.point is None else message.point * units
            found = point is not None and self.matrix.objective(point) <= self.cutoff
            if answer.first_incumbent_time is None and (found or message.start_accepted):
                answer.first_incumbent_time = run.clock.elapsed
            if point is not None:
                self._keep_if_better(answer, point, run)
            self._absorb(answer, message, run)
        return answer

    def _job(self, run: Run, start: Floats | None) -> Job:
        scaling = self.scaling
        options = numerical_options(run.solver, self.tolerance, self.presolve)
        if run.log:
            scaled = "" if scaling.cost_factor == 1 else f"; its costs are multiplied by {scaling.cost_factor:g}"
            with Path(run.log).open("a", encoding="utf-8") as file:
                print(f"depotlab: {self.purpose} on {run.solver}{scaled}", file=file)
        return Job(
            log=run.log,
            solver=run.solver,
            matrix=scaling.apply(self.matrix),
            seconds=run.remaining,
            nodes=self.nodes,
            gap=self.gap,
            cutoff=self.cutoff * scaling.cost_factor,
            threads=run.workers,
            seed=run.seed,
            start=None if start is None else start / scaling.units,
            options=options | in_solver_units(self.options, scaling.cost_factor),
            takes_incumbents=self.incumbents is not None,
        )

    def _keep_if_better(self, answer: Answer, point: Floats, run: Run) -> bool:
        objective = self.matrix.objective(point)
        if objective > self.cutoff or (answer.objective is not None and objective >= answer.objective):
            return False
        answer.point, answer.objective = point, objective
        run.trace.record_incumbent(objective)
        return True

    def _absorb(self, answer: Answer, message: SolverMessage, run: Run) -> None:
        if message.end == "refused":
            raise InputError(message.message)
        if message.end == "crashed" or (message.end == "died" and answer.point is None and answer.bound is None):
            answer.failure = f"{run.solver} failed: {message.message}"
            answer.drop_proof()
            return
        if message.end == "died":  # most likely out of memory; what it sent before still holds
            answer.warnings.append(message.message)

        answer.finished, answer.unbounded = message.end in ("finished", "exhausted"), message.end == "unbounded"
        bound = None if message.bound is None else message.bound / self.scaling.cost_factor
        if message.end == "exhausted" and answer.point is None:
            answer.infeasible = math.isinf(self.cutoff)
            bound = self.cutoff if math.isfinite(self.cutoff) else None
        elif message.end == "exhausted" and (self.incumbents or is_proved(self.cutoff, answer.objective)):
            bound = answer.objective  # the solver had it only as a limit, and found nothing below
        if answer.infeasible:
            answer.bound = answer.root_bound = None
        elif bound is not None:
            # With a cutoff, or an outside incumbent taken as one, the bound holds only for solutions below it.
            limit = answer.objective if self.incumbents and answer.objective is not None else self.cutoff
            bound = min(bound, limit)
            # The clock decides which progress messages are sent, so their round-off must not outlast the last one.
            if answer.bound is None or bound > answer.bound or math.isclose(bound, answer.bound):
                answer.bound = bound
            if self.traces_bounds:
                run.trace.record_bound(answer.bound)
        if message.root_bound is not None:
            answer.root_bound = min(message.root_bound / self.scaling.cost_factor, self.cutoff)
        if message.nodes is not None:
            answer.nodes = message.nodes
        if message.start_accepted:
            answer.start_accepted = True
