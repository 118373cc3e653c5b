"""The state of the ruin-and-recreate search: the network that it holds fixed, its plans, and its working memory.

The open DCs are called depots here, and are numbered from 0. A route is a doubly linked list of retailers, and each
vehicle has at most one in each period. Capacities are soft: OVERLOAD is the total volume above the vehicles'
capacities, and OVERFLOW is that above the depots'.
"""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.engine.randomness import Stream
from depotlab.heuristics.ilrp.copies import Copies, new_copies
from depotlab.heuristics.ilrp.search_data import NONE, SearchData
from depotlab.runtime.arrays import Floats, Ints

OVERLOAD, OVERFLOW = range(2)
MAX_PERIODS_COVERED = 16
"""The largest number of periods whose need a schedule tries to cover exactly with one delivery."""


class Network(NamedTuple):
    """The depots and their vehicles, which stay fixed during the annealing of a design."""

    node: Ints
    """By depot: its index in the distance matrix."""
    dc_capacity: Floats
    """By depot: the capacity of its level."""
    max_stock: Floats
    """By depot: that capacity plus the checker's tolerance."""
    supply: Floats
    """By depot, period and product: what arrives without an order."""
    dc_holding: Floats
    """By depot and product, like `order_cost`."""
    order_cost: Floats
    offset: Ints
    """Depot d has the vehicles from offset[d] up to, but not including, offset[d + 1]."""
    depot_of: Ints
    """By vehicle, like the fields below."""
    capacity: Floats
    max_load: Floats
    """The capacity plus the checker's tolerance."""
    rate: Floats
    """The cost per unit of distance."""
    route_cost: Floats
    """The fixed cost of each route of a rented vehicle. It is 0 for a vehicle that is owned."""


class PlanArrays(NamedTuple):
    """One plan: its assignments, routes, delivered volumes and order periods."""

    depot_of: Ints
    """By retailer. It is NONE while the retailer is removed."""
    vehicle: Ints
    """By period and retailer: the vehicle that visits it, or NONE."""
    before: Ints
    """By period and retailer, like `after`: the adjacent stop on its route, or NONE next to the depot."""
    after: Ints
    first: Ints
    """By period and vehicle, like `last`: the stop at that end of the route, or NONE if it is empty."""
    last: Ints
    skipped: Ints
    """By depot, period and product: 1 if no order is to be placed then."""
    delivered: Floats
    """By period and retailer: the volume delivered."""
    load: Floats
    """By period and vehicle, like `length`."""
    length: Floats
    shipped: Floats
    """By depot, period and product: the quantity that leaves the depot."""
    holding: Floats
    """By retailer: the cost of holding what is delivered early."""
    excess: Floats
    """The OVERLOAD and the OVERFLOW, as last evaluated."""


class Inventory(NamedTuple):
    """The orders and stocks that follow from a plan."""

    orders: Floats
    """By depot, period and product, like `stock`."""
    stock: Floats
    occupancy: Floats
    """By depot and period: the volume in stock before the routes leave."""
    cost: Floats
    """By depot: the cost of ordering and holding."""
    surplus: Floats
    """By period and retailer: the volume of its depot's surplus that it holds."""
    slack: Floats
    """By period and vehicle: the capacity that is still free for surplus."""


class Workspace(NamedTuple):
    """Working memory for removing and inserting retailers."""

    detour: Floats
    """By period and vehicle, like `predecessor`: the least added distance, and the stop to insert after."""
    predecessor: Ints
    options: Ints
    """The non-dominated vehicles of one period. The next two fields hold their costs and free capacities."""
    option_cost: Floats
    option_space: Floats
    label_cost: Floats
    """By period and label, like the next four fields. Row 0 is the start, and row t + 1 follows period t."""
    label_rank: Floats
    """The cost less the credit for volume. Two candidates for a label are compared by it."""
    label_volume: Floats
    label_parent: Ints
    label_vehicle: Ints
    dc_space: Floats
    """By depot and period: the further volume that the depot's capacity lets it ship."""
    chosen_vehicle: Ints
    """The best schedule so far, by period: its vehicle and, in `chosen_volume`, its cumulative volume."""
    chosen_volume: Floats
    removed: Ints
    """The retailers that wait to be inserted, in the order of `sort_keys`."""
    sort_keys: Floats
    period_cost: Floats
    """The penalised cost of the TRIAL and the CURRENT routes of the period that is being rerouted."""


