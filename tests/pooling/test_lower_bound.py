import math
from itertools import combinations

import numpy as np
import pytest

import depotlab
from depotlab.decomposition.pooling import column_generation
from depotlab.decomposition.pooling.group_bounds import GroupBounds
from depotlab.decomposition.pooling.lower_bound import lower_bound, radial_costs
from depotlab.decomposition.pooling.spanning_forest import Cvrp, forest_bound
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
def test_no_groups_bound_exceeds_its_enumerated_cost(seed):
    data = data_of(odd(seed, 3, 1, 5))
    bounds = GroupBounds(data, radial_costs(data, Run.begin()))
    for group in (group for size in (1, 2, 3) for group in combinations(range(3), size)):
        assert bounds.bound(0, group, 200) <= group_cost(data, 0, group) + NOISE


def test_the_spanning_forest_bound_reaches_the_length_of_a_convex_tour():
    angles = np.linspace(0, 2 * np.pi, 9, endpoint=False)
    distance = np.abs(np.exp(1j * angles)[:, None] - np.exp(1j * angles))
    cvrp, perimeter = Cvrp(distance[1:, 1:].copy(), distance[0, 1:], np.full(8, 0.1), 1), 9 * distance[0, 1]
    assert 0.99 * perimeter < forest_bound(cvrp, np.zeros((2, 8)), 0.5, 500, math.inf) <= perimeter + NOISE


def test_the_spanning_forest_bound_sees_that_distant_stops_need_several_vehicles():
    """Six half loads at one point take three round trips, although only one route is known to be needed."""
    cvrp = Cvrp(np.zeros((6, 6)), np.full(6, 10.0), np.full(6, 0.5), 1)
    assert 57 < forest_bound(cvrp, np.zeros((2, 6)), 1.0, 500, math.inf) <= 60 + NOISE


@pytest.mark.parametrize(("name", "known"), optima("pooling").items())
def test_the_bound_is_close_below_each_known_optimum(name, known):
    share = 0.65 if "duration" in name else 0.8  # the bound sees a duration limit only in part
    assert share * known <= bound_of(case(name)) <= known + 1e-2


def test_a_duration_limit_raises_the_bound():
    instance = case("pooling-4-4-6-duration")
    assert bound_of(instance) > bound_of(instance.replace(max_duration=1e9))


def test_pricing_that_is_cut_short_leaves_the_bound_valid(monkeypatch):
    monkeypatch.setattr(column_generation, "_MOST_NODES", 3)
    for name, known in optima("pooling").items():
        assert bound_of(case(name)) <= known + 1e-2


def test_a_run_with_no_time_gets_a_valid_bound():
    name = "pooling-4-4-6-fcs"
    assert 0 < lower_bound(data_of(case(name)), Run.begin(0)) <= optima("pooling")[name]


def test_a_plain_cvrp_is_bounded_within_a_tenth():
    assert 0.9 * 524.61 <= bound_of(depotlab.read(public_data("cvrp", "CMT", "CMT1.vrp"))) <= 524.61
