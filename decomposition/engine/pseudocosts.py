"""Reliability branching (Achterberg, Koch and Martin), which chooses the variable to branch on.

A variable's pseudocost is the mean rise of the bound that branching on it has brought so far. A variable without such
a record is first tried by strong branching. The choice affects only the size of the tree, never a bound's validity.
"""

import math
from collections.abc import Callable

import numpy as np

from depotlab.runtime.arrays import Floats, Ints

DOWN, UP = 0, 1

_RELIABLE_AFTER = 1
_MOST_PROBES = 8
_LEAST_GAIN = 1e-7
"""In the product score, a gain counts as at least this share of the largest among the candidates."""
_LEAST_MOVE = 0.05


class Pseudocosts:
    """By direction and variable: the mean rise of the bound per unit by which branching moved the variable."""

    def __init__(self, variables: int) -> None:
        self._sum, self._count = np.zeros((2, variables)), np.zeros((2, variables))

    def record(self, variable: int, direction: int, moved: float, gain: float) -> None:
        if math.isfinite(gain):
            self._sum[direction, variable] += max(gain, 0.0) / max(moved, _LEAST_MOVE)
            self._count[direction, variable] += 1

    def choose(self, candidates: Ints, values: Floats, probe: Callable[[int, int], float]) -> int:
        """The candidate that promises most in both directions. `probe` gives a variable's gain in one direction."""
        moves = np.array([values - np.floor(values), np.ceil(values) - values])
        count = self._count[:, candidates]
        usual = self._sum.sum() / max(self._count.sum(), 1.0)
        gains = moves * np.where(count > 0, self._sum[:, candidates] / np.maximum(count, 1), usual)
        ranked = np.argsort(-_scores(gains if usual else moves), kind="stable")
        unknown = ranked[count.min(axis=0)[ranked] < _RELIABLE_AFTER] if len(candidates) > 1 else ranked[:0]
        for place in unknown[:_MOST_PROBES]:
            for direction in (DOWN, UP):
                gain = gains[direction, place] = probe(candidates[place], direction)
                self.record(candidates[place], direction, moves[direction, place], gain)
        return int(candidates[_scores(gains if (gains > 0).any() else moves).argmax()])


def _scores(gains: Floats) -> Floats:
    largest = gains.max(initial=0.0, where=np.isfinite(gains)) or 1.0
    scores: Floats = np.maximum(gains / largest, _LEAST_GAIN).prod(axis=0)
    return scores
