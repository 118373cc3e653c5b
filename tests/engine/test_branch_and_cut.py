"""The cut loop, the separators and branching on variables, on small routing problems that can be enumerated."""

from itertools import combinations, pairwise, permutations

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import csr_array

from depotlab.decomposition.engine.lp_relaxation import LpRelaxation
from depotlab.decomposition.engine.variable_branching import VariableBranching
from depotlab.models.separation import subtours
from depotlab.models.separation.capacity import violated_capacity_sets
from depotlab.models.separation.cut_loop import CutLoop, Purge
from depotlab.models.separation.subtours import inflows, most_violated_sets
from depotlab.models.solvers.lp import LinearProgram
from depotlab.models.solvers.matrix import Matrix, Rows
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run

NODES = 8
SETS = np.array([np.isin(range(1, NODES), c) for k in range(1, NODES) for c in combinations(range(1, NODES), k)])


def salesman(seed):
    """The assignment relaxation of a travelling salesman problem with nearly symmetric distances."""
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 100, (NODES, 2))
    distance = np.linalg.norm(points[:, None] - points, axis=2) + rng.uniform(0, 30, (NODES, NODES))
    degrees = np.vstack([np.kron(np.eye(NODES), np.ones(NODES)), np.kron(np.ones(NODES), np.eye(NODES))])
    upper = 1 - np.eye(NODES).ravel()
    return distance, Matrix(distance.ravel(), 0 * upper, upper, upper > -1, Rows.of(csr_array(degrees), 1, 1))


def entering(sets):
    inside = np.pad(sets, ((0, 0), (1, 0)))
    return (~inside[:, :, None] & inside[:, None, :]).reshape(len(sets), NODES**2).astype(float)


def subtour_cuts(point, tolerance):
    sets, violation = most_violated_sets(point.reshape(1, NODES, NODES), np.zeros(NODES - 1, int), np.eye(NODES - 1))
    return Rows.of(csr_array(entering(sets[violation > tolerance])), 1, np.inf)


@pytest.mark.parametrize("purge", [None, Purge(age=2, batch=1)])
@pytest.mark.parametrize("seed", range(3))
def test_the_cut_loop_reaches_the_bound_of_all_subtour_inequalities(seed, purge):
    _, matrix = salesman(seed)
    degrees = csr_array((matrix.rows.values, matrix.rows.columns, matrix.rows.starts))
    bounds = np.column_stack([matrix.lower, matrix.upper])
    whole = linprog(matrix.cost, -entering(SETS), -np.ones(len(SETS)), degrees, np.ones(2 * NODES), bounds)
    loop = CutLoop(LinearProgram(matrix), 2 * NODES, purge)

    first = loop.solve(Run.begin(), lambda vertex, _: subtour_cuts(vertex.point, 1e-6), rounds=0)
    assert (loop.is_complete, first.objective < whole.fun - 1e-3) == (False, True)
    last = loop.solve(Run.begin(), lambda vertex, _: subtour_cuts(vertex.point, 1e-6), rounds=100)
    assert (loop.is_complete, last.objective) == (True, pytest.approx(whole.fun))


def test_branch_and_cut_finds_the_shortest_tour_with_a_valid_bound_at_every_node():
    nodes = 0
    for seed in range(8):
        distance, matrix = salesman(seed)
        shortest = min(sum(distance[arc] for arc in pairwise((0, *tour, 0))) for tour in permutations(range(1, NODES)))
        lp = LpRelaxation(matrix, subtour_cuts)
        tree = VariableBranching(lp.domain, [lp], np.zeros(NODES**2, int), lambda x, m=matrix: Outcome(x, m.cost @ x))
        while not (found := tree.search(Run.begin(iterations=1), Outcome())).settled:
            assert found.bound <= shortest + 1e-6
        assert found.cost == pytest.approx(shortest)
        nodes += found.statistics["nodes"]
    assert nodes > 8


@pytest.mark.parametrize("seed", range(5))
def test_the_minimum_cut_finds_the_violation_that_enumeration_does(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    arcs, demands = rng.random((2, NODES, NODES)) ** 6 * (1 - np.eye(NODES)), rng.random((4, NODES - 1))
    graph_of = np.array([0, 1, 1, 0])
    enumerated = most_violated_sets(arcs, graph_of, demands)[1]
    monkeypatch.setattr(subtours, "_MOST_ENUMERATED", 0)
    assert enumerated.max() > 0
    assert most_violated_sets(arcs, graph_of, demands)[1] == pytest.approx(enumerated, abs=1e-5)


def test_an_overloaded_route_is_found_and_every_set_found_is_violated():
    arcs, loads = np.zeros((NODES, NODES)), np.array([0.5, 0.4, 0.3, 0.2, 0.2, 0.2, 0.2])
    for arc in pairwise([0, 1, 2, 3, 0, 4, 5, 6, 7, 0]):
        arcs[arc] = 1
    sets = violated_capacity_sets(arcs, loads, 1e-3)
    assert [0, 1, 2] in [np.flatnonzero(each).tolist() for each in sets]
    assert (inflows(np.repeat(arcs[None], len(sets), axis=0), sets) < np.ceil(sets @ loads)).all()
