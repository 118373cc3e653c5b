"""`ga`: the genetic algorithm of Mrad, Bamatraf, Alkahtani and Hidri (Algorithms 1 and 2, Table 7)."""

import math
from functools import lru_cache, partial
from random import Random

import numpy as np
from pydantic import Field

from depotlab.heuristics.pooling import genetics
from depotlab.heuristics.pooling.genetics import Chromosome
from depotlab.heuristics.pooling.groups import Group, deliveries, depot_room, groups_of, small_roads
from depotlab.heuristics.routing.network import total_length
from depotlab.heuristics.routing.savings import by_saving, join_routes, near_pairs, new_chains, savings_tours
from depotlab.instances.pooling.data import Data
from depotlab.instances.pooling.plan import Route, Solution, from_plan, to_plan
from depotlab.runtime.method import Method, Options
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run

_LARGE_NUMBER = 1e6
_LIST_BYTES = 600_000_000
"""The memory for the depots' savings lists."""
_MOST_GROUPS = 500_000


class GaOptions(Options):
    generations: int = Field(200, ge=0)
    """The generations after the first; `iterations` overrides it."""
    population: int = Field(130, ge=2, le=100_000)
    """The chromosomes in a generation."""
    tournament_size: int = Field(3, ge=1, le=1000)
    """The chromosomes that compete in a tournament."""
    crossover_probability: float = Field(0.9, ge=0, le=1)
    """For each pair of parents."""
    mutation_probability: float = Field(0.01, ge=0, le=1)
    """For each gene."""


class Evaluator:
    """Fitness by the savings algorithm, cached per depot and group; and the best valid plan among those seen."""

    def __init__(self, data: Data, run: Run) -> None:
        self.best: Solution | None = None
        self.cost = math.inf
        self._data, self._run, self._roads = data, run, small_roads(data)
        self._room, self._fittest = depot_room(data), math.inf
        customers = len(data.customers)
        pairs = near_pairs(self._roads, customers, customers)
        self._chains = new_chains(customers)
        self._savings_list = lru_cache(1 + _LIST_BYTES // (1 + pairs.nbytes))(
            lambda home: by_saving(self._roads, home, pairs)
        )
        self._price = lru_cache(_MOST_GROUPS)(self._price_afresh)

    def fitness(self, genes: Chromosome) -> float:
        """inf once the time is up."""
        cost, valid, groups = 0.0, True, groups_of(genes)
        for group in groups:
            if self._run.expired:
                return math.inf
            price, lawful = self._price(group)
            cost, valid = cost + price, valid and lawful
        if not valid:
            return (cost or 1.0) * _LARGE_NUMBER
        if cost < self._fittest:
            self._fittest = cost
            self._keep(genes, groups)
        return cost

    def _keep(self, genes: Chromosome, groups: list[Group]) -> None:
        # The routes are drawn at once, since a large instance's lists may be gone when the time is up.
        data, roads, cost = self._data, self._roads, 0.0
        routes: list[Route] = []
        for group in groups:
            if self._run.expired:
                return
            home, work = data.node(group.depot), deliveries(data, roads, group)
            tours = savings_tours(roads, home, self._savings_list(home), work.remainders)
            # They are measured afresh: subtracting the saving of a prohibitive leg loses the other legs' digits.
            if math.isinf(length := total_length(roads, home, tours)):
                return
            cost += work.cost + data.route_rate * length
            routes += (Route(group.depot, tour) for tour in tours)
        if cost < self.cost:
            self.best, self.cost = Solution(np.array(genes, dtype=np.int64), routes), cost
            self._run.trace.record_incumbent(cost)

    def _price_afresh(self, group: Group) -> tuple[float, bool]:
        data, home = self._data, self._data.node(group.depot)
        work = deliveries(data, self._roads, group)
        length, late = join_routes(self._roads, home, self._savings_list(home), work.remainders, self._chains)
        fits = data.supply[list(group.members)].sum() <= self._room[group.depot]
        return work.cost + data.route_rate * length, bool(fits and work.in_range and not late)


def repaired(data: Data, rng: Random, genes: Chromosome) -> Chromosome:
    if data.scenario == "ncs":
        genetics.separate(rng, genes, len(data.depots))
    elif data.scenario == "scs":
        genetics.pair_up(rng, genes)
    return genes


def offspring(rng: Random, population: list[Chromosome], fitness: list[float], options: GaOptions) -> list[Chromosome]:
    """One child fewer than the population, which leaves a place for the elite."""
    selections = (
        partial(genetics.tournament, size=options.tournament_size),
        genetics.roulette_wheel,
        genetics.universal_sampling,
        genetics.random_selection,
    )
    count, genes = len(population) - 1, len(population[0])
    children = [population[parent].copy() for parent in rng.choice(selections)(rng, fitness, count + count % 2)]
    if genes > 1:
        for mother, father in zip(children[::2], children[1::2], strict=True):
            if rng.random() < options.crossover_probability:
                rng.choice(genetics.CROSSOVERS)(rng, mother, father)
        for child in children:
            for gene in range(genes):
                if rng.random() < options.mutation_probability:
                    rng.choice(genetics.MUTATIONS)(child, gene, (gene + rng.randrange(1, genes)) % genes)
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
