"""`search`: reroute and retime commodities."""

import numpy as np

from depotlab.heuristics.engine.randomness import new_stream
from depotlab.heuristics.sndp.annealing import Walk, anneal
from depotlab.heuristics.sndp.insertion import insert
from depotlab.heuristics.sndp.state import Routing, net_of, new_timetable, routing_of, timed_paths
from depotlab.heuristics.sndp.timing import rebuild, total_cost
from depotlab.instances.sndp.data import Data
from depotlab.instances.sndp.plan import Paths, cost_of, fastest_paths, from_plan, to_plan, without_loops
from depotlab.runtime.method import Method, Options
from depotlab.runtime.outcome import Outcome
from depotlab.runtime.run import Run

_HOT, _COLD = 0.15, 0.005
"""Temperatures, as shares of the mean cost of a vehicle in the first plan."""
_BATCH = 50


def improve(data: Data, run: Run, start: Paths | None = None, penalty: float | None = None) -> Paths:
    """The best paths found. Those in `start` must be valid or empty; one that stays empty can't be routed at all."""
    net, timetable = net_of(data, penalty), new_timetable(data)
    routing = routing_of(data, start or [[] for _ in range(data.count)])
    rebuild(net, routing, timetable)
    for commodity in np.argsort(-net.quantity, kind="stable").tolist():
        if run.expired and data.open_at is None and penalty is None:
            partial = timed_paths(routing, timetable)
            return [path or fastest for path, fastest in zip(partial, fastest_paths(data), strict=True)]
        if data.moving[commodity] and not routing.legs[commodity]:
            insert(net, routing, timetable, commodity, 1.0)

    cost, movers = total_cost(net, routing, timetable), np.flatnonzero(routing.legs)
    current, best = (Routing._make(array.copy() for array in routing) for _ in range(2))
    walk, stream = Walk(routing, current, best, np.array([cost]), np.array([cost]), movers), new_stream(run.seed)
    run.trace.record_incumbent(cost)
    if len(movers):
        vehicle_cost = float(net.fixed_cost[routing.arc[np.flatnonzero(timetable.riders)]].mean())
        for batch in run.batches(_BATCH):
            anneal(net, walk, timetable, stream, batch.size, vehicle_cost * _HOT * (_COLD / _HOT) ** batch.end)
            run.trace.record_incumbent(walk.best_cost[0])
    rebuild(net, best, timetable)
    return [without_loops(data, path) for path in timed_paths(best, timetable)]


def search(data: Data, run: Run, _options: Options) -> Outcome:
    paths = improve(data, run, None if run.start is None else from_plan(data, run.start))
    return Outcome(to_plan(data, paths), cost_of(data, paths))


SEARCH = Method(search, "Ruin and recreate, with services that shift in time to take on more goods.", restarts=True)
