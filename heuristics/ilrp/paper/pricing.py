"""What a plan of the annealing costs. A broken limit costs inf."""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.ilrp.paper.state import NONE, Goods, Roads, Stocks, Visits
from depotlab.runtime.arrays import Flags, Floats
from depotlab.runtime.jit import allocation_free


class Ledger(NamedTuple):
    """Working space for one DC, by product and period."""

    shipped: Floats
    stock: Floats
    due: Flags
    """Whether an order may be placed."""


@allocation_free
def price_retailer(goods: Goods, stocks: Stocks, retailer: int) -> None:
    """No move lets a retailer run short, so only its capacity is checked."""
    cost = volume = 0.0
    for product in range(len(goods.volume)):
        delivered = 0.0
        for period in range(stocks.deliveries.shape[2]):
            delivered += stocks.deliveries[retailer, product, period]
            stock = goods.unserved_stock[retailer, product, period] + delivered
            cost += goods.retailer_holding[retailer, product] * max(stock, 0.0)
    for period in range(stocks.deliveries.shape[2]):
        for product in range(len(goods.volume)):
            volume += goods.volume[product] * stocks.deliveries[retailer, product, period]
        if volume > goods.most_volume[retailer, period] + goods.leeway[retailer]:
            cost = np.inf
    stocks.holding[retailer] = cost


@allocation_free
def price_stocks(goods: Goods, stocks: Stocks, ledger: Ledger, dc: int) -> float:
    """A DC's cost without vehicles. Orders keep their periods and follow the deliveries; an overflow adds more."""
    products, periods = ledger.shipped.shape
    cost, busy = stocks.opening_cost[dc], False
    for product in range(products):
        for period in range(periods):
            ledger.shipped[product, period] = 0.0
            ledger.due[product, period] = stocks.orders[dc, product, period] > 0
            busy = busy or goods.supply[dc, product, period] > 0
    for retailer in range(len(stocks.dc_of)):
        if stocks.dc_of[retailer] == dc:
            cost, busy = cost + stocks.holding[retailer], True
            for product in range(products):
                for period in range(periods):
                    ledger.shipped[product, period] += stocks.deliveries[retailer, product, period]
    while True:
        ordering = _order(goods, stocks, ledger, dc)
        period = _first_overflow(goods.volume, ledger, stocks.most_filled[dc])
        if period == NONE:
            return float(cost + ordering) if busy else 0.0
        if not _order_again_after(goods.volume, ledger, period):
            return np.inf


@allocation_free
def price_routes(roads: Roads, stocks: Stocks, visits: Visits, dc: int) -> float:
    cost = 0.0
    for vehicle in range(len(roads.rate)):
        bought = 0
        for driven in visits.driven[dc, vehicle]:
            bought = max(bought, driven)
        cost += roads.fixed_cost[vehicle] * bought
    for period in range(visits.first.shape[0]):
        for route in range(visits.first.shape[1]):
            first = visits.first[period, route]
            if first != NONE and stocks.dc_of[first] == dc:
                cost += roads.rate[visits.vehicle[period, route]] * visits.length[period, route]
    return cost


@allocation_free
def _order(goods: Goods, stocks: Stocks, ledger: Ledger, dc: int) -> float:
    """Buy each shortage in the last period that is due. Returns the cost of ordering and holding."""
    cost = 0.0
    for product in range(len(goods.volume)):
        orders, stock, last = stocks.orders[dc, product], 0.0, NONE
        for period in range(len(orders)):
            orders[period] = 0.0
            stock += goods.supply[dc, product, period] - ledger.shipped[product, period]
            short = -stock > goods.dust[product] and ledger.shipped[product, period] > 0
            if ledger.due[product, period] or (short and last == NONE):
                last = period
            if short:
                orders[last] -= stock
                stock = 0.0
        stock = 0.0
        for period in range(len(orders)):
            stock += goods.supply[dc, product, period] + orders[period] - ledger.shipped[product, period]
            ledger.stock[product, period] = stock
            cost += goods.dc_holding[dc, product] * max(stock, 0.0) + goods.order_cost[dc, product] * (
                orders[period] > 0
            )
        stocks.surplus[dc, product] = stock
    return cost


@allocation_free
def _first_overflow(volume: Floats, ledger: Ledger, capacity: float) -> int:
    for period in range(ledger.stock.shape[1]):
        filled = 0.0
        for product in range(len(volume)):
            filled += volume[product] * (ledger.stock[product, period] + ledger.shipped[product, period])
        if filled > capacity:
            return period
    return NONE


@allocation_free
def _order_again_after(volume: Floats, ledger: Ledger, period: int) -> bool:
    """Make the product that has the most stock after a period due in the next one. False if there is none."""
    bulkiest, most = NONE, 0.0
    if period + 1 < ledger.stock.shape[1]:
        for product in range(len(volume)):
            if not ledger.due[product, period + 1] and volume[product] * ledger.stock[product, period] > most:
                bulkiest, most = product, volume[product] * ledger.stock[product, period]
    if bulkiest != NONE:
        ledger.due[bulkiest, period + 1] = True
    return bulkiest != NONE
