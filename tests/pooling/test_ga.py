"""The paper's genetic algorithm: its operators, its fitness, and whole runs."""

import math
from collections import Counter
from itertools import pairwise, permutations, product
from random import Random

import numpy as np
import pytest

import depotlab
from depotlab.heuristics.pooling import genetic_operators as operators
from depotlab.heuristics.routing.network import routing_network, total_length
from depotlab.heuristics.routing.savings import (
    join_routes,
    neighbour_pairs,
    new_partial_routes,
    savings_tours,
    sort_by_saving,
)
from depotlab.instances.instance import data_of

from support import case, optima
from support.pooling_odd import odd, optimum


def plain_savings(distance, depot, loads, capacity, limit, service, reversible):
    """Algorithm 2 on lists of stops."""

    def length(tour):
        return sum(distance[arc] for arc in pairwise([depot, *tour, depot]))

    tours = [[customer] for customer in np.flatnonzero(loads).tolist()]
    savings = [
        (distance[i, depot] + distance[depot, j] - distance[i, j], i, j) for (i,), (j,) in permutations(tours, 2)
    ]
    for saving, i, j in sorted(savings, reverse=True):
        one, other = (next(tour for tour in tours if each in tour) for each in (i, j))
        front = one[::-1] if reversible and one[0] == i else one
        back = other[::-1] if reversible and other[-1] == j else other
        joined = front + back
        fits = loads[joined].sum() <= capacity and length(joined) + service * len(joined) <= limit
        if saving >= 0 and one is not other and (front[-1], back[0]) == (i, j) and fits:
            tours = [joined, *(tour for tour in tours if tour is not one and tour is not other)]
    return sum(map(length, tours))


@pytest.mark.parametrize("seed", range(20))
def test_savings_agree_with_a_plain_version(seed):
    rng, customers, limit = np.random.default_rng(seed), 14, 290 if seed % 3 else math.inf
    distance = rng.uniform(1, 100, (customers + 1, customers + 1))
    if seed % 2:
        distance = (distance + distance.T) / 2
    loads = rng.integers(0, 7, customers).astype(float)
    network = routing_network(distance, distance, 15.0, limit, 20)
    pairs = sort_by_saving(network, customers, neighbour_pairs(network, customers, customers))
    length, late = join_routes(network, customers, pairs, loads, new_partial_routes(customers))
    tours = savings_tours(network, customers, pairs, loads)

    assert (length, late) == (pytest.approx(plain_savings(distance, customers, loads, 15, limit, 20, seed % 2)), 0)
    assert total_length(network, customers, tours) == pytest.approx(length)
    assert sorted(stop for tour in tours for stop in tour) == np.flatnonzero(loads).tolist()


def test_selections_favour_the_cheap_as_defined():
    rng, fitness = Random(0), [1.0, 2.0, 2.0]
    assert Counter(operators.universal_sampling(rng, fitness, 8)) == {0: 4, 1: 2, 2: 2}
    assert operators.roulette_wheel(rng, fitness, 5000).count(0) == pytest.approx(2500, rel=0.06)
    assert operators.tournament(rng, fitness, 5000, 3).count(0) == pytest.approx(5000 * 19 / 27, rel=0.06)
    assert operators.random_selection(rng, fitness, 5000).count(0) == pytest.approx(5000 / 3, rel=0.06)


@pytest.mark.parametrize(
    ("crossover", "cuts"),
    [(operators.one_point, {1}), (operators.two_point, {2}), (operators.uniform_crossover, {0, 1, 2, 3})],
)
def test_a_crossover_exchanges_genes_at_its_cuts(crossover, cuts):
    seen = set()
    for seed in range(60):
        mother, father = [0] * 4, [1] * 4
        crossover(Random(seed), mother, father)
        assert father == [1 - gene for gene in mother]
        seen.add(sum(left != right for left, right in pairwise(mother)))
    assert seen == cuts


