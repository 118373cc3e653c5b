"""The sets, derived data and subtour constraints that the formulations of warehouse sharing have in common."""

from itertools import permutations
from typing import Any

import numpy as np
import pyomo.core as pyo

from depotlab.instances.tolerances import widened
from depotlab.instances.wspsdp.data import Data
from depotlab.models.formulation import Model
from depotlab.runtime.arrays import Floats

_TINY_SHARE = 1e-3
"""A quantity below this share of another could be lost in the solver's tolerance on that one."""


def new_model(data: Data, name: str) -> Model:
    """A model with the sets of every formulation. Their members are site numbers, and `data.names` has the names."""
    model = pyo.ConcreteModel(name)
    model.warehouses = pyo.Set(initialize=data.warehouses, doc="W: the warehouses that may be rented.")
    model.factories = pyo.Set(initialize=data.factories, doc="F: the factories, where goods are collected.")
    model.customers = pyo.Set(initialize=data.customers, doc="C: the customers, where goods are delivered.")
    model.sites = pyo.Set(initialize=[*data.factories, *data.customers], doc="The sites are factories and customers.")
    model.active_sites = pyo.Set(initialize=np.flatnonzero(data.quantity).tolist(), doc="These sites have a flow.")
    model.flows = pyo.Set(initialize=list(data.flows), dimen=2, doc="In these pairs, a factory supplies a customer.")
    return model


def sides(data: Data) -> dict[str, range]:
    """The two sides of the network. A tour visits sites of one side only."""
    return {"collection": data.factories, "delivery": data.customers}


def side_of(data: Data, site: int) -> range:
    return data.factories if site in data.factories else data.customers


def full_load(data: Data) -> float:
    """The unit in which loads are measured: a vehicle's capacity, or the total flow if that is less."""
    return min(data.vehicle_capacity, float(data.flow.sum())) or 1.0


def tour_limits(data: Data) -> Floats:
    """By warehouse: the most that one of its tours can carry."""
    return np.minimum(data.capacity, full_load(data))


def widened_tour_limits(data: Data) -> Floats:
    """`tour_limits` plus the checker's tolerance, so that a count that is rounded up excludes no valid plan."""
    return np.asarray(widened(tour_limits(data), data.smallest))


def share_limit(data: Data, quantity: float, *warehouses: int) -> float:
    """The upper bound on the share of a quantity that passes through all these warehouses.

    It is below 1 only for a warehouse far smaller than the quantity. The driver then scales the share by this bound.
    """
    share = min(float(data.capacity[warehouse]) for warehouse in warehouses) / quantity
    return share if share < _TINY_SHARE else 1.0


def limited_warehouses(data: Data) -> list[int]:
    """The warehouses that can't hold all the goods. The others need no capacity constraint."""
    return [warehouse for warehouse in data.warehouses if data.capacity[warehouse] < data.flow.sum()]


def within_capacity(data: Data, warehouse: int, intake: Any) -> Any:
    """The constraint `intake <= capacity`, in shares of the capacity like the model's other rows.

    The driver would leave a row of ordinary size unscaled, and the solver's tolerance on it would not be relative.
    """
    capacity = float(data.capacity[warehouse])
    return intake / capacity <= 1 if capacity else intake / data.smallest <= 0


def add_stop_order(model: Model, data: Data) -> None:
    """Add Miller-Tucker-Zemlin constraints on each side that has a very small site.

    The load constraints rule out subtours, unless a load is so small that the solver takes it for 0.
    """
    is_tiny = (data.quantity > 0) & (data.quantity < _TINY_SHARE * full_load(data))
    ranked = [side for side in sides(data).values() if is_tiny[side].any()]
    sites, arcs = [site for side in ranked for site in side], [arc for side in ranked for arc in permutations(side, 2)]
    model.rank = pyo.Var(sites, model.warehouses, bounds=(0, len(data.names)), doc="A stop has this rank in its tour.")

    @model.Constraint(arcs, model.warehouses, doc="The rank rises along each arc that is driven.")
    def stop_order(m: Model, origin: int, end: int, warehouse: int) -> Any:
        slack = len(side_of(data, origin)) * (1 - m.arc[origin, end, warehouse])
        return m.rank[end, warehouse] >= m.rank[origin, warehouse] + 1 - slack
