"""The arrays of an instance that the compiled searches read."""

from typing import NamedTuple

import numpy as np

from depotlab.instances.tolerances import allowance
from depotlab.instances.wspsdp.data import Data
from depotlab.instances.wspsdp.plan import Tour
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.jit import allocation_free

_NEIGHBOURS = 12
_USUAL_ERROR, _LEAST_ERROR = 1e-13, 1e-15
"""The greatest and the least tolerance of the flows' linear program, as shares of the total flow."""


class SearchData(NamedTuple):
    """Sites keep the numbers of `Data`: warehouses, then factories, then customers."""

    warehouses: int
    first_customer: int
    sites: int
    arc_cost: Floats
    """What a tour pays to drive from one site to another."""
    flow: Floats
    """The flow between two sites, as a symmetric matrix."""
    quantity: Floats
    path_cost: Floats
    """The cost per unit of warehousing and transfer, by first and last warehouse."""
    capacity: Floats
    vehicle_capacity: float
    neighbours: Ints
    """By site: the nearest sites of its kind. The site itself comes first, and pads the row if there are too few."""
    component: Ints
    """By site: its connected component in the graph whose edges are the flows."""
    unit_scale: float
    """A typical cost per unit, which sizes penalties and tolerances."""
    tolerance: float
    """The largest quantity that counts as nothing."""
    single: bool
    transfers: bool


def search_data_of(instance: Data) -> SearchData:
    warehouses, first_customer, sites = len(instance.warehouses), instance.customers.start, len(instance.names)
    distance = np.where(np.isfinite(instance.distance), instance.distance, 0.0)  # pairs that no plan can use
    np.fill_diagonal(distance, 0.0)
    flow = np.zeros((sites, sites))
    flow[warehouses:first_customer, first_customer:] = instance.flow
    flow[first_customer:, warehouses:first_customer] = instance.flow.T
    total = float(instance.flow.sum())
    path_cost = (
        instance.unit_cost[:, None] + instance.transfers * instance.transfer_rate * distance[:warehouses, :warehouses]
    )
    routing_cost = instance.tour_rate * float(distance[:warehouses].mean(axis=0).sum()) / (total or 1.0)
    return SearchData(
        warehouses=warehouses,
        first_customer=first_customer,
        sites=sites,
        arc_cost=np.ascontiguousarray(instance.tour_rate * distance),
        flow=flow,
        quantity=instance.quantity.copy(),
        path_cost=np.ascontiguousarray(path_cost),
        capacity=np.minimum(instance.capacity, total),
        vehicle_capacity=float(min(instance.vehicle_capacity, total)),
        neighbours=_neighbours(instance, distance),
        component=instance.component.copy(),
        unit_scale=float(path_cost.mean()) + routing_cost or 1.0,
        tolerance=_tolerance(instance, total),
        single=bool(instance.single),
        transfers=bool(instance.transfers),
    )


@allocation_free
def partner_range(data: SearchData, site: int) -> tuple[int, int]:
    """The range of site numbers with which a site can have flows: the customers for a factory, and the reverse."""
    return (data.first_customer, data.sites) if site < data.first_customer else (data.warehouses, data.first_customer)


def tour_cost(data: SearchData, tour: Tour) -> float:
    return float(data.arc_cost[[tour.warehouse, *tour.stops], [*tour.stops, tour.warehouse]].sum())


def _tolerance(instance: Data, total: float) -> float:
    """A quantity within the checker's allowance on every capacity, as far as double precision permits."""
    limits = np.minimum([instance.vehicle_capacity, *instance.capacity[instance.capacity > 0]], total)
    allowed = float(allowance(limits, instance.smallest).min()) / 2
    return min(max(allowed, _LEAST_ERROR * total), _USUAL_ERROR * total)


def _neighbours(instance: Data, distance: Floats) -> Ints:
    neighbours = np.repeat(np.arange(len(distance)), _NEIGHBOURS).reshape(-1, _NEIGHBOURS)
    for kind in (instance.factories, instance.customers):
        span = slice(kind.start, kind.stop)
        apart = distance[span, span] + distance[span, span].T
        np.fill_diagonal(apart, -1.0)
        nearest = np.argsort(apart, axis=1, kind="stable")[:, :_NEIGHBOURS]
        neighbours[span, : nearest.shape[1]] = kind.start + nearest
    return neighbours
