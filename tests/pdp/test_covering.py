"""The pricer and the bound that is made from it, against enumeration."""

import math
from itertools import combinations

import numpy as np
import pytest

import depotlab
from depotlab.decomposition.pdp.covering import covering_bound
from depotlab.decomposition.pdp.pricing import EFFORTS, Pricer
from depotlab.instances.instance import data_of
from depotlab.instances.pdp.floors import Relaxation
from depotlab.runtime.run import Run

from support import public_data
from support.pdp_tiny import enumerated_optimum, odd_instance, orders, route_cost


def drawn(seed):
    """Every other one keeps the triangle inequality, which lets the pricer dominate more."""
    instance = odd_instance(seed)
    points = np.random.default_rng(seed).uniform(0, 30, (4, 2))
    sites = instance.sites.assign(x=points[:, 0], y=points[:, 1])
    return instance.replace(sites=sites, distances=[]) if seed % 2 else instance


@pytest.mark.parametrize("seed", range(18))
def test_pricing_misses_no_route_and_is_exact_without_breaks(seed):
    data, rng = data_of(drawn(seed)), np.random.default_rng(seed)
    groups = [list(group) for count in (1, 2, 3) for group in combinations(range(3), count)]
    costs = [min(route_cost(data, tasks) for tasks in orders(group, 3)) for group in groups]
    pricer = Pricer(Relaxation(data))
    for prizes in rng.uniform(0, 300, (5, 3)):
        least = min(cost - prizes[group].sum() for cost, group in zip(costs, groups, strict=True))
        priced = pricer.price(prizes, 0.0, EFFORTS[-1], Run.begin())
        assert priced.least <= least + 1e-6
        assert len(data.hours.opens) > 1 or priced.least == pytest.approx(least)


@pytest.mark.parametrize("seed", range(18))
def test_the_bound_holds_from_a_poor_plan(seed):
    instance = drawn(seed)
    data = data_of(instance)
    alone = np.array([route_cost(data, [request, request + 3]) for request in range(3)])
    if math.isfinite(alone.sum()):
        bound = covering_bound(data, np.eye(3, dtype=bool), alone, Run.begin())
        assert 0 <= bound + 1e-6 <= enumerated_optimum(instance) + 1e-5


def test_auto_proves_the_published_lr105():
    result = depotlab.solve(public_data("lilim", "100", "lr105.txt"), iterations=5000)
    assert (result.status, result.bound) == ("optimal", pytest.approx(141_377.11, abs=0.01))
