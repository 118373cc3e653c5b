"""The arrays of an instance that the kernels of the paper's tabu search and simulated annealing read."""

from typing import NamedTuple

import numpy as np

from depotlab.instances.ilrp.data import Data
from depotlab.instances.tolerances import allowance, widened
from depotlab.runtime.arrays import Floats


class TransportData(NamedTuple):
    """The distances between nodes, and the vehicle types."""

    distance: Floats
    capacity: Floats
    """By vehicle type, like the fields below."""
    max_load: Floats
    """The capacity plus the checker's tolerance."""
    fixed_cost: Floats
    rate: Floats
    max_count: Floats


class InventoryData(NamedTuple):
    """The products, stocks and their costs. The fields are named and indexed as in `Data` and its `prices`."""

    volume: Floats
    unserved_stock: Floats
    most_volume: Floats
    tolerance: Floats
    """By retailer: the checker's tolerance on its capacity."""
    retailer_holding: Floats
    supply: Floats
    order_cost: Floats
    dc_holding: Floats
    negligible: Floats


def transport_data_of(data: Data) -> TransportData:
    vehicles, max_load = data.vehicles, widened(data.vehicles.capacity, data.smallest)
    by_type = vehicles.capacity, max_load, vehicles.fixed_cost, data.prices.rate, vehicles.max_count
    return TransportData(*map(_contiguous, (data.distance, *by_type)))


def inventory_data_of(data: Data) -> InventoryData:
    prices, tolerance = data.prices, allowance(data.retailer_capacity, data.smallest)
    at_retailers = data.volume, data.unserved_stock, data.most_volume, tolerance, prices.retailer_holding
    return InventoryData(
        *map(_contiguous, (*at_retailers, data.supply, prices.order, prices.dc_holding, data.negligible))
    )


def _contiguous(array: Floats) -> Floats:
    """Return a writable array in C order. For any other kind, numba would compile the kernels again."""
    return np.require(array, np.float64, ["C", "W"])
