"""Solving a job on SCIP through PySCIPOpt, with its incumbents and bounds reported by event handlers."""

import math
from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt.scip import Expr, ExprCons, Term

from depotlab.models.solvers.matrix import IncumbentSource, Job, Matrix, Send, SolverMessage
from depotlab.models.solvers.reporter import Reporter
from depotlab.runtime.errors import InputError, unknown

_Event = pyscipopt.SCIP_EVENTTYPE
_ENDS = {
    "optimal": "finished",
    "gaplimit": "finished",
    "infeasible": "exhausted",
    "inforunbd": "unbounded",
    "unbounded": "unbounded",
}


def solve(job: Job, send: Send, incumbents: IncumbentSource) -> None:
    scip, variables, quadratic_cost = _load(job.matrix)
    reporter = Reporter(send)
    settings: dict[str, Any] = {
        "limits/gap": job.gap,
        "randomization/randomseedshift": job.seed % 2**31,
        "misc/catchctrlc": False,
    }
    if math.isfinite(job.seconds):
        settings["limits/time"] = min(job.remaining, 1e20)
    if job.nodes is not None:
        settings["limits/totalnodes"] = job.nodes
    for name, value in {**settings, **job.options}.items():
        _set_option(scip, name, value)
    if job.log:
        scip.setLogfile(job.log)
    send(SolverMessage(is_loaded=True))
    if job.start is not None:
        _offer_start(scip, variables, quadratic_cost, job, send)
    if math.isfinite(job.cutoff):
        scip.setObjlimit(job.cutoff)

    def send_best() -> None:
        best = scip.getBestSol()
        send(SolverMessage(point=np.array([scip.getSolVal(best, variable) for variable in variables])))

    def send_progress(urgent: bool = False) -> None:
        reporter.progress(scip.getDualbound(), scip.getNTotalNodes(), at_root=scip.getNNodes() <= 1, urgent=urgent)

    def take_incumbent() -> None:
        # As a limit: presolving may have ruled out the point itself.
        if (point := incumbents()) is not None and (cost := job.matrix.objective(point)) < scip.getPrimalbound():
            scip.setObjlimit(cost)

    if job.takes_incumbents:
        scip.attachEventHandlerCallback(lambda *_: take_incumbent(), [_Event.NODESOLVED], name="outside incumbent")
    scip.attachEventHandlerCallback(lambda *_: send_best(), [_Event.BESTSOLFOUND], name="incumbent")
    scip.attachEventHandlerCallback(lambda *_: send_progress(), [_Event.DUALBOUNDIMPROVED], name="bound")
    scip.optimizeNogil()
    if scip.getNSols():
        send_best()
    send_progress(urgent=True)
    if job.log:
        scip.setLogfile(None)  # which closes it
    send(SolverMessage(end=_ENDS.get(scip.getStatus(), "limit")))
    scip.freeProb()


def _load(matrix: Matrix) -> tuple[Any, list[Any], Any]:
    """The model, its variables, and the extra variable that stands for a quadratic cost, if there is one."""
    scip = pyscipopt.Model()
    scip.hideOutput()
    columns = zip(*(a.tolist() for a in (matrix.cost, matrix.lower, matrix.upper, matrix.integer)), strict=True)
    variables = [
        scip.addVar(vtype="I" if whole else "C", lb=_finite(lower), ub=_finite(upper), obj=cost)
        for cost, lower, upper, whole in columns
    ]
    scip.addObjoffset(matrix.offset)

    products: dict[int | None, dict[Any, float]] = defaultdict(lambda: defaultdict(float))
    for product in matrix.products:
        products[product.row][Term(variables[product.first], variables[product.second])] += product.coefficient
    terms, rows = [Term(variable) for variable in variables], matrix.rows
    row_terms, values = [terms[column] for column in rows.columns.tolist()], rows.values.tolist()
    for row, (begin, end) in enumerate(pairwise(rows.starts.tolist())):
        body = dict(zip(row_terms[begin:end], values[begin:end], strict=True)) | products.get(row, {})
        lower, upper = _finite(rows.lower[row]), _finite(rows.upper[row])
        if lower is not None or upper is not None:
            scip.addCons(ExprCons(Expr(body), lhs=lower, rhs=upper))

    quadratic_cost = None
    if None in products:  # SCIP's objective is linear
        quadratic_cost = scip.addVar(lb=None, obj=1.0)
        scip.addCons(Expr(dict(products[None])) - quadratic_cost <= 0)
    return scip, variables, quadratic_cost


def _finite(bound: float) -> float | None:
    return float(bound) if math.isfinite(bound) else None


def _set_option(scip: Any, name: str, value: Any) -> None:
    try:
        if isinstance(value, str) and isinstance(scip.getParam(name), bool):
            value = {"true": True, "false": False}[value.lower()]
        scip.setParam(name, value)
    except (KeyError, ValueError, TypeError, OverflowError):
        if name not in scip.getParams():
            raise InputError(unknown("SCIP option", name, scip.getParams())) from None
        raise InputError(f"SCIP option {name}: {value!r} is not a value that it takes") from None


def _offer_start(scip: Any, variables: list[Any], quadratic_cost: Any, job: Job, send: Send) -> None:
    assert job.start is not None
    solution = scip.createSol()
    for variable, value in zip(variables, job.start.tolist(), strict=True):
        scip.setSolVal(solution, variable, value)
    if quadratic_cost is not None:
        linear = job.matrix.cost @ job.start + job.matrix.offset
        scip.setSolVal(solution, quadratic_cost, job.matrix.objective(job.start) - linear)
    if scip.checkSol(solution, printreason=False, original=True) and scip.addSol(solution):
        send(SolverMessage(point=job.start, start_accepted=True))
