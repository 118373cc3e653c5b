"""Upper bounds on the models' quantities, which also serve as their big Ms.

Each follows from the capacities, the demand that is still to come, and the goods that a DC has without ordering. They
hold for every plan that sells all it orders. Some optimal plan does, since unsold goods can be left out at no cost.
"""

import numpy as np

from depotlab.instances.ilrp.data import Data
from depotlab.instances.ilrp.reasons import largest_levels
from depotlab.instances.tolerances import allowance
from depotlab.runtime.arrays import Flags, Floats

_NEGLIGIBLE = 1e-4


def remaining_from(quantities: Floats) -> Floats:
    """The sums from each period to the last."""
    return np.flip(np.flip(quantities, axis=-1).cumsum(axis=-1), axis=-1)


def remaining_after(quantities: Floats) -> Floats:
    """The sums from the next period to the last."""
    later = np.zeros(quantities.shape)
    later[..., :-1] = remaining_from(quantities[..., 1:])
    return later


def largest_vehicle(data: Data) -> float:
    return float(data.vehicles.capacity[data.vehicles.max_count > 0].max(initial=0.0))


def largest_fleet(data: Data) -> float:
    """The volume that all the vehicles of one DC can carry."""
    capacity, count = data.vehicles.capacity, data.vehicles.max_count
    useful = (capacity > 0) & (count > 0)
    return float(capacity[useful] @ count[useful])


def spare_retailer_capacity(data: Data) -> Floats:
    """By retailer and period: the most volume that it can keep for later. If that is negative, there is no plan."""
    spare = data.retailer_capacity[:, None] - data.volume_of(np.maximum(data.unserved_stock, 0.0) + data.demand)
    spare[np.isfinite(spare) & (np.abs(spare) <= allowance(data.retailer_capacity, data.smallest)[:, None])] = 0.0
    goods = remaining_after(data.volume_of(data.need)) + data.volume_of(data.supply).cumsum(axis=1).max(axis=0)
    useful: Floats = np.minimum(spare, goods)
    return useful


def units_in(data: Data, volumes: Floats) -> Floats:
    """The units of each product that fill each of `volumes`. The products become the axis before the last."""
    units = np.full((*volumes.shape[:-1], len(data.products), volumes.shape[-1]), np.inf)
    np.divide(volumes[..., None, :], data.volume[:, None], out=units, where=data.volume[:, None] > 0)
    return units


def most_stored(data: Data) -> Floats:
    """By DC and period: the most volume on hand. It stands in for an unlimited capacity."""
    wanted = remaining_from(data.volume_of(data.need).sum(axis=0))
    most: Floats = wanted + data.volume_of(data.supply).cumsum(axis=1)
    return most


def most_shipped(data: Data) -> Floats:
    """By DC and period: the most volume that leaves."""
    return np.minimum(most_stored(data), np.minimum(largest_levels(data), largest_fleet(data))[:, None])


def most_dropped(data: Data) -> Floats:
    """By DC, retailer and period: the most volume of a delivery."""
    wanted = data.volume_of(data.need)
    goods = remaining_from(wanted) + data.volume_of(data.supply).cumsum(axis=1)[:, None]
    room = np.maximum(spare_retailer_capacity(data), 0.0) + wanted
    most: Floats = np.minimum(np.minimum(goods, room), np.minimum(most_shipped(data), largest_vehicle(data))[:, None])
    return most


def most_ordered(data: Data, wanted: Floats) -> Floats:
    """By DC, product and period: the largest order, if the DC has to provide at most `wanted` in each period."""
    most: Floats = np.minimum(remaining_from(wanted), units_in(data, largest_levels(data)[:, None]))
    return most


def most_at_dc(data: Data, wanted: Floats) -> Floats:
    """By DC, product and period: the most units on hand, if at most `wanted` of them come from orders."""
    most: Floats = np.minimum(wanted + data.supply.cumsum(axis=2), units_in(data, largest_levels(data)[:, None]))
    return most


def most_delivered(data: Data) -> Floats:
    """By DC, retailer, product and period: the most units delivered."""
    goods = remaining_from(data.need) + data.supply.cumsum(axis=2)[:, None]
    most: Floats = np.minimum(goods, units_in(data, most_dropped(data)))
    return most


def most_held(data: Data) -> Floats:
    """By DC, retailer, product and period: the most units that are delivered and not yet sold."""
    goods = remaining_after(data.need) + data.supply.cumsum(axis=2)[:, None]
    most: Floats = np.minimum(goods, units_in(data, np.maximum(spare_retailer_capacity(data), 0.0)))
    return most


def negligible_products(data: Data, volume: float) -> Flags:
    """By product: whether some demand or receipt is so small beside `volume` that a solver could overlook it."""
    goods = np.concatenate([data.need, data.supply])
    return np.asarray(((goods > 0) & (goods * data.volume[:, None] <= _NEGLIGIBLE * volume)).any(axis=(0, 2)))
