"""The genetic algorithm of Mrad, Bamatraf, Alkahtani and Hidri (their Algorithms 1 and 2, and Table 7).

A chromosome holds each enterprise's depot, and its fitness is the yearly cost with routes by the savings algorithm of
Clarke and Wright. The best chromosome survives each generation. The others are replaced by offspring, made with
randomly chosen operators and repaired to fit the scenario.
"""

import math
from functools import lru_cache, partial
from random import Random

import numpy as np
from pydantic import Field

from depotlab.heuristics.pooling import genetic_operators as operators
from depotlab.heuristics.pooling.genetic_operators import Chromosome
from depotlab.heuristics.pooling.groups import Group, deliveries, delivery_network, depot_capacities, groups_of
from depotlab.heuristics.routing.network import total_length
from depotlab.heuristics.routing.savings import (
    join_routes,
    neighbour_pairs,
    new_partial_routes,
    savings_tours,
    sort_by_saving,
)
from depotlab.instances.pooling.data import Data
from depotlab.instances.pooling.plan import Route, Solution, from_plan, to_plan
from depotlab.runtime.method import Method, Options
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run

_LARGE_NUMBER = 1e6
"""The paper's factor on the fitness of an infeasible chromosome."""
_LIST_BYTES = 600_000_000
"""The memory for the depots' savings lists."""
_MOST_CACHED_GROUPS = 500_000


class GaOptions(Options):
    generations: int = Field(200, ge=0)
    """The generations after the first; `iterations` overrides it."""
    population: int = Field(130, ge=2, le=100_000)
    """The chromosomes in a generation."""
    tournament_size: int = Field(3, ge=1, le=1000)
    """The chromosomes that compete in a tournament."""
    crossover_probability: float = Field(0.9, ge=0, le=1)
    """The probability that a pair of parents is crossed."""
    mutation_probability: float = Field(0.01, ge=0, le=1)
    """The probability that a gene mutates."""


class Evaluator:
    """Computes fitness by the savings algorithm, cached by group, and keeps the best feasible plan that it sees."""

    def __init__(self, data: Data, run: Run) -> None:
        self.best: Solution | None = None
        self.cost = math.inf
        self._data, self._run, self._network = data, run, delivery_network(data)
        self._capacity, self._best_fitness = depot_capacities(data), math.inf
        customers = len(data.customers)
        pairs = neighbour_pairs(self._network, customers, customers)
        self._routes = new_partial_routes(customers)
        self._savings_list = lru_cache(1 + _LIST_BYTES // (1 + pairs.nbytes))(
            lambda node: sort_by_saving(self._network, node, pairs)
        )
        self._evaluate_group = lru_cache(_MOST_CACHED_GROUPS)(self._evaluate_uncached)

    def fitness(self, genes: Chromosome) -> float:
        """The yearly cost, times a large number if the plan is infeasible. It is infinite once the time is up."""
        cost, valid, groups = 0.0, True, groups_of(genes)
        for group in groups:
            if self._run.expired:
                return math.inf
            group_cost, is_feasible = self._evaluate_group(group)
            cost, valid = cost + group_cost, valid and is_feasible
        if not valid:
            return (cost or 1.0) * _LARGE_NUMBER
        if cost < self._best_fitness:
            self._best_fitness = cost
            self._record_plan(genes, groups)
        return cost

    def _record_plan(self, genes: Chromosome, groups: list[Group]) -> None:
        # The routes are built at once, since a large instance's savings lists may be gone when the time is up.
        data, network, cost = self._data, self._network, 0.0
        routes: list[Route] = []
        for group in groups:
            if self._run.expired:
                return
            node, delivered = data.node(group.depot), deliveries(data, network, group)
            tours = savings_tours(network, node, self._savings_list(node), delivered.remainders)
            # The routes are measured again, since subtracting the saving of a huge arc loses precision.
            if math.isinf(length := total_length(network, node, tours)):
                return
            cost += delivered.fixed_cost + data.route_rate * length
            routes += (Route(group.depot, tour) for tour in tours)
        if cost < self.cost:
            self.best, self.cost = Solution(np.array(genes, dtype=np.int64), routes), cost
            self._run.trace.record_incumbent(cost)

    def _evaluate_uncached(self, group: Group) -> tuple[float, bool]:
        data, node = self._data, self._data.node(group.depot)
        delivered = deliveries(data, self._network, group)
        length, late = join_routes(self._network, node, self._savings_list(node), delivered.remainders, self._routes)
        fits = data.supply[list(group.members)].sum() <= self._capacity[group.depot]
        return delivered.fixed_cost + data.route_rate * length, bool(fits and delivered.in_range and not late)


def repaired(data: Data, rng: Random, genes: Chromosome) -> Chromosome:
    if data.scenario == "ncs":
        operators.repair_ncs(rng, genes, len(data.depots))
    elif data.scenario == "scs":
        operators.repair_scs(rng, genes)
    return genes


def offspring(rng: Random, population: list[Chromosome], fitness: list[float], options: GaOptions) -> list[Chromosome]:
    """One child fewer than the population, which leaves a place for the elite."""
    selections = (
        partial(operators.tournament, size=options.tournament_size),
        operators.roulette_wheel,
        operators.universal_sampling,
        operators.random_selection,
    )
    count, genes = len(population) - 1, len(population[0])
    children = [population[parent].copy() for parent in rng.choice(selections)(rng, fitness, count + count % 2)]
    if genes > 1:
        for mother, father in zip(children[::2], children[1::2], strict=True):
            if rng.random() < options.crossover_probability:
                rng.choice(operators.CROSSOVERS)(rng, mother, father)
        for child in children:
            for gene in range(genes):
                if rng.random() < options.mutation_probability:
                    rng.choice(operators.MUTATIONS)(child, gene, (gene + rng.randrange(1, genes)) % genes)
    return children[:count]


def ga(data: Data, run: Run, options: GaOptions) -> Outcome:
    enterprises, depots = len(data.enterprises), len(data.depots)
    if {"ncs": enterprises > depots, "scs": enterprises == 1}.get(data.scenario):
        return Outcome()
    rng, evaluator = Random(run.seed), Evaluator(data, run)
    population = [repaired(data, rng, rng.choices(range(depots), k=enterprises)) for _ in range(options.population)]
    if run.start is not None:
        population[0] = from_plan(data, run.start).depot_of.tolist()
    fitness = [evaluator.fitness(genes) for genes in population]

    generation, last = 0, options.generations if run.iterations is None else run.iterations
    while generation < last and not run.expired:
        elite = population[fitness.index(min(fitness))]
        population = [elite, *(repaired(data, rng, child) for child in offspring(rng, population, fitness, options))]
        fitness = [evaluator.fitness(genes) for genes in population]
        generation += 1
    statistics = {"iterations": generation}
    if evaluator.best is None:
        return Outcome(statistics=statistics)
    return Outcome(to_plan(data, evaluator.best), evaluator.cost, statistics=statistics)


GA = Method(ga, "The paper's genetic algorithm, with Clarke-Wright savings as fitness.", GaOptions, restarts=True)
