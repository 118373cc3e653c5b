"""The elite plans and the route pool of `search`, and successive halving among its annealers.

Every annealer works on one design, which is a choice of DCs, levels and fleets. Successive halving gives each a short
cooling, and longer ones to the best. The plans and routes that they find are kept for the post-optimisation's MIPs.
"""

import math
from collections import Counter
from itertools import islice

from depotlab.heuristics.engine.halving import Round, split_budget, successive_halving
from depotlab.heuristics.ilrp.annealer import Annealer
from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import Route, Solution, cost_of
from depotlab.instances.tolerances import ROUND_OFF
from depotlab.models.ilrp.subproblem import is_valid
from depotlab.runtime.run import Run

_HALVING_FACTOR = 3
_ELITE_SIZE = 4


class Elite:
    """The few cheapest valid plans, at most one for each assignment, and a count of the routes seen in good plans."""

    def __init__(self, data: Data, run: Run) -> None:
        self._data, self._trace = data, run.trace
        self._plans: dict[bytes, tuple[float, Solution]] = {}
        self.routes: Counter[Route] = Counter()
        self.iterations = 0

    @property
    def ranked(self) -> list[tuple[float, Solution]]:
        return sorted(self._plans.values(), key=lambda entry: entry[0])

    def add(self, solution: Solution) -> None:
        cost, key = cost_of(self._data, solution), solution.dc_of.tobytes()
        self._trace.record_incumbent(cost)
        if cost < self._plans.get(key, (math.inf,))[0]:
            self._plans[key] = cost, solution
            self.routes.update(solution.routes)
        if len(self._plans) > _ELITE_SIZE:
            del self._plans[max(self._plans, key=lambda each: self._plans[each][0])]

    def cool(self, annealer: Annealer, run: Run, hot: float, *, pooling: bool = False) -> None:
        """Let an annealer spend the run, and keep its plan if it is good enough. With `pooling`, count its routes."""
        score, done = annealer.score if annealer.valid else math.inf, annealer.iterations
        annealer.cool(run, hot, self.routes if pooling else None)
        self.iterations += annealer.iterations - done
        worst = self.ranked[-1][0] if len(self._plans) == _ELITE_SIZE else math.inf
        solution = annealer.solution() if annealer.valid and annealer.score < min(score, worst) else None
        # Loads are updated incrementally, so the round-off of a huge order can hide a small excess.
        if solution is not None and is_valid(self._data, solution):
            self.add(solution)


def select_by_halving(annealers: list[Annealer], run: Run, elite: Elite, hot: float, survivors: int) -> list[Annealer]:
    """Return the survivors, the best first. All rounds have the same budget, and each keeps the best third."""

    def cool_each(remaining: list[Annealer], this: Round) -> list[Annealer]:
        stage = next(islice(split_budget(run, [1] * this.total), this.number, None))
        for annealer, turn in zip(remaining, split_budget(stage, [1] * len(remaining)), strict=True):
            if not run.expired:
                elite.cool(annealer, turn, hot)
        return remaining

    # Rounding up can add a last round for the survivors alone. It gives a changed design more time to overtake its
    # parent, which has been annealed for longer.
    rounds = math.ceil(math.log(len(annealers) / survivors, _HALVING_FACTOR) - ROUND_OFF)
    return successive_halving(
        annealers, cool_each, lambda each: each.score, factor=_HALVING_FACTOR, survivors=survivors, min_rounds=rounds
    )
