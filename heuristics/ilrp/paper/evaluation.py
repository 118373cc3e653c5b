"""The evaluation of a plan in the hybrid heuristic's annealing, by retailer and by DC.

A move changes at most two retailers and two DCs, so only those are evaluated again. A DC's orders are derived from its
deliveries on the way. A plan that violates a capacity costs inf.
"""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.ilrp.paper.search_data import InventoryData, TransportData
from depotlab.heuristics.ilrp.paper.state import Stocks, Visits
from depotlab.heuristics.ilrp.search_data import NONE
from depotlab.runtime.arrays import Flags, Floats
from depotlab.runtime.jit import allocation_free


class Workspace(NamedTuple):
    """Working memory for one DC, by product and period."""

    shipped: Floats
    stock: Floats
    may_order: Flags
    """Whether an order may be placed."""


@allocation_free
def evaluate_retailer(inventory: InventoryData, stocks: Stocks, retailer: int) -> None:
    """Record a retailer's holding cost. No move lets a retailer run short, so only its capacity is checked."""
    cost = volume = 0.0
    for product in range(len(inventory.volume)):
        delivered = 0.0
        for period in range(stocks.deliveries.shape[2]):
            delivered += stocks.deliveries[retailer, product, period]
            stock = inventory.unserved_stock[retailer, product, period] + delivered
            cost += inventory.retailer_holding[retailer, product] * max(stock, 0.0)
    for period in range(stocks.deliveries.shape[2]):
        for product in range(len(inventory.volume)):
            volume += inventory.volume[product] * stocks.deliveries[retailer, product, period]
        if volume > inventory.most_volume[retailer, period] + inventory.tolerance[retailer]:
            cost = np.inf
    stocks.holding[retailer] = cost


@allocation_free
def evaluate_dc(inventory: InventoryData, stocks: Stocks, work: Workspace, dc: int) -> float:
    """Return the cost of a DC and its retailers, without vehicles.

    The orders keep their periods, and their quantities follow the deliveries. While the DC overflows, order periods are
    added.
    """
    products, periods = work.shipped.shape
    cost, busy = stocks.opening_cost[dc], False
    for product in range(products):
        for period in range(periods):
            work.shipped[product, period] = 0.0
            work.may_order[product, period] = stocks.orders[dc, product, period] > 0
            busy = busy or inventory.supply[dc, product, period] > 0
    for retailer in range(len(stocks.dc_of)):
        if stocks.dc_of[retailer] == dc:
            cost, busy = cost + stocks.holding[retailer], True
            for product in range(products):
                for period in range(periods):
                    work.shipped[product, period] += stocks.deliveries[retailer, product, period]
    while True:
        ordering = _order(inventory, stocks, work, dc)
        period = _first_overflow(inventory.volume, work, stocks.max_stock[dc])
        if period == NONE:
            return float(cost + ordering) if busy else 0.0
        if not _order_again_after(inventory.volume, work, period):
            return np.inf


@allocation_free
def evaluate_routes(transport: TransportData, stocks: Stocks, visits: Visits, dc: int) -> float:
    """Return the cost of a DC's driving, and of the smallest fleet that drives its routes."""
    cost = 0.0
    for vehicle in range(len(transport.rate)):
        bought = 0
        for driven in visits.driven[dc, vehicle]:
            bought = max(bought, driven)
        cost += transport.fixed_cost[vehicle] * bought
    for period in range(visits.first.shape[0]):
        for route in range(visits.first.shape[1]):
            first = visits.first[period, route]
            if first != NONE and stocks.dc_of[first] == dc:
                cost += transport.rate[visits.vehicle[period, route]] * visits.length[period, route]
    return cost


@allocation_free
def _order(inventory: InventoryData, stocks: Stocks, work: Workspace, dc: int) -> float:
    """Buy each shortage in the latest period that allows an order, and return the cost of ordering and holding."""
    cost = 0.0
    for product in range(len(inventory.volume)):
        orders, stock, last = stocks.orders[dc, product], 0.0, NONE
        for period in range(len(orders)):
            orders[period] = 0.0
            stock += inventory.supply[dc, product, period] - work.shipped[product, period]
            short = -stock > inventory.negligible[product] and work.shipped[product, period] > 0
            if work.may_order[product, period] or (short and last == NONE):
                last = period
            if short:
                orders[last] -= stock
                stock = 0.0
        stock = 0.0
        for period in range(len(orders)):
            stock += inventory.supply[dc, product, period] + orders[period] - work.shipped[product, period]
            work.stock[product, period] = stock
            cost += inventory.dc_holding[dc, product] * max(stock, 0.0)
            cost += inventory.order_cost[dc, product] * (orders[period] > 0)
        stocks.surplus[dc, product] = stock
    return cost


@allocation_free
def _first_overflow(volume: Floats, work: Workspace, capacity: float) -> int:
    for period in range(work.stock.shape[1]):
        filled = 0.0
        for product in range(len(volume)):
            filled += volume[product] * (work.stock[product, period] + work.shipped[product, period])
        if filled > capacity:
            return period
    return NONE


@allocation_free
def _order_again_after(volume: Floats, work: Workspace, period: int) -> bool:
    """Allow an order in the next period for the product with the most stock by volume. Say if there was one."""
    bulkiest, most = NONE, 0.0
    if period + 1 < work.stock.shape[1]:
        for product in range(len(volume)):
            if not work.may_order[product, period + 1] and volume[product] * work.stock[product, period] > most:
                bulkiest, most = product, volume[product] * work.stock[product, period]
    if bulkiest != NONE:
        work.may_order[bulkiest, period + 1] = True
    return bulkiest != NONE
