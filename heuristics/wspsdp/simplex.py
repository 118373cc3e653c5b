"""The dual simplex method with generalised upper bounds (Dantzig and Van Slyke), for the multicommodity flows.

Each commodity is divided among its paths, and a path uses up to four resources. A resource's capacity may be exceeded
at a penalty, so the program is always feasible. One path of each commodity, its key, takes whatever the others leave,
so the working basis needs only one row per resource.

The method starts from any dual values, and its objective is a lower bound that only rises. A program that differs
little from the last one is therefore solved, or shown to exceed a cutoff, in a few pivots.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free, kernel

Indices = NDArray[np.uint32]
"""Unsigned, which spares the inner loops a test for negative indices."""
USES = 4
_ARTIFICIAL = -1
_LEAST_PIVOT = 1e-7
_PERTURBATION = 1e-10
_PIVOT_ALLOWANCE = 20


class FlowProgram(NamedTuple):
    """The columns are a slack per resource, an excess per resource, and then the paths, commodity by commodity."""

    capacity: Floats
    cost: Floats
    uses: Indices
    """By column: its resources, padded with len(capacity)."""
    starts: Indices
    """The paths of commodity k are the columns from `starts[k]` up to `starts[k + 1]`."""
    demand: Floats
    tolerance: float
    """The largest quantity that counts as nothing."""
    unit_scale: float


class _Basis(NamedTuple):
    key: Ints
    """By commodity: the column of its key path."""
    column: Ints
    """By row: the basic column. An artificial one holds a resource at its first dual value, and must end at 0."""
    owner: Ints
    """By row: its column's commodity, or -1."""
    value: Floats
    inverse: Floats
    reduced: Floats


@kernel
def minimise(program: FlowProgram, duals: Floats, cutoff: float, most_work: float, amount: Floats) -> bool:
    """Fill `amount` by column and update `duals`. Return False if the optimum exceeds `cutoff` or the work limit."""
    basis, bound = _first_basis(program, duals)
    rows, columns = len(program.capacity), len(program.cost)
    entries, direction = np.empty(columns), np.empty(rows)
    for _ in range(int(min(_PIVOT_ALLOWANCE * columns, 1 + most_work / (columns + rows * rows)))):
        if bound > cutoff:
            return False
        row = _leaving_row(program, basis)
        if row < 0:
            _read_amounts(program, basis, amount)
            for resource in range(rows):
                duals[resource] = basis.reduced[resource]
            return True
        entering, step = _ratio_test(program, basis, row, entries)
        if entering < 0:
            return False
        bound += step * abs(basis.value[row])
        _pivot(program, basis, row, entering, direction)
    return False


@allocation_free
def _total(uses: Indices, column: int, by_resource: Floats) -> float:
    total = 0.0
    for use in range(USES):
        total += by_resource[uses[column, use]]
    return total


@kernel
def _first_basis(program: FlowProgram, duals: Floats) -> tuple[_Basis, float]:
    """A dual feasible basis with every commodity on its cheapest path at these dual values, and its bound."""
    rows, uses = len(program.capacity), program.uses
    key, reduced = np.empty(len(program.demand), np.int64), np.empty(len(program.cost))
    column, owner = np.empty(rows, np.int64), np.empty(rows, np.int64)
    value, inverse, bound = np.zeros(rows + 1), np.zeros((rows, rows + 1)), 0.0
    for row in range(rows):
        duals[row] = min(duals[row], program.cost[rows + row])
        reduced[row], reduced[rows + row] = duals[row], program.cost[rows + row] - duals[row]
        column[row], owner[row] = _ARTIFICIAL if duals[row] > 0 else row, -1
        value[row], inverse[row, row] = program.capacity[row], 1.0
        bound -= duals[row] * program.capacity[row]
    for commodity in range(len(key)):
        cheapest, least = program.starts[commodity], np.inf
        for path in range(program.starts[commodity], program.starts[commodity + 1]):
            # Many paths cost the same, and without a perturbation the method could cycle.
            perturbation = _PERTURBATION * program.unit_scale * (np.int64(path) * np.int64(path) * 40503 & 1023) / 1024
            reduced[path] = program.cost[path] + _total(uses, path, duals) + perturbation
            if reduced[path] < least:
                cheapest, least = path, reduced[path]
        for path in range(program.starts[commodity], program.starts[commodity + 1]):
            reduced[path] -= least
        key[commodity] = cheapest
        bound += least * program.demand[commodity]
        for use in range(USES):
            value[uses[cheapest, use]] -= program.demand[commodity]
    return _Basis(key, column, owner, value, inverse, reduced), bound


