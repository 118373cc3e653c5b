"""The time limit, iteration limit and seed that a method runs under, and the trace to which it reports."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

from depotlab.runtime.clock import Clock
from depotlab.runtime.incidents import Incidents
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.trace import Progress, Trace

T = TypeVar("T")

_BATCH_SECONDS = 0.05
_SEED_STRIDE = 1_000_003


class Batch(NamedTuple):
    """A slice of a search: `size` iterations that take its budget from the fraction `begin` to `end`."""

    size: int
    begin: float
    end: float


@dataclass(frozen=True)
class Run:
    """The budget and settings of one solve, or of one stage of it. Times are readings of `clock`."""

    clock: Clock
    trace: Trace
    deadline: float = math.inf
    iterations: int | None = None
    seed: int = 0
    workers: int = 1
    solver: str = "highs"
    formulation: str = "tight"
    start: Any = field(default=None, repr=False)
    """A plan that has passed the checker, or None."""
    until: Callable[[], bool] | None = field(default=None, repr=False)
    """Ends the run early, as Ctrl-C would, once it is true."""
    log: str | None = None
    """The file to which solvers append their own logs."""
    incidents: Incidents = field(default_factory=Incidents, repr=False)
    found: list[Outcome] = field(default_factory=list, repr=False)
    """What each search of the run has returned, so that a plan outlives a later stage that fails."""

    @classmethod
    def begin(
        cls, time_limit: float | None = None, *, listener: Callable[[Progress], None] | None = None, **settings: Any
    ) -> "Run":
        clock = Clock()
        return cls(clock, Trace(clock, listener), math.inf if time_limit is None else time_limit, **settings)

    @property
    def timed(self) -> bool:
        """False when the clock is off. No decision may then depend on time, so that a seed repeats a run."""
        return math.isfinite(self.deadline)

    @property
    def stopped(self) -> bool:
        return self.clock.interrupted or (self.until is not None and self.until())

    @property
    def remaining(self) -> float:
        return 0.0 if self.stopped else max(self.deadline - self.clock.elapsed, 0.0)

    @property
    def expired(self) -> bool:
        return self.remaining <= 0

    def part(self, share: float = 1.0, *, at_most: float = math.inf, **changes: Any) -> "Run":
        """A stage with `share` of the remaining time and `at_most` seconds, reporting to the same trace."""
        deadline = self.clock.elapsed + min(share * self.remaining, at_most) if self.timed else math.inf
        return replace(self, deadline=min(deadline, self.deadline), **changes)

    def oracle(self, share: float = 1.0, *, at_most: float = math.inf, **changes: Any) -> "Run":
        """Like `part`, with a trace of its own: a restricted model's figures are not the problem's."""
        return self.part(
            share, at_most=at_most, **{"trace": Trace(self.clock), "start": None, "found": [], "log": None, **changes}
        )

    def batches(self, size: int) -> Iterator[Batch]:
        """Cut the budget into slices for a compiled loop, so that the clock and Ctrl-C are seen between them.

        With the clock off every slice has `size` iterations; otherwise they grow from one to about 50 ms' worth.
        """
        most = math.inf if self.iterations is None else self.iterations
        began, span = self.clock.elapsed, self.remaining
        done, step = 0, 1 if self.timed else size
        pace = 0.0
        while span and done < most and not self.expired:
            count = int(min(step, most - done))
            now = self.clock.elapsed
            begin = max(done / most, (now - began) / span)
            end = max((done + count) / most, (now + count * pace - began) / span)
            yield Batch(count, min(begin, 1.0), min(end, 1.0))
            done += count
            if self.timed:
                pace = max(self.clock.elapsed - now, 1e-6) / count
                step = max(1, min(4 * count, int(min(_BATCH_SECONDS, span / 20) / pace)))

    def on_each_worker(self, task: Callable[["Run"], T]) -> list[T]:
        """Run `task` once per worker, each in a thread with its own seed. Kernels and solvers release the GIL."""
        if self.workers == 1:
            return [task(self)]
        runs = [replace(self, workers=1, seed=self.seed + _SEED_STRIDE * index) for index in range(self.workers)]
        with ThreadPoolExecutor(self.workers) as pool:
            return list(pool.map(task, runs))
