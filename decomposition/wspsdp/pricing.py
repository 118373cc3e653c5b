"""The most profitable duty for one warehouse: which factories and customers to visit, and what to move.

Sets of sites are bit masks. For given sets the best goods are a fractional knapsack; a price on the warehouse's room
turns that into a sum over customers, which bounds all customer sets at once. Few knapsacks are then left to solve.
"""

from typing import NamedTuple

import numpy as np

from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import kernel

DIRECT, SENT, RELAYED = range(3)
"""A warehouse's roles in a flow: it collects and delivers, only collects, or only delivers."""


class Choices(NamedTuple):
    """What one warehouse may do at a node of the tree."""

    flow: Floats
    room: float
    factory_sets: Ints
    factory_costs: Floats
    customers_required: int
    customers_free: Ints
    customer_sets: Ints
    """Entry k holds the required customers, and the free ones at the bits of k."""
    customer_costs: Floats


class Offer(NamedTuple):
    profit: Floats
    """By role, factory and customer: the gain per unit."""
    ranked: Ints
    """The role, factory and customer of each positive profit, largest first."""


@kernel
def rank(profit: Floats) -> Offer:
    _, factories, customers = profit.shape
    flat, ranked, gainful = profit.reshape(profit.size), np.empty((profit.size, 3), dtype=np.int64), 0
    for item in largest_first(flat, 0.0):
        ranked[gainful, 0], rest = divmod(item, factories * customers)
        ranked[gainful, 1], ranked[gainful, 2] = divmod(rest, customers)
        gainful += 1
    return Offer(profit, ranked[:gainful])


@kernel
def largest_first(values: Floats, above: float) -> Ints:
    """The places of values above a level. By insertion: lists are short, and numba's sort is slow to compile."""
    order, listed = np.empty(len(values), dtype=np.int64), 0
    for item in range(len(values)):
        if values[item] > above:
            place = listed
            while place > 0 and values[order[place - 1]] < values[item]:
                order[place] = order[place - 1]
                place -= 1
            order[place] = item
            listed += 1
    return order[:listed]


@kernel
def fill(choices: Choices, offer: Offer, factories: int, customers: int, moved: Floats) -> tuple[float, float]:
    """Put the best amounts into `moved`, by role, factory and customer. Returns their profit, and the price of room."""
    moved[:] = 0.0
    total, room, ranked = 0.0, choices.room, offer.ranked
    for place in range(len(ranked)):
        role, factory, customer = ranked[place, 0], ranked[place, 1], ranked[place, 2]
        if (role != RELAYED and not factories >> factory & 1) or (role != SENT and not customers >> customer & 1):
            continue
        if moved[DIRECT, factory, customer] + moved[SENT, factory, customer] + moved[RELAYED, factory, customer] == 0:
            amount = moved[role, factory, customer] = min(room, choices.flow[factory, customer])
            total += amount * offer.profit[role, factory, customer]
            room -= amount
            if room <= 0:
                return total, offer.profit[role, factory, customer]
    return total, 0.0


@kernel
def _lower_ceilings(
    choices: Choices, profit: Floats, factories: int, price: float, sums: Floats, ceiling: Floats
) -> int:
    """Cap each customer set's profit by what it would gain if room were for rent at `price`; return the highest."""
    flow, gain = choices.flow, np.zeros(choices.flow.shape[1])
    sums[0] = price * choices.room
    for factory in range(flow.shape[0]):
        for customer in range(flow.shape[1]):
            without, within = price, max(price, profit[RELAYED, factory, customer])
            if factories >> factory & 1:
                without = max(price, profit[SENT, factory, customer])
                within = max(within, without, profit[DIRECT, factory, customer])
            sums[0] += flow[factory, customer] * (
                (within if choices.customers_required >> customer & 1 else without) - price
            )
            gain[customer] += flow[factory, customer] * (within - without)
    for bit, customer in enumerate(choices.customers_free):
        smaller, larger, added = sums[: 1 << bit], sums[1 << bit :], gain[customer]
        for place in range(1 << bit):
            larger[place] = smaller[place] + added
    costs, highest, top = choices.customer_costs, 0, -np.inf
    for place in range(len(ceiling)):
        ceiling[place] = min(ceiling[place], sums[place] - costs[place])
    for place in range(len(ceiling)):
        if ceiling[place] > top:
            highest, top = place, ceiling[place]
    return highest


@kernel
def _best_customers(
    choices: Choices, offer: Offer, factories: int, level: float, price: float, ceiling: Floats
) -> tuple[int, float]:
    """The place of the best customer set, unless none gains more than `level`; and the last price of room.

    `ceiling` is left with a bound on each set's profit, which is exact at the place returned if above `level`.
    """
    sums, moved, solved = np.empty_like(ceiling), np.empty_like(offer.profit), -1
    ceiling[:] = np.inf
    best = -np.inf
    while True:
        place = _lower_ceilings(choices, offer.profit, factories, price, sums, ceiling)
        if ceiling[place] <= max(level, best):
            return (solved if best >= ceiling[place] else place), price
        profit, price = fill(choices, offer, factories, choices.customer_sets[place], moved)
        ceiling[place] = profit - choices.customer_costs[place]
        if ceiling[place] > best:
            solved, best = place, ceiling[place]


@kernel
def best_duties(choices: Choices, offer: Offer, enough: float) -> tuple[Floats, Ints]:
    """By factory set: a profit and a customer set. The highest profit is exact, as is any other that isn't -inf.

    Duties that gain more than `enough` are of use to the caller, so they are kept unless they are far from the best.
    """
    profits = np.full(len(choices.factory_sets), -np.inf)
    customers = np.zeros(len(profits), dtype=np.int64)
    ceiling, best, price = np.empty(len(choices.customer_sets)), -np.inf, 0.0
    for index, factories in enumerate(choices.factory_sets):
        level = min(best, (best + enough) / 2) + choices.factory_costs[index]
        place, price = _best_customers(choices, offer, factories, level, price, ceiling)
        if ceiling[place] > level:
            profits[index], customers[index] = (
                ceiling[place] - choices.factory_costs[index],
                choices.customer_sets[place],
            )
            best = max(best, profits[index])
    return profits, customers


@kernel
def viable_sites(choices: Choices, offer: Offer, least: float) -> tuple[int, int]:
    """The sites in all, and in any, of the duties that may gain `least`. Customers' bits follow the factories'."""
    ceiling, in_all, in_any, price = np.empty(len(choices.customer_sets)), -1, 0, 0.0
    for index, factories in enumerate(choices.factory_sets):
        level = least + choices.factory_costs[index]
        _, price = _best_customers(choices, offer, factories, level, price, ceiling)
        for place in range(len(ceiling)):
            if ceiling[place] >= level:
                sites = factories | choices.customer_sets[place] << choices.flow.shape[0]
                in_all &= sites
                in_any |= sites
    return in_all, in_any
