import pytest

import depotlab
from depotlab.decomposition.scsndp.lower_bound import combinatorial_bound
from depotlab.instances.instance import data_of

from support.scsndp_tiny import optimum, tiny


@pytest.mark.parametrize("seed", range(80, 86))
def test_auto_proves_the_enumerated_optimum(seed):
    result = depotlab.solve(instance := tiny(seed), iterations=20)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum(data_of(instance)), abs=1e-3))


def test_the_small_example_is_proved_and_uses_a_trunk():
    auto, exact = (depotlab.solve("scsndp-small", method, time_limit=120) for method in ("auto", "exact"))
    assert auto.status == exact.status == "optimal"
    assert auto.objective == pytest.approx(exact.objective)
    assert len(auto.plan.trunks) > 0
    assert len(auto.plan.routes) > 0


def test_beyond_the_model_auto_bounds_by_the_relaxation_and_a_seed_repeats_it():
    instance = depotlab.generate("scsndp", "7-12-2")
    first, second = (depotlab.solve(instance, iterations=30) for _ in range(2))
    assert combinatorial_bound(data_of(instance)) < first.bound <= first.objective
    assert (first.bound, first.plan.to_dict()) == (second.bound, second.plan.to_dict())
