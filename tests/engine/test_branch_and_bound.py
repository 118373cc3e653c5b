import math
from itertools import permutations

import numpy as np
import pytest

from depotlab.decomposition.engine.branch_and_bound import BranchAndBound, Node
from depotlab.runtime.run import Run


def assignment(cost, dives=False):
    """A subproblem is the columns of the first rows. Each later row is relaxed to its cheapest column."""

    def expand(_bound, taken, _run):
        children = []
        for column in sorted(set(range(len(cost))) - set(taken)):
            columns = (*taken, column)
            bound = cost[range(len(columns)), columns].sum() + cost[len(columns) :].min(axis=1).sum()
            children.append(Node(bound, columns if len(columns) < len(cost) else None))
        return children

    tree = BranchAndBound(Node(0.0, ()), expand, lambda: tree.closed_bound, lambda: dives)
    return tree


@pytest.mark.parametrize("dives", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_the_bound_holds_at_every_pause_and_ends_at_the_enumerated_optimum(seed, dives):
    cost = np.random.default_rng(seed).uniform(1, 9, (6, 6))
    optimum = min(cost[range(6), order].sum() for order in permutations(range(6)))
    tree, bounds = assignment(cost, dives), []
    while not tree.finished:
        before = tree.nodes
        tree.search(Run.begin(), nodes=3)
        assert 0 < tree.nodes - before <= 3
        bounds.append(tree.bound)

    assert bounds == sorted(bounds)
    assert bounds[-1] == pytest.approx(optimum)
    assert tree.nodes < 400  # of 1,237


def test_an_infeasible_problem_has_an_infinite_bound():
    tree = BranchAndBound(Node(0.0, "root"), lambda *_: [], lambda: math.inf)
    tree.search(Run.begin())
    assert (tree.finished, tree.bound) == (True, math.inf)


def test_an_expired_run_and_a_full_tree_stop_the_search():
    tree = assignment(np.ones((6, 6)))
    tree.search(Run.begin(0.0))
    assert tree.nodes == 0
    tree.search(Run.begin(), most_open=10)
    assert (tree.nodes, tree.finished) == (2, False)
