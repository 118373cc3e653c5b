"""The exact method: build one formulation, and solve it on one solver."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import pydantic
import pyomo.core as pyo

from depotlab.instances.tables import Plan
from depotlab.models.aliases import members
from depotlab.models.building import build_in_time, require_room
from depotlab.models.compiler import Compiled
from depotlab.models.formulation import Formulation
from depotlab.models.separation.root import Root, cut_root
from depotlab.models.solvers.answer import Answer
from depotlab.models.solvers.driver import DEFAULT_GAP, LEAST_SCALED_OPTIMUM, reason_for_doubt, solve_matrix
from depotlab.models.solvers.lp import LinearProgram
from depotlab.models.solvers.matrix import IncumbentSource, Matrix
from depotlab.models.solvers.process import start_early
from depotlab.models.solvers.scaling import Scaling
from depotlab.runtime.arrays import Floats
from depotlab.runtime.errors import InternalError
from depotlab.runtime.method import Options, named_options
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run
from depotlab.runtime.text import amount

SOLVER_PREFIX = "solver."
_CUTTING_SHARE = 0.4
_NONZEROS_PER_SECOND = 500_000
"""A larger LP could not even be loaded in its time."""

BestSoFar = Callable[[], Outcome]
"""What a search that runs at the same time has found by now."""


class SolveOptions(Options):
    gap: float = pydantic.Field(default=DEFAULT_GAP, ge=0, le=1)
    """The relative gap at which the solver stops."""
    cutoff: float | None = pydantic.Field(default=None, ge=0)
    """Seek only plans cheaper than this. If there is none, it is the bound."""
    cuts: bool = True
    """Add the formulation's root cuts, if it has any."""
    memory_limit: float | None = pydantic.Field(default=None, gt=0)
    """Gigabytes that a model may need; by default half of what is free."""


@dataclass(frozen=True)
class ExactOptions:
    """The settings of `exact`: the formulation's, the driver's, and the solver's own."""

    model: Options
    solving: SolveOptions = field(default_factory=SolveOptions)
    solver: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def parse(cls, model_options: type[Options], values: Mapping[str, Any]) -> "ExactOptions":
        own = {name: value for name, value in named_options(values).items() if not name.startswith(SOLVER_PREFIX)}
        both: type[Options] = type("ExactOptions", (SolveOptions, model_options), {})
        parsed = both.parse(own).model_dump()
        return cls(
            model_options(**{name: parsed[name] for name in model_options.model_fields}),
            SolveOptions(**{name: parsed[name] for name in SolveOptions.model_fields}),
            {name.removeprefix(SOLVER_PREFIX): value for name, value in values.items() if name not in own},
        )

    def model_dump(self) -> dict[str, Any]:
        native = {SOLVER_PREFIX + name: value for name, value in self.solver.items()}
        return {**self.model.model_dump(), **self.solving.model_dump(), **native}


