"""The elementary changes to a commodity's journey, from which the search's moves are built.

A journey is a local leg to the first hub, a path of trunks, and a local leg from the last hub. The trunks' times become
the time windows of the two handovers at the hubs, so local routes that keep their windows also meet the trunks. A
change marks the routes that it affects as stale, and `repair_routes` makes them feasible again.
"""

import numpy as np

from depotlab.heuristics.engine.randomness import Stream, below
from depotlab.heuristics.pdp.fleet import NOWHERE, Fleet, head, refresh, tail, unlink
from depotlab.heuristics.pdp.search_data import RoutingData
from depotlab.heuristics.scsndp.search_data import SearchData
from depotlab.heuristics.scsndp.state import ABSENT, CARRIED, DIRECT, Design
from depotlab.heuristics.sndp.evaluation import vehicles
from depotlab.instances.pdp.hours import TIME_EPSILON
from depotlab.runtime.jit import allocation_free


@allocation_free
def set_requests(data: SearchData, net: RoutingData, design: Design, commodity: int) -> None:
    """Give the commodity's two requests their sites and windows under the present clusters. Handovers get no window."""
    size, sites = data.size, len(design.cluster)
    for request in (commodity, commodity + size):
        cluster = design.cluster[data.site[request]]
        for kind in range(2):
            node, task = request + kind * net.size, commodity + kind * size
            own = design.cluster[data.site[task]] == cluster
            net.site[node] = data.site[task] if own else design.hub[cluster]
            net.stop[node] = net.site[node] + kind * sites
            net.early[node], net.late[node] = (data.early[task], data.late[task]) if own else (0.0, np.inf)
            net.service[node] = data.service[task] if own else 0.0
            net.leaving[node] = net.service[node] + (data.unloading_time if kind else data.loading_time)


@allocation_free
def set_handovers(data: SearchData, net: RoutingData, commodity: int, departure: int, arrival: int) -> None:
    """Set the handovers' windows for a trunk path that leaves and arrives at these time points."""
    net.late[commodity + net.size] = data.grid[departure] - data.unloading_time
    net.early[commodity + data.size] = data.grid[arrival]


@allocation_free
def vehicles_cost(data: SearchData, users: int, load: float) -> float:
    """Return the fixed cost of a trunk's vehicles. A trunk in use needs one even if its load is zero."""
    return float(data.vehicle_cost * max(vehicles(load, data.capacity, data.most_allowance), 1.0)) if users else 0.0


@allocation_free
def recompute_cost(data: SearchData, design: Design) -> None:
    """Sum the trunks' loads and `design.cost` anew, since adding and subtracting a huge term leaves rounding errors."""
    design.cost[0] = 0.0
    for stage in range(3):  # clear the loads, add them up, then share each trunk's cost among its users
        for commodity in range(data.size):
            quantity = data.quantity[commodity]
            if stage == 0 and design.status[commodity] == DIRECT:
                design.cost[0] += data.direct_cost[commodity]
            for leg in range(design.legs[commodity]):
                origin, end = design.via[commodity, leg], design.via[commodity, leg + 1]
                trunk = (origin, end, design.departure[commodity, leg])
                if stage == 0:
                    design.load[trunk] = 0.0
                elif stage == 1:
                    design.load[trunk] += quantity
                else:
                    design.cost[0] += vehicles_cost(data, 1, design.load[trunk]) / design.users[trunk]
                    design.cost[0] += quantity * data.unit_cost[design.hub[origin], design.hub[end]]


@allocation_free
def add_flow(data: SearchData, design: Design, commodity: int, sign: int) -> None:
    """Add the commodity to the trunks of its path if `sign` is 1, or take it off them if `sign` is -1."""
    quantity = sign * data.quantity[commodity]
    for leg in range(design.legs[commodity]):
        origin, end = design.via[commodity, leg], design.via[commodity, leg + 1]
        point = design.departure[commodity, leg]
        users, load = design.users[origin, end, point], design.load[origin, end, point]
        design.cost[0] += vehicles_cost(data, users + sign, load + quantity) - vehicles_cost(data, users, load)
        design.cost[0] += quantity * data.unit_cost[design.hub[origin], design.hub[end]]
        design.users[origin, end, point] += sign
        design.load[origin, end, point] = load + quantity if users + sign else 0.0
        design.departing[origin, point] += sign


