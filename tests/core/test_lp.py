import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import csr_array

from depotlab.models.solvers.lp import LinearProgram
from depotlab.models.solvers.matrix import Matrix, Rows
from depotlab.runtime.run import Run


def test_each_change_gives_what_a_fresh_solve_gives():
    rng = np.random.default_rng(1)
    table, need, cost = rng.uniform(0, 1, (6, 9)), rng.uniform(1, 2, 6), rng.uniform(1, 3, 9)
    rows = Rows.of(csr_array(table[:4, :7]), need[:4], np.inf)
    lp = LinearProgram(Matrix(cost[:7], np.zeros(7), np.full(7, 5.0), np.zeros(7, bool), rows))

    def agrees(rows, columns, upper=5.0):
        fresh = linprog(cost[:columns], -table[rows, :columns], -need[rows], bounds=(0, upper))
        vertex = lp.solve(Run.begin(60))
        return vertex.objective == pytest.approx(fresh.fun) and np.allclose(vertex.duals, -fresh.ineqlin.marginals)

    assert agrees(slice(4), 7)
    lp.add_rows(Rows.of(csr_array(table[4:, :7]), need[4:], np.inf))
    assert agrees(slice(6), 7)
    lp.add_columns(cost[7:], np.zeros(2), np.full(2, 5.0), csr_array(table[:, 7:]))
    assert agrees(slice(6), 9)
    lp.delete_rows(np.array([0, 1]))
    assert agrees(slice(2, 6), 9)
    lp.set_bounds(np.arange(9), np.zeros(9), np.full(9, 0.7))
    assert agrees(slice(2, 6), 9, upper=0.7)

    lp.set_bounds(np.arange(9), np.zeros(9), np.zeros(9))
    assert lp.solve(Run.begin(60)) is None
    assert lp.infeasible
