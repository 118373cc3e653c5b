"""Promising choices of DCs and levels."""

import heapq
from collections import Counter
from collections.abc import Iterator
from itertools import zip_longest

import numpy as np

from depotlab.heuristics.ilrp.estimate import Estimate, Levels
from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import CLOSED
from depotlab.instances.tolerances import exceeds
from depotlab.runtime.run import Run

_EXPANSIONS, _MOST_NEIGHBOURS = 40, 250
_VIEWS = ((1.0, 1.0), (0.6, 1.0), (1.6, 1.2))
"""The estimate is rough, so it is used with several factors on driving and on the room needed."""
_PER_SET, _FEWEST = 2, 6
_DOUBT = 0.4
"""The share of its driving by which one choice may be misjudged against another."""


def usable_levels(data: Data) -> list[list[int]]:
    """By DC, from CLOSED (if it may be) to large: the levels that hold its own goods and that no other beats."""
    arriving, choices = data.volume_of(data.supply).max(axis=1), []
    for dc, levels in enumerate(data.levels):
        kept: list[int] = []
        for level in sorted(range(len(levels)), key=lambda n: (-levels[n].capacity, levels[n].opening_cost)):
            holds = not exceeds(arriving[dc], levels[level].capacity, data.smallest)
            if not kept or (holds and levels[level][1] < levels[kept[-1]][1]):
                kept.append(level)
        choices.append([CLOSED] * (not data.must_open[dc]) + kept[::-1])
    return choices


def candidates(data: Data, run: Run, count: int) -> list[Levels]:
    """Up to `count` choices of levels, the likeliest first."""
    rng, choices = np.random.default_rng(run.seed), usable_levels(data)
    views = [Estimate(data, rng, driving, margin if data.periods > 1 else 1.0) for driving, margin in _VIEWS]
    rankings = [_ranked(view, choices, run.part(1 / (len(views) - done)), rng) for done, view in enumerate(views)]
    merged = list(dict.fromkeys(levels for row in zip_longest(*rankings) for levels in row if levels is not None))
    guesses = {levels: views[0](levels) for levels in merged[: 3 * count]}
    ceiling = min((guess.cost + _DOUBT * guess.serving for guess in guesses.values()), default=0.0)
    hopeless = sorted((levels for levels in guesses if guesses[levels].cost > ceiling), key=guesses.__getitem__)
    hopeful = [levels for levels in guesses if guesses[levels].cost <= ceiling]
    return (hopeful + hopeless[: max(_FEWEST - len(hopeful), 0)])[:count]


def _ranked(estimate: Estimate, choices: list[list[int]], run: Run, rng: np.random.Generator) -> list[Levels]:
    """A best-first search. It passes through choices with too little room, but does not list them."""
    start = estimate.greedy(choices)
    seen, frontier = {start: estimate(start)}, [(0.0, start)]
    for _ in range(_EXPANSIONS):
        for levels in _neighbours(heapq.heappop(frontier)[1], choices, rng) if frontier else ():
            if levels not in seen and not run.expired:
                seen[levels] = estimate(levels)
                heapq.heappush(frontier, (seen[levels].cost, levels))
    ranked, per_set = [], Counter[tuple[bool, ...]]()
    for levels in sorted((levels for levels, guess in seen.items() if guess.has_room), key=seen.__getitem__):
        per_set[opened := tuple(level != CLOSED for level in levels)] += 1
        if per_set[opened] <= _PER_SET:
            ranked.append(levels)
    return ranked


def _neighbours(levels: Levels, choices: list[list[int]], rng: np.random.Generator) -> Iterator[Levels]:
    """One DC changes; or two do, of which one is open."""
    changes = [(dc, level) for dc, each in enumerate(choices) for level in each if level != levels[dc]]
    of_open = [change for change in changes if levels[change[0]] != CLOSED]
    singles, pairs = rng.permutation(len(changes)), rng.permutation(len(changes) * len(of_open))
    moves = [[changes[index]] for index in singles[:_MOST_NEIGHBOURS]]
    moves += [[of_open[index // len(changes)], changes[index % len(changes)]] for index in pairs[:_MOST_NEIGHBOURS]]
    for move in moves:
        changed = list(levels)
        for dc, level in move:
            changed[dc] = level
        yield tuple(changed)
