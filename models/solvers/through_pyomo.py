"""Any other solver, through Pyomo's SolverFactory. It runs in the solver process, so the time limit stays hard."""

import math
import os
import re
import time
from contextlib import redirect_stdout
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from depotlab.models.solvers.matrix import IncumbentSource, Job, Matrix, Send, SolverMessage
from depotlab.models.solvers.others import Dialect, dialect, interface_name, solver_factory
from depotlab.runtime.arrays import Floats
from depotlab.runtime.errors import InputError

_ENDS = {"optimal": "finished", "globallyOptimal": "finished", "infeasible": "exhausted", "unbounded": "unbounded"}
_FAILURES = ("error", "solverFailure", "internalSolverError", "licensingProblems", "invalidProblem")
_LOG_ROUNDING = 1e-5
_WHOLE, _PRINTED = 1e-5, 1e-2
"""Values that were read from text are only near a solution. The driver's final LP makes them exact."""
_SOLVER_INFINITY = 1e19
_LOOSENS_PROOF = re.compile("gap|ratio|allow|cutoff", re.IGNORECASE)


def solve(job: Job, send: Send, _incumbents: IncumbentSource) -> None:
    interface, names = solver_factory()(interface_name(job.solver)), dialect(job.solver)
    began = time.monotonic()
    model = _model(job)
    # Pyomo takes about as long again to hand the model over, and to read the answer.
    seconds = max(job.remaining - 2 * (time.monotonic() - began), 0.0)
    settings = _settings(job, names, seconds)
    arguments: dict[str, Any] = {"options": {**dict(names.always), **settings, **job.options}}
    if job.start is not None and getattr(interface, "warm_start_capable", bool)():
        arguments["warmstart"] = True
    if job.log:
        arguments["tee"] = True
    limit = time.monotonic() + settings.get(names.seconds or "", math.inf)
    try:
        if isinstance(interface, PersistentSolver):
            interface.set_instance(model)
        send(SolverMessage(is_loaded=True))
        with Path(job.log or os.devnull).open("a", encoding="utf-8") as log, redirect_stdout(log):
            results = interface.solve(model, load_solutions=False, **arguments)
    except Exception as error:
        raise InputError(f"{job.solver} could not solve the model: {error}") from None

    condition = str(results.solver.termination_condition)
    point, end = _point(model, results, job.matrix), _ENDS.get(condition, "limit")
    if point is None and (condition in _FAILURES or end == "finished"):
        raise InputError(f"{job.solver} ended with the status {condition}, and no integer solution of the model")
    if end == "exhausted" and time.monotonic() >= limit:  # CBC says so when time runs out in its preprocessing
        end = "limit"
    send(SolverMessage(point=point, bound=_bound(results, job, names, end), end=end))


def _settings(job: Job, names: Dialect, seconds: float) -> dict[str, Any]:
    given = {
        names.seconds: max(int(seconds), 1) if math.isfinite(seconds) else None,  # GLPK takes whole seconds
        names.gap: job.gap,
        names.nodes: None if job.nodes is None else min(job.nodes, 2**31 - 1),
        names.threads: job.threads,
        names.seed: job.seed % 10**9 + 1,  # to CBC, 0 means the time of day
    }
    return {name: value for name, value in given.items() if name is not None and value is not None}


def _model(job: Job) -> Any:
    matrix, rows = job.matrix, job.matrix.rows
    model = pyo.ConcreteModel()
    model.x = pyo.Var(
        range(len(matrix.cost)),
        domain=lambda _, column: pyo.Integers if matrix.integer[column] else pyo.Reals,
        bounds=lambda _, column: (float(matrix.lower[column]), float(matrix.upper[column])),
    )
    model.one = pyo.Var(bounds=(1, 1), initialize=1, doc="Not every interface keeps a constant, or an empty row.")
    x = list(model.x.values())
    for variable, value in zip(x, [] if job.start is None else job.start.tolist(), strict=False):
        variable.set_value(value, skip_validation=True)

    terms = [value * x[column] for column, value in zip(rows.columns.tolist(), rows.values.tolist(), strict=True)]
    bodies = [pyo.quicksum(terms[begin:end]) for begin, end in pairwise(rows.starts.tolist())]
    cost = pyo.quicksum(value * variable for value, variable in zip(matrix.cost.tolist(), x, strict=True) if value)
    cost += (matrix.offset + 1) * model.one - model.one
    for row, first, second, coefficient in matrix.products:
        if row is None:
            cost += coefficient * x[first] * x[second]
        else:
            bodies[row] += coefficient * x[first] * x[second]
    model.cost = pyo.Objective(expr=cost)
    model.rows = pyo.ConstraintList()
    limits = zip(rows.lower.tolist(), bodies, rows.upper.tolist(), strict=True)
    for lower, body, upper in [*limits, (-math.inf, cost, job.cutoff)]:
        shift = 0 if pyo.is_potentially_variable(body) else 1
        if lower == upper:
            model.rows.add(body + shift * model.one == upper + shift)
        elif math.isfinite(lower) or math.isfinite(upper):
            model.rows.add((lower + shift, body + shift * model.one, upper + shift))
    return model


def _point(model: Any, results: Any, matrix: Matrix) -> Floats | None:
    """At a limit some solvers hand back an LP solution, or zeros."""
    if not len(results.solution):
        return None
    for variable in model.x.values():
        variable.set_value(None)
    results.solver.status = "ok"  # Pyomo loads nothing after some limits
    model.solutions.load_from(results)
    read = np.array([variable.value for variable in model.x.values()], dtype=np.float64)
    point: Floats = np.clip(np.nan_to_num(read), matrix.lower, matrix.upper)  # a variable in no row has no value
    whole = np.all(np.abs(point - np.round(point))[matrix.integer] <= _WHOLE)
    return point if whole and matrix.admits(point, _PRINTED) else None


def _bound(results: Any, job: Job, names: Dialect, end: str) -> float | None:
    bound = results.problem.lower_bound
    if not isinstance(bound, int | float) or not abs(bound) < _SOLVER_INFINITY or end == "exhausted":
        return None
    if names.exact_bound:
        return float(bound)
    if any(map(_LOOSENS_PROOF.search, job.options)):
        return None
    return float(bound - abs(bound) * (_LOG_ROUNDING + job.gap))
