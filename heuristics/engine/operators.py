"""The adaptive choice of operators in a large neighbourhood search (Ropke and Pisinger), for any problem.

An operator is drawn by roulette, in proportion to its weight, and earns a score for what came of the move. After each
segment of iterations, its weight moves towards its mean score in that segment. The operators of all kinds, such as
destroy and repair, are numbered in one sequence, and each draw is made among a range of those numbers.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from depotlab.heuristics.engine.randomness import Stream, roulette
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free

RESULTS = ("best", "better", "accepted", "unchanged", "rejected")
"""A move gives a new best solution, improves the current one, is accepted though worse, changes no cost, or fails."""
BEST, BETTER, ACCEPTED, UNCHANGED, REJECTED = range(len(RESULTS))
_LEAST_WEIGHT = 0.1
"""No weight falls below this, so that every operator can still be drawn."""


class Operators(NamedTuple):
    weight: Floats
    segment_score: Floats
    segment_uses: Ints
    counts: Ints
    """By operator and result, over the whole run."""
    score: Floats
    """What each result earns."""
    reaction: float
    """The reaction factor: after a segment, a weight moves this fraction of the way to the operator's mean score."""


def new_operators(count: int, scores: tuple[float, float, float], reaction: float) -> Operators:
    """Operators of weight 1. `scores` are for the results best, better and accepted; the other two earn nothing."""
    return Operators(
        weight=np.ones(count),
        segment_score=np.zeros(count),
        segment_uses=np.zeros(count, np.int64),
        counts=np.zeros((count, len(RESULTS)), np.int64),
        score=np.array([*scores, 0.0, 0.0]),
        reaction=float(reaction),
    )


@allocation_free
def select_operator(operators: Operators, first: int, end: int, stream: Stream) -> int:
    """Draw one of the operators from `first` to `end` - 1."""
    return first + roulette(stream, operators.weight[first:end])


@allocation_free
def record_result(operators: Operators, operator: int, result: int) -> None:
    operators.segment_score[operator] += operators.score[result]
    operators.segment_uses[operator] += 1
    operators.counts[operator, result] += 1


@allocation_free
def update_weights(operators: Operators) -> None:
    """End a segment. An operator that was not drawn in it keeps its weight."""
    for operator in range(len(operators.weight)):
        if operators.segment_uses[operator]:
            mean_score = operators.segment_score[operator] / operators.segment_uses[operator]
            weight = (1 - operators.reaction) * operators.weight[operator] + operators.reaction * mean_score
            operators.weight[operator] = max(weight, _LEAST_WEIGHT)
        operators.segment_score[operator], operators.segment_uses[operator] = 0.0, 0


def operator_statistics(operators: Operators, names: Mapping[str, Sequence[str]]) -> list[dict[str, object]]:
    """A row for each operator. `names` lists the operators of each kind, in the order of their numbers."""
    labels = [(kind, name) for kind, of_kind in names.items() for name in of_kind]
    rows = zip(labels, operators.counts.tolist(), operators.weight.tolist(), strict=True)
    return [
        {"kind": kind, "name": name, "uses": sum(counts), **dict(zip(RESULTS, counts, strict=True)), "weight": weight}
        for (kind, name), counts, weight in rows
    ]
