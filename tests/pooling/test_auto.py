import math

import pytest

import depotlab

from support import case, optima
from support.pooling_odd import odd, optimum


@pytest.mark.parametrize("name", ["pooling-example-ncs", "pooling-example-scs", "pooling-4-3-6-full-loads"])
def test_a_small_case_is_proved(name):
    result = depotlab.solve(case(name), iterations=50)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optima("pooling")[name], abs=1e-2)


@pytest.mark.parametrize("seed", range(30, 42))
def test_an_odd_instance_is_proved_optimal_or_infeasible(seed):
    result, best = depotlab.solve(odd(seed), iterations=50), optimum(odd(seed))
    assert result.status == ("infeasible" if math.isinf(best) else "optimal")
    assert result.objective == (None if math.isinf(best) else pytest.approx(best, rel=1e-4))


def test_a_larger_instance_gets_a_repeatable_plan_and_a_useful_bound():
    instance = depotlab.generate("pooling", "5-6-25", seed=1)
    first, second = (depotlab.solve(instance, iterations=50) for _ in range(2))
    assert (first.objective, first.bound) == (second.objective, second.bound)
    assert 0.8 * first.objective < first.bound < first.objective
