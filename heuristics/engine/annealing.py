"""Simulated annealing with geometric cooling (Kirkpatrick, Gelatt and Vecchi), for any problem.

The Metropolis criterion accepts a move that raises the cost by d with probability exp(-d / temperature). That is the
same as drawing a threshold from an exponential distribution, and accepting any rise up to it. The threshold is drawn
before the move is made, so that a move can be abandoned as soon as it is sure to be rejected.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from depotlab.heuristics.engine.randomness import Stream, uniform
from depotlab.runtime.jit import allocation_free, inlined
from depotlab.runtime.run import Run

State = TypeVar("State")


class Cooling(NamedTuple):
    """A slice of a schedule that cools from `hot` to `cold`. `begin` and `end` are fractions of the whole schedule."""

    iterations: int
    hot: float
    cold: float
    begin: float = 0.0
    end: float = 1.0


class Iteration(NamedTuple):
    threshold: float
    """The most by which this iteration's move may raise the cost."""
    temperature: float
    progress: float
    """The share of the schedule that is over."""


def coolings(run: Run, hot: float, cold: float, batch_size: int) -> Iterator[Cooling]:
    """Yield one schedule over the run's whole budget, in slices. The deadline and Ctrl-C are checked between them."""
    for batch in run.batches(batch_size):
        yield Cooling(batch.size, float(hot), float(cold), float(batch.begin), float(batch.end))


@allocation_free
def temperature_at(hot: float, cold: float, progress: float) -> float:
    return float(hot * (cold / hot) ** progress) if hot > 0 else 0.0


@allocation_free
def acceptance_threshold(stream: Stream, temperature: float) -> float:
    return float(-temperature * np.log(1.0 - uniform(stream)))


@inlined
def anneal(
    state: State,
    cooling: Cooling,
    stream: Stream,
    try_move: Callable[[State, Iteration], bool],
    accept: Callable[[State], None],
    reject: Callable[[State], None],
) -> int:
    """Run the iterations of `cooling`, and return how many moves were accepted.

    `try_move` makes a trial solution from the current one, and says whether its cost is within the iteration's
    threshold. `accept` then makes the trial current and records a new best, or `reject` undoes it. Call this from a
    kernel, with three kernels, or call `as_python(anneal)` with plain functions.
    """
    accepted = 0
    for done in range(cooling.iterations):
        progress = cooling.begin + (cooling.end - cooling.begin) * done / cooling.iterations
        temperature = temperature_at(cooling.hot, cooling.cold, progress)
        if try_move(state, Iteration(acceptance_threshold(stream, temperature), temperature, progress)):
            accept(state)
            accepted += 1
        else:
            reject(state)
    return accepted
