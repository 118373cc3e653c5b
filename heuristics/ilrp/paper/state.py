"""The arrays in which the hybrid heuristic's simulated annealing holds a plan.

Unlike in `search`, deliveries are held by product. A route is a singly linked list of retailers, whose vehicle type may
change with its load.
"""

from typing import NamedTuple

from depotlab.heuristics.ilrp.copies import Copies, new_copies
from depotlab.instances.ilrp.data import Data
from depotlab.runtime.arrays import Floats, Ints


class Stocks(NamedTuple):
    """The assignments, quantities and costs of a plan. The first three fields are those of `Solution`."""

    dc_of: Ints
    orders: Floats
    deliveries: Floats
    surplus: Floats
    """By DC and product: the stock that is left in the end."""
    holding: Floats
    """By retailer: its holding cost."""
    capacity: Floats
    """By DC: the capacity of its level."""
    max_stock: Floats
    """By DC: that capacity plus the checker's tolerance."""
    opening_cost: Floats
    cost: Floats
    """By DC: the whole cost of it and its retailers, or 0 if it is closed."""


class Visits(NamedTuple):
    """The routes of a plan. Each period has space for as many routes as there are retailers."""

    route_of: Ints
    """By period and retailer, like `after`: its route and the next stop, or NONE."""
    after: Ints
    first: Ints
    """By period and route, like the next three fields: the first stop, or NONE if the route is unused."""
    vehicle: Ints
    load: Floats
    length: Floats
    driven: Ints
    """By DC, vehicle type and period: the number of routes."""


def new_plans(data: Data) -> tuple[Copies, list[tuple[Stocks, Visits]]]:
    """Return the storage of the trial, current and best plans, and the arrays of each."""
    (retailers, products, periods), dcs, types = data.demand.shape, len(data.dcs), len(data.vehicles.names)
    by_period = periods, retailers
    float_shapes = {
        "orders": data.supply.shape,
        "deliveries": data.demand.shape,
        "surplus": (dcs, products),
        "holding": (retailers,),
        **dict.fromkeys(("capacity", "max_stock", "opening_cost", "cost"), (dcs,)),
        **dict.fromkeys(("load", "length"), by_period),
    }
    int_shapes = {
        "dc_of": (retailers,),
        "driven": (dcs, types, periods),
        **dict.fromkeys(("route_of", "after", "first", "vehicle"), by_period),
    }
    copies, views = new_copies(int_shapes, float_shapes)
    plans = [
        (Stocks(*map(view.__getitem__, Stocks._fields)), Visits(*map(view.__getitem__, Visits._fields)))
        for view in views
    ]
    return copies, plans
