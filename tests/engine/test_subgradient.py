import numpy as np
import pytest
from scipy.optimize import linprog

from depotlab.decomposition.engine.subgradient import StepRule, ascend, new_ascent
from depotlab.runtime.jit import allocation_free

RNG = np.random.default_rng(3)
COVERS, COST = (RNG.random((8, 20)) < 0.35).astype(float), RNG.uniform(1, 10, 20)
LP_BOUND = linprog(COST, -COVERS, -np.ones(8), bounds=(0, 1)).fun
RULES = {
    "diminishing": (StepRule(0.7, 0.3, decay=0.997), 1.0),
    "polyak": (StepRule(0.7, 1.0, 1.2 * LP_BOUND, shrinkage=0.5, patience=30), 2.0),
    "volume": (StepRule(0.97, 0.03, 1.2 * LP_BOUND, growth=1.1, shrinkage=0.8, patience=30, from_best=True), 0.1),
}


@allocation_free
def set_covering(problem, multipliers, subgradient):
    """Its Lagrangian dual is as strong as its LP."""
    covers, cost = problem
    bound = 0.0
    for row in range(len(multipliers)):
        bound, subgradient[row] = bound + multipliers[row], 1.0
    for column in range(len(cost)):
        reduced = cost[column]
        for row in range(len(multipliers)):
            reduced -= covers[row, column] * multipliers[row]
        for row in range(len(multipliers)):
            subgradient[row] -= covers[row, column] * (reduced < 0)
        bound += min(reduced, 0.0)
    return bound


@allocation_free
def compiled(problem, ascent, rule, steps, enough):
    return ascend(problem, set_covering, ascent, rule, steps, enough)


@pytest.mark.parametrize(("rule", "size"), RULES.values(), ids=RULES)
def test_the_bound_nears_the_lp_from_below_and_is_that_of_the_best_multipliers(rule, size):
    ascent = new_ascent(np.zeros(8), size, lower=0.0)
    bound = compiled((COVERS, COST), ascent, rule, 3000, np.inf)
    assert 0.99 * LP_BOUND <= bound <= LP_BOUND + 1e-9
    assert set_covering((COVERS, COST), ascent.best_multipliers, np.zeros(8)) == bound


def test_a_resumed_ascent_in_plain_form_is_the_same_ascent():
    rule, size = RULES["volume"]
    whole, parts = (new_ascent(np.zeros(8), size, lower=0.0) for _ in range(2))
    bounds = [ascend.py_func((COVERS, COST), set_covering, parts, rule, 10, np.inf) for _ in range(5)]
    assert bounds[0] < bounds[-1] == compiled((COVERS, COST), whole, rule, 50, np.inf)


def test_it_stops_at_a_bound_that_is_enough():
    rule, size = RULES["volume"]
    bound = compiled((COVERS, COST), new_ascent(np.zeros(8), size, lower=0.0), rule, 3000, LP_BOUND / 2)
    assert LP_BOUND / 2 <= bound < 0.7 * LP_BOUND
