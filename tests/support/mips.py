"""Small MIPs for testing the solver driver."""

from itertools import product

import numpy as np
import pyomo.environ as pyo

from depotlab.models.compiler import Compiled


def covering(items=10, seed=0, rows=3):
    """Pick items that cover half of each row's total. Costs follow the sizes, which makes large ones hard to prove."""
    rng = np.random.default_rng(seed)
    size = rng.integers(1, 1000, (rows, items))
    cost = size.sum(axis=0) + rng.integers(0, 100, items)
    model = pyo.ConcreteModel()
    model.pick = pyo.Var(range(items), domain=pyo.Binary)
    model.cover = pyo.Constraint(
        range(rows), rule=lambda m, row: sum(int(size[row, i]) * m.pick[i] for i in m.pick) >= size[row].sum() // 2
    )
    model.cost = pyo.Objective(expr=7 + sum(int(cost[i]) * model.pick[i] for i in model.pick))
    return model


def hard():
    return matrix_of(covering(items=120, rows=20))


def matrix_of(model):
    return Compiled(model).matrix


def enumerated_optimum(matrix):
    points = (np.array(bits, dtype=float) for bits in product((0, 1), repeat=len(matrix.cost)))
    return min(matrix.objective(point) for point in points if matrix.admits(point))
