"""The master LP of column generation, for a hundred or so dense rows: min cost x, columns x = demand, x >= 0.

HiGHS spends milliseconds on each restart of such an LP, and branch and price restarts it a million times. Only costs
and nonbasic columns ever change, so one basis stays feasible throughout and a plain primal simplex suffices.
Nothing here needs to be exact: a caller takes its bound from the Lagrangian, which holds for any duals.
"""

from typing import NamedTuple

import numpy as np

from depotlab.runtime.arrays import Flags, Floats, Ints
from depotlab.runtime.jit import kernel

_PERTURBATION = 1e-7
_LEAST_PIVOT, _LEAST_GAIN = 1e-7, 1e-9

_DUST = 1e-14
_SHORTLIST, _MOST_SHORTLISTS, _MOST_PIVOTS = 100, 30, 500


class Master(NamedTuple):
    """The first columns are the rows' artificial variables."""

    columns: Floats
    """By column and row."""
    cost: Floats
    eligible: Flags
    """Whether a column may enter the basis."""
    demand: Floats
    basis: Ints
    inverse: Floats
    """The transposed inverse of the basis."""
    values: Floats
    duals: Floats


def new_master(demand: Floats, penalties: Floats, room: int) -> Master:
    """A master of artificial variables alone, with room for as many other columns."""
    rows = len(demand)
    # Unequal nudges keep the simplex method from stalling on rows with a demand of 0.
    nudged = demand + _PERTURBATION * (1 + np.random.default_rng(0).random(rows))
    cost, eligible = np.concatenate([penalties, np.zeros(room)]), np.arange(rows + room) < rows
    return Master(
        np.eye(rows + room, rows),
        cost,
        eligible,
        nudged,
        np.arange(rows),
        np.eye(rows),
        nudged.copy(),
        cost[:rows].copy(),
    )


def refactor(master: Master) -> None:
    """Shed the rounding that pivots have piled up, and start afresh if it has spoilt the basis."""
    if np.abs(master.values @ master.columns[master.basis] - master.demand).max() <= _PERTURBATION / 100:
        return
    master.inverse[:] = np.linalg.pinv(master.columns[master.basis])
    master.values[:] = master.demand @ master.inverse
    if np.abs(np.maximum(master.values, 0) @ master.columns[master.basis] - master.demand).max() > _PERTURBATION * 100:
        master.basis[:], master.inverse[:] = np.arange(len(master.basis)), np.eye(len(master.basis))
        master.values[:] = master.demand


def optimise(master: Master) -> float:
    """Pivot to the optimum over the eligible columns, a shortlist at a time, and return its cost."""
    eligible = np.flatnonzero(master.eligible)
    columns, cost = master.columns[eligible], master.cost[eligible]
    master.duals[:] = master.inverse @ master.cost[master.basis]
    for _ in range(_MOST_SHORTLISTS):
        reduced = cost - columns @ master.duals
        if reduced.min() >= -_LEAST_GAIN:
            break
        reduced[np.abs(reduced) < _LEAST_GAIN] = np.inf  # the basis
        best = np.argsort(reduced, kind="stable")[: min(_SHORTLIST, np.isfinite(reduced).sum())]
        if not _pivot_among(master, eligible[best], columns[best] @ master.inverse, reduced[best]):
            break
    return float(master.cost[master.basis] @ master.values)


@kernel
def _pivot_among(master: Master, shortlist: Ints, tableau: Floats, reduced: Floats) -> int:
    """Steepest-edge pivots; a column that leaves the basis takes the place of the one that enters. Counts them."""
    for made in range(_MOST_PIVOTS):
        entering, steepest = -1, 0.0
        for place in range(len(shortlist)):
            if reduced[place] < -_LEAST_GAIN:
                slope = reduced[place] ** 2 / (1 + np.dot(tableau[place], tableau[place]))
                if slope > steepest:
                    entering, steepest = place, slope
        if entering < 0:
            return made
        direction, gain = tableau[entering].copy(), reduced[entering]
        leaving = _step(master.values, direction)
        if leaving < 0:
            return made
        master.basis[leaving], shortlist[entering] = shortlist[entering], master.basis[leaving]
        tableau[entering], reduced[entering] = 0.0, 0.0
        tableau[entering, leaving] = 1.0
        _eliminate(master.inverse, master.duals, gain, direction, leaving)
        _eliminate(tableau, reduced, -gain, direction, leaving)
    return _MOST_PIVOTS


@kernel
def _step(values: Floats, direction: Floats) -> int:
    """Move along an edge until a basic variable reaches 0, and return its place."""
    leaving, step = -1, np.inf
    for place in range(len(values)):
        if direction[place] > _LEAST_PIVOT and max(values[place], 0.0) < step * direction[place]:
            leaving, step = place, max(values[place], 0.0) / direction[place]
    if leaving >= 0:
        for place in range(len(values)):
            values[place] -= step * direction[place]
        values[leaving] = step
    return leaving


@kernel
def _eliminate(table: Floats, prices: Floats, gain: float, direction: Floats, leaving: int) -> None:
    """Express the table's rows in the new basis, and move their prices along."""
    for row in range(len(table)):
        factor = table[row, leaving] / direction[leaving]
        if abs(factor) > _DUST:
            entries = table[row]
            for place in range(len(direction)):
                entries[place] -= factor * direction[place]
            prices[row] += gain * factor
        table[row, leaving] = factor
