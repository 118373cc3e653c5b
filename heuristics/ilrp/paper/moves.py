"""The moves of the hybrid heuristic's simulated annealing (Table 10). The paper names them; the definitions are ours.

A move shifts deliveries between periods, or retailers between DCs, and never lets a retailer run short. Routes and
orders are repaired afterwards. Goods that are shifted to the period after the last stay at the DC as surplus.

- `advance` removes a visit. What can wait is delivered at the next visit, and the rest in an earlier period.
- `exchange` does the same, and another retailer of the DC postpones what it can from that earlier period to this one.
- `postpone` delivers what can wait in a later period.
- `shift_product` shifts one product between two visits, or to or from the surplus.
- `shift_retailer` assigns a retailer to the DC of a nearby one, and `swap_retailers` lets the two exchange DCs.
- `reroute` is a tabu search over all routes. It is not compiled, and is left to the caller.
"""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.engine.randomness import Stream, below, uniform
from depotlab.heuristics.ilrp.paper.search_data import InventoryData, TransportData
from depotlab.heuristics.ilrp.paper.state import Stocks, Visits
from depotlab.heuristics.ilrp.search_data import NONE
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free

MOVES = ("advance", "exchange", "postpone", "shift_product", "shift_retailer", "swap_retailers", "reroute")
ADVANCE, EXCHANGE, POSTPONE, SHIFT_PRODUCT, SHIFT_RETAILER, SWAP_RETAILERS, REROUTE = range(len(MOVES))
_SAMPLES = 12
"""The number of retailers that are drawn in search of a partner for a move."""


class Trial(NamedTuple):
    """The instance's data, and the trial plan (`stocks` and `visits`) that a move changes."""

    transport: TransportData
    inventory: InventoryData
    stocks: Stocks
    visits: Visits


@allocation_free
def make_move(trial: Trial, stream: Stream, move: int) -> tuple[int, int]:
    """Make a random move of the given kind, and return the two retailers that it changed.

    They are the same if it changed only one, and NONE if it found nothing to do.
    """
    route_of, dc_of = trial.visits.route_of, trial.stocks.dc_of
    inventory, deliveries = trial.inventory, trial.stocks.deliveries
    retailer, period = below(stream, len(dc_of)), below(stream, len(route_of))
    if move >= SHIFT_RETAILER:
        return _reassign(trial.transport.distance, dc_of, stream, retailer, move == SWAP_RETAILERS)
    if move == SHIFT_PRODUCT:
        return (retailer, retailer) if _shift_product(trial, stream, retailer) else (NONE, NONE)
    if route_of[period, retailer] == NONE or (period == 0 and move != POSTPONE):
        return NONE, NONE
    earlier, later = _visits_around(route_of, retailer, period)
    if move == POSTPONE:
        # What can wait is delivered later. Half the time the rest is delivered earlier, which removes this visit.
        if not _shift_delivery(inventory, deliveries, retailer, period, period + 1 + below(stream, later - period)):
            return NONE, NONE
        if earlier != NONE and uniform(stream) < 0.5:
            _shift_delivery(inventory, deliveries, retailer, period, earlier)
        return retailer, retailer
    if earlier == NONE or uniform(stream) < 0.5:
        earlier = period - 1 - below(stream, period - max(earlier, 0))
    for target in (later, earlier):
        _shift_delivery(inventory, deliveries, retailer, period, target)
    for _ in range(_SAMPLES if move == EXCHANGE else 0):  # another retailer frees capacity by postponing a delivery
        other = below(stream, len(dc_of))
        same_dc = other != retailer and dc_of[other] == dc_of[retailer]
        if same_dc and _shift_delivery(inventory, deliveries, other, earlier, period):
            return retailer, other
    return retailer, retailer


@allocation_free
def volume_for(volume: Floats, deliveries: Floats, period: int) -> float:
    """Return the volume of one retailer's deliveries in a period."""
    total = 0.0
    for product in range(len(volume)):
        total += volume[product] * deliveries[product, period]
    return total