@allocation_free
def send_direct(data: SearchData, design: Design, commodity: int) -> None:
    design.status[commodity], design.legs[commodity] = DIRECT, 0
    design.cost[0] += data.direct_cost[commodity]


@allocation_free
def remove(data: SearchData, net: RoutingData, fleet: Fleet, design: Design, commodity: int) -> None:
    """Take the commodity off its trunks and routes, and list it as absent. Those routes become stale."""
    if design.status[commodity] == ABSENT:
        return
    if design.status[commodity] == DIRECT:
        design.cost[0] -= data.direct_cost[commodity]
    add_flow(data, design, commodity, -1)
    for request in (commodity, commodity + data.size):
        if fleet.route[request] != NOWHERE:
            design.stale[fleet.route[request]] = 1
            unlink(net, fleet, request)
    design.status[commodity], design.legs[commodity] = ABSENT, 0
    design.absent[design.absent_count[0]] = commodity
    design.absent_count[0] += 1


@allocation_free
def update_handovers(data: SearchData, net: RoutingData, fleet: Fleet, design: Design, commodity: int) -> None:
    """Fit a commodity's handovers to its changed trunks or hubs, or remove it if its legs no longer connect."""
    if design.status[commodity] != CARRIED or not design.legs[commodity]:
        return
    ready, last_request = 0, commodity + data.size
    for leg in range(design.legs[commodity]):
        point = design.departure[commodity, leg]
        arrival = design.arrival[design.via[commodity, leg], design.via[commodity, leg + 1], point]
        if point < ready or arrival == NOWHERE:
            remove(data, net, fleet, design, commodity)
            return
        ready = arrival
    departure = design.departure[commodity, 0]
    too_early = fleet.route[commodity] == NOWHERE and data.grid[departure] < data.early[commodity] - TIME_EPSILON
    too_late = fleet.route[last_request] == NOWHERE and data.grid[ready] > data.late[last_request] + TIME_EPSILON
    if too_early or too_late:
        remove(data, net, fleet, design, commodity)
        return
    set_requests(data, net, design, commodity)
    set_handovers(data, net, commodity, departure, ready)
    for request in (commodity, last_request):
        if fleet.route[request] != NOWHERE:
            design.stale[fleet.route[request]] = 1


@allocation_free
def repair_routes(data: SearchData, net: RoutingData, fleet: Fleet, design: Design, stream: Stream) -> None:
    """Recompute the stale routes, and remove random commodities from any that is infeasible until it is feasible."""
    route = 0
    while route < design.route_count[0]:
        if not design.stale[route]:
            route += 1
            continue
        design.stale[route] = 0
        _hand_over_last(data, net, fleet, design, route)
        if not refresh(net, fleet, route) and fleet.tasks[route]:
            task = fleet.path[1 + below(stream, fleet.tasks[route])]
            remove(data, net, fleet, design, task % data.size)
            route = 0


@allocation_free
def _hand_over_last(data: SearchData, net: RoutingData, fleet: Fleet, design: Design, route: int) -> None:
    """Move each delivery to a trunk to the end of its stop.

    Goods are free only when the whole stop is over, so the trunk's deadline must apply to the stop's last task.
    """
    node = fleet.before[tail(net, route)]
    while node != head(net, route):
        previous = fleet.before[node]
        if _is_handover(data, net, design, node):
            following = fleet.after[node]
            while net.stop[following] == net.stop[node] and not _is_handover(data, net, design, following):
                earlier, later = fleet.before[node], fleet.after[following]
                fleet.after[earlier], fleet.after[following], fleet.after[node] = following, node, later
                fleet.before[following], fleet.before[node], fleet.before[later] = earlier, following, node
                following = later
        node = previous


@allocation_free
def _is_handover(data: SearchData, net: RoutingData, design: Design, node: int) -> bool:
    return bool(net.size <= node < net.size + data.size and design.legs[node - net.size] > 0)
