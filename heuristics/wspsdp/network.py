"""An instance as the kernels see it."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from depotlab.instances.tolerances import allowance
from depotlab.instances.wspsdp.data import Data
from depotlab.runtime.arrays import Floats, Ints

_NEIGHBOURS = 12
_USUAL_ERROR, _LEAST_ERROR = 1e-13, 1e-15
"""The round-off of the flows' linear program, as shares of all the goods."""


class Network(NamedTuple):
    """Sites keep the numbers of `Data`: warehouses, then factories, then customers."""

    warehouses: int
    first_customer: int
    sites: int
    leg: Floats
    """What a tour pays between two sites."""
    flow: Floats
    """Between two sites, whichever is named first."""
    quantity: Floats
    lane: Floats
    """Per unit, by first and last warehouse."""
    capacity: Floats
    vehicle_capacity: float
    neighbours: Ints
    """By site: the nearest sites of its kind, itself first and again where there are too few."""
    group: Ints
    """By site: a label shared by all sites that flows link."""
    unit_scale: float
    """A typical cost per unit, which sizes penalties and tolerances."""
    tolerance: float
    """The largest quantity that counts as nothing."""
    single: bool
    transfers: bool


def network_of(data: Data) -> Network:
    warehouses, first_customer, sites = len(data.warehouses), data.customers.start, len(data.names)
    distance = np.where(np.isfinite(data.distance), data.distance, 0.0)  # pairs that no plan can use
    np.fill_diagonal(distance, 0.0)
    flow = np.zeros((sites, sites))
    flow[warehouses:first_customer, first_customer:] = data.flow
    flow[first_customer:, warehouses:first_customer] = data.flow.T
    total = float(data.flow.sum())
    lane = data.unit_cost[:, None] + data.transfers * data.transfer_rate * distance[:warehouses, :warehouses]
    driving = data.tour_rate * float(distance[:warehouses].mean(axis=0).sum()) / (total or 1.0)
    return Network(
        warehouses=warehouses,
        first_customer=first_customer,
        sites=sites,
        leg=np.ascontiguousarray(data.tour_rate * distance),
        flow=flow,
        quantity=data.quantity.copy(),
        lane=np.ascontiguousarray(lane),
        capacity=np.minimum(data.capacity, total),
        vehicle_capacity=float(min(data.vehicle_capacity, total)),
        neighbours=_neighbours(data, distance),
        group=connected_components(coo_array(flow), directed=False)[1].astype(np.int64),
        unit_scale=float(lane.mean()) + driving or 1.0,
        tolerance=_tolerance(data, total),
        single=bool(data.single),
        transfers=bool(data.transfers),
    )


def _tolerance(data: Data, total: float) -> float:
    """Within the checker's allowance on every limit, as far as double precision goes."""
    limits = np.minimum([data.vehicle_capacity, *data.capacity[data.capacity > 0]], total)
    allowed = float(allowance(limits, data.smallest).min()) / 2
    return min(max(allowed, _LEAST_ERROR * total), _USUAL_ERROR * total)


def _neighbours(data: Data, distance: Floats) -> Ints:
    neighbours = np.repeat(np.arange(len(distance)), _NEIGHBOURS).reshape(-1, _NEIGHBOURS)
    for kind in (data.factories, data.customers):
        span = slice(kind.start, kind.stop)
        apart = distance[span, span] + distance[span, span].T
        np.fill_diagonal(apart, -1.0)
        nearest = np.argsort(apart, axis=1, kind="stable")[:, :_NEIGHBOURS]
        neighbours[span, : nearest.shape[1]] = kind.start + nearest
    return neighbours
