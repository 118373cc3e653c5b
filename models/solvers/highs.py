"""Solving a job on HiGHS through highspy, with its incumbents and bounds reported by callbacks."""

import math
import re
from typing import Any

import highspy
import numpy as np

from depotlab.models.solvers.matrix import IncumbentSource, Job, Matrix, Send, SolverMessage
from depotlab.models.solvers.reporter import Reporter
from depotlab.runtime.errors import InputError, InternalError, unknown

_Status = highspy.HighsModelStatus
_ENDS = {
    _Status.kOptimal: "finished",
    _Status.kInfeasible: "exhausted",
    _Status.kUnboundedOrInfeasible: "unbounded",
    _Status.kUnbounded: "unbounded",
}
_FAILURES = (_Status.kNotset, _Status.kLoadError, _Status.kModelError, _Status.kPresolveError, _Status.kSolveError)
_START_TAKEN = re.compile(r"^Assessing feasibility of MIP solution.*: feasible")


def load(matrix: Matrix) -> Any:
    """A silent Highs object that holds the model."""
    if matrix.products:
        raise InputError("the model is quadratic, which HiGHS can't solve with integers; use the solver scip")
    highs, rows = highspy.Highs(), matrix.rows
    highs.setOptionValue("output_flag", False)
    status = highs.passModel(
        *(len(matrix.cost), len(rows.lower), len(rows.values)),
        *(int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), matrix.offset),
        *(matrix.cost, matrix.lower, matrix.upper, rows.lower, rows.upper),
        *(rows.starts, rows.columns, rows.values, matrix.integer),
    )
    if status == highspy.HighsStatus.kError:
        raise InputError("HiGHS refused the model; its coefficients may be too large, so try larger units")
    return highs


def set_option(highs: Any, name: str, value: Any) -> None:
    """HiGHS answers a wrong name or value with a status code alone."""
    if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
        if highs.getOptionType(name)[0] == highspy.HighsStatus.kError:
            raise InputError(unknown("HiGHS option", name, (n for n in dir(highs.getOptions()) if n[0] != "_")))
        raise InputError(f"HiGHS option {name}: {value!r} is not a value that it takes")


def run(highs: Any) -> Any:
    """Solve, and return the model's status."""
    if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus() == _Status.kNotset:
        # HiGHS keeps one thread pool, and won't start if that was made for another thread count.
        highspy.Highs.resetGlobalScheduler(True)
        highs.run()
    return highs.getModelStatus()


def solve(job: Job, send: Send, incumbents: IncumbentSource) -> None:
    is_mip = bool(job.matrix.integer.any())
    highs, reporter = load(job.matrix), Reporter(send)
    settings: dict[str, Any] = {"threads": job.threads, "random_seed": job.seed % 2**31, "mip_rel_gap": job.gap}
    settings |= {"time_limit": job.remaining, "mip_abs_gap": 1e-9}
    if job.nodes is not None:
        settings["mip_max_nodes"] = min(job.nodes, 2**31 - 1)
    if math.isfinite(job.cutoff):
        # The MIP solver ignores the option objective_bound, so the cutoff is a row.
        paid = np.flatnonzero(job.matrix.cost)
        highs.addRow(-math.inf, job.cutoff - job.matrix.offset, len(paid), paid, job.matrix.cost[paid])
    if job.log:
        settings |= {"log_to_console": False, "output_flag": True, "log_file": job.log}
    for name, value in {**settings, **job.options}.items():
        set_option(highs, name, value)
    send(SolverMessage(is_loaded=True))

    def on_progress(event: Any) -> None:
        out = event.data_out
        reporter.progress(out.mip_dual_bound, out.mip_node_count, at_root=out.mip_node_count == 0)

    def on_chance_to_inject(event: Any) -> None:
        if (point := incumbents()) is not None:
            event.data_in.setSolution(point)

    if job.takes_incumbents:
        highs.cbMipUserSolution.subscribe(on_chance_to_inject)
    if is_mip and job.start is not None:
        _offer_start(highs, job, send)
    highs.cbMipImprovingSolution.subscribe(
        lambda event: send(SolverMessage(point=np.array(event.data_out.mip_solution)))
    )
    highs.cbMipInterrupt.subscribe(on_progress)
    status = run(highs)
    if status == _Status.kUnboundedOrInfeasible:  # presolve can't tell which
        set_option(highs, "presolve", "off")
        status = run(highs)
    if status in _FAILURES:
        raise InternalError(f"HiGHS failed: {highs.modelStatusToString(status)}")

    info = highs.getInfo()
    if info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible):
        send(SolverMessage(point=np.array(highs.getSolution().col_value)))
    if is_mip and info.valid:
        reporter.progress(info.mip_dual_bound, info.mip_node_count, at_root=info.mip_node_count <= 1, urgent=True)
    elif status == _Status.kOptimal:
        reporter.progress(info.objective_function_value, 0, at_root=True, urgent=True)
    if job.log:
        set_option(highs, "log_file", "")  # which closes it
    send(SolverMessage(end=_ENDS.get(status, "limit")))


def _offer_start(highs: Any, job: Job, send: Send) -> None:
    """HiGHS has no flag for a start that it took: it logs it, and makes it the first incumbent."""
    start, integer = job.start, job.matrix.integer
    assert start is not None
    solution = highspy.HighsSolution()
    solution.col_value = start
    highs.setSolution(solution)
    first = True

    def on_incumbent(event: Any) -> None:
        nonlocal first
        if first and np.allclose(np.array(event.data_out.mip_solution)[integer], start[integer], atol=1e-6):
            send(SolverMessage(start_accepted=True))
        first = False

    def on_log(event: Any) -> None:
        if _START_TAKEN.search(event.message):
            send(SolverMessage(start_accepted=True))

    set_option(highs, "log_to_console", False)
    set_option(highs, "output_flag", True)
    highs.cbLogging.subscribe(on_log)
    highs.cbMipImprovingSolution.subscribe(on_incumbent)
