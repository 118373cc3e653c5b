"""The cutting-plane method: solve an LP, add the inequalities that its optimum violates, and solve it again.

Every cut holds for every plan, so each round's optimum is a lower bound and the loop may stop at any time. A cut that
has long been inactive only slows the LP down, and can be purged.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from depotlab.models.solvers.lp import LinearProgram, Vertex
from depotlab.models.solvers.matrix import Rows
from depotlab.runtime.run import Run


class Purge(NamedTuple):
    """Cuts without a dual value in `age` solves in a row are deleted, once there are at least `batch` of them."""

    age: int
    batch: int


class CutLoop:
    """The LP's rows after its first `own_rows` are cuts. They stay from one `solve` to the next."""

    def __init__(self, lp: LinearProgram, own_rows: int, purge: Purge | None = None) -> None:
        self._lp, self._own_rows, self._purge = lp, own_rows, purge
        self._ages = np.zeros(0, dtype=np.int64)
        self.is_complete = False
        """Whether the last `solve` ended because there was no cut to add."""

    def solve(self, run: Run, separate: Callable[[Vertex, int], Rows | None], rounds: int) -> Vertex | None:
        """The last optimum, or None if there was none. Cuts are added at most `rounds` times.

        `separate(vertex, round)` sees every optimum, and returns the cuts to add. Without any, the loop ends.
        """
        vertex, self.is_complete = None, False
        for number in range(rounds + 1):
            if (solved := self._lp.solve(run)) is None:
                break
            vertex = solved
            self._ages = np.where(vertex.duals[self._own_rows :] == 0, self._ages + 1, 0)
            cuts = separate(vertex, number)
            self._purge_inactive()
            if cuts is None or not len(cuts.lower):
                self.is_complete = True
                break
            if number < rounds:
                self._lp.add_rows(cuts)
                self._ages = np.concatenate([self._ages, np.zeros(len(cuts.lower), dtype=np.int64)])
        return vertex

    def _purge_inactive(self) -> None:
        if self._purge and (inactive := self._ages >= self._purge.age).sum() >= self._purge.batch:
            self._lp.delete_rows(self._own_rows + np.flatnonzero(inactive))
            self._ages = self._ages[~inactive]
