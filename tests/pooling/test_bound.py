import math
from itertools import combinations

import numpy as np
import pytest

import depotlab
from depotlab.decomposition.pooling import partition
from depotlab.decomposition.pooling.bound import lower_bound, radial_costs
from depotlab.decomposition.pooling.groups import GroupCosts
from depotlab.instances.instance import data_of
from depotlab.runtime.run import Run

from support import case, optima, public_data
from support.pooling_odd import group_cost, odd, optimum

NOISE = 1e-6


def bound_of(instance):
    return lower_bound(data_of(instance), Run.begin())


@pytest.mark.parametrize("sizes", [(3, 3, 4), (5, 3, 3), (1, 2, 6)])
def test_the_bound_never_exceeds_the_enumerated_optimum(sizes):
    feasible = [instance for seed in range(40) if 0 < optimum(instance := odd(seed, *sizes)) < math.inf]
    shares = [bound_of(instance) / optimum(instance) for instance in feasible]
    assert max(shares) <= 1 + NOISE
    assert np.median(shares) > 0.8


@pytest.mark.parametrize("seed", range(20))
def test_no_group_is_overpriced(seed):
    data = data_of(odd(seed, 3, 1, 5))
    costs = GroupCosts(data, radial_costs(data, Run.begin()))
    for group in (group for size in (1, 2, 3) for group in combinations(range(3), size)):
        assert costs.bound(0, group, 200) <= group_cost(data, 0, group) + NOISE


@pytest.mark.parametrize(("name", "known"), optima("pooling").items())
def test_the_bound_is_close_below_each_known_optimum(name, known):
    share = 0.65 if "duration" in name else 0.8  # the bound sees a duration limit only in part
    assert share * known <= bound_of(case(name)) <= known + 1e-2


def test_a_duration_limit_raises_the_bound():
    instance = case("pooling-4-4-6-duration")
    assert bound_of(instance) > bound_of(instance.replace(max_duration=1e9))


def test_pricing_that_is_cut_short_leaves_the_bound_valid(monkeypatch):
    monkeypatch.setattr(partition, "_MOST_BRANCHES", 3)
    for name, known in optima("pooling").items():
        assert bound_of(case(name)) <= known + 1e-2


def test_a_run_with_no_time_gets_a_valid_bound():
    name = "pooling-4-4-6-fcs"
    assert 0 < lower_bound(data_of(case(name)), Run.begin(0)) <= optima("pooling")[name]


def test_a_plain_cvrp_is_bounded_within_a_tenth():
    assert 0.9 * 524.61 <= bound_of(depotlab.read(public_data("cvrp", "CMT", "CMT1.vrp"))) <= 524.61
