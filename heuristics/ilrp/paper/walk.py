"""The current and the best plan of one intensification, and the ways in which they change."""

import numpy as np

from depotlab.heuristics.engine.randomness import Stream
from depotlab.heuristics.ilrp.paper.annealing import RESULTS, Heat, Memory, anneal, decide, price
from depotlab.heuristics.ilrp.paper.moves import MOVES, Trial
from depotlab.heuristics.ilrp.paper.pricing import Ledger
from depotlab.heuristics.ilrp.paper.state import (
    BEST,
    COPIES,
    CURRENT,
    TRIAL,
    goods_of,
    new_copies,
    read,
    roads_of,
    write,
)
from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import Solution

_CELLS_PER_BATCH = 5_000_000
"""A plan's size times the moves between looks at the clock, which is some milliseconds."""


class Walk:
    def __init__(self, data: Data, stream: Stream) -> None:
        self.data, self.stream = data, stream
        self.copies, self.plans = new_copies(data)
        self.trial = Trial(roads_of(data), goods_of(data), *self.plans[TRIAL])
        shape = len(data.products), data.periods
        self.ledger = Ledger(np.zeros(shape), np.zeros(shape), np.zeros(shape, dtype=bool))
        self.memory = Memory(
            costs=np.zeros(len(COPIES)),
            dc_of=self.plans[CURRENT][0].dc_of,
            deliveries=self.plans[CURRENT][0].deliveries,
            barred=np.zeros(len(data.retailers), np.int64),
            results=np.zeros((len(MOVES), len(RESULTS)), np.int64),
        )
        self.iterations = 0

    @property
    def best_cost(self) -> float:
        return float(self.memory.costs[BEST])

    @property
    def best(self) -> Solution:
        return read(self.data, *self.plans[BEST])

    @property
    def current(self) -> Solution:
        return read(self.data, *self.plans[CURRENT])

    def begin(self, solution: Solution) -> bool:
        """Forget all plans but this one. False if it passes a limit by more than the kernels allow."""
        self.memory.costs[:], self.memory.barred[:] = np.inf, 0
        self.offer(solution, np.inf)
        return bool(np.isfinite(self.best_cost))

    def offer(self, solution: Solution, temperature: float) -> int:
        """Treat a whole plan as the result of a move, and return one of RESULTS."""
        write(self.data, solution, *self.plans[TRIAL])
        self.memory.costs[TRIAL] = price(self.trial, self.ledger)
        return decide(self.copies, self.memory.costs, self.stream, temperature, False)

    def return_to_best(self) -> None:
        for array in (*self.copies, self.memory.costs):
            array[:] = array[BEST]

    def anneal(self, heat: Heat, end: int) -> bool:
        """Make some moves towards iteration `end`. True if the last one is a rerouting, which the caller makes."""
        end = min(end, self.iterations + max(_CELLS_PER_BATCH // self.copies.floats.shape[1], 1))
        stop = anneal(self.trial, self.ledger, self.copies, self.memory, heat, self.stream, self.iterations, end)
        self.iterations = min(stop + 1, end)
        return stop < end
