"""The driver of the hybrid heuristic's simulated annealing, which holds the current and the best plan.

Most moves are made by a kernel. The results of the others, which are reroutings and MIPs, are offered as whole plans
and pass the same acceptance test.
"""

import math

import numpy as np

from depotlab.heuristics.engine.annealing import acceptance_threshold
from depotlab.heuristics.engine.randomness import Stream, uniform
from depotlab.heuristics.ilrp.copies import BEST, CURRENT, TRIAL
from depotlab.heuristics.ilrp.paper.annealing import (
    ACCEPTED,
    NEW_BEST,
    RESULTS,
    Memory,
    SearchState,
    Stage,
    evaluate,
    make_moves,
    result_of,
)
from depotlab.heuristics.ilrp.paper.encoding import decode, encode
from depotlab.heuristics.ilrp.paper.evaluation import Workspace
from depotlab.heuristics.ilrp.paper.moves import MOVES, REROUTE, Trial
from depotlab.heuristics.ilrp.paper.search_data import inventory_data_of, transport_data_of
from depotlab.heuristics.ilrp.paper.state import new_plans
from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.plan import Solution

_CELLS_PER_BATCH = 5_000_000
"""A plan's size times the number of moves between two checks of the clock. It amounts to some milliseconds."""


class Annealer:
    def __init__(self, data: Data, stream: Stream) -> None:
        self.data, self.stream = data, stream
        self.copies, self.plans = new_plans(data)
        self.trial = Trial(transport_data_of(data), inventory_data_of(data), *self.plans[TRIAL])
        shape = len(data.products), data.periods
        self.work = Workspace(np.zeros(shape), np.zeros(shape), np.zeros(shape, dtype=bool))
        self.memory = Memory(
            current_dc_of=self.plans[CURRENT][0].dc_of,
            current_deliveries=self.plans[CURRENT][0].deliveries,
            tabu_until=np.zeros(len(data.retailers), np.int64),
            results=np.zeros((len(MOVES), len(RESULTS)), np.int64),
            iterations=np.zeros(1, np.int64),
        )

    @property
    def iterations(self) -> int:
        return int(self.memory.iterations[0])

    @property
    def best_cost(self) -> float:
        return float(self.copies.cost[BEST])

    @property
    def best(self) -> Solution:
        return decode(self.data, *self.plans[BEST])

    @property
    def current(self) -> Solution:
        return decode(self.data, *self.plans[CURRENT])

    def begin(self, solution: Solution) -> bool:
        """Restart from a solution. Return False if it exceeds a capacity by more than the kernels' tolerance."""
        self.copies.cost[:], self.memory.tabu_until[:] = np.inf, 0
        self.offer(solution, np.inf)
        return bool(np.isfinite(self.best_cost))

    def offer(self, solution: Solution, temperature: float) -> int:
        """Treat a whole plan as the result of a move, and return one of RESULTS."""
        encode(self.data, solution, *self.plans[TRIAL])
        self.copies.cost[TRIAL] = evaluate(self.trial, self.work)
        result = result_of(self.copies.cost, acceptance_threshold(self.stream, temperature), False)
        for array in self.copies:
            array[: BEST + (result == NEW_BEST)] = array[TRIAL if result <= ACCEPTED else CURRENT]
        return result

    def return_to_best(self) -> None:
        for array in self.copies:
            array[:] = array[BEST]

    def anneal(self, stage: Stage, end: int) -> bool:
        """Make some of the iterations up to number `end`. Return True if the last is a rerouting, left to the caller.

        Every iteration is a rerouting with the same probability, so the number of other moves before the next one
        is drawn from a geometric distribution.
        """
        batch = min(end - self.iterations, max(_CELLS_PER_BATCH // self.copies.floats.shape[1], 1))
        others = int(math.log(1 - uniform(self.stream)) / math.log(1 - stage.chances[REROUTE]))
        make_moves(SearchState(self.trial, self.work, self.copies, self.memory, self.stream, stage), min(others, batch))
        self.memory.iterations[0] += others < batch
        return others < batch
