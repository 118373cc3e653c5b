"""The method `search` for service network design: greedy insertion, followed by ruin and recreate.

The commodities are first inserted in order of decreasing quantity, each on its cheapest path. If time runs out before
that is done, the rest take their fastest paths. Simulated annealing then improves the plan. It gives no bound.
"""

import numpy as np

from depotlab.heuristics.engine.annealing import coolings
from depotlab.heuristics.engine.randomness import new_stream
from depotlab.heuristics.sndp.annealing import run_iterations
from depotlab.heuristics.sndp.encoding import decode, encode
from depotlab.heuristics.sndp.evaluation import rebuild, total_cost
from depotlab.heuristics.sndp.insertion import insert
from depotlab.heuristics.sndp.search_data import search_data_of
from depotlab.heuristics.sndp.state import BEST, SearchState, Solution, new_timetable
from depotlab.instances.sndp.data import Data
from depotlab.instances.sndp.plan import Paths, cost_of, fastest_paths, from_plan, to_plan, without_loops
from depotlab.runtime.method import Method, Options
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run

_HOT, _COLD = 0.15, 0.005
"""The first and last temperature, as shares of the mean fixed cost of a service in the first plan."""
_BATCH = 50


def improve(data: Data, run: Run, start: Paths | None = None, penalty: float | None = None) -> Paths:
    """The best paths found. Each path in `start` must be valid or empty.

    A commodity that moves is left with an empty path only if it can't arrive at all. `penalty` makes the windows soft.
    """
    search_data, timetable = search_data_of(data, penalty), new_timetable(data)
    solution = encode(data, start or [[] for _ in range(data.count)])
    rebuild(search_data, solution, timetable)
    for commodity in np.argsort(-search_data.quantity, kind="stable").tolist():
        if run.expired and data.open_at is None and penalty is None:
            partial = decode(solution, timetable)
            return [path or fastest for path, fastest in zip(partial, fastest_paths(data), strict=True)]
        if data.moving[commodity] and not solution.leg_count[commodity]:
            insert(search_data, solution, timetable, commodity, 1.0)

    cost, routed = total_cost(search_data, solution, timetable), np.flatnonzero(solution.leg_count)
    current, best = (Solution._make(array.copy() for array in solution) for _ in range(2))
    state = SearchState(search_data, solution, current, best, np.full(3, cost), timetable, routed, new_stream(run.seed))
    run.trace.record_incumbent(cost)
    if len(routed):
        vehicle_cost = float(search_data.fixed_cost[solution.arc[np.flatnonzero(timetable.commodities_on)]].mean())
        for cooling in coolings(run, _HOT * vehicle_cost, _COLD * vehicle_cost, _BATCH):
            run_iterations(state, cooling)
            run.trace.record_incumbent(state.costs[BEST])
    rebuild(search_data, best, timetable)
    return [without_loops(data, path) for path in decode(best, timetable)]


def search(data: Data, run: Run, _options: Options) -> Outcome:
    paths = improve(data, run, None if run.start is None else from_plan(data, run.start))
    return Outcome(to_plan(data, paths), cost_of(data, paths))


SEARCH = Method(search, "Ruin and recreate, with services that shift in time to take more commodities.", restarts=True)