@allocation_free
def _leaving_row(program: FlowProgram, basis: _Basis) -> int:
    """The most infeasible row, or -1. A negative key is first exchanged with a basic path of its commodity."""
    rows = len(basis.column)
    worst, leaving, is_key = program.tolerance, -1, False
    for row in range(rows):
        infeasibility = abs(basis.value[row]) if basis.column[row] == _ARTIFICIAL else -basis.value[row]
        if infeasibility > worst:
            worst, leaving, is_key = infeasibility, row, False
        if basis.owner[row] >= 0:
            infeasibility = -program.demand[basis.owner[row]]
            for other in range(rows):
                if basis.owner[other] == basis.owner[row]:
                    infeasibility += basis.value[other]
            if infeasibility > worst:
                worst, leaving, is_key = infeasibility, row, True
    if is_key:
        commodity = basis.owner[leaving]
        basis.key[commodity], basis.column[leaving] = basis.column[leaving], basis.key[commodity]
        basis.value[leaving] = -worst
        for resource in range(rows):
            basis.inverse[leaving, resource] *= -1
        for other in range(rows):
            if other != leaving and basis.owner[other] == commodity:
                for resource in range(rows):
                    basis.inverse[leaving, resource] -= basis.inverse[other, resource]
    return leaving


@allocation_free
def _ratio_test(program: FlowProgram, basis: _Basis, row: int, entries: Floats) -> tuple[int, float]:
    """Move the dual values until a reduced cost reaches 0. Return that column, and the length of the step."""
    rows, uses, reduced = len(basis.column), program.uses, basis.reduced
    weights, sign = basis.inverse[row], 1.0 if basis.value[row] > 0 else -1.0
    for resource in range(rows):
        entries[resource], entries[rows + resource] = sign * weights[resource], -sign * weights[resource]
    for commodity in range(len(basis.key)):
        of_key = _total(uses, basis.key[commodity], weights)
        for path in range(program.starts[commodity], program.starts[commodity + 1]):
            entries[path] = sign * (_total(uses, path, weights) - of_key)
    entering, step = -1, np.inf
    for column in range(len(entries)):
        if entries[column] > _LEAST_PIVOT and reduced[column] < step * entries[column]:
            entering, step = column, reduced[column] / entries[column]
    if entering >= 0:
        for column in range(len(entries)):
            reduced[column] = max(reduced[column] - step * entries[column], 0.0)
    return entering, step


@allocation_free
def _pivot(program: FlowProgram, basis: _Basis, row: int, entering: int, direction: Floats) -> None:
    rows, uses, inverse = len(basis.column), program.uses, basis.inverse
    owner = -1
    while program.starts[owner + 1] <= entering:
        owner += 1
    for other in range(rows):
        if owner < 0:
            direction[other] = inverse[other, entering] if entering < rows else -inverse[other, entering - rows]
        else:
            direction[other] = 0.0
            for use in range(USES):
                direction[other] += inverse[other, uses[entering, use]] - inverse[other, uses[basis.key[owner], use]]
    basis.column[row], basis.owner[row] = entering, owner
    basis.value[row] /= direction[row]
    for resource in range(rows):
        inverse[row, resource] /= direction[row]
    for other in range(rows):
        if other != row and direction[other] != 0:
            basis.value[other] -= direction[other] * basis.value[row]
            for resource in range(rows):
                inverse[other, resource] -= direction[other] * inverse[row, resource]


@allocation_free
def _read_amounts(program: FlowProgram, basis: _Basis, amount: Floats) -> None:
    for commodity in range(len(basis.key)):
        amount[basis.key[commodity]] = program.demand[commodity]
    for row in range(len(basis.column)):
        if basis.column[row] != _ARTIFICIAL and basis.value[row] > program.tolerance:
            amount[basis.column[row]] = basis.value[row]
            if basis.owner[row] >= 0:
                amount[basis.key[basis.owner[row]]] -= basis.value[row]