class InsertionWeights(NamedTuple):
    """The terms that an insertion adds to the true cost. Some are drawn at random, to diversify the search."""

    overload: float
    """The penalty per unit of volume above a vehicle's capacity."""
    overflow: float
    """The penalty per unit of volume above a depot's capacity."""
    volume_credit: float
    """The value of a unit of volume that is delivered already, when two partial schedules are compared."""
    early_penalty: float
    """The penalty per unit of volume and period for early delivery, which takes capacity from later insertions."""
    new_route_share: float
    """The share of a new route's cost that is charged to its first stop, since later stops may join it."""
    forbidden_route: int
    """A route that may not be used, as period × vehicles + vehicle, or NONE."""


class SearchState(NamedTuple):
    """All that the annealing of one design reads and changes."""

    data: SearchData
    network: Network
    stream: Stream
    copies: Copies
    trial: PlanArrays
    current_excess: Floats
    """The `excess` of the current plan."""
    backup: PlanArrays
    """Where the rerouting of one period keeps the routes that it last accepted."""
    inventory: Inventory
    work: Workspace
    penalties: Floats
    """The cost of a unit of OVERLOAD and of OVERFLOW."""
    base_penalty: float
    """The typical cost of serving a unit of volume, which sets the range of the penalties."""
    penalty_step: float
    """The share by which a penalty rises in an iteration in which the current plan violates its capacity."""


def new_plans(network: Network, retailers: int) -> tuple[Copies, list[PlanArrays]]:
    """Return empty trial, current and best plans, and their storage."""
    stocks = network.supply.shape
    stops, routes = (stocks[1], retailers), (stocks[1], len(network.depot_of))
    links = {"vehicle": stops, "before": stops, "after": stops, "first": routes, "last": routes}
    sums = {"delivered": stops, "load": routes, "length": routes, "shipped": stocks, "holding": (retailers,)}
    copies, views = new_copies({"depot_of": (retailers,), **links, "skipped": stocks}, {**sums, "excess": (2,)})
    copies.ints[:] = NONE
    for view in views:
        view["skipped"][:] = 0
    return copies, [PlanArrays(**view) for view in views]


def new_inventory(plan: PlanArrays) -> Inventory:
    shape = plan.shipped.shape
    shapes = (shape, shape, shape[:2], shape[:1], plan.delivered.shape, plan.load.shape)
    return Inventory(*map(np.zeros, shapes))


def new_workspace(plan: PlanArrays, removed: Ints) -> Workspace:
    (periods, vehicles), depots = plan.load.shape, len(plan.shipped)
    labels = (periods + 1, 2 * min(periods, MAX_PERIODS_COVERED))
    return Workspace(
        detour=np.zeros((periods, vehicles)),
        predecessor=np.zeros((periods, vehicles), dtype=np.int64),
        options=np.zeros(vehicles, dtype=np.int64),
        option_cost=np.zeros(vehicles),
        option_space=np.zeros(vehicles),
        label_cost=np.zeros(labels),
        label_rank=np.zeros(labels),
        label_volume=np.zeros(labels),
        label_parent=np.zeros(labels, dtype=np.int64),
        label_vehicle=np.zeros(labels, dtype=np.int64),
        dc_space=np.zeros((depots, periods)),
        chosen_vehicle=np.zeros(periods, dtype=np.int64),
        chosen_volume=np.zeros(periods),
        removed=removed,
        sort_keys=np.zeros(len(removed)),
        period_cost=np.zeros(2),
    )
