"""For one number of clusters: the trunk network and the local routes, solved in turn (4.3, 4.4 and Algorithm 1)."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from depotlab.decomposition.scsndp.bandit.direct import Screen
from depotlab.decomposition.scsndp.bandit.local import Clusters
from depotlab.decomposition.scsndp.bandit.options import SynchronisingOptions
from depotlab.decomposition.scsndp.bandit.record import Record, cheaper
from depotlab.decomposition.scsndp.bandit.settling import outside_limits, settle
from depotlab.decomposition.scsndp.trunk import route_trunks
from depotlab.decomposition.wcp.auto import optimal_clustering
from depotlab.instances.pdp.timetable import Window
from depotlab.instances.scsndp.plan import LocalRoute, Trunk, unloaded_at
from depotlab.instances.wcp.data import Data as ClusteringData
from depotlab.runtime.arrays import Ints

_CLUSTERING_SHARE, _TRUNK_SHARE = 0.1, 0.5
"""The most of the remaining time that one solve may take."""
_MOST_GROWTH = 1e6
"""Beyond this the penalties would drown the costs in the solver's tolerances."""
_SEEDS = 2**31

HubTimes = dict[int, dict[int, float]]
"""By hub and commodity."""


class State(NamedTuple):
    """What an iteration starts from."""

    hub_of: Ints
    inside: list[int]
    limits: dict[int, Window]
    """By commodity that crosses between clusters: the widest trunk window that its local legs allow."""
    windows: dict[int, Window]
    trunks: dict[int, list[Trunk]]


class Alternation:
    def __init__(
        self, clusters: int, record: Record, screen: Screen, options: SynchronisingOptions, rng: np.random.Generator
    ) -> None:
        self.clusters, self.data = clusters, record.data
        self._record, self._screen, self._options, self._rng = record, screen, options, rng
        with record.timing("wcp"):
            sites = ClusteringData.of(self.data.distance, clusters)
            hub_of = optimal_clustering(sites, record.run.part(_CLUSTERING_SHARE)).hub_of
            inside, limits = screen.carried(hub_of, record.run)
        self.state = self._best_state = State(hub_of, inside, limits, limits, {})
        self.best_cost = math.inf
        """Z_γ."""
        self.since_best = 0
        """i - i*."""
        self._growth, self._broken_iterations = 1.0, 0

    @property
    def at_best_hubs(self) -> bool:
        return np.array_equal(self.state.hub_of, self._best_state.hub_of)

    def synchronise(self) -> None:
        """Iterate until no window is broken, or until what still breaks one has to go direct."""
        while not self._record.spent:
            self.iterate()
            if not (self._broken_iterations or self._record.run.expired):
                self._record.first_costs[self.clusters] = self.best_cost
                return

    def iterate(self, perturbed_share: float = 0.0) -> float:
        """Solve the SNDP, then the PDPs, then update the windows. Returns Z, with what breaks a window sent direct."""
        data, record, state, penalty = self.data, self._record, self.state, self._penalty()
        with record.timing("sndp"):
            run = record.run.oracle(_TRUNK_SHARE, iterations=None, seed=int(self._rng.integers(_SEEDS)))
            trunks = route_trunks(data, state.hub_of, state.windows, penalty, run, state.trunks)
        with record.timing("pdp"):
            clusters = Clusters(data, state.hub_of, state.inside, trunks)
            routes = clusters.route(penalty, record.run)
            solution, cost, offenders = settle(clusters, routes, trunks, state.limits)
        arrivals, departures = _hub_times(clusters, routes)
        if perturbed_share:
            for times in (*arrivals.values(), *departures.values()):
                perturb(times, perturbed_share, data.time_step, self._rng)
        # Routes that chase an impossible trunk would only confirm its times, so such a commodity starts afresh.
        afresh = {commodity: state.limits[commodity] for commodity in outside_limits(data, trunks, state.limits)}
        self.state = state._replace(windows=self._updated_windows(arrivals, departures) | afresh, trunks=trunks)
        self._adapt_penalty(synchronised=not offenders)
        self.since_best += 1
        if cheaper(cost, self.best_cost):
            self.best_cost, self._best_state, self.since_best = cost, self.state, 0
        record.add(self.clusters, solution, cost)
        return cost

    def move_hub(self) -> None:
        """Lines 6-7 of Algorithm 2. One site drawn evenly is a cluster drawn by size, then a site drawn from it."""
        data, old = self.data, self.state
        site = int(self._rng.integers(len(data.sites)))
        moved = old.hub_of == old.hub_of[site]
        hub_of = np.where(moved, site, old.hub_of)
        with self._record.timing("wcp"):
            inside, limits = self._screen.carried(hub_of, self._record.run)
        touched = moved[data.origin] | moved[data.destination]
        windows = {each: limit if touched[each] else old.windows.get(each, limit) for each, limit in limits.items()}
        self.state = State(hub_of, inside, limits, windows, old.trunks)
        self._adapt_penalty(synchronised=True)

    def restore_hubs(self) -> None:
        """Line 10 of Algorithm 2. The windows belong to the hubs, so they come back too."""
        self.state = self._best_state
        self._adapt_penalty(synchronised=True)

    def _penalty(self) -> float:
        """Y. It is scaled to the instance, so that the units of money and time don't matter."""
        scale = float(self.data.direct_cost.sum()) / max(self.data.size, 1) or 1.0
        return self._options.penalty * self._growth * scale / self.data.time_step**2

    def _adapt_penalty(self, *, synchronised: bool) -> None:
        self._broken_iterations = 0 if synchronised else (self._broken_iterations + 1) % self._options.repair_iterations
        self._growth = min(self._growth * self._options.penalty_growth, _MOST_GROWTH) if self._broken_iterations else 1

    def _updated_windows(self, arrivals: HubTimes, departures: HubTimes) -> dict[int, Window]:
        """Section 4.4; the sndp rounds them to its grid. They stay within what a commodity could do alone."""
        data, hub_of, windows = self.data, self.state.hub_of, {}
        for commodity, (earliest, latest) in self.state.limits.items():
            first, last = int(hub_of[data.origin[commodity]]), int(hub_of[data.destination[commodity]])
            drive = float(data.trunk_time[first, last])
            release, deadline = arrivals[first].get(commodity, earliest), departures[last].get(commodity, latest)
            windows[commodity] = (
                max(min(release, latest - drive), earliest),
                min(max(deadline, earliest + drive), latest),
            )
        return windows


def _hub_times(clusters: Clusters, routes: list[LocalRoute]) -> tuple[HubTimes, HubTimes]:
    """When goods for another cluster are unloaded at their hub, and when goods from another are picked up."""
    data, hub_of = clusters.data, clusters.hub_of
    arrivals: HubTimes = defaultdict(dict)
    departures: HubTimes = defaultdict(dict)
    for route in routes:
        unloaded = unloaded_at(clusters.views[route.hub], route)
        for task, start in zip(route.tasks, route.times[1:-1], strict=True):
            if hub_of[data.commodities.site[task]] == route.hub:
                continue
            if task < data.size:
                departures[route.hub][task] = start
            else:
                arrivals[route.hub][task - data.size] = unloaded[task - data.size]
    return arrivals, departures


def perturb(times: dict[int, float], share: float, step: float, rng: np.random.Generator) -> None:
    """Algorithm 1, for one hub's arrivals or departures. The count rounds up, so that a small hub is shaken too."""
    for commodity in rng.permutation(list(times))[: math.ceil(share * len(times))].tolist():
        times[commodity] += float(rng.normal(0.0, step))