@allocation_free
def _visits_around(route_of: Ints, retailer: int, period: int) -> tuple[int, int]:
    """Return the periods of the previous and the next visit. Without one, that is -1 or the number of periods."""
    earlier, later = period - 1, period + 1
    while earlier >= 0 and route_of[earlier, retailer] == NONE:
        earlier -= 1
    while later < len(route_of) and route_of[later, retailer] == NONE:
        later += 1
    return earlier, later


@allocation_free
def _movable(unserved_stock: Floats, delivered: Floats, negligible: float, source: int, target: int) -> float:
    """Return how much of one product's delivery can move to another period without causing a shortage.

    `unserved_stock` is the retailer's stock at the end of each period if nothing were delivered.
    """
    quantity, so_far = delivered[source], 0.0
    for period in range(target if target > source else 0):
        so_far += delivered[period]
        if period >= source:
            quantity = min(quantity, unserved_stock[period] + so_far)
    if quantity >= delivered[source] - negligible:
        return float(delivered[source])
    return float(quantity) if quantity > negligible else 0.0


@allocation_free
def _shift(delivered: Floats, source: int, target: int, quantity: float) -> None:
    if source < len(delivered):
        delivered[source] -= quantity
    if target < len(delivered):
        delivered[target] += quantity


@allocation_free
def _shift_delivery(inventory: InventoryData, deliveries: Floats, retailer: int, source: int, target: int) -> bool:
    """Shift as much of a delivery as can be shifted, and say whether there was any."""
    moved = False
    for product in range(deliveries.shape[1]):
        delivered, unserved_stock = deliveries[retailer, product], inventory.unserved_stock[retailer, product]
        quantity = _movable(unserved_stock, delivered, inventory.negligible[product], source, target)
        _shift(delivered, source, target, quantity)
        moved = moved or quantity > 0
    return moved


@allocation_free
def _shift_product(trial: Trial, stream: Stream, retailer: int) -> bool:
    """Shift one product between two visits, or to or from the DC's surplus, as far as the capacities allow."""
    transport, inventory, stocks, visits = trial
    periods, product = len(visits.route_of), below(stream, len(inventory.volume))
    source, target = below(stream, periods + 1), below(stream, periods + 1)
    if source == target or (target < periods and visits.route_of[target, retailer] == NONE):
        return False
    delivered, negligible = stocks.deliveries[retailer, product], inventory.negligible[product]
    if source < periods:
        quantity = _movable(inventory.unserved_stock[retailer, product], delivered, negligible, source, target)
    else:
        quantity = stocks.surplus[stocks.dc_of[retailer], product]
    room, volume = np.inf, 0.0
    if target < periods:
        route = visits.route_of[target, retailer]
        room = transport.capacity[visits.vehicle[target, route]] - visits.load[target, route]
    for period in range(source):
        volume += volume_for(inventory.volume, stocks.deliveries[retailer], period)
        if period >= target:
            room = min(room, inventory.most_volume[retailer, period] - volume)
    if inventory.volume[product] > 0 and room < inventory.volume[product] * (quantity - negligible):
        quantity = room / inventory.volume[product]
    if quantity > negligible:
        _shift(delivered, source, target, quantity)
    return bool(quantity > negligible)


@allocation_free
def _reassign(distance: Floats, dc_of: Ints, stream: Stream, retailer: int, swapping: bool) -> tuple[int, int]:
    """Assign a retailer to the DC of the nearest of a few sampled retailers. In a swap, the two exchange DCs."""
    partner, least = NONE, np.inf
    for _ in range(_SAMPLES):
        other = below(stream, len(dc_of))
        if dc_of[other] != dc_of[retailer] and distance[retailer, other] < least:
            partner, least = other, distance[retailer, other]
    if partner == NONE:
        return NONE, NONE
    old_dc, dc_of[retailer] = dc_of[retailer], dc_of[partner]
    if swapping:
        dc_of[partner] = old_dc
    return retailer, partner if swapping else retailer
