"""Scaling a model by what can really flow in it, and measuring its range.

A solver's tolerances are absolute, so it must see numbers near 1. Bound propagation gives each continuous variable's
greatest size. The size of a term is its coefficient times that, or the coefficient alone for an integer variable. Rows,
continuous columns and the objective are then scaled geometrically, by powers of two so that no digit changes.

No scaling changes the ratio between the largest and smallest term of one row, such as a vehicle against the smallest
order on it. The greatest such ratio is the model's range, which decides how tight the tolerances must be.
"""

from dataclasses import dataclass, replace

import numpy as np

from depotlab.models.solvers.matrix import Matrix, Rows
from depotlab.runtime.arrays import Floats, Ints

LARGE_NONZEROS = 1_000_000
"""Scaling a larger model takes long enough to matter to a time limit."""
_PROPAGATION_ROUNDS = 6
_NEGLIGIBLE = 1e-13
"""A term this small beside its row's largest is the round-off of a subtraction."""
_ORDINARY_TERMS, _ORDINARY_COSTS, ORDINARY_RANGE = (1e-3, 1e6), (1e-3, 1e7), 1e4
"""A model within these limits goes to the solver as it is."""
_TYPICAL_COST, _WIDEST_COSTS, _TYPICAL_OPTIMUM = 100.0, 1e11, 1e3
_LARGEST_COST = 1e10


@dataclass(frozen=True)
class Scaling:
    """The solver sees x / units, each row times its factor, and the objective times `cost_factor`."""

    units: Floats
    row_factors: Floats
    cost_factor: float
    sizes: Floats
    """By variable: the greatest size of a continuous one, 1 for an integer one, and 0 for a fixed one."""
    range: float

    @classmethod
    def of(cls, matrix: Matrix, always: bool = False) -> "Scaling":
        """Without `always`, the rows and columns of an ordinary model are left alone."""
        sizes, rows = _variable_sizes(matrix), matrix.rows
        smallest, largest = term_sizes(rows, sizes)
        widest = float((largest / smallest).max(initial=1.0))
        units, factors = np.ones(len(sizes)), np.ones(len(smallest))
        if always or widest > ORDINARY_RANGE or not _within(_ORDINARY_TERMS, smallest, largest, sizes[sizes > 0]):
            factors = _power_of_two(1 / np.sqrt(smallest * largest))
            units = _units(matrix, factors, sizes)
        return cls(units, factors, cost_factor(matrix.cost * units, sizes / units), sizes, widest)

    def for_optimum(self, cost: float) -> "Scaling":
        """The same, with the objective scaled for an optimum of about this size."""
        return replace(self, cost_factor=float(_power_of_two(np.array(_TYPICAL_OPTIMUM / abs(cost)))))

    def apply(self, matrix: Matrix) -> Matrix:
        units, factors = self.units, self.row_factors
        products = tuple(
            term._replace(
                coefficient=term.coefficient
                * float(units[term.first] * units[term.second])
                * (self.cost_factor if term.row is None else float(factors[term.row]))
            )
            for term in matrix.products
        )
        lower, upper, cost = matrix.lower / units, matrix.upper / units, matrix.cost * units * self.cost_factor
        # Lowering a prohibitive cost keeps every bound valid, and the driver costs each solution on the true model.
        cost = np.where(lower >= 0, np.minimum(cost, _LARGEST_COST), cost)
        rows = scaled_rows(matrix.rows, factors, units)
        return Matrix(cost, lower, upper, matrix.integer, rows, matrix.offset * self.cost_factor, products)


def scaled_rows(rows: Rows, factors: Floats, units: Floats) -> Rows:
    values = rows.values * factors[rows.row_of_entries()] * units[rows.columns]
    return rows._replace(lower=rows.lower * factors, upper=rows.upper * factors, values=values)


def row_factors(rows: Rows, sizes: Floats) -> Floats:
    """Factors for rows that are added to a model later: 1 for an ordinary row."""
    smallest, largest = term_sizes(rows, sizes)
    ordinary = (smallest >= _ORDINARY_TERMS[0]) & (largest <= _ORDINARY_TERMS[1])
    return np.where(ordinary, 1.0, _power_of_two(1 / np.sqrt(smallest * largest)))


def cost_factor(cost: Floats, sizes: Floats) -> float:
    """The factor that brings an objective's coefficients, and its largest term, into the solver's range."""
    paid = (cost != 0) & (sizes > 0)
    if not paid.any():
        return 1.0
    high = float(np.max(np.abs(cost[paid]) * np.maximum(sizes[paid], 1.0)))
    low = max(float(np.min(np.abs(cost[paid]))), high / _WIDEST_COSTS)
    if _within(_ORDINARY_COSTS, np.array([low, high])):
        return 1.0
    return float(_power_of_two(_TYPICAL_COST / np.sqrt(low * high)))


