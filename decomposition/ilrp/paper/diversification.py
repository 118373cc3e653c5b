"""The diversification of the hybrid heuristic, which moves to a set of DCs that has not been tried.

It draws a drop, add or swap move on the open DCs, and allocates the retailers greedily. The ratios are those of Table
11; what each decides is our reading.
"""

import numpy as np

from depotlab.decomposition.ilrp.paper.allocation import Allocation, Allocator
from depotlab.runtime.run import Run

_EXCHANGE_CHANCE = 0.8
"""CLOSE_OPEN_DC_RATIO: one DC closes and another opens. Otherwise one only closes, or only opens."""
_UNTRIED_FIRST = (0.7, 0.3)
"""CLOSED_DCS_PRI_RATIO: the DC to open is in no tried set. The pair is for early and late in a replication."""
_RANDOM_OPENING = (0.7, 0.8)
"""CLOSED_DCS_RAND_OPENING_RATIO: the DC to open is drawn at random, and not chosen by its estimated cost."""
_BY_REGRET = (0.6, 0.8)
"""ASSIGN_RETA_RATIO: the range of the share of retailers that are assigned in order of regret."""
_DRAWS = 50


def diversify(
    allocator: Allocator,
    dcs: frozenset[int],
    tried: set[frozenset[int]],
    late: bool,
    rng: np.random.Generator,
    run: Run,
) -> Allocation | None:
    """Return an allocation for an untried set near `dcs`, or None. Each set that it tries to allocate joins `tried`."""
    for _ in range(_DRAWS):
        if run.expired:
            break
        other = _neighbour(allocator, dcs, tried, late, rng)
        if other not in tried and allocator.has_capacity(other):
            tried.add(other)
            by_regret = rng.uniform(*_BY_REGRET)
            if allocation := allocator.allocate(other, by_regret, run) or allocator.allocate(other, 0.0, run):
                return allocation
    return None


def _neighbour(
    allocator: Allocator, dcs: frozenset[int], tried: set[frozenset[int]], late: bool, rng: np.random.Generator
) -> frozenset[int]:
    closable = sorted(dc for dc in dcs if not allocator.data.must_open[dc])
    closed = [dc for dc in allocator.candidates if dc not in dcs]
    exchanging, closing = rng.random() < _EXCHANGE_CHANCE, bool(rng.integers(2))
    if closable and (exchanging or closing):
        dcs -= {int(rng.choice(closable))}
    if closed and (exchanging or not closing):
        untried = [dc for dc in closed if not any(dc in each for each in tried)]
        pool = untried if untried and rng.random() < _UNTRIED_FIRST[late] else closed
        drawn = rng.random() < _RANDOM_OPENING[late]
        dcs |= {int(rng.choice(pool)) if drawn else min(pool, key=lambda dc: allocator.uncapacitated_cost({*dcs, dc}))}
    return dcs
