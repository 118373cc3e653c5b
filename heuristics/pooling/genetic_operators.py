"""The selection, crossover, mutation and repair operators of the genetic algorithm `ga`.

They follow sections 4.1.3 to 4.1.6 of Mrad, Bamatraf, Alkahtani and Hidri. A chromosome holds each enterprise's depot.
A selection returns the indices of `count` parents, and the other operators change chromosomes in place.
"""

from bisect import bisect
from collections import Counter
from itertools import accumulate
from random import Random

Chromosome = list[int]
_LEAST_FITNESS = 1e-300
"""This stands in for a cost of 0, which has no inverse."""


def tournament(rng: Random, fitness: list[float], count: int, size: int) -> list[int]:
    return [min(rng.choices(range(len(fitness)), k=size), key=fitness.__getitem__) for _ in range(count)]


def roulette_wheel(rng: Random, fitness: list[float], count: int) -> list[int]:
    return rng.choices(range(len(fitness)), cum_weights=_wheel(fitness), k=count)


def universal_sampling(rng: Random, fitness: list[float], count: int) -> list[int]:
    """Stochastic universal sampling, which spins the wheel once and reads it at evenly spaced pointers."""
    wheel, offset = _wheel(fitness), rng.random()
    chosen = [bisect(wheel, (offset + pointer) / count * wheel[-1], hi=len(wheel) - 1) for pointer in range(count)]
    rng.shuffle(chosen)
    return chosen


def random_selection(rng: Random, fitness: list[float], count: int) -> list[int]:
    return rng.choices(range(len(fitness)), k=count)


def _wheel(fitness: list[float]) -> list[float]:
    """Fitness is a cost, so a slice is as wide as its inverse."""
    return list(accumulate(1 / max(each, _LEAST_FITNESS) for each in fitness))


def one_point(rng: Random, mother: Chromosome, father: Chromosome) -> None:
    cut = rng.randrange(1, len(mother))
    mother[cut:], father[cut:] = father[cut:], mother[cut:]


def two_point(rng: Random, mother: Chromosome, father: Chromosome) -> None:
    middle = slice(*sorted(rng.sample(range(1, max(len(mother), 3)), 2)))
    mother[middle], father[middle] = father[middle], mother[middle]


def uniform_crossover(rng: Random, mother: Chromosome, father: Chromosome) -> None:
    for gene in range(len(mother)):
        if rng.getrandbits(1):
            mother[gene], father[gene] = father[gene], mother[gene]


def insertion(genes: Chromosome, gene: int, other: int) -> None:
    genes.insert(other, genes.pop(gene))


def swapping(genes: Chromosome, gene: int, other: int) -> None:
    genes[gene], genes[other] = genes[other], genes[gene]


def inversion(genes: Chromosome, gene: int, other: int) -> None:
    between = slice(min(gene, other), max(gene, other) + 1)
    genes[between] = genes[between][::-1]


CROSSOVERS = (one_point, two_point, uniform_crossover)
MUTATIONS = (insertion, swapping, inversion)


def repair_ncs(rng: Random, genes: Chromosome, depots: int) -> None:
    """The repair for `ncs`: each repeat of a depot is replaced by a random unused depot."""
    unused, seen = sorted(set(range(depots)).difference(genes)), set()
    for gene, depot in enumerate(genes):
        if depot in seen:
            genes[gene] = unused.pop(rng.randrange(len(unused)))
        seen.add(depot)


def repair_scs(rng: Random, genes: Chromosome) -> None:
    """The repair for `scs`: an enterprise that is alone moves to another depot in use."""
    sizes = Counter(genes)
    for gene, depot in enumerate(genes):
        if sizes[depot] == 1:
            del sizes[depot]
            genes[gene] = rng.choice(list(sizes))
            sizes[genes[gene]] += 1