class Mip:
    """A formulation built for one instance. `model` may be edited between solves."""

    def __init__(self, formulation: Formulation, data: Any, options: Options | None = None) -> None:
        self.formulation, self.data, began = formulation, data, time.monotonic()
        self.model = formulation.build(data, formulation.options() if options is None else options)
        self._own_variables = members(self.model, pyo.Var)
        self._build_seconds = time.monotonic() - began
        self._relaxation: Matrix | float | None = None
        """Of the last model that was solved: its LP bound if that is known, or else its matrix without cuts."""

    @property
    def own_separator(self) -> Callable[[], list[Any]] | None:
        separate = self.formulation.separate
        return None if separate is None else partial(separate, self.model, self.data)

    def encode(self, plan: Plan, compiled: Compiled, keep_fixed: bool = True) -> Floats:
        """A plan as a start. Variables added since the build are left for the solver to complete."""
        fixed = [(variable, variable.value) for variable in compiled.variables if variable.fixed and keep_fixed]
        for variable in compiled.variables:
            variable.set_value(None)
        for variable in self._own_variables:
            variable.set_value(0, skip_validation=True)
        try:
            self.formulation.encode(self.model, self.data, plan)
        finally:
            for variable, value in fixed:
                variable.set_value(value, skip_validation=True)
        return compiled.read()

    def solve(
        self,
        run: Run,
        options: SolveOptions | None = None,
        native: Mapping[str, Any] | None = None,
        best: BestSoFar | None = None,
    ) -> Outcome:
        """Solve from `run.start`, if there is one, and each new plan of `best`. `run.iterations` limits the nodes."""
        return self.decoded(self.optimise(run, options or SolveOptions(), native, self.own_separator, best))

    def decoded(self, outcome: Outcome) -> Outcome:
        return (
            outcome if outcome.cost is None else replace(outcome, plan=self.formulation.decode(self.model, self.data))
        )

    def optimise(
        self,
        run: Run,
        options: SolveOptions,
        native: Mapping[str, Any] | None,
        separate: Callable[[], list[Any]] | None,
        best: BestSoFar | None = None,
        from_variables: bool = False,
    ) -> Outcome:
        """Like `solve`, but the outcome has no plan. If it has a cost, the variables hold that solution."""
        began, self._relaxation = run.clock.elapsed, None
        compiled = build_in_time(run, lambda: Compiled(self.model))
        if compiled is None:
            return Outcome()
        compiled_at, root, self._relaxation = run.clock.elapsed, Root(None, 0), compiled.matrix
        start, is_precise = compiled.read() if from_variables else None, False
        if options.cuts and separate and build_in_time(run, lambda: _suits_cutting(compiled)):
            run.trace.begin("adding root cuts")
            root = cut_root(separate, self.model, compiled, run.part(_CUTTING_SHARE))
            is_precise = root.vertex is not None and _is_precise(root.vertex.objective, compiled.matrix)
            self._relaxation = self._relaxation if root.lp_bound is None else root.lp_bound
        if run.start is not None:
            start = build_in_time(run, lambda: self.encode(run.start, compiled))

        run.trace.begin(f"solving on {run.solver}")
        cutoff = math.inf if options.cutoff is None else options.cutoff
        answer = solve_matrix(
            compiled.matrix,
            run,
            start=start,
            cutoff=cutoff,
            nodes=run.iterations,
            gap=options.gap,
            user_options=native,
            incumbents=None if best is None else self._incumbents(best, run.start, compiled),
        )
        if start is None and run.start is not None:
            answer.start_accepted = False
        if answer.failure and answer.point is None:
            raise InternalError(answer.failure)
        if root.vertex and not answer.infeasible and is_precise:
            answer.raise_bounds(min(root.vertex.objective, cutoff))
        if answer.point is None and answer.bound == cutoff:
            answer.warnings.append(f"no plan costs less than the cutoff {amount(cutoff)}")
        seconds = {
            "build_seconds": self._build_seconds,
            "transfer_seconds": compiled_at - began + answer.transfer_seconds,
            "solve_seconds": run.clock.elapsed - compiled_at - answer.transfer_seconds,
        }
        statistics = {**_size_statistics(compiled, root), **solver_statistics(run.start, answer), **seconds}
        if answer.point is None:
            return Outcome(None, None, answer.bound, answer.infeasible, statistics)
        compiled.load(answer.point)
        return Outcome(None, answer.objective, answer.bound, statistics=statistics)

    def lp_bound(self, run: Run, seconds: float) -> float | None:
        """The LP relaxation's optimum for the last solve's model, if it takes at most `seconds` off the run's clock."""
        matrix = self._relaxation
        if not isinstance(matrix, Matrix):
            return matrix
        if run.stopped or matrix.products or len(matrix.rows.values) > _NONZEROS_PER_SECOND * seconds:
            return None
        run.clock.pause()
        try:
            lp = LinearProgram(matrix)
            vertex = lp.solve(Run.begin(seconds, until=lambda: run.stopped)) if lp.is_reliable else None
            return vertex.objective if vertex and _is_precise(vertex.objective, matrix) else None
        finally:
            run.clock.resume()

    def _incumbents(self, best: BestSoFar, known: Plan | None, compiled: Compiled) -> IncumbentSource:
        def newest() -> Floats | None:
            nonlocal known
            if (plan := best().plan) is known:
                return None
            known = plan
            return self.encode(plan, compiled)

        return newest


def _suits_cutting(compiled: Compiled) -> bool:
    """The root's LPs are solved on HiGHS, and their bound is passed on."""
    return not compiled.matrix.products and reason_for_doubt(Scaling.of(compiled.matrix), "highs", {}) is None


def _is_precise(lp_bound: float, matrix: Matrix) -> bool:
    """Beside a prohibitive cost, an optimum can be so small that the LP's tolerances are a real part of it."""
    return not 0 < lp_bound * Scaling.of(matrix).cost_factor < LEAST_SCALED_OPTIMUM


def _size_statistics(compiled: Compiled, root: Root) -> dict[str, int]:
    rows = compiled.matrix.rows
    return {
        "variables": len(compiled.variables),
        "constraints": len(rows.lower),
        "nonzeros": len(rows.values),
        "cuts": root.cuts,
    }


def solver_statistics(start: Plan | None, answer: Answer | None = None) -> dict[str, Any]:
    """The figures that every result of `exact` has; without an answer, those of a run that never reached the solver."""
    answer = answer or Answer(start_accepted=None if start is None else False)
    return {
        "lp_bound": None,
        "root_bound": answer.root_bound,
        "nodes": answer.nodes,
        "start_accepted": answer.start_accepted,
        "first_incumbent_time": answer.first_incumbent_time,
        **({"warnings": answer.warnings} if answer.warnings else {}),
    }


def solve_exact(
    formulation: Formulation,
    data: Any,
    run: Run,
    options: ExactOptions | None = None,
    best: BestSoFar | None = None,
    lp_seconds: float = 0.0,
) -> Outcome:
    """Build and solve within the run's time. Raises ModelTooLargeError rather than exhaust the memory.

    The LP relaxation then gets `lp_seconds`, for the statistic `lp_bound`.
    """
    options = options or ExactOptions(formulation.options())
    require_room(run.formulation, formulation.size(data, options.model), options.solving.memory_limit)
    start_early()
    run.trace.begin("building the model")
    mip = build_in_time(run, lambda: Mip(formulation, data, options.model))
    if mip is None:
        return Outcome()
    outcome = mip.solve(run, options.solving, options.solver, best)
    return replace(outcome, statistics={**outcome.statistics, "lp_bound": mip.lp_bound(run, lp_seconds)})
