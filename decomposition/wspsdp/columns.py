"""The master LP over duties: its rows, and the passage from duals to profits and from duties to columns."""

from itertools import permutations
from typing import NamedTuple

import numpy as np

from depotlab.decomposition.engine.master import Master, new_master
from depotlab.decomposition.wspsdp.pricing import (
    DIRECT,
    RELAYED,
    SENT,
    Choices,
    Offer,
    best_duties,
    fill,
    largest_first,
    rank,
)
from depotlab.instances.wspsdp.data import Data
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import kernel

_POOL = 1500
_NEW_PER_WAREHOUSE = 4
PENALTY = 3.0
"""For a flow left unserved or a duty that a node forbids, in costs of a whole plan."""
NOISE = 1e-8


class Layout(NamedTuple):
    """The master's rows, and what each of its columns stands for."""

    sent_row: Ints
    """By warehouse and factory. The flows' rows come first."""
    relayed_row: Ints
    duty_row: Ints
    unit_cost: Floats
    transfers: bool
    owner: Ints
    """By column: the duty's warehouse, or -1."""
    sites: Ints
    cost: Floats
    first_duty: int
    cursor: Ints
    """The column that was last overwritten."""


def duty_master(data: Data, flow: Floats, per_unit: float) -> tuple[Master, Layout]:
    homes, factories = len(data.warehouses), len(flow)
    sent_row, relayed_row = flow.size + np.arange(2 * homes * factories).reshape(2, homes, factories)
    demand = np.concatenate([flow.ravel(), np.zeros(2 * sent_row.size), np.ones(homes)])
    pairs = list(permutations(data.warehouses, 2)) if data.transfers else []
    master = new_master(demand, PENALTY / np.where(demand > 0, demand, 1.0), len(pairs) * factories + _POOL)
    column = len(demand)
    for first, last in pairs:
        for factory in range(factories):
            master.columns[column, [sent_row[first, factory], relayed_row[last, factory]]] = -1, 1
            master.cost[column] = data.transfer_rate * data.distance[first, last] * per_unit
            master.eligible[column] = True
            column += 1
    owner = np.full(len(master.cost), -1)
    return master, Layout(
        sent_row=sent_row,
        relayed_row=relayed_row,
        duty_row=np.arange(len(demand) - homes, len(demand)),
        unit_cost=data.unit_cost * per_unit,
        transfers=bool(pairs),
        owner=owner,
        sites=np.zeros_like(owner),
        cost=np.zeros(len(owner)),
        first_duty=column,
        cursor=np.array([column]),
    )


@kernel
def offer_at(layout: Layout, choices: Choices, home: int, duals: Floats) -> Offer:
    factories, customers = choices.flow.shape
    profit = np.zeros((3, factories, customers))
    for factory in range(factories):
        for customer in range(customers):
            served = duals[factory * customers + customer]
            profit[DIRECT, factory, customer] = served - layout.unit_cost[home]
            if layout.transfers:
                profit[SENT, factory, customer] = duals[layout.sent_row[home, factory]] - layout.unit_cost[home]
                profit[RELAYED, factory, customer] = served - duals[layout.relayed_row[home, factory]]
    return rank(profit)


@kernel
def add_best_duties(master: Master, layout: Layout, choices: Choices, home: int, duals: Floats) -> tuple[float, int]:
    offer = offer_at(layout, choices, home, duals)
    profits, customers = best_duties(choices, offer, -duals[layout.duty_row[home]])
    moved, order, added = np.empty_like(offer.profit), largest_first(profits, -np.inf), 0
    for index in order[:_NEW_PER_WAREHOUSE]:
        factories = choices.factory_sets[index]
        tours = fill(choices, offer, factories, customers[index], moved)[0] - profits[index]
        added += _add_duty(master, layout, home, factories | customers[index] << len(choices.flow), tours, moved)
    return profits[order[0]], added


@kernel
def _add_duty(master: Master, layout: Layout, home: int, sites: int, cost: float, moved: Floats) -> bool:
    """Overwrite the oldest column outside the basis, if the duty would lower the master's cost."""
    entries, (_, factories, customers) = np.zeros(len(master.basis)), moved.shape
    entries[layout.duty_row[home]] = 1.0
    for factory in range(factories):
        for customer in range(customers):
            direct, sent, relayed = (
                moved[DIRECT, factory, customer],
                moved[SENT, factory, customer],
                moved[RELAYED, factory, customer],
            )
            entries[factory * customers + customer] = direct + relayed
            entries[layout.sent_row[home, factory]] += sent
            entries[layout.relayed_row[home, factory]] -= relayed
            cost += layout.unit_cost[home] * (direct + sent)
    if cost - np.dot(entries, master.duals) > -NOISE:
        return False
    column = layout.cursor[0]
    while column == layout.cursor[0] or column in master.basis:
        column = column + 1 if column + 1 < len(master.cost) else layout.first_duty
    for row, entry in enumerate(entries):
        master.columns[column, row] = entry
    master.cost[column], master.eligible[column] = cost, True
    layout.owner[column], layout.sites[column], layout.cost[column], layout.cursor[0] = home, sites, cost, column
    return True
