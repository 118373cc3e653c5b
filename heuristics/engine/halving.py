"""Successive halving (Jamieson and Talwalkar), which shares a budget among candidates whose final cost is unknown.

Each round improves every remaining candidate a little, and keeps a fixed fraction of them, the cheapest. Later rounds
have fewer candidates, so each of those can be given more of the budget.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeVar

from depotlab.runtime.run import Run

Candidate = TypeVar("Candidate")


class Round(NamedTuple):
    number: int
    """Rounds are numbered from 0."""
    total: int
    """The number of rounds."""


def successive_halving(
    candidates: Sequence[Candidate],
    improve: Callable[[list[Candidate], Round], list[Candidate]],
    cost: Callable[[Candidate], float],
    *,
    factor: int = 2,
    survivors: int = 1,
    min_rounds: int = 1,
) -> list[Candidate]:
    """The survivors, cheapest first. Each round keeps one in `factor` of its candidates, but at least `survivors`.

    `improve` returns the round's candidates as they are afterwards. It may leave out those that it had no time for.
    """
    sizes = [max(len(candidates) // factor, survivors)]
    while sizes[-1] > survivors or len(sizes) < min_rounds:
        sizes.append(max(sizes[-1] // factor, survivors))
    remaining = list(candidates)
    for number, size in enumerate(sizes):
        remaining = sorted(improve(remaining, Round(number, len(sizes))), key=cost)[:size]
    return remaining


def split_budget(run: Run, weights: Sequence[float]) -> Iterator[Run]:
    """Yield one stage per weight, with that share of the time and iterations. Unused time goes to the later stages."""
    left = whole = sum(weights)
    for weight in weights:
        iterations = None if run.iterations is None else math.ceil(run.iterations * weight / whole)
        yield run.part(min(weight / left, 1.0) if weight else 0.0, iterations=iterations)
        left -= weight
