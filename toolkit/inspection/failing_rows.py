"""The rows of a model that a plan breaks, and those that conflict with each other.

A bound or a fixed value that a user gave a variable counts as a row, under the variable's name.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from depotlab.inspection.families import Families
from depotlab.instances.tables import Plan
from depotlab.instances.tolerances import SOLVER_ROUND_OFF, allowance
from depotlab.models.compiler import Compiled
from depotlab.models.conflicts import conflicting_rows
from depotlab.models.edits import Original
from depotlab.models.exact import Mip
from depotlab.models.solvers.driver import solve_matrix
from depotlab.models.solvers.matrix import Matrix, Rows
from depotlab.models.solvers.scaling import Scaling, term_sizes
from depotlab.runtime.arrays import Flags, Floats
from depotlab.runtime.errors import InputError
from depotlab.runtime.run import Run

_WEIGHT_OF_ORIGINAL_ROWS = 1e3


class _System(NamedTuple):
    compiled: Compiled
    matrix: Matrix
    """With the variables' original bounds, and the edited ones as its last rows."""
    items: list[Any]
    """By row: its constraint or its variable."""
    is_original: Flags


def violated_rows(
    mip: Mip, families: Families, original: Original, plan: Plan, is_valid: bool, run: Run
) -> pd.DataFrame:
    system = _system(mip, original)
    matrix = system.matrix
    with system.compiled.holding(system.compiled.read()):
        point = mip.encode(plan, system.compiled, keep_fixed=False)
    if np.isnan(point).any():
        point = _least_violating(system, point, run)
    if is_valid and (_violations(matrix, point) > 0)[system.is_original].any():
        # The encoding has left continuous variables for a solver to complete.
        point = _least_violating(system, np.where(matrix.integer, point, np.nan), run)
    violations = _violations(matrix, point)
    rows = np.flatnonzero(violations)
    rows = rows[np.argsort(-violations[rows], kind="stable")]
    return _table(system, families, rows.tolist()).assign(
        value=matrix.activity(point)[rows], violation=violations[rows]
    )


def conflict(mip: Mip, families: Families, original: Original, run: Run) -> pd.DataFrame:
    system = _system(mip, original)
    edits_first = np.argsort(system.is_original, kind="stable").tolist()
    return _table(system, families, conflicting_rows(system.matrix, edits_first, run))


def _system(mip: Mip, original: Original) -> _System:
    compiled = Compiled(mip.model)
    matrix, variables = compiled.matrix, compiled.variables
    was = np.array([original.bounds(each) for each in variables], dtype=np.float64).reshape(-1, 2)
    lower = np.minimum(np.nan_to_num(was[:, 0], nan=-np.inf), matrix.lower)
    upper = np.maximum(np.nan_to_num(was[:, 1], nan=np.inf), matrix.upper)
    edited = np.flatnonzero((lower != matrix.lower) | (upper != matrix.upper))
    with compiled.unfixed():  # or their terms would be constants, and their rows would take the blame
        free = Compiled(mip.model).matrix
    bounds = Rows.of(sparse.eye_array(len(variables), format="csr")[edited], matrix.lower[edited], matrix.upper[edited])
    is_original = np.array(
        [*map(original.has_constraint, compiled.constraints), *[False] * len(edited)], dtype=np.bool_
    )
    items = [*compiled.constraints, *(variables[column] for column in edited)]
    return _System(
        compiled, replace(free, lower=lower, upper=upper, rows=free.rows.extended(bounds)), items, is_original
    )


def _violations(matrix: Matrix, point: Floats) -> Floats:
    rows, activity = matrix.rows, matrix.activity(point)
    smallest, largest = term_sizes(rows, Scaling.of(matrix).sizes)
    excess = np.maximum(rows.lower - activity, activity - rows.upper)
    return np.where(excess > allowance(largest, smallest, SOLVER_ROUND_OFF), excess, 0.0)


def _least_violating(system: _System, point: Floats, run: Run) -> Floats:
    """The point with its NaNs filled in so as to break the rows least: an elastic program, with a slack each way."""
    matrix, rows, known = system.matrix, system.matrix.rows, ~np.isnan(point)
    count, size = len(rows.lower), term_sizes(rows, Scaling.of(matrix).sizes)[1]
    body = sparse.csr_array((rows.values, rows.columns, rows.starts), shape=(count, len(point)))
    slack = sparse.diags_array(size)
    weights = np.tile(np.where(system.is_original, _WEIGHT_OF_ORIGINAL_ROWS, 1.0), 2)
    elastic = Matrix(
        np.concatenate([np.zeros(len(point)), weights]),
        np.concatenate([np.where(known, point, matrix.lower), np.zeros(2 * count)]),
        np.concatenate([np.where(known, point, matrix.upper), np.full(2 * count, np.inf)]),
        np.concatenate([matrix.integer & ~known, np.zeros(2 * count, dtype=np.bool_)]),
        Rows.of(sparse.hstack([body, slack, -slack]), rows.lower, rows.upper),
        products=tuple(term for term in matrix.products if term.row is not None),
    )
    answer = solve_matrix(elastic, run.oracle(solver="scip" if elastic.products else "highs"))
    if answer.point is None:
        raise InputError("no values were found within the time limit for the variables that the plan leaves open")
    return answer.point[: len(point)]


def _table(system: _System, families: Families, rows: list[int]) -> pd.DataFrame:
    items, limits = [system.items[row] for row in rows], system.matrix.rows
    return pd.DataFrame(
        {
            "family": pd.Series([item.parent_component().name for item in items], dtype=object),
            "ids": pd.Series([families.ids(item) for item in items], dtype=object),
            "row": pd.Series([families.label(item) for item in items], dtype=object),
            "lower": limits.lower[rows] + 0.0,
            "upper": limits.upper[rows] + 0.0,
        }
    )
