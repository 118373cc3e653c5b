"""The bookkeeping of a run of `sequential` or `bandit`: its budget, its incumbent and its statistics."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from depotlab.decomposition.scsndp.bandit.repair import cost_of
from depotlab.instances.scsndp.data import Data
from depotlab.instances.scsndp.plan import Solution, all_direct, to_plan
from depotlab.instances.tolerances import ROUND_OFF
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run

_MOST_POINTS = 200
_CLOSING_SECONDS, _MOST_CLOSING_SHARE = 5e-4, 0.5
"""The seconds per commodity, and the largest share of the time, kept back to repair and write the last plan."""


def cheaper(cost: float, other: float) -> bool:
    return cost < other * (1 - ROUND_OFF)


def same(cost: float, other: float) -> bool:
    return not (cheaper(cost, other) or cheaper(other, cost))


class Record:
    def __init__(self, data: Data, run: Run) -> None:
        closing = min(_CLOSING_SECONDS * data.size, _MOST_CLOSING_SHARE * run.remaining)
        self.data, self.run = data, run.part(at_most=run.remaining - closing)
        self.best = all_direct(data)
        self.cost = cost_of(data, self.best)
        self.iterations = 0
        self.first_costs: dict[int, float] = {}
        self._seconds = {"wcp": 0.0, "sndp": 0.0, "pdp": 0.0}
        self._history: list[dict[str, Any]] = []
        run.trace.record_incumbent(self.cost)

    @property
    def out_of_budget(self) -> bool:
        return self.run.expired or (self.run.iterations is not None and self.iterations >= self.run.iterations)

    @contextmanager
    def timing(self, subproblem: str) -> Iterator[None]:
        began = self.run.clock.elapsed
        yield
        self._seconds[subproblem] += self.run.clock.elapsed - began

    def add(self, clusters: int, solution: Solution, cost: float) -> None:
        """Count an iteration, and keep its plan if it is the best."""
        self.iterations += 1
        if cheaper(cost, self.cost):
            self.best, self.cost = solution, cost
            self.run.trace.record_incumbent(cost)
        self._history.append({**self.now(), "clusters": clusters, "cost": cost, "best": self.cost})

    def now(self) -> dict[str, float]:
        return {"iteration": self.iterations, "time": round(self.run.clock.elapsed, 3)}

    def outcome(self, **more: Any) -> Outcome:
        statistics = {
            "iterations": self.iterations,
            "seconds": {name: round(seconds, 3) for name, seconds in self._seconds.items()},
            "first_costs": {str(clusters): cost for clusters, cost in self.first_costs.items()},
            "history": thinned(self._history),
        }
        return Outcome(to_plan(self.data, self.best), self.cost, statistics=statistics | more)


def thinned(points: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Return a limited number of evenly spaced points, including the first and the last."""
    if len(points) <= _MOST_POINTS:
        return points
    return [points[index * (len(points) - 1) // (_MOST_POINTS - 1)] for index in range(_MOST_POINTS)]
