"""An instance as the search's kernels see it.

A retailer's deliveries follow its demand in time order, all products together. So one number, the volume delivered so
far, says what it has had of each product, and choosing its schedule is a problem in one commodity.
"""

from typing import NamedTuple

import numpy as np

from depotlab.instances.ilrp.data import Data
from depotlab.runtime.arrays import Floats, Ints

NOBODY = -1
SLIVER = 1e-9
"""A share of a capacity or a quantity that is only rounding."""
_NEIGHBOURS = 60
_LEAST_VOLUME = 1e-5
"""Of the largest product's. One that takes no room must still be delivered."""


class World(NamedTuple):
    distance: Floats
    near: Ints
    """By retailer: the nearest ones in order, itself first."""
    need: Floats
    """By retailer, period and product."""
    need_volume: Floats
    """By retailer and period, like the next three."""
    need_holding: Floats
    """What it costs to deliver a period's need one period early."""
    least: Floats
    most: Floats
    """The volume that must, and that can, have been delivered so far."""
    unit_holding: Floats
    """By retailer: the mean cost of holding a unit of volume."""
    volume: Floats
    """By product, like the next two."""
    mix: Floats
    """Its share of all volume."""
    dust: Floats
    """A quantity too small to order."""
    pushers: Ints
    """With one product and a DC that has goods of its own: the retailers, cheapest holder first. Otherwise none."""


def world_of(data: Data) -> World:
    retailers, holding = len(data.retailers), data.prices.retailer_holding
    volume = np.maximum(data.volume, _LEAST_VOLUME * (data.volume.max(initial=0.0) or 1.0))
    need = np.ascontiguousarray(data.need.transpose(0, 2, 1))
    need_volume, need_holding = need @ volume, np.einsum("rtp,rp->rt", need, holding)
    least, totals = need_volume.cumsum(axis=1), need.sum(axis=(0, 1))
    blend = need.sum(axis=1) + SLIVER
    pushing = len(volume) == 1 and data.must_open.any()
    return World(
        distance=np.ascontiguousarray(data.distance),
        near=_nearest(data.distance[:retailers, :retailers]),
        need=need,
        need_volume=need_volume,
        need_holding=need_holding,
        least=least,
        most=np.maximum(data.most_volume, least),
        unit_holding=(blend * holding).sum(axis=1) / np.maximum(blend @ volume, SLIVER**2),
        volume=volume,
        mix=(totals + SLIVER) * volume / ((totals + SLIVER) @ volume),
        dust=SLIVER / 100 * totals,
        pushers=np.argsort(holding[:, 0], kind="stable") if pushing else np.zeros(0, dtype=np.int64),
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