def term_sizes(rows: Rows, sizes: Floats) -> tuple[Floats, Floats]:
    """By row: its smallest and its largest term, or 1 for a row without any. A limit may be the smallest term."""
    count, row = len(rows.lower), rows.row_of_entries()
    terms = np.abs(rows.values) * sizes[rows.columns]
    largest = _extremes(terms, row, count)[1]
    terms = np.concatenate([terms, np.abs(rows.lower), np.abs(rows.upper)])
    row = np.concatenate([row, np.arange(count), np.arange(count)])
    smallest = _extremes(np.where(terms > _NEGLIGIBLE * largest[row], terms, 0.0), row, count)[0]
    return np.where(largest > 0, smallest, 1.0), np.where(largest > 0, largest, 1.0)


def _units(matrix: Matrix, row_factors: Floats, sizes: Floats) -> Floats:
    """For each continuous variable, the unit that brings the geometric mean of its extreme coefficients to 1."""
    rows = matrix.rows
    least, most = _extremes(np.abs(rows.values) * row_factors[rows.row_of_entries()], rows.columns, len(sizes))
    units = np.where(most > 0, 1 / np.sqrt(least * np.where(most > 0, most, 1.0)), np.where(sizes > 0, sizes, 1.0))
    # A variable keeps a range of 1 at least, or the tolerance on its bounds would be a large part of it.
    units = np.where(sizes > 0, np.minimum(units, sizes), units)
    units = np.where((sizes == 0) & (matrix.lower != 0), np.abs(matrix.lower), units)
    return _power_of_two(np.where(matrix.integer, 1.0, units))


def _variable_sizes(matrix: Matrix) -> Floats:
    sizes = np.where(matrix.lower == matrix.upper, 0.0, 1.0)
    free = ~matrix.integer & (sizes > 0)
    if not free.any():
        return sizes
    lower, upper = _propagated_bounds(matrix)
    sizes[free] = np.maximum(np.abs(lower), np.abs(upper))[free]
    # A variable that nothing limits, such as a cost's epigraph, is taken to balance the largest term beside it.
    rows, row = matrix.rows, matrix.rows.row_of_entries()
    for _ in range(_PROPAGATION_ROUNDS):
        if not (unknown := np.isinf(sizes)).any():
            break
        terms = np.abs(rows.values) * np.where(unknown, 0.0, sizes)[rows.columns]
        limits = np.nan_to_num(np.abs([rows.lower, rows.upper]), posinf=0.0).max(axis=0)
        largest = np.maximum(_extremes(terms, row, len(limits))[1], limits)
        balance = np.divide(largest[row], np.abs(rows.values), out=np.zeros(len(row)), where=rows.values != 0)
        guess = _extremes(balance, rows.columns, len(sizes))[1]
        sizes = np.where(unknown & (guess > 0), guess, sizes)
    return np.where(np.isinf(sizes), 1.0, sizes)


def _propagated_bounds(matrix: Matrix) -> tuple[Floats, Floats]:
    """Upper bounds that the linear rows imply, each from the least activity of a row's other terms."""
    rows, lower, upper = matrix.rows, matrix.lower, matrix.upper.copy()
    count, row = len(rows.lower), rows.row_of_entries()
    # Each side of each row, written as a·x <= limit.
    limit, values = np.concatenate([rows.upper, -rows.lower]), np.concatenate([rows.values, -rows.values])
    for term in matrix.products:
        if term.row is not None:
            limit[[term.row, term.row + count]] = np.inf
    side, column = np.concatenate([row, row + count]), np.tile(rows.columns, 2)
    used = np.isfinite(limit[side]) & (values != 0)
    side, column, values = side[used], column[used], values[used]
    limited = (values > 0) & np.isfinite(lower[column])
    for _ in range(_PROPAGATION_ROUNDS):
        least = values * np.where(values > 0, lower[column], upper[column])
        room = (limit - np.bincount(side, least, 2 * count))[side[limited]]
        room = np.where(room > _NEGLIGIBLE * np.abs(limit[side[limited]]), room, 0.0)
        before = upper.copy()
        np.minimum.at(upper, column[limited], lower[column[limited]] + room / values[limited])
        upper = np.where(matrix.integer, np.floor(upper + 1e-6), upper)
        if np.all(upper >= before / 2):
            break
    return lower, upper


def _extremes(values: Floats, groups: Ints, count: int) -> tuple[Floats, Floats]:
    """By group: the least positive value (inf if there is none) and the greatest (0 if there is none)."""
    least, most = np.full(count, np.inf), np.zeros(count)
    np.minimum.at(least, groups, np.where(values > 0, values, np.inf))
    np.maximum.at(most, groups, values)
    return least, most


def _within(limits: tuple[float, float], *arrays: Floats) -> bool:
    return all(np.all((values >= limits[0]) & (values <= limits[1])) for values in arrays)


def _power_of_two(values: Floats) -> Floats:
    return np.asarray(np.exp2(np.round(np.log2(values))))
