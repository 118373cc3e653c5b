"""The pricing problem for one warehouse: which factories and customers to visit, and which goods to handle.

It is solved exactly, by enumerating sets of sites as bit masks. For given sets, the best goods are the solution of a
continuous knapsack problem. With a Lagrange multiplier on the warehouse's capacity, the profit becomes a sum over
customers, which gives an upper bound for all sets of customers at once. Few knapsacks are then left to solve.
"""

from typing import NamedTuple

import numpy as np

from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import kernel

DIRECT, SENT, RELAYED = range(3)
"""A warehouse's roles in a flow: it collects and delivers, only collects, or only delivers."""


class PricingProblem(NamedTuple):
    """The sets of sites that one warehouse may visit at a node of the tree, with the costs of their tours."""

    flow: Floats
    capacity: float
    factory_sets: Ints
    factory_costs: Floats
    customers_required: int
    customers_free: Ints
    customer_sets: Ints
    """Entry k holds the required customers, and the free ones at the bits of k."""
    customer_costs: Floats


class Profits(NamedTuple):
    profit: Floats
    """By role, factory and customer: the gain per unit."""
    ranked: Ints
    """The role, factory and customer of each positive profit, largest first."""


@kernel
def rank_profits(profit: Floats) -> Profits:
    _, factories, customers = profit.shape
    flat, ranked, positive = profit.reshape(profit.size), np.empty((profit.size, 3), dtype=np.int64), 0
    for item in largest_first(flat, 0.0):
        ranked[positive, 0], rest = divmod(item, factories * customers)
        ranked[positive, 1], ranked[positive, 2] = divmod(rest, customers)
        positive += 1
    return Profits(profit, ranked[:positive])


@kernel
def largest_first(values: Floats, above: float) -> Ints:
    """The positions of the values above a level, by insertion sort, since numba's own sort is slow to compile."""
    order, listed = np.empty(len(values), dtype=np.int64), 0
    for item in range(len(values)):
        if values[item] > above:
            position = listed
            while position > 0 and values[order[position - 1]] < values[item]:
                order[position] = order[position - 1]
                position -= 1
            order[position] = item
            listed += 1
    return order[:listed]


@kernel
def solve_knapsack(
    problem: PricingProblem, profits: Profits, factories: int, customers: int, moved: Floats
) -> tuple[float, float]:
    """Write the best amounts into `moved`, by role and flow. Return their profit and the capacity's dual."""
    moved[:] = 0.0
    total, capacity, ranked = 0.0, problem.capacity, profits.ranked
    for position in range(len(ranked)):
        role, factory, customer = ranked[position, 0], ranked[position, 1], ranked[position, 2]
        if (role != RELAYED and not factories >> factory & 1) or (role != SENT and not customers >> customer & 1):
            continue
        if moved[DIRECT, factory, customer] + moved[SENT, factory, customer] + moved[RELAYED, factory, customer] == 0:
            amount = moved[role, factory, customer] = min(capacity, problem.flow[factory, customer])
            total += amount * profits.profit[role, factory, customer]
            capacity -= amount
            if capacity <= 0:
                return total, profits.profit[role, factory, customer]
    return total, 0.0


@kernel
def _tighten_upper_bounds(
    problem: PricingProblem, profit: Floats, factories: int, multiplier: float, sums: Floats, upper_bound: Floats
) -> int:
    """Cap each customer set's bound by its Lagrangian bound at this multiplier. Return where the highest is."""
    flow, gain = problem.flow, np.zeros(problem.flow.shape[1])
    sums[0] = multiplier * problem.capacity
    for factory in range(flow.shape[0]):
        for customer in range(flow.shape[1]):
            without, within = multiplier, max(multiplier, profit[RELAYED, factory, customer])
            if factories >> factory & 1:
                without = max(multiplier, profit[SENT, factory, customer])
                within = max(within, without, profit[DIRECT, factory, customer])
            sums[0] += flow[factory, customer] * (
                (within if problem.customers_required >> customer & 1 else without) - multiplier
            )
            gain[customer] += flow[factory, customer] * (within - without)
    for bit, customer in enumerate(problem.customers_free):
        smaller, larger, added = sums[: 1 << bit], sums[1 << bit :], gain[customer]
        for position in range(1 << bit):
            larger[position] = smaller[position] + added
    costs, highest, top = problem.customer_costs, 0, -np.inf
    for position in range(len(upper_bound)):
        upper_bound[position] = min(upper_bound[position], sums[position] - costs[position])
    for position in range(len(upper_bound)):
        if upper_bound[position] > top:
            highest, top = position, upper_bound[position]
    return highest


@kernel
def _best_customers(
    problem: PricingProblem, profits: Profits, factories: int, level: float, multiplier: float, upper_bound: Floats
) -> tuple[int, float]:
    """Return the position of the best customer set, unless none gains more than `level`, and the last multiplier.

    `upper_bound` is left with a bound on each set's profit. At the position returned it is exact, if above `level`.
    """
    sums, moved, solved = np.empty_like(upper_bound), np.empty_like(profits.profit), -1
    upper_bound[:] = np.inf
    best = -np.inf
    while True:
        position = _tighten_upper_bounds(problem, profits.profit, factories, multiplier, sums, upper_bound)
        if upper_bound[position] <= max(level, best):
            return (solved if best >= upper_bound[position] else position), multiplier
        profit, multiplier = solve_knapsack(problem, profits, factories, problem.customer_sets[position], moved)
        upper_bound[position] = profit - problem.customer_costs[position]
        if upper_bound[position] > best:
            solved, best = position, upper_bound[position]


@kernel
def best_configurations(problem: PricingProblem, profits: Profits, enough: float) -> tuple[Floats, Ints]:
    """By factory set: its best profit and customer set, or a profit of -inf if it was pruned.

    The most profitable set is never pruned. A profit above `enough` means a negative reduced cost, so such a set is
    pruned only if it is far from the best.
    """
    values = np.full(len(problem.factory_sets), -np.inf)
    customers = np.zeros(len(values), dtype=np.int64)
    upper_bound, best, multiplier = np.empty(len(problem.customer_sets)), -np.inf, 0.0
    for number, factories in enumerate(problem.factory_sets):
        level = min(best, (best + enough) / 2) + problem.factory_costs[number]
        position, multiplier = _best_customers(problem, profits, factories, level, multiplier, upper_bound)
        if upper_bound[position] > level:
            values[number] = upper_bound[position] - problem.factory_costs[number]
            customers[number] = problem.customer_sets[position]
            best = max(best, values[number])
    return values, customers


@kernel
def viable_sites(problem: PricingProblem, profits: Profits, least: float) -> tuple[int, int]:
    """Bit masks of the sites in all, and in any, of the configurations whose profit may reach `least`.

    The factories have the low bits.
    """
    upper_bound, in_all, in_any, multiplier = np.empty(len(problem.customer_sets)), -1, 0, 0.0
    for number, factories in enumerate(problem.factory_sets):
        level = least + problem.factory_costs[number]
        _, multiplier = _best_customers(problem, profits, factories, level, multiplier, upper_bound)
        for position in range(len(upper_bound)):
            if upper_bound[position] >= level:
                sites = factories | problem.customer_sets[position] << problem.flow.shape[0]
                in_all &= sites
                in_any |= sites
    return in_all, in_any
