"""The evaluation of a plan in the ruin-and-recreate search.

A plan fixes the routes, the delivered volumes and the periods in which a depot may order. With those fixed, ordering as
late as possible minimises both the stock and its holding cost, so the orders are derived and not stored.
"""

from depotlab.heuristics.ilrp.search_data import NONE, SearchData
from depotlab.heuristics.ilrp.state import Inventory, Network, PlanArrays
from depotlab.runtime.jit import allocation_free


@allocation_free
def plan_orders(data: SearchData, network: Network, plan: PlanArrays, inventory: Inventory, depot: int) -> None:
    """Order what a depot ships as late as its skipped periods allow, and compute its stocks and their cost."""
    _, periods, products = plan.shipped.shape
    cost = 0.0
    for period in range(periods):
        inventory.occupancy[depot, period] = 0.0
    for product in range(products):
        stock, latest = 0.0, NONE
        for period in range(periods):
            inventory.orders[depot, period, product] = 0.0
            stock += network.supply[depot, period, product] - plan.shipped[depot, period, product]
            short = stock < -data.negligible[product]
            if not plan.skipped[depot, period, product] or (short and latest == NONE):
                latest = period
            if short:
                inventory.orders[depot, latest, product] -= stock
                stock = 0.0
        stock = 0.0
        for period in range(periods):
            stock += network.supply[depot, period, product] + inventory.orders[depot, period, product]
            inventory.occupancy[depot, period] += stock * data.volume[product]
            stock -= plan.shipped[depot, period, product]
            inventory.stock[depot, period, product] = stock
            cost += stock * network.dc_holding[depot, product]
            if inventory.orders[depot, period, product] > 0:
                cost += network.order_cost[depot, product]
    inventory.cost[depot] = cost


@allocation_free
def _deliver_surplus(data: SearchData, network: Network, plan: PlanArrays, inventory: Inventory) -> float:
    """Fill free vehicle capacity with goods that a retailer holds more cheaply than its depot, and return the saving.

    A plan itself holds only what is needed, so that the surplus for one retailer never blocks the insertion of another.
    """
    periods, saving, volume = len(plan.load), 0.0, data.volume[0]
    for retailer in data.surplus_holders:
        depot = plan.depot_of[retailer]
        gain = network.dc_holding[depot, 0] / volume - data.unit_holding[retailer]
        surplus = so_far = 0.0
        for period in range(periods):
            vehicle = plan.vehicle[period, retailer]
            so_far += plan.delivered[period, retailer]
            if gain > 0 and vehicle != NONE:
                most = min(surplus + inventory.slack[period, vehicle], data.max_delivered[retailer, period] - so_far)
                for later in range(period, periods):
                    most = min(most, inventory.stock[depot, later, 0] * volume)
                most = max(most, 0.0)
                inventory.slack[period, vehicle] -= most - surplus
                surplus = most
            inventory.surplus[period, retailer] = surplus
            inventory.stock[depot, period, 0] -= surplus / volume
            saving += gain * surplus
    return saving


@allocation_free
def evaluate(data: SearchData, network: Network, plan: PlanArrays, inventory: Inventory) -> tuple[float, float, float]:
    """Return the cost without that of opening DCs and owning vehicles, the overload, and the overflow.

    `plan_orders` must have been called for every depot.
    """
    cost = overload = overflow = 0.0
    for period in range(len(plan.load)):
        for vehicle in range(len(network.depot_of)):
            slack = network.capacity[vehicle] - plan.load[period, vehicle]
            inventory.slack[period, vehicle] = max(slack, 0.0)
            if plan.first[period, vehicle] != NONE:
                cost += network.route_cost[vehicle] + network.rate[vehicle] * plan.length[period, vehicle]
                if plan.load[period, vehicle] > network.max_load[vehicle]:
                    overload -= slack
        for depot in range(len(network.node)):
            if inventory.occupancy[depot, period] > network.max_stock[depot]:
                overflow += inventory.occupancy[depot, period] - network.dc_capacity[depot]
    for depot_cost in inventory.cost:
        cost += depot_cost
    for holding in plan.holding:
        cost += holding
    if len(data.surplus_holders):
        cost -= _deliver_surplus(data, network, plan, inventory)
    return cost, overload, overflow