@pytest.mark.parametrize(
    ("mutation", "expected"),
    [
        (operators.insertion, [0, 4, 1, 2, 3]),
        (operators.swapping, [0, 4, 2, 3, 1]),
        (operators.inversion, [0, 4, 3, 2, 1]),
    ],
)
def test_mutations(mutation, expected):
    genes = [0, 1, 2, 3, 4]
    mutation(genes, 4, 1)
    assert genes == expected


def test_repairs_meet_the_scenario_and_leave_a_feasible_chromosome_alone():
    rng = Random(0)
    for _ in range(200):
        alone = rng.choices(range(7), k=rng.randint(2, 7))
        shared = alone.copy()
        operators.repair_ncs(rng, alone, 7)
        operators.repair_scs(rng, shared)
        assert set(Counter(alone).values()) == {1}
        assert min(Counter(shared).values()) >= 2
        before = (alone.copy(), shared.copy())
        operators.repair_ncs(rng, alone, 7)
        operators.repair_scs(rng, shared)
        assert (alone, shared) == before


@pytest.mark.parametrize("name", ["pooling-example-ncs", "pooling-example-scs"])
def test_the_papers_example(name):
    result = depotlab.solve(case(name), "ga")
    assert result.objective == pytest.approx(optima("pooling")[name])
    assert result.statistics["iterations"] == 200


def cheapest_with_savings_routes(data):
    """The least cost over all assignments, with routes by `plain_savings`. Times must equal distances."""
    best = math.inf
    for depot_of in product(range(len(data.depots)), repeat=len(data.enterprises)):
        cost = 0.0
        for depot, size in Counter(depot_of).items():
            members, node = np.equal(depot_of, depot), data.node(depot)
            pooled = data.demand[members].sum(axis=0)
            full, remainders = data.split(pooled)
            trips = 2 * data.distance[node, : len(pooled)]
            is_feasible = (
                {"ncs": size == 1, "scs": size > 1, "fcs": True}[data.scenario]
                and pooled.sum() <= data.capacity[depot] + 1e-9
                and (trips[pooled > 0] + data.service_time <= data.max_duration).all()
            )
            limits = data.small_capacity + 1e-9, data.max_duration, data.service_time
            length = full @ trips + plain_savings(data.distance, node, remainders, *limits, reversible=True)
            cost += data.first_level[members, depot].sum() + data.route_rate * length if is_feasible else math.inf
        best = min(best, cost)
    return best


@pytest.mark.parametrize("seed", range(0, 40, 2))
def test_it_finds_the_best_of_a_few_assignments_under_savings_routes(seed):
    result, best = depotlab.solve(odd(seed), "ga", iterations=3), cheapest_with_savings_routes(data_of(odd(seed)))
    assert (math.inf if result.plan is None else result.objective) == pytest.approx(best)
    # With the triangle inequality, savings routes keep the duration limit whenever any routes do.
    assert math.isinf(best) == math.isinf(optimum(odd(seed)))


def test_without_the_triangle_inequality_most_plans_are_still_optimal():
    ratios = []
    for instance in map(odd, range(1, 40, 2)):
        result, best = depotlab.solve(instance, "ga", iterations=3), optimum(instance)
        if math.isinf(best):
            assert result.plan is None
        elif best > 0:
            ratios.append(math.inf if result.plan is None else result.objective / best)
    assert len(ratios) >= 8
    assert min(ratios) == pytest.approx(1)
    assert np.median(ratios) == pytest.approx(1)


@pytest.mark.parametrize("scenario", ["ncs", "scs", "fcs"])
def test_generations_improve_on_the_first_population(scenario):
    instance = depotlab.generate("pooling", "10-12-15", seed=1).replace(scenario=scenario)
    first, last = (depotlab.solve(instance, "ga", options={"generations": count}) for count in (0, 30))
    assert last.objective < first.objective
    assert (first.statistics["iterations"], last.statistics["iterations"]) == (0, 30)
