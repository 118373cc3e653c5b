"""The paper's alternating heuristic for a fixed number of clusters γ (sections 4.3 and 4.4, and Algorithm 1).

A clustering problem (WCP) chooses the hubs. Each iteration then schedules the trunks by service network design (SNDP),
and builds each cluster's pickup and delivery routes (PDP). Each side sees the other's times at the hubs as soft time
windows with a quadratic penalty, which grows until the two agree. They are then synchronised. Every iteration is
repaired to a valid plan, so the alternation may stop at any time.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from depotlab.decomposition.scsndp.bandit.direct_delivery import DirectDeliveryTests
from depotlab.decomposition.scsndp.bandit.local_routes import LocalProblems
from depotlab.decomposition.scsndp.bandit.options import SynchronisingOptions
from depotlab.decomposition.scsndp.bandit.record import Record, cheaper
from depotlab.decomposition.scsndp.bandit.repair import outside_limits, repair
from depotlab.decomposition.scsndp.trunk_network import route_trunks
from depotlab.decomposition.wcp.auto import optimal_clustering
from depotlab.instances.pdp.timetable import Window
from depotlab.instances.scsndp.plan import LocalRoute, Trunk, unloaded_at
from depotlab.instances.wcp.data import Data as ClusteringData
from depotlab.runtime.arrays import Ints

_CLUSTERING_SHARE, _TRUNK_SHARE = 0.1, 0.5
"""The largest share of the remaining time that one solve of each subproblem may take."""
_MOST_GROWTH = 1e6
"""With a greater factor on the penalty, the real costs would be lost in the solver's tolerances."""
_SEEDS = 2**31

HubTimes = dict[int, dict[int, float]]
"""A time for each hub and commodity."""


class Iterate(NamedTuple):
    """The hubs, windows and trunks from which an iteration starts."""

    hub_of: Ints
    inside: list[int]
    """The commodities that one local route carries within a cluster."""
    limits: dict[int, Window]
    """For each commodity that crosses between clusters, the widest trunk window that its local legs allow."""
    windows: dict[int, Window]
    """The soft windows of the next SNDP. They lie within the limits."""
    trunks: dict[int, list[Trunk]]


