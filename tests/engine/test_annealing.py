import math
from typing import NamedTuple

import numpy as np
import pytest

from depotlab.heuristics.engine.annealing import Cooling, anneal, coolings
from depotlab.heuristics.engine.randomness import below, new_stream
from depotlab.runtime.jit import allocation_free
from depotlab.runtime.run import Run


class Chain(NamedTuple):
    """A choice among a few solutions, each a neighbour of every other."""

    cost: np.ndarray
    at: np.ndarray
    visits: np.ndarray
    stream: np.ndarray


@allocation_free
def try_move(chain, iteration):
    chain.at[1] = below(chain.stream, len(chain.cost))
    return chain.cost[chain.at[1]] - chain.cost[chain.at[0]] <= iteration.threshold


@allocation_free
def accept(chain):
    chain.at[0] = chain.at[1]
    chain.visits[chain.at[0]] += 1


@allocation_free
def reject(chain):
    chain.visits[chain.at[0]] += 1


@allocation_free
def compiled(chain, cooling):
    return anneal(chain, cooling, chain.stream, try_move, accept, reject)


def new_chain():
    return Chain(np.array([3.0, 0.0, 1.0]), np.zeros(2, dtype=np.int64), np.zeros(3), new_stream(1))


def test_at_one_temperature_the_visits_follow_the_boltzmann_distribution():
    chain = new_chain()
    compiled(chain, Cooling(200_000, 2.0, 2.0))
    weights = np.exp(-chain.cost / 2)
    assert chain.visits / 200_000 == pytest.approx(weights / weights.sum(), abs=0.01)


def test_at_no_temperature_it_is_a_descent():
    chain = new_chain()
    compiled(chain, Cooling(1000, 0.0, 0.0))
    assert chain.visits[1] > 980


def test_the_plain_form_makes_the_same_moves_as_the_compiled_one():
    one, other, cooling = new_chain(), new_chain(), Cooling(300, 5.0, 0.1)
    assert compiled(one, cooling) == anneal.py_func(other, cooling, other.stream, try_move, accept, reject)
    assert one.visits.tolist() == other.visits.tolist()


def test_the_slices_of_a_run_make_one_geometric_schedule():
    seen = []
    for cooling in coolings(Run.begin(iterations=10), 1024, 1, batch_size=4):
        anneal.py_func(seen, cooling, new_stream(0), lambda _, it: seen.append(it.temperature), len, len)
    assert [math.log2(temperature) for temperature in seen] == pytest.approx(range(10, 0, -1))
