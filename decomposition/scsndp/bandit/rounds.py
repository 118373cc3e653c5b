"""The main phase: rounds of the bandit, with stalls (Definition 1), hub moves (Algorithm 2) and the early stop."""

import math
from collections import deque
from collections.abc import Collection
from typing import Any

from depotlab.decomposition.scsndp.bandit.alternation import Alternation
from depotlab.decomposition.scsndp.bandit.choosing import ConfidenceBounds, reward
from depotlab.decomposition.scsndp.bandit.options import BanditOptions
from depotlab.decomposition.scsndp.bandit.record import Record, cheaper, same


def has_stalled(cost: float, recent: Collection[float]) -> bool:
    return bool(recent) and (any(same(cost, each) for each in recent) or cost > max(recent))


def play(arms: dict[int, Alternation], record: Record, options: BanditOptions) -> list[dict[str, Any]]:
    """Play until the budget is spent or the best cost has come up often enough. Returns one entry per round."""
    if not arms:
        return []
    # Z is the arms' best, not the record's: that may be the plan that sends everything direct, which no arm meets.
    best = min(arm.best_cost for arm in arms.values())
    bounds = ConfidenceBounds({key: reward(best, arm.best_cost) for key, arm in arms.items()}, options.exploration)
    recent: dict[int, deque[float]] = {key: deque(maxlen=options.stall_memory) for key in arms}
    rounds, previous, repeats = [], None, 0
    while not record.spent and repeats < options.best_repeats:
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
    """Iterate until the arm is out of patience at its best hubs. Returns the round's least cost, Z_t."""
    least, idle, stalled = math.inf, 0, False
    while not record.spent:
        cost = arm.iterate(options.perturbed_share if stalled else 0.0)
        least, stalled = min(least, cost), has_stalled(cost, recent)
        recent.append(cost)
        idle = idle + 1 if arm.since_best else 0
        if idle > options.patience:
            if arm.at_best_hubs:
                break
            # Line 9 always holds here: the best iteration is no more recent than the last reset of `idle`.
            arm.restore_hubs()
            idle //= 2
    return least
