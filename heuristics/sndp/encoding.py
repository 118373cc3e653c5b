"""The translation between timed paths and the solutions of the search."""

import numpy as np

from depotlab.heuristics.sndp.state import Solution, Timetable
from depotlab.instances.sndp.data import Data
from depotlab.instances.sndp.plan import Leg, Paths


def encode(data: Data, paths: Paths) -> Solution:
    """The solution with these paths. A path may be empty, for a commodity that is not routed yet."""
    service = np.zeros((data.count, data.sites), dtype=np.int64)
    arc, ready, due = np.zeros(service.size, dtype=np.int64), data.ready.copy(), data.due.copy()
    services: dict[Leg, int] = {}
    for commodity, path in enumerate(paths):
        if path:
            service[commodity, : len(path)] = [services.setdefault(leg, len(services)) for leg in path]
            ready[commodity] = min(ready[commodity], path[0].departure)
            due[commodity] = max(due[commodity], path[-1].departure + data.travel[path[-1].arc])
    arc[: len(services)] = [leg.arc for leg in services]
    leg_count = np.array(list(map(len, paths)), dtype=np.int64)
    return Solution(service, leg_count, ready, due, arc, np.array([len(services)]))


def decode(solution: Solution, timetable: Timetable) -> Paths:
    """The paths of a solution, with every service leaving as early as it can."""
    arc, step = (column[: solution.service_limit[0]].tolist() for column in (solution.arc, timetable.earliest))
    paths = (row[:legs].tolist() for row, legs in zip(solution.service, solution.leg_count, strict=True))
    return [[Leg(arc[service], step[service]) for service in path] for path in paths]
