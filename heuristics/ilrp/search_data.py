"""The arrays of an inventory-location-routing instance that the kernels of `search` read.

The search assumes that a retailer's deliveries meet its demand in time order, all products together. The volume
delivered so far then determines how much of each product it has had, so that its schedule is a lot-sizing problem in
one commodity. A retailer's *need* is the demand that its starting stock does not meet.
"""

from typing import NamedTuple

import numpy as np

from depotlab.heuristics.routing.insertion import END
from depotlab.instances.ilrp.data import Data
from depotlab.instances.tolerances import ROUND_OFF, allowance
from depotlab.runtime.arrays import Floats, Ints

NONE = END
"""In an array of retailers, vehicles or depots, this means that there is none."""
_NEIGHBOURS = 60
_NOMINAL_VOLUME = 1e-4
"""A product without volume must be delivered too, so its largest need gets this share of the smallest volume."""
_DRIFT = 1e-11
"""The relative error of a sum that the search has updated millions of times."""


class SearchData(NamedTuple):
    distance: Floats
    """Between nodes: the retailers come first, and then the DCs."""
    neighbours: Ints
    """By retailer: the nearest retailers in order of distance, itself first."""
    need: Floats
    """By retailer, period and product."""
    need_volume: Floats
    """By retailer and period: the volume of its need."""
    need_holding: Floats
    """By retailer and period: the cost of delivering the need one period early."""
    min_delivered: Floats
    """By retailer and period: the volume that must have been delivered so far."""
    max_delivered: Floats
    """By retailer and period: the volume that its capacity allows to have been delivered so far."""
    round_off: Floats
    """By retailer: a volume so small that it counts as zero."""
    unit_holding: Floats
    """By retailer: the mean cost of holding a unit of volume."""
    volume: Floats
    """By product: the volume of a unit."""
    volume_share: Floats
    """By product: its share of the volume of all needs."""
    negligible: Floats
    """By product: a quantity so small that it is round-off, and is not ordered."""
    surplus_holders: Ints
    """The retailers that may take a DC's surplus, in order of holding cost. It is empty unless there is one product and
    some DC has starting stock or receipts.
    """


def search_data_of(data: Data) -> SearchData:
    retailers, holding = len(data.retailers), data.prices.retailer_holding
    nominal = _NOMINAL_VOLUME * min(data.smallest, data.vehicles.capacity.min())
    largest = data.need.max(axis=(0, 2), initial=0.0)
    volume = np.where(data.volume > 0, data.volume, nominal / np.where(largest > 0, largest, 1.0))
    need = np.ascontiguousarray(data.need.transpose(0, 2, 1))
    need_volume, need_holding = need @ volume, np.einsum("rtp,rp->rt", need, holding)
    min_delivered, totals = need_volume.cumsum(axis=1), need.sum(axis=(0, 1))
    trace = ROUND_OFF * nominal / volume  # keeps the means defined for a retailer that needs nothing
    blend = need.sum(axis=1) + trace
    has_surplus = len(volume) == 1 and data.must_open.any()
    return SearchData(
        distance=np.ascontiguousarray(data.distance),
        neighbours=_nearest(data.distance[:retailers, :retailers]),
        need=need,
        need_volume=need_volume,
        need_holding=need_holding,
        min_delivered=min_delivered,
        max_delivered=np.maximum(data.most_volume, min_delivered),
        round_off=allowance(min_delivered[:, -1], 0.0),
        unit_holding=(blend * holding).sum(axis=1) / (blend @ volume if len(volume) else 1.0),
        volume=volume,
        volume_share=(totals + trace) * volume / ((totals + trace) @ volume),
        negligible=np.maximum(allowance(totals, data.smallest_units, _DRIFT), data.negligible),
        surplus_holders=np.argsort(holding[:, 0], kind="stable") if has_surplus else np.zeros(0, dtype=np.int64),
    )


def _nearest(distance: Floats) -> Ints:
    count = min(_NEIGHBOURS, len(distance))
    near = np.empty((len(distance), count), dtype=np.int64)
    for retailer, row in enumerate(distance):
        away = row.copy()
        away[retailer] = -1.0
        chosen = np.argpartition(away, count - 1)[:count]
        near[retailer] = chosen[np.argsort(away[chosen], kind="stable")]
    return near
