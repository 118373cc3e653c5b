"""An instance as the search's kernels see it.

A retailer's deliveries follow its demand in time order, all products together. So one number, the volume delivered so
far, says what it has had of each product, and choosing its schedule is a problem in one commodity.
"""

from typing import NamedTuple

import numpy as np

from depotlab.instances.ilrp.data import Data
from depotlab.instances.tolerances import ROUND_OFF, allowance
from depotlab.runtime.arrays import Floats, Ints

NOBODY = -1
_NEIGHBOURS = 60
_TOKEN_VOLUME = 1e-4
"""Goods that take no room must be delivered too, so their largest need counts as this share of the smallest order."""
_DRIFT = 1e-11
"""The share by which a sum may be off after a walk has added to it and taken from it millions of times."""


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
    grain: Floats
    """By retailer: the round-off of those volumes."""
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
    token, largest = (
        _TOKEN_VOLUME * min(data.smallest, data.vehicles.capacity.min()),
        data.need.max(axis=(0, 2), initial=0.0),
    )
    volume = np.where(data.volume > 0, data.volume, token / np.where(largest > 0, largest, 1.0))
    need = np.ascontiguousarray(data.need.transpose(0, 2, 1))
    need_volume, need_holding = need @ volume, np.einsum("rtp,rp->rt", need, holding)
    least, totals = need_volume.cumsum(axis=1), need.sum(axis=(0, 1))
    trace = ROUND_OFF * token / volume  # of every product, so that a mean over no need is defined
    blend = need.sum(axis=1) + trace
    pushing = len(volume) == 1 and data.must_open.any()
    return World(
        distance=np.ascontiguousarray(data.distance),
        near=_nearest(data.distance[:retailers, :retailers]),
        need=need,
        need_volume=need_volume,
        need_holding=need_holding,
        least=least,
        most=np.maximum(data.most_volume, least),
        grain=allowance(least[:, -1], 0.0),
        unit_holding=(blend * holding).sum(axis=1) / (blend @ volume if len(volume) else 1.0),
        volume=volume,
        mix=(totals + trace) * volume / ((totals + trace) @ volume),
        dust=np.maximum(allowance(totals, data.smallest_units, _DRIFT), data.dust),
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
