"""The choice of the number of clusters γ, as a multi-armed bandit (sections 4.1 and 4.2 of the paper).

A line search and a local search over γ find three promising values, which become the arms. Each round then plays the
arm with the highest upper confidence bound (UCB): its mean reward, plus a term that shrinks as the arm is played.
"""

import math
from collections.abc import Callable
from statistics import fmean

_STRIDES = 10
"""The line search's step φ is the number of sites divided by this."""
_RISES, _ARMS = 2, 3
"""The line search ends when the cost has risen this many times running. This many values of γ become arms."""


def initial_arms(allowed: range, sites: int, first_cost: Callable[[int], float | None]) -> list[int]:
    """Return the best three values of γ that the line search and the local search try, best first.

    `first_cost` is called once for each γ, and returns None when the budget is spent.
    """
    costs: dict[int, float] = {}

    def tried(clusters: int) -> bool:
        if clusters not in costs and (cost := first_cost(clusters)) is not None:
            costs[clusters] = cost
        return clusters in costs

    stride = max(sites // _STRIDES, 1)
    tried(allowed.start)  # the paper starts at two clusters, but our problem allows one
    previous, rises = math.inf, 0
    for clusters in range(max(allowed.start, 2), allowed.stop, stride):
        if rises == _RISES or not tried(clusters):
            break
        previous, rises = costs[clusters], rises + 1 if costs[clusters] > previous else 0

    centre, radius = None, max(stride // 2, 1)
    while costs and centre != (best := min(costs, key=costs.__getitem__)):
        centre = best
        for clusters in range(max(centre - radius, allowed.start), min(centre + radius + 1, allowed.stop)):
            tried(clusters)
    return sorted(costs, key=costs.__getitem__)[:_ARMS]


class UpperConfidenceBounds:
    """The UCB rule of equations (5) and (6). Until an arm is played, its mean is the reward of its first plan."""

    def __init__(self, first_rewards: dict[int, float], exploration: float) -> None:
        self._first, self._exploration = first_rewards, exploration
        self.rewards: dict[int, list[float]] = {arm: [] for arm in first_rewards}

    def mean(self, arm: int) -> float:
        return fmean(self.rewards[arm] or [self._first[arm]])

    def bound(self, arm: int) -> float:
        rounds = sum(map(len, self.rewards.values()))
        return self.mean(arm) + math.sqrt(self._exploration * math.log(rounds + 1) / (len(self.rewards[arm]) + 1))

    def select(self) -> int:
        return max(self.rewards, key=self.bound)


def reward(best_cost: float, cost: float) -> float:
    """Return the best cost so far divided by the round's cost (Z / Z_t in the paper)."""
    return min(best_cost / cost, 1.0) if cost else 1.0
