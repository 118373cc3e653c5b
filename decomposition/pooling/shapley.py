"""The Shapley value of a cooperative cost game, computed exactly or estimated from sampled permutations.

A player's share is its marginal cost, averaged over all the orders in which the players may join.
"""

from collections.abc import Mapping
from itertools import combinations
from math import comb
from typing import NamedTuple

import numpy as np

from depotlab.runtime.arrays import Floats

Coalition = frozenset[int]
Order = tuple[int, ...]


class Shares(NamedTuple):
    value: Floats
    error: Floats
    """The standard error from sampling, which is 0 for exact shares and NaN if there are too few samples to tell."""


def all_coalitions(players: int) -> list[Coalition]:
    return [frozenset(members) for size in range(players + 1) for members in combinations(range(players), size)]


def exact_shares(players: int, cost: Mapping[Coalition, float]) -> Shares:
    value = np.zeros(players)
    for coalition in all_coalitions(players):
        for player in set(range(players)) - coalition:
            added = cost[coalition | {player}] - cost[coalition]
            value[player] += added / (players * comb(players - 1, len(coalition)))
    return Shares(value, np.zeros(players))


def coalitions_of(order: Order) -> list[Coalition]:
    """The coalitions whose costs one sample needs: those that form in this order, and in its reverse."""
    return [frozenset(part) for cut in range(len(order)) for part in (order[:cut], order[cut:])]


def sampled_shares(orders: list[Order], cost: Mapping[Coalition, float]) -> Shares:
    """An estimate by antithetic sampling, in which each order is paired with its reverse. It adds up to the total."""
    samples = np.zeros((len(orders), len(orders[0])))
    for sample, order in zip(samples, orders, strict=True):
        for direction in (order, order[::-1]):
            costs = [cost[frozenset(direction[:size])] for size in range(len(direction) + 1)]
            sample[list(direction)] += np.diff(costs) / 2
    spread = samples.std(axis=0, ddof=1) if len(orders) > 1 else np.full(len(orders[0]), np.nan)
    return Shares(samples.mean(axis=0), spread / np.sqrt(len(orders)))
