"""Candidate DCs and levels, found by best-first search on the facility location estimate (`estimate.py`).

The search starts from a greedy choice, and changes the level of one or two DCs at a time. The estimate is rough, so the
search is repeated under several scenarios and the rankings are merged.
"""

import heapq
from collections import Counter
from collections.abc import Iterator
from itertools import zip_longest

import numpy as np

from depotlab.decomposition.ilrp.estimate import Estimator, Levels
from depotlab.heuristics.ilrp.designs import usable_levels
from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import CLOSED
from depotlab.runtime.run import Run

_EXPANSIONS, _MAX_NEIGHBOURS = 40, 250
_SCENARIOS = ((1.0, 1.0), (0.6, 1.0), (1.6, 1.2))
"""Pairs of factors on the routing cost and on the capacity that is needed."""
_PER_SET, _MIN_CANDIDATES = 2, 6
"""The most choices of levels that are listed for one set of open DCs, and the fewest candidates to aim for."""
_ESTIMATE_ERROR = 0.4
"""The share of its routing cost by which one choice's estimate may be wrong relative to another's."""


def candidates(data: Data, run: Run, count: int) -> list[Levels]:
    """Return up to `count` choices of levels, the most promising first."""
    rng, choices = np.random.default_rng(run.seed), usable_levels(data)
    estimators = [Estimator(data, rng, driving, margin if data.periods > 1 else 1.0) for driving, margin in _SCENARIOS]
    rankings = [
        _ranked(estimator, choices, run.part(1 / (len(estimators) - done)), rng)
        for done, estimator in enumerate(estimators)
    ]
    merged = list(dict.fromkeys(levels for row in zip_longest(*rankings) for levels in row if levels is not None))
    estimates = {levels: estimators[0](levels) for levels in merged[: 3 * count]}
    cutoff = min((estimate.cost + _ESTIMATE_ERROR * estimate.serving for estimate in estimates.values()), default=0.0)
    others = sorted((levels for levels in estimates if estimates[levels].cost > cutoff), key=estimates.__getitem__)
    promising = [levels for levels in estimates if estimates[levels].cost <= cutoff]
    return (promising + others[: max(_MIN_CANDIDATES - len(promising), 0)])[:count]


def _ranked(estimator: Estimator, choices: list[list[int]], run: Run, rng: np.random.Generator) -> list[Levels]:
    """Rank the choices that a best-first search meets. Those that lack capacity are expanded but not listed."""
    start = estimator.greedy(choices)
    seen, frontier = {start: estimator(start)}, [(0.0, start)]
    for _ in range(_EXPANSIONS):
        for levels in _neighbours(heapq.heappop(frontier)[1], choices, rng) if frontier else ():
            if levels not in seen and not run.expired:
                seen[levels] = estimator(levels)
                heapq.heappush(frontier, (seen[levels].cost, levels))
    ranked, per_set = [], Counter[tuple[bool, ...]]()
    for levels in sorted((levels for levels, estimate in seen.items() if estimate.has_capacity), key=seen.__getitem__):
        per_set[opened := tuple(level != CLOSED for level in levels)] += 1
        if per_set[opened] <= _PER_SET:
            ranked.append(levels)
    return ranked


def _neighbours(levels: Levels, choices: list[list[int]], rng: np.random.Generator) -> Iterator[Levels]:
    """Yield a sample of the choices in which one DC changes its level, or two do of which one is open."""
    changes = [(dc, level) for dc, each in enumerate(choices) for level in each if level != levels[dc]]
    of_open = [change for change in changes if levels[change[0]] != CLOSED]
    singles, pairs = rng.permutation(len(changes)), rng.permutation(len(changes) * len(of_open))
    moves = [[changes[index]] for index in singles[:_MAX_NEIGHBOURS]]
    moves += [[of_open[index // len(changes)], changes[index % len(changes)]] for index in pairs[:_MAX_NEIGHBOURS]]
    for move in moves:
        changed = list(levels)
        for dc, level in move:
            changed[dc] = level
        yield tuple(changed)
