"""The restricted master LP over warehouse configurations, which `column_generation.py` describes.

It has three families of rows. Every flow is served. Transfers balance what each warehouse collects for the others and
what it delivers for them. The weights of each warehouse's configurations add up to 1. This module turns dual values
into the profits of the pricing problem, and that problem's solutions into columns.
"""

from itertools import permutations
from typing import NamedTuple

import numpy as np

from depotlab.decomposition.engine.master import Master, new_master
from depotlab.decomposition.wspsdp.pricing import (
    DIRECT,
    RELAYED,
    SENT,
    PricingProblem,
    Profits,
    best_configurations,
    largest_first,
    rank_profits,
    solve_knapsack,
)
from depotlab.instances.wspsdp.data import Data
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import kernel

_POOL_SIZE = 1500
_NEW_PER_WAREHOUSE = 4
PENALTY = 3.0
"""The cost of an artificial variable, or of a column that branching forbids, in multiples of a plan's cost."""
TOLERANCE = 1e-8


class MasterIndex(NamedTuple):
    """The master's rows, and what each of its columns stands for."""

    sent_row: Ints
    """By warehouse and factory. The flows' rows come first."""
    relayed_row: Ints
    convexity_row: Ints
    unit_cost: Floats
    transfers: bool
    owner: Ints
    """By column: the warehouse of its configuration, or -1. `sites` has the sites that it visits, as a bit mask."""
    sites: Ints
    cost: Floats
    first_configuration: int
    cursor: Ints
    """The column that was last overwritten."""


def configuration_master(data: Data, flow: Floats, per_unit: float) -> tuple[Master, MasterIndex]:
    """A master with only artificial and transfer columns. `per_unit` converts costs per unit to the master's scale."""
    warehouses, factories = len(data.warehouses), len(flow)
    sent_row, relayed_row = flow.size + np.arange(2 * warehouses * factories).reshape(2, warehouses, factories)
    demand = np.concatenate([flow.ravel(), np.zeros(2 * sent_row.size), np.ones(warehouses)])
    pairs = list(permutations(data.warehouses, 2)) if data.transfers else []
    master = new_master(demand, PENALTY / np.where(demand > 0, demand, 1.0), len(pairs) * factories + _POOL_SIZE)
    column = len(demand)
    for first, last in pairs:
        for factory in range(factories):
            master.columns[column, [sent_row[first, factory], relayed_row[last, factory]]] = -1, 1
            master.cost[column] = data.transfer_rate * data.distance[first, last] * per_unit
            master.eligible[column] = True
            column += 1
    owner = np.full(len(master.cost), -1)
    return master, MasterIndex(
        sent_row=sent_row,
        relayed_row=relayed_row,
        convexity_row=np.arange(len(demand) - warehouses, len(demand)),
        unit_cost=data.unit_cost * per_unit,
        transfers=bool(pairs),
        owner=owner,
        sites=np.zeros_like(owner),
        cost=np.zeros(len(owner)),
        first_configuration=column,
        cursor=np.array([column]),
    )


@kernel
def profits_at(index: MasterIndex, problem: PricingProblem, warehouse: int, duals: Floats) -> Profits:
    """What a warehouse gains per unit of each flow in each role, at these dual values."""
    factories, customers = problem.flow.shape
    profit = np.zeros((3, factories, customers))
    for factory in range(factories):
        for customer in range(customers):
            served = duals[factory * customers + customer]
            profit[DIRECT, factory, customer] = served - index.unit_cost[warehouse]
            if index.transfers:
                profit[SENT, factory, customer] = duals[index.sent_row[warehouse, factory]] - index.unit_cost[warehouse]
                profit[RELAYED, factory, customer] = served - duals[index.relayed_row[warehouse, factory]]
    return rank_profits(profit)


@kernel
def add_best_configurations(
    master: Master, index: MasterIndex, problem: PricingProblem, warehouse: int, duals: Floats
) -> tuple[float, int]:
    """Solve a warehouse's pricing problem. Return its optimal profit, and how many columns were added."""
    profits = profits_at(index, problem, warehouse, duals)
    values, customers = best_configurations(problem, profits, -duals[index.convexity_row[warehouse]])
    moved, order, added = np.empty_like(profits.profit), largest_first(values, -np.inf), 0
    for number in order[:_NEW_PER_WAREHOUSE]:
        factories = problem.factory_sets[number]
        tours = solve_knapsack(problem, profits, factories, customers[number], moved)[0] - values[number]
        added += _add_column(master, index, warehouse, factories | customers[number] << len(problem.flow), tours, moved)
    return values[order[0]], added


@kernel
def _add_column(master: Master, index: MasterIndex, warehouse: int, sites: int, cost: float, moved: Floats) -> bool:
    """If the configuration has a negative reduced cost, write it over the oldest nonbasic column."""
    entries, (_, factories, customers) = np.zeros(len(master.basis)), moved.shape
    entries[index.convexity_row[warehouse]] = 1.0
    for factory in range(factories):
        for customer in range(customers):
            direct, sent = moved[DIRECT, factory, customer], moved[SENT, factory, customer]
            relayed = moved[RELAYED, factory, customer]
            entries[factory * customers + customer] = direct + relayed
            entries[index.sent_row[warehouse, factory]] += sent
            entries[index.relayed_row[warehouse, factory]] -= relayed
            cost += index.unit_cost[warehouse] * (direct + sent)
    if cost - np.dot(entries, master.duals) > -TOLERANCE:
        return False
    column = index.cursor[0]
    while column == index.cursor[0] or column in master.basis:
        column = column + 1 if column + 1 < len(master.cost) else index.first_configuration
    for row, entry in enumerate(entries):
        master.columns[column, row] = entry
    master.cost[column], master.eligible[column] = cost, True
    index.owner[column], index.sites[column], index.cost[column], index.cursor[0] = warehouse, sites, cost, column
    return True
