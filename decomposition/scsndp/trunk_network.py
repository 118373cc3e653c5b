"""The trunk subproblem: scheduled service network design between fixed hubs.

Once the clusters are fixed and each commodity has a release at its first hub and a deadline at its last, the trunks
form an sndp instance on the hubs. This module builds that instance, solves it with sndp's methods, and translates the
paths back. It is a restriction of the integrated problem, so it gives no bound.
"""

import math
from collections.abc import Mapping
from itertools import permutations

import numpy as np

from depotlab.decomposition.sndp.oracle import route_commodities
from depotlab.heuristics.sndp.search import improve
from depotlab.instances.pdp.hours import TIME_EPSILON, Hours
from depotlab.instances.scsndp.data import Data
from depotlab.instances.scsndp.plan import Trunk
from depotlab.instances.sndp.data import Arcs, Commodities
from depotlab.instances.sndp.data import Data as ServiceData
from depotlab.instances.sndp.plan import Leg, Path
from depotlab.runtime.arrays import Flags, Floats, Ints
from depotlab.runtime.run import Run

Windows = Mapping[int, tuple[float, float]]
"""Each commodity's release at its first hub and deadline at its last. Either may be infinite."""

_MOST_STEPS, _MOST_DEPARTURES = 5000, 4_000_000
"""A grid with more steps, or more pairs of an arc and a step, is coarsened to a multiple of the time step."""


def route_trunks(
    data: Data, hub_of: Ints, windows: Windows, penalty: float | None, run: Run, start: Mapping[int, list[Trunk]]
) -> dict[int, list[Trunk]]:
    """Return trunk paths for the commodities in `windows`, except those that can't arrive or need no trunk.

    `penalty` is the cost of a squared minute outside a window, and None makes the windows hard. Paths in `start` that
    no longer fit are routed anew. `run.iterations` limits the search that comes before the MIP, and None leaves that
    limit to sndp. The answer is not always optimal, and nothing is reported to `run.trace`.
    """
    network = _network(data, hub_of, windows)
    if network is None:
        return {}
    known = [network.path_of(start.get(commodity, [])) for commodity in windows]
    paths = route_commodities(network.sndp, penalty, run, known)
    return {commodity: network.trunks_of(path) for commodity, path in zip(windows, paths, strict=True) if path}


def can_arrive(data: Data, hub_of: Ints, windows: Windows, run: Run) -> list[int]:
    """Return the commodities that some trunk path carries within their windows."""
    network = _network(data, hub_of, windows)
    if network is None:
        return []
    paths = improve(network.sndp, run.oracle(iterations=0))
    return [commodity for commodity, path in zip(windows, paths, strict=True) if path]


class _TrunkNetwork:
    """An sndp instance whose sites are the hubs, and whose clock starts at the first useful departure."""

    def __init__(self, data: Data, hub_of: Ints, windows: Windows, arcs: list[tuple[int, int]]) -> None:
        hubs, commodities = np.unique(hub_of), np.array(list(windows))
        tail, head = np.array(arcs).T
        ends = np.searchsorted(hubs, np.array(arcs))
        minutes = data.trunk_time[tail, head]
        release, deadline = np.array(list(windows.values()), dtype=np.float64).T
        first, last = _horizon(data, commodities, release, len(hubs) * (float(minutes.max()) + data.time_step))
        most_steps = max(min(_MOST_STEPS, _MOST_DEPARTURES // len(arcs)), 1)
        self.step = data.time_step * max(math.ceil((last - first) / data.time_step / most_steps), 1)
        self.zero = math.floor(first / self.step) * self.step
        self.arcs, self.arc_of = arcs, {hub_pair: arc for arc, hub_pair in enumerate(arcs)}
        span = (math.ceil((last - self.zero) / self.step) + 1) * self.step
        grid = self.zero + self.step * np.arange(round(span / self.step) + 1)
        self.sndp = ServiceData(
            sites=len(hubs),
            arcs=Arcs(
                tail=ends[:, 0].copy(),
                head=ends[:, 1].copy(),
                time=minutes,
                fixed_cost=np.full(len(arcs), float(data.vehicle_cost)),
                unit_cost=data.trunk_rate * data.distance[tail, head],
                capacity=np.full(len(arcs), float(data.vehicle_capacity)),
            ),
            commodities=Commodities(
                origin=np.searchsorted(hubs, hub_of[data.origin[commodities]]),
                destination=np.searchsorted(hubs, hub_of[data.destination[commodities]]),
                quantity=data.commodities.quantity[commodities],
                release=np.clip(release - self.zero, 0.0, span + self.step),
                deadline=np.clip(deadline - self.zero, -self.step, span),
            ),
            step=float(self.step),
            open_at=_is_open(data.hours, grid) & _is_open(data.hours, grid + minutes[:, None]),
            horizon=(0.0, span),
        )

    def path_of(self, trunks: list[Trunk]) -> Path:
        if not all(trunk[:2] in self.arc_of for trunk in trunks):
            return []
        return [Leg(self.arc_of[trunk[:2]], round((trunk.departure - self.zero) / self.step)) for trunk in trunks]

    def trunks_of(self, path: Path) -> list[Trunk]:
        return [Trunk(*self.arcs[arc], float(self.zero + step * self.step)) for arc, step in path]


def _network(data: Data, hub_of: Ints, windows: Windows) -> _TrunkNetwork | None:
    pairs = permutations(np.unique(hub_of).tolist(), 2)
    arcs = [(tail, head) for tail, head in pairs if data.trunk_time[tail, head] <= data.max_duration + TIME_EPSILON]
    return _TrunkNetwork(data, hub_of, windows, arcs) if windows and arcs else None


def _horizon(data: Data, commodities: Ints, release: Floats, longest_path: float) -> tuple[float, float]:
    """Return the first and last times at which a trunk can be useful.

    No goods move before they are ready or after they are due. Once the last release and the last opening have passed,
    waiting gains nothing, so the longest path from then on ends the horizon.
    """
    requests, hours = data.commodities, data.hours
    first = max(hours.opens[0], float(requests.early[commodities].min()))
    all_open = float(release[np.isfinite(release)].max(initial=max(first, hours.opens[-1])))
    last = min(hours.closes[-1], float(requests.late[commodities + data.size].max()), all_open + longest_path)
    return first, max(first, last)


def _is_open(hours: Hours, times: Floats) -> Flags:
    period = np.searchsorted(hours.opens, times + TIME_EPSILON, side="right") - 1
    return np.asarray((period >= 0) & (times <= np.array(hours.closes)[period] + TIME_EPSILON))
