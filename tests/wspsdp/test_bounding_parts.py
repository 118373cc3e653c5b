"""The problem-neutral parts of the bound, each against enumeration or another solver."""

from itertools import pairwise, permutations, product

import numpy as np
import pytest
from scipy.optimize import linprog

from depotlab.decomposition.engine.master import new_master, optimise, refactor
from depotlab.decomposition.pricing.held_karp import multi_tour_lengths, tour_lengths
from depotlab.models.separation.capacity import violated_capacity_sets
from depotlab.models.separation.subtours import most_violated_sets


@pytest.mark.parametrize("stops", [4, 11])
def test_the_most_violated_set_is_found(stops):
    rng = np.random.default_rng(stops)
    arcs = rng.random((2, stops + 1, stops + 1)) * (rng.random((2, stops + 1, stops + 1)) < 0.2)
    routing, needs = np.array([0, 1, 1]), rng.random((3, stops)) * (rng.random((3, stops)) < 0.5)
    subsets = np.array([(0, *bits) for bits in product((0, 1), repeat=stops)])
    for own, need, found, violation in zip(
        arcs[routing], needs, *most_violated_sets(arcs, routing, needs), strict=True
    ):
        crossings = ((subsets @ (own + own.T)) * (1 - subsets)).sum(axis=1)
        violations = subsets[:, 1:] @ need - crossings / 2
        assert violation == pytest.approx(violations.max(), abs=1e-6)
        assert violations[(subsets[:, 1:] == found).all(axis=1)] == pytest.approx([violation])


def test_subset_tours_match_enumeration():
    distance = np.random.default_rng(0).random((5, 5))
    distance[0, 1] = distance[1, 0] = 0.001
    np.fill_diagonal(distance, 0)
    single = tour_lengths(distance)
    several = multi_tour_lengths(single)
    assert (several < single).any()
    for subset in range(1, 16):
        stops = [stop + 1 for stop in range(4) if subset >> stop & 1]
        for lengths, returns in ((single, []), (several, [0, 0, 0])):
            orders = set(permutations(stops + returns))
            assert lengths[subset] == pytest.approx(
                min(sum(distance[arc] for arc in pairwise([0, *w, 0])) for w in orders)
            )


def test_the_master_follows_changing_costs_to_the_optimum():
    rng = np.random.default_rng(0)
    demand = rng.random(20) * (rng.random(20) < 0.8)
    master = new_master(demand, np.full(20, 50.0), 300)
    master.columns[20:] = rng.random((300, 20)) * (rng.random((300, 20)) < 0.3)
    master.eligible[:] = True
    for _ in range(4):
        master.cost[20:] = rng.random(300)
        master.inverse[:] *= 1.001
        master.values[:] *= 1.001
        refactor(master)
        assert optimise(master) == pytest.approx(linprog(master.cost, A_eq=master.columns.T, b_eq=demand).fun, rel=1e-3)
        assert (master.cost - master.columns @ master.duals).min() > -1e-7


@pytest.mark.parametrize("seed", range(5))
def test_rounded_capacity_sets_are_violated_and_feasible_tours_have_none(seed):
    rng = np.random.default_rng(seed)
    loads, tours, blend = rng.uniform(0.2, 0.5, 8), np.zeros((9, 9)), np.zeros((9, 9))
    for stops in rng.permutation(np.arange(1, 9)).reshape(4, 2):
        for arc in pairwise([0, *stops, 0]):
            tours[arc] += 1
    for arc in pairwise([0, *rng.permutation(np.arange(1, 9)), 0]):
        blend[arc] += 0.7
    blend += 0.3 * tours
    assert not len(violated_capacity_sets(tours, loads, 1e-6))
    found = violated_capacity_sets(blend, loads, 1e-6)
    inside = np.pad(found, ((0, 0), (1, 0)))
    violations = np.ceil(found @ loads) - ((~inside @ blend) * inside).sum(axis=1)
    assert violations.min() > 0
    assert (np.diff(violations) < 1e-9).all()
