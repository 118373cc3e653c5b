"""The local subproblems: pickup and delivery with soft time windows in each cluster (sections 4.3.2 and 4.4).

With the trunks fixed, the clusters are independent. Goods for a trunk are due at the hub before it leaves, and goods
from a trunk are ready when it arrives. Such a delivery or pickup at the hub is called a handover. The paper's insertion
heuristic builds the routes, and pays a quadratic penalty for missing a window.
"""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from depotlab.heuristics.pdp.insertion import insert_requests
from depotlab.instances.pdp.data import Data as LocalData
from depotlab.instances.pdp.requests import Requests
from depotlab.instances.scsndp.data import Data
from depotlab.instances.scsndp.plan import LocalRoute, Trunk, arrival_of
from depotlab.runtime.arrays import Ints
from depotlab.runtime.run import Run

_HANDOVER_WEIGHT, _OWN_WEIGHT = 9.0, 10.0
"""The penalties Ŷ of equation (10) at a handover and at a commodity's own ends, as multiples of the trunks' Y."""


class LocalProblems:
    """The pickup and delivery problem of each cluster, for one trunk schedule.

    `inside` lists the commodities that stay within one cluster, and `trunks` has the paths of those that leave it.
    """

    def __init__(self, data: Data, hub_of: Ints, inside: list[int], trunks: Mapping[int, list[Trunk]]) -> None:
        self.data, self.hub_of = data, hub_of
        self.commodities: dict[int, list[int]] = defaultdict(list)
        """For each hub, the commodities that need one of its routes."""
        for commodity in inside:
            self.commodities[int(hub_of[data.origin[commodity]])].append(commodity)
        for commodity in trunks:
            for site in (data.origin[commodity], data.destination[commodity]):
                if hub_of[site] != site:
                    self.commodities[int(hub_of[site])].append(commodity)
        self.views: dict[int, LocalData] = {hub: data.seen_from(hub, hub_of) for hub in self.commodities}
        """For each hub, its problem over all commodities, with the trunks' times as the windows of the handovers."""
        for commodity, path in trunks.items():
            if first := self.views.get(path[0].origin):
                first.requests.late[commodity + data.size] = path[0].departure - data.unloading_time
            if last := self.views.get(path[-1].destination):
                last.requests.early[commodity] = arrival_of(data, path[-1])

    def route(self, penalty: float, run: Run) -> list[LocalRoute]:
        """Run the insertion heuristic (Algorithm 3) in each cluster. The routes may break windows."""
        return [route for hub in self.commodities for route in self._route_cluster(hub, penalty, run)]

    def _route_cluster(self, hub: int, penalty: float, run: Run) -> list[LocalRoute]:
        data, commodities, all_requests = self.data, np.array(self.commodities[hub]), self.views[hub].requests
        tasks = np.concatenate([commodities, commodities + data.size])
        requests = Requests(
            names=tuple(all_requests.names[commodity] for commodity in commodities),
            quantity=all_requests.quantity[commodities],
            site=all_requests.site[tasks],
            early=all_requests.early[tasks],
            late=all_requests.late[tasks],
            service=all_requests.service[tasks],
        )
        is_handover = self.hub_of[data.commodities.site[tasks]] != hub
        weights = penalty * np.where(is_handover, _HANDOVER_WEIGHT, _OWN_WEIGHT)
        routing = insert_requests(data.local(hub, requests), weights, run=run)
        return [LocalRoute(hub, tasks[route.tasks].tolist(), route.times) for route in routing.routes]
