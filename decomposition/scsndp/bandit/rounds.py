"""The main loop of the paper's multi-armed bandit algorithm, in which an arm is a number of clusters.

Each round plays the arm with the highest upper confidence bound, by continuing its alternation between trunks and local
routes until that stops improving. Two perturbations lead out of local optima. A stall (Definition 1) adds noise to the
times at the hubs, and an arm that is chosen twice running has one of its hubs moved (Algorithm 2).
"""

import math
from collections import deque
from collections.abc import Collection
from typing import Any

from depotlab.decomposition.scsndp.bandit.alternation import Alternation
from depotlab.decomposition.scsndp.bandit.arm_selection import UpperConfidenceBounds, reward
from depotlab.decomposition.scsndp.bandit.options import BanditOptions
from depotlab.decomposition.scsndp.bandit.record import Record, cheaper, same


def has_stalled(cost: float, recent: Collection[float]) -> bool:
    """Return whether the cost repeats a recent one or exceeds them all (Definition 1)."""
    return bool(recent) and (any(same(cost, each) for each in recent) or cost > max(recent))


def play(arms: dict[int, Alternation], record: Record, options: BanditOptions) -> list[dict[str, Any]]:
    """Play until the budget is spent or the best cost has recurred often enough, and return each round's statistics."""
    if not arms:
        return []
    # Z is the best cost of any arm. The record's may be that of sending everything direct, which no arm would repeat.
    best = min(arm.best_cost for arm in arms.values())
    bounds = UpperConfidenceBounds({key: reward(best, arm.best_cost) for key, arm in arms.items()}, options.exploration)
    recent: dict[int, deque[float]] = {key: deque(maxlen=options.stall_memory) for key in arms}
    rounds, previous, repeats = [], None, 0
    while not record.out_of_budget and repeats < options.best_repeats:
        chosen = bounds.select()
        if chosen == previous:
            arms[chosen].move_hub()
        cost = play_round(arms[chosen], recent[chosen], record, options)
        if math.isinf(cost):
            break
        repeats = 0 if cheaper(cost, best) else repeats + same(cost, best)
        best, previous = min(best, cost), chosen
        bounds.rewards[chosen].append(reward(best, cost))
        means = {str(key): bounds.mean(key) for key in arms}
        rounds.append({**record.now(), "clusters": chosen, "reward": reward(best, cost), "mean_rewards": means})
    return rounds


def play_round(arm: Alternation, recent: deque[float], record: Record, options: BanditOptions) -> float:
    """Iterate until the arm has stopped improving at its best hubs, and return the round's least cost Z_t."""
    least, idle, stalled = math.inf, 0, False
    while not record.out_of_budget:
        cost = arm.iterate(options.perturbed_share if stalled else 0.0)
        least, stalled = min(least, cost), has_stalled(cost, recent)
        recent.append(cost)
        idle = idle + 1 if arm.since_best else 0
        if idle > options.patience:
            if arm.at_best_hubs:
                break
            # The test in line 9 of Algorithm 2 always holds here, since a new best iteration resets `idle`.
            arm.restore_hubs()
            idle //= 2
    return least
