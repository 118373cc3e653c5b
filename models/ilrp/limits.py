"""How large each quantity can be in a plan that orders nothing needless. `trimming` makes any plan into such a one."""

import numpy as np

from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.reasons import largest_levels
from depotlab.instances.verdict import TOLERANCE
from depotlab.runtime.arrays import Floats


def from_then_on(quantities: Floats) -> Floats:
    """The sums from each period to the last."""
    return np.flip(np.flip(quantities, axis=-1).cumsum(axis=-1), axis=-1)


def largest_vehicle(data: Data) -> float:
    return float(data.vehicles.capacity[data.vehicles.max_count > 0].max(initial=0.0))


def largest_fleet(data: Data) -> float:
    """The volume that all the vehicles of one DC can carry."""
    capacity, count = data.vehicles.capacity, data.vehicles.max_count
    useful = (capacity > 0) & (count > 0)
    return float(capacity[useful] @ count[useful])


def spare_room(data: Data) -> Floats:
    """By retailer and period: the volume that it can hold for later periods. Below 0, the instance has no plan."""
    spare = data.most_volume - data.least_volume
    return np.where(spare < -TOLERANCE * np.maximum(data.room, 1.0)[:, None], spare, np.maximum(spare, 0.0))


def most_stored(data: Data) -> Floats:
    """By DC and period: the volume on hand. It stands in for an unlimited capacity."""
    wanted = from_then_on(data.volume_of(data.need).sum(axis=0))
    most: Floats = wanted + data.volume_of(data.supply).cumsum(axis=1)
    return most


def most_shipped(data: Data) -> Floats:
    """By DC and period: the volume that leaves."""
    return np.minimum(most_stored(data), np.minimum(largest_levels(data), largest_fleet(data))[:, None])


def most_dropped(data: Data) -> Floats:
    """By DC, retailer and period: the volume of a delivery."""
    wanted = data.volume_of(data.need)
    goods = from_then_on(wanted) + data.volume_of(data.supply).cumsum(axis=1)[:, None]
    room = np.maximum(spare_room(data), 0.0) + wanted
    most: Floats = np.minimum(np.minimum(goods, room), np.minimum(most_shipped(data), largest_vehicle(data))[:, None])
    return most


def most_ordered(data: Data, wanted: Floats) -> Floats:
    """By DC, product and period: an order, when `wanted` is what the DC may have to provide in each period."""
    fits = np.full((len(data.dcs), len(data.products)), np.inf)
    np.divide(largest_levels(data)[:, None], data.volume, out=fits, where=data.volume > 0)
    most: Floats = np.minimum(from_then_on(wanted), fits[:, :, None])
    return most
