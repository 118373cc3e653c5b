"""The linear program that divides goods among lanes, by a dual simplex with generalised upper bounds.

Each commodity is divided among its lanes, and a lane uses up to four resources. A resource may be overfilled at a
penalty, so there is always a solution. One lane of each commodity, its key, takes whatever the others leave; the basis
then needs a row per resource only. The method starts from any prices and its bound only rises, so a program that
differs little from the last one is solved, or shown to be too dear, in a few pivots.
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
_TIE_BREAK = 1e-10
_PIVOT_ALLOWANCE = 20


class Program(NamedTuple):
    """Columns are a slack per resource, an overflow per resource, then the lanes, commodity by commodity."""

    room: Floats
    cost: Floats
    uses: Indices
    """By column: its resources, padded with len(room)."""
    starts: Indices
    """By commodity: its first column. One more entry ends the last."""
    demand: Floats
    tolerance: float
    """The largest quantity that counts as nothing."""
    unit_scale: float


class _Basis(NamedTuple):
    key: Ints
    """By commodity."""
    column: Ints
    """By row. An artificial column holds a resource at its starting price, and must end at 0."""
    owner: Ints
    """By row: its column's commodity, or -1."""
    value: Floats
    inverse: Floats
    reduced: Floats


@kernel
def minimise(program: Program, price: Floats, cutoff: float, most_work: float, amount: Floats) -> bool:
    """Fill `amount` by column and update `price`. False if the optimum is above `cutoff`, or takes too much work."""
    basis, bound = _first_basis(program, price)
    rows, columns = len(program.room), len(program.cost)
    entries, direction = np.empty(columns), np.empty(rows)
    for _ in range(int(min(_PIVOT_ALLOWANCE * columns, 1 + most_work / (columns + rows * rows)))):
        if bound > cutoff:
            return False
        row = _leaving_row(program, basis)
        if row < 0:
            _read_amounts(program, basis, amount)
            for resource in range(rows):
                price[resource] = basis.reduced[resource]
            return True
        entering, step = _raise_prices(program, basis, row, entries)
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
def _first_basis(program: Program, price: Floats) -> tuple[_Basis, float]:
    """Every commodity on its cheapest lane at these prices, and the bound that this gives."""
    rows, uses = len(program.room), program.uses
    key, reduced = np.empty(len(program.demand), np.int64), np.empty(len(program.cost))
    column, owner = np.empty(rows, np.int64), np.empty(rows, np.int64)
    value, inverse, bound = np.zeros(rows + 1), np.zeros((rows, rows + 1)), 0.0
    for row in range(rows):
        price[row] = min(price[row], program.cost[rows + row])
        reduced[row], reduced[rows + row] = price[row], program.cost[rows + row] - price[row]
        column[row], owner[row] = _ARTIFICIAL if price[row] > 0 else row, -1
        value[row], inverse[row, row] = program.room[row], 1.0
        bound -= price[row] * program.room[row]
    for commodity in range(len(key)):
        cheapest, least = program.starts[commodity], np.inf
        for lane in range(program.starts[commodity], program.starts[commodity + 1]):
            # Ties are the rule here, and could make the method cycle.
            nudge = _TIE_BREAK * program.unit_scale * (np.int64(lane) * np.int64(lane) * 40503 & 1023) / 1024
            reduced[lane] = program.cost[lane] + _total(uses, lane, price) + nudge
            if reduced[lane] < least:
                cheapest, least = lane, reduced[lane]
        for lane in range(program.starts[commodity], program.starts[commodity + 1]):
            reduced[lane] -= least
        key[commodity] = cheapest
        bound += least * program.demand[commodity]
        for use in range(USES):
            value[uses[cheapest, use]] -= program.demand[commodity]
    return _Basis(key, column, owner, value, inverse, reduced), bound


@allocation_free
def _leaving_row(program: Program, basis: _Basis) -> int:
    """The row that is most out of bounds, or -1. A key below 0 first trades places with a lane that has a row."""
    rows = len(basis.column)
    worst, leaving, is_key = program.tolerance, -1, False
    for row in range(rows):
        fault = abs(basis.value[row]) if basis.column[row] == _ARTIFICIAL else -basis.value[row]
        if fault > worst:
            worst, leaving, is_key = fault, row, False
        if basis.owner[row] >= 0:
            fault = -program.demand[basis.owner[row]]
            for other in range(rows):
                if basis.owner[other] == basis.owner[row]:
                    fault += basis.value[other]
            if fault > worst:
                worst, leaving, is_key = fault, row, True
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
def _raise_prices(program: Program, basis: _Basis, row: int, entries: Floats) -> tuple[int, float]:
    """The ratio test: move the prices until some column becomes worth using. Returns it and the step."""
    rows, uses, reduced = len(basis.column), program.uses, basis.reduced
    weights, sign = basis.inverse[row], 1.0 if basis.value[row] > 0 else -1.0
    for resource in range(rows):
        entries[resource], entries[rows + resource] = sign * weights[resource], -sign * weights[resource]
    for commodity in range(len(basis.key)):
        of_key = _total(uses, basis.key[commodity], weights)
        for lane in range(program.starts[commodity], program.starts[commodity + 1]):
            entries[lane] = sign * (_total(uses, lane, weights) - of_key)
    entering, step = -1, np.inf
    for column in range(len(entries)):
        if entries[column] > _LEAST_PIVOT and reduced[column] < step * entries[column]:
            entering, step = column, reduced[column] / entries[column]
    if entering >= 0:
        for column in range(len(entries)):
            reduced[column] = max(reduced[column] - step * entries[column], 0.0)
    return entering, step


@allocation_free
def _pivot(program: Program, basis: _Basis, row: int, entering: int, direction: Floats) -> None:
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
def _read_amounts(program: Program, basis: _Basis, amount: Floats) -> None:
    for commodity in range(len(basis.key)):
        amount[basis.key[commodity]] = program.demand[commodity]
    for row in range(len(basis.column)):
        if basis.column[row] != _ARTIFICIAL and basis.value[row] > program.tolerance:
            amount[basis.column[row]] = basis.value[row]
            if basis.owner[row] >= 0:
                amount[basis.key[basis.owner[row]]] -= basis.value[row]
