"""The trunk network between given hubs, as a service network design problem."""

import math
from collections.abc import Mapping
from itertools import permutations

import numpy as np

from depotlab.decomposition.sndp.oracle import route_commodities
from depotlab.heuristics.sndp.search import improve
from depotlab.instances.pdp.hours import NOISE, Hours
from depotlab.instances.scsndp.data import Data
from depotlab.instances.scsndp.plan import Trunk
from depotlab.instances.sndp.data import Arcs, Commodities
from depotlab.instances.sndp.data import Data as ServiceData
from depotlab.instances.sndp.plan import Leg, Path
from depotlab.runtime.arrays import Flags, Floats, Ints
from depotlab.runtime.run import Run

Windows = Mapping[int, tuple[float, float]]
"""By commodity: its release at its first hub and its deadline at its last. Either may be infinite."""

_MOST_STEPS, _MOST_DEPARTURES = 5000, 4_000_000
"""A grid with more steps, or more pairs of an arc and a step, is thinned to every so many steps."""


def route_trunks(
    data: Data, hub_of: Ints, windows: Windows, penalty: float | None, run: Run, start: Mapping[int, list[Trunk]]
) -> dict[int, list[Trunk]]:
    """Trunk paths for the commodities in `windows`. One that can't arrive, or needs no trunk, is left out.

    `penalty` is the price of a squared minute outside a window; None makes the windows hard. Paths in `start` that no
    longer fit are routed anew. `run.iterations` limits the search that comes before the MIP; None leaves it to the
    oracle. The answer is not always optimal, and nothing is reported to `run.trace`.
    """
    network = _network(data, hub_of, windows)
    if network is None:
        return {}
    known = [network.path_of(start.get(commodity, [])) for commodity in windows]
    paths = route_commodities(network.services, penalty, run, known)
    return {commodity: network.trunks_of(path) for commodity, path in zip(windows, paths, strict=True) if path}


def can_arrive(data: Data, hub_of: Ints, windows: Windows, run: Run) -> list[int]:
    """The commodities that some trunk path carries within their windows."""
    network = _network(data, hub_of, windows)
    if network is None:
        return []
    paths = improve(network.services, run.oracle(iterations=0))
    return [commodity for commodity, path in zip(windows, paths, strict=True) if path]


class _Network:
    """An sndp instance whose sites are the hubs, and whose clock starts at the first useful departure."""

    def __init__(self, data: Data, hub_of: Ints, windows: Windows, lanes: list[tuple[int, int]]) -> None:
        hubs, goods = np.unique(hub_of), np.array(list(windows))
        tail, head = np.array(lanes).T
        ends = np.searchsorted(hubs, np.array(lanes))
        minutes = data.trunk_time[tail, head]
        release, deadline = np.array(list(windows.values()), dtype=np.float64).T
        first, last = _horizon(data, goods, release, len(hubs) * (float(minutes.max()) + data.time_step))
        most_steps = max(min(_MOST_STEPS, _MOST_DEPARTURES // len(lanes)), 1)
        self.step = data.time_step * max(math.ceil((last - first) / data.time_step / most_steps), 1)
        self.zero = math.floor(first / self.step) * self.step
        self.lanes, self.arc_of = lanes, {lane: arc for arc, lane in enumerate(lanes)}
        span = (math.ceil((last - self.zero) / self.step) + 1) * self.step
        grid = self.zero + self.step * np.arange(round(span / self.step) + 1)
        self.services = ServiceData(
            sites=len(hubs),
            arcs=Arcs(
                tail=ends[:, 0].copy(),
                head=ends[:, 1].copy(),
                time=minutes,
                fixed_cost=np.full(len(lanes), float(data.vehicle_cost)),
                unit_cost=data.trunk_rate * data.distance[tail, head],
                capacity=np.full(len(lanes), float(data.vehicle_capacity)),
            ),
            commodities=Commodities(
                origin=np.searchsorted(hubs, hub_of[data.origin[goods]]),
                destination=np.searchsorted(hubs, hub_of[data.destination[goods]]),
                quantity=data.commodities.quantity[goods],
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
        return [Trunk(*self.lanes[arc], float(self.zero + step * self.step)) for arc, step in path]


def _network(data: Data, hub_of: Ints, windows: Windows) -> _Network | None:
    pairs = permutations(np.unique(hub_of).tolist(), 2)
    lanes = [(tail, head) for tail, head in pairs if data.trunk_time[tail, head] <= data.max_duration + NOISE]
    return _Network(data, hub_of, windows, lanes) if windows and lanes else None


def _horizon(data: Data, goods: Ints, release: Floats, longest_path: float) -> tuple[float, float]:
    """No goods move before they exist or after they are due, and none gain by waiting once everything is open."""
    own, hours = data.commodities, data.hours
    first = max(hours.opens[0], float(own.early[goods].min()))
    settled = float(release[np.isfinite(release)].max(initial=max(first, hours.opens[-1])))
    last = min(hours.closes[-1], float(own.late[goods + data.size].max()), settled + longest_path)
    return first, max(first, last)


def _is_open(hours: Hours, times: Floats) -> Flags:
    period = np.searchsorted(hours.opens, times + NOISE, side="right") - 1
    return np.asarray((period >= 0) & (times <= np.array(hours.closes)[period] + NOISE))
