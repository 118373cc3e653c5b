"""Successive halving (Jamieson and Talwalkar), which shares a budget among candidates whose final cost is unknown.

Every candidate is improved a little. The best part go on to the next round, where each can be given more, until few
are left.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeVar

from depotlab.runtime.run import Run

Candidate = TypeVar("Candidate")


class Round(NamedTuple):
    number: int
    """From 0."""
    total: int
    """The number of rounds."""


def successive_halving(
    candidates: Sequence[Candidate],
    improve: Callable[[list[Candidate], Round], list[Candidate]],
    cost: Callable[[Candidate], float],
    *,
    factor: int = 2,
    survivors: int = 1,
) -> list[Candidate]:
    """The survivors, cheapest first. There is at least one round, and each keeps one in `factor` of its candidates.

    `improve` returns the round's candidates as they are afterwards. It may leave out those that it had no time for.
    """
    sizes = [max(len(candidates) // factor, survivors)]
    while sizes[-1] > survivors:
        sizes.append(max(sizes[-1] // factor, survivors))
    field = list(candidates)
    for number, size in enumerate(sizes):
        field = sorted(improve(field, Round(number, len(sizes))), key=cost)[:size]
    return field


def split_budget(run: Run, weights: Sequence[float]) -> Iterator[Run]:
    """Stages in turn, with time and iterations in proportion to the weights. Time that one leaves goes to the rest."""
    left = whole = sum(weights)
    for weight in weights:
        iterations = None if run.iterations is None else math.ceil(run.iterations * weight / whole)
        yield run.part(min(weight / left, 1.0) if weight else 0.0, iterations=iterations)
        left -= weight
