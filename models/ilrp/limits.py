"""How large each quantity can be in a plan that orders nothing needless. `trimming` makes any plan into such a one."""

import numpy as np

from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.reasons import largest_levels
from depotlab.instances.tolerances import allowance
from depotlab.runtime.arrays import Flags, Floats

_FAINT = 1e-4


def from_then_on(quantities: Floats) -> Floats:
    """The sums from each period to the last."""
    return np.flip(np.flip(quantities, axis=-1).cumsum(axis=-1), axis=-1)


def after(quantities: Floats) -> Floats:
    """The sums from the next period to the last."""
    later = np.zeros(quantities.shape)
    later[..., :-1] = from_then_on(quantities[..., 1:])
    return later


def largest_vehicle(data: Data) -> float:
    return float(data.vehicles.capacity[data.vehicles.max_count > 0].max(initial=0.0))


def largest_fleet(data: Data) -> float:
    """The volume that all the vehicles of one DC can carry."""
    capacity, count = data.vehicles.capacity, data.vehicles.max_count
    useful = (capacity > 0) & (count > 0)
    return float(capacity[useful] @ count[useful])


def spare_room(data: Data) -> Floats:
    """By retailer and period: the volume that it can hold for later periods. Below 0, the instance has no plan."""
    spare = data.room[:, None] - data.volume_of(np.maximum(data.unserved_stock, 0.0) + data.demand)
    spare[np.isfinite(spare) & (np.abs(spare) <= allowance(data.room, data.smallest)[:, None])] = 0.0
    goods = after(data.volume_of(data.need)) + data.volume_of(data.supply).cumsum(axis=1).max(axis=0)
    useful: Floats = np.minimum(spare, goods)
    return useful


def units_in(data: Data, volumes: Floats) -> Floats:
    """How much of each product has these volumes. The products become the axis before the last."""
    units = np.full((*volumes.shape[:-1], len(data.products), volumes.shape[-1]), np.inf)
    np.divide(volumes[..., None, :], data.volume[:, None], out=units, where=data.volume[:, None] > 0)
    return units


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
    most: Floats = np.minimum(from_then_on(wanted), units_in(data, largest_levels(data)[:, None]))
    return most


def most_at_dc(data: Data, wanted: Floats) -> Floats:
    """By DC, product and period: the units that a DC has, when it may have to provide `wanted` from its orders."""
    most: Floats = np.minimum(wanted + data.supply.cumsum(axis=2), units_in(data, largest_levels(data)[:, None]))
    return most


def most_delivered(data: Data) -> Floats:
    """By DC, retailer, product and period."""
    goods = from_then_on(data.need) + data.supply.cumsum(axis=2)[:, None]
    most: Floats = np.minimum(goods, units_in(data, most_dropped(data)))
    return most


def most_held(data: Data) -> Floats:
    """By DC, retailer, product and period: what has been delivered and is not yet sold."""
    goods = after(data.need) + data.supply.cumsum(axis=2)[:, None]
    most: Floats = np.minimum(goods, units_in(data, np.maximum(spare_room(data), 0.0)))
    return most


def faint_products(data: Data, volume: float) -> Flags:
    """By product: whether an order of it could slip through a limit of this volume, within a solver's tolerances."""
    goods = np.concatenate([data.need, data.supply])
    return np.asarray(((goods > 0) & (goods * data.volume[:, None] <= _FAINT * volume)).any(axis=(0, 2)))
