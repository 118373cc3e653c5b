"""A dense primal simplex method for the master LP of column generation: min cost x, columns x = demand, x >= 0.

It is meant for about a hundred rows. HiGHS spends milliseconds on each restart of such an LP, and branch and price
restarts it a million times. Only costs and nonbasic columns ever change, so the basis always stays feasible. The
solution need not be exact, since callers use the Lagrangian bound, which is valid for any dual values.
"""

from typing import NamedTuple

import numpy as np

from depotlab.runtime.arrays import Flags, Floats, Ints
from depotlab.runtime.jit import kernel

_PERTURBATION = 1e-7
_LEAST_PIVOT, _OPTIMALITY_TOLERANCE = 1e-7, 1e-9

_ZERO = 1e-14
_CANDIDATES, _MOST_CANDIDATE_LISTS, _MOST_PIVOTS = 100, 30, 500


class Master(NamedTuple):
    """The LP and its basis. The first columns are the rows' artificial variables."""

    columns: Floats
    """By column and row."""
    cost: Floats
    eligible: Flags
    """Whether a column may enter the basis."""
    demand: Floats
    basis: Ints
    """By row: the basic column. `values` has its value."""
    inverse: Floats
    """The transposed inverse of the basis."""
    values: Floats
    duals: Floats


def new_master(demand: Floats, penalties: Floats, spare_columns: int) -> Master:
    """A master with only artificial variables, which cost `penalties`, and space for `spare_columns` more."""
    rows = len(demand)
    # Unequal perturbations keep the simplex method from stalling on rows with a demand of 0.
    perturbed = demand + _PERTURBATION * (1 + np.random.default_rng(0).random(rows))
    cost, eligible = np.concatenate([penalties, np.zeros(spare_columns)]), np.arange(rows + spare_columns) < rows
    return Master(
        np.eye(rows + spare_columns, rows),
        cost,
        eligible,
        perturbed,
        np.arange(rows),
        np.eye(rows),
        perturbed.copy(),
        cost[:rows].copy(),
    )


def refactor(master: Master) -> None:
    """Invert the basis again if round-off has built up, and return to the artificial basis if it is infeasible."""
    if np.abs(master.values @ master.columns[master.basis] - master.demand).max() <= _PERTURBATION / 100:
        return
    master.inverse[:] = np.linalg.pinv(master.columns[master.basis])
    master.values[:] = master.demand @ master.inverse
    if np.abs(np.maximum(master.values, 0) @ master.columns[master.basis] - master.demand).max() > _PERTURBATION * 100:
        master.basis[:], master.inverse[:] = np.arange(len(master.basis)), np.eye(len(master.basis))
        master.values[:] = master.demand


def optimise(master: Master) -> float:
    """Solve the LP over the eligible columns by partial pricing, a list of candidates at a time. Return its cost."""
    eligible = np.flatnonzero(master.eligible)
    columns, cost = master.columns[eligible], master.cost[eligible]
    master.duals[:] = master.inverse @ master.cost[master.basis]
    for _ in range(_MOST_CANDIDATE_LISTS):
        reduced = cost - columns @ master.duals
        if reduced.min() >= -_OPTIMALITY_TOLERANCE:
            break
        reduced[np.abs(reduced) < _OPTIMALITY_TOLERANCE] = np.inf  # the basis
        best = np.argsort(reduced, kind="stable")[: min(_CANDIDATES, np.isfinite(reduced).sum())]
        if not _pivot_among(master, eligible[best], columns[best] @ master.inverse, reduced[best]):
            break
    return float(master.cost[master.basis] @ master.values)


@kernel
def _pivot_among(master: Master, candidates: Ints, tableau: Floats, reduced: Floats) -> int:
    """Make steepest-edge pivots, and return how many. A leaving column replaces the entering one as a candidate."""
    for made in range(_MOST_PIVOTS):
        entering, steepest = -1, 0.0
        for position in range(len(candidates)):
            if reduced[position] < -_OPTIMALITY_TOLERANCE:
                slope = reduced[position] ** 2 / (1 + np.dot(tableau[position], tableau[position]))
                if slope > steepest:
                    entering, steepest = position, slope
        if entering < 0:
            return made
        direction, entering_cost = tableau[entering].copy(), reduced[entering]
        leaving = _ratio_test(master.values, direction)
        if leaving < 0:
            return made
        master.basis[leaving], candidates[entering] = candidates[entering], master.basis[leaving]
        tableau[entering], reduced[entering] = 0.0, 0.0
        tableau[entering, leaving] = 1.0
        _eliminate(master.inverse, master.duals, entering_cost, direction, leaving)
        _eliminate(tableau, reduced, -entering_cost, direction, leaving)
    return _MOST_PIVOTS


@kernel
def _ratio_test(values: Floats, direction: Floats) -> int:
    """Move along an edge until a basic variable reaches 0, and return its position, or -1 if none does."""
    leaving, step = -1, np.inf
    for position in range(len(values)):
        if direction[position] > _LEAST_PIVOT and max(values[position], 0.0) < step * direction[position]:
            leaving, step = position, max(values[position], 0.0) / direction[position]
    if leaving >= 0:
        for position in range(len(values)):
            values[position] -= step * direction[position]
        values[leaving] = step
    return leaving


@kernel
def _eliminate(table: Floats, row_values: Floats, entering_cost: float, direction: Floats, leaving: int) -> None:
    """Express the table's rows in the new basis, and update each row's dual value or reduced cost."""
    for row in range(len(table)):
        factor = table[row, leaving] / direction[leaving]
        if abs(factor) > _ZERO:
            entries = table[row]
            for position in range(len(direction)):
                entries[position] -= factor * direction[position]
            row_values[row] += entering_cost * factor
        table[row, leaving] = factor