class Alternation:
    """The alternation for one γ, which is one arm of the bandit."""

    def __init__(
        self,
        clusters: int,
        record: Record,
        direct_tests: DirectDeliveryTests,
        options: SynchronisingOptions,
        rng: np.random.Generator,
    ) -> None:
        self.clusters, self.data = clusters, record.data
        self._record, self._direct_tests, self._options, self._rng = record, direct_tests, options, rng
        with record.timing("wcp"):
            sites = ClusteringData.of(self.data.distance, clusters)
            hub_of = optimal_clustering(sites, record.run.part(_CLUSTERING_SHARE)).hub_of
            inside, limits = direct_tests.carried(hub_of, record.run)
        self.state = self._best_state = Iterate(hub_of, inside, limits, limits, {})
        self.best_cost = math.inf
        """The least cost of any iteration so far (Z_γ in the paper)."""
        self.since_best = 0
        """The number of iterations since the best one (i - i* in the paper)."""
        self._growth, self._broken_iterations = 1.0, 0

    @property
    def at_best_hubs(self) -> bool:
        return np.array_equal(self.state.hub_of, self._best_state.hub_of)

    def synchronise(self) -> None:
        """Iterate until no window is broken, or for `repair_iterations`, after which the violators stay direct."""
        while not self._record.out_of_budget:
            self.iterate()
            if not (self._broken_iterations or self._record.run.expired):
                self._record.first_costs[self.clusters] = self.best_cost
                return

    def iterate(self, perturbed_share: float = 0.0) -> float:
        """Solve the SNDP and the PDPs, update the windows, and return the cost Z of the repaired plan."""
        data, record, state, penalty = self.data, self._record, self.state, self._penalty()
        with record.timing("sndp"):
            run = record.run.oracle(_TRUNK_SHARE, iterations=None, seed=int(self._rng.integers(_SEEDS)))
            trunks = route_trunks(data, state.hub_of, state.windows, penalty, run, state.trunks)
        with record.timing("pdp"):
            local = LocalProblems(data, state.hub_of, state.inside, trunks)
            routes = local.route(penalty, record.run)
            solution, cost, violators = repair(local, routes, trunks, state.limits)
        arrivals, departures = _hub_times(local, routes)
        if perturbed_share:
            for times in (*arrivals.values(), *departures.values()):
                perturb(times, perturbed_share, data.time_step, self._rng)
        # Routes built for an impossible trunk would only confirm its times, so such a commodity's window is reset.
        reset = {commodity: state.limits[commodity] for commodity in outside_limits(data, trunks, state.limits)}
        self.state = state._replace(windows=self._updated_windows(arrivals, departures) | reset, trunks=trunks)
        self._adapt_penalty(synchronised=not violators)
        self.since_best += 1
        if cheaper(cost, self.best_cost):
            self.best_cost, self._best_state, self.since_best = cost, self.state, 0
        record.add(self.clusters, solution, cost)
        return cost

    def move_hub(self) -> None:
        """Move a random cluster's hub to a random site of that cluster (lines 6-7 of Algorithm 2).

        The paper draws a cluster in proportion to its size and then one of its sites, which is a uniform draw of a
        site.
        """
        data, old = self.data, self.state
        site = int(self._rng.integers(len(data.sites)))
        moved = old.hub_of == old.hub_of[site]
        hub_of = np.where(moved, site, old.hub_of)
        with self._record.timing("wcp"):
            inside, limits = self._direct_tests.carried(hub_of, self._record.run)
        touched = moved[data.origin] | moved[data.destination]
        windows = {each: limit if touched[each] else old.windows.get(each, limit) for each, limit in limits.items()}
        self.state = Iterate(hub_of, inside, limits, windows, old.trunks)
        self._adapt_penalty(synchronised=True)

    def restore_hubs(self) -> None:
        """Return to the best iteration's hubs (line 10 of Algorithm 2), and to the windows that went with them."""
        self.state = self._best_state
        self._adapt_penalty(synchronised=True)

    def _penalty(self) -> float:
        """Return the penalty Y, scaled to the instance so that the units of money and time don't matter."""
        scale = float(self.data.direct_cost.sum()) / max(self.data.size, 1) or 1.0
        return self._options.penalty * self._growth * scale / self.data.time_step**2

    def _adapt_penalty(self, *, synchronised: bool) -> None:
        self._broken_iterations = 0 if synchronised else (self._broken_iterations + 1) % self._options.repair_iterations
        self._growth = min(self._growth * self._options.penalty_growth, _MOST_GROWTH) if self._broken_iterations else 1

    def _updated_windows(self, arrivals: HubTimes, departures: HubTimes) -> dict[int, Window]:
        """Take the next trunk windows from the routes' times at the hubs (section 4.4), within their limits."""
        data, hub_of, windows = self.data, self.state.hub_of, {}
        for commodity, (earliest, latest) in self.state.limits.items():
            first, last = int(hub_of[data.origin[commodity]]), int(hub_of[data.destination[commodity]])
            travel = float(data.trunk_time[first, last])
            release, deadline = arrivals[first].get(commodity, earliest), departures[last].get(commodity, latest)
            windows[commodity] = (
                max(min(release, latest - travel), earliest),
                min(max(deadline, earliest + travel), latest),
            )
        return windows


def _hub_times(local: LocalProblems, routes: list[LocalRoute]) -> tuple[HubTimes, HubTimes]:
    """Return when goods for another cluster are unloaded at each hub, and when goods from another are picked up."""
    data, hub_of = local.data, local.hub_of
    arrivals: HubTimes = defaultdict(dict)
    departures: HubTimes = defaultdict(dict)
    for route in routes:
        unloaded = unloaded_at(local.views[route.hub], route)
        for task, start in zip(route.tasks, route.times[1:-1], strict=True):
            if hub_of[data.commodities.site[task]] == route.hub:
                continue
            if task < data.size:
                departures[route.hub][task] = start
            else:
                arrivals[route.hub][task - data.size] = unloaded[task - data.size]
    return arrivals, departures


def perturb(times: dict[int, float], share: float, step: float, rng: np.random.Generator) -> None:
    """Add normal noise to a share of one hub's arrivals or departures (Algorithm 1).

    Their number is rounded up, so that a hub with few commodities is perturbed too.
    """
    for commodity in rng.permutation(list(times))[: math.ceil(share * len(times))].tolist():
        times[commodity] += float(rng.normal(0.0, step))
