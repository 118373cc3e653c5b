"""The paper's genetic algorithm: its operators, its fitness, and whole runs."""

import math
from collections import Counter
from itertools import pairwise, permutations
from random import Random

import numpy as np
import pytest

import depotlab
from depotlab.heuristics.pooling import genetics
from depotlab.heuristics.routing.network import routing_network, total_length
from depotlab.heuristics.routing.savings import by_saving, join_routes, near_pairs, new_chains, savings_tours

from support import case, optima
from support.pooling_odd import odd, optimum


def plain_savings(distance, home, loads, capacity, limit, service, reversible):
    """Algorithm 2 on lists of stops."""

    def length(tour):
        return sum(distance[leg] for leg in pairwise([home, *tour, home]))

    tours = [[customer] for customer in np.flatnonzero(loads).tolist()]
    savings = [(distance[i, home] + distance[home, j] - distance[i, j], i, j) for (i,), (j,) in permutations(tours, 2)]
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
    roads = routing_network(distance, distance, 15.0, limit, 20)
    pairs = by_saving(roads, customers, near_pairs(roads, customers, customers))
    length, late = join_routes(roads, customers, pairs, loads, new_chains(customers))
    tours = savings_tours(roads, customers, pairs, loads)

    assert (length, late) == (pytest.approx(plain_savings(distance, customers, loads, 15, limit, 20, seed % 2)), 0)
    assert total_length(roads, customers, tours) == pytest.approx(length)
    assert sorted(stop for tour in tours for stop in tour) == np.flatnonzero(loads).tolist()


def test_selections_favour_the_cheap_as_defined():
    rng, fitness = Random(0), [1.0, 2.0, 2.0]
    assert Counter(genetics.universal_sampling(rng, fitness, 8)) == {0: 4, 1: 2, 2: 2}
    assert genetics.roulette_wheel(rng, fitness, 5000).count(0) == pytest.approx(2500, rel=0.06)
    assert genetics.tournament(rng, fitness, 5000, 3).count(0) == pytest.approx(5000 * 19 / 27, rel=0.06)
    assert genetics.random_selection(rng, fitness, 5000).count(0) == pytest.approx(5000 / 3, rel=0.06)


@pytest.mark.parametrize(
    ("crossover", "cuts"),
    [(genetics.one_point, {1}), (genetics.two_point, {2}), (genetics.uniform_crossover, {0, 1, 2, 3})],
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
        (genetics.insertion, [0, 4, 1, 2, 3]),
        (genetics.swapping, [0, 4, 2, 3, 1]),
        (genetics.inversion, [0, 4, 3, 2, 1]),
    ],
)
def test_mutations(mutation, expected):
    genes = [0, 1, 2, 3, 4]
    mutation(genes, 4, 1)
    assert genes == expected


def test_repairs_meet_the_scenario_and_leave_a_lawful_chromosome_alone():
    rng = Random(0)
    for _ in range(200):
        alone = rng.choices(range(7), k=rng.randint(2, 7))
        shared = alone.copy()
        genetics.separate(rng, alone, 7)
        genetics.pair_up(rng, shared)
        assert set(Counter(alone).values()) == {1}
        assert min(Counter(shared).values()) >= 2
        before = (alone.copy(), shared.copy())
        genetics.separate(rng, alone, 7)
        genetics.pair_up(rng, shared)
        assert (alone, shared) == before


@pytest.mark.parametrize("name", ["pooling-example-ncs", "pooling-example-scs"])
def test_the_papers_example(name):
    result = depotlab.solve(case(name), "ga")
    assert result.objective == pytest.approx(optima("pooling")[name])
    assert result.statistics["iterations"] == 200


@pytest.mark.parametrize("seed", range(30))
def test_odd_instances_get_a_valid_plan_or_none(seed):
    result = depotlab.solve(odd(seed), "ga", iterations=3)
    if result.plan is not None:
        assert result.objective >= optimum(odd(seed)) - 1e-6
    elif seed % 2 == 0:  # with the triangle inequality, savings routes are on time whenever any are
        assert optimum(odd(seed)) == math.inf


@pytest.mark.parametrize("scenario", ["ncs", "scs", "fcs"])
def test_generations_improve_on_the_first_population(scenario):
    instance = depotlab.generate("pooling", "10-12-15", seed=1).replace(scenario=scenario)
    first, last = (depotlab.solve(instance, "ga", options={"generations": count}) for count in (0, 30))
    assert last.objective < first.objective
    assert (first.statistics["iterations"], last.statistics["iterations"]) == (0, 30)
