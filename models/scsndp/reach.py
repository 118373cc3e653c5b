"""Which hubs a commodity could use, and when, were it alone. None of it assumes the triangle inequality."""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from depotlab.instances.pdp.hours import SLACK, Hours
from depotlab.instances.scsndp.data import Data
from depotlab.instances.tolerances import widened
from depotlab.runtime.arrays import Flags, Floats

_MOST_SITES_CLOSED = 400


def shortest(lengths: Floats) -> Floats:
    """By site and site: no path is shorter. With very many sites, a detour counts only as its first and last arc."""
    if len(lengths) <= _MOST_SITES_CLOSED:
        return np.asarray(floyd_warshall(csgraph_from_dense(lengths, null_value=np.inf)))
    arcs = between_two(lengths)
    return np.asarray(np.minimum(lengths, np.add.outer(arcs.min(axis=1), arcs.min(axis=0))))


def between_two(lengths: Floats) -> Floats:
    return np.where(np.eye(len(lengths), dtype=bool), np.inf, lengths)


def next_open(hours: Hours, times: Floats) -> Floats:
    period = np.searchsorted(hours.closes, times - SLACK)
    return np.asarray(np.maximum(times, np.append(hours.opens, np.inf)[period]))


def last_open(hours: Hours, times: Floats) -> Floats:
    opened = np.searchsorted(hours.opens, times + SLACK, "right")
    return np.asarray(np.minimum(times, np.append(-np.inf, hours.closes)[opened]))


class Span(NamedTuple):
    """The range of a time, by commodity and hub."""

    early: Floats
    late: Floats

    @property
    def exists(self) -> Flags:
        return np.asarray((self.early <= self.late + SLACK) & np.isfinite(self.early) & np.isfinite(self.late))


class Ride(NamedTuple):
    """A commodity's stay on a local route, by commodity and hub."""

    possible: Flags
    pickup: Span
    delivery: Span
    before: Floats
    """The least minutes from the route's departure to the pickup."""
    between: Floats
    """From there to the delivery."""
    after: Floats
    """From there to the return."""

    @property
    def minutes(self) -> Floats:
        return self.before + self.between + self.after


class Reach:
    """All arrays but `quickest` and `trunk_time` are by commodity and hub."""

    def __init__(self, data: Data) -> None:
        self.data, self.quickest = data, shortest(data.time)
        self.trunk_time = between_two(np.where(data.trunk_time <= data.max_duration + SLACK, data.trunk_time, np.inf))
        """By hub and hub; inf where no trunk may drive."""
        sites = np.arange(len(data.sites))
        self.is_origin, self.is_destination = data.origin[:, None] == sites, data.destination[:, None] == sites
        own = data.commodities
        early, late, service = (np.reshape(each, (2, data.size, 1)) for each in (own.early, own.late, own.service))
        pickup, delivery = Span(early[0], late[0]), Span(early[1], late[1])
        loading, unloading = service[0] + data.loading_time, service[1] + data.unloading_time
        to_origin, from_origin = self.quickest.T[data.origin], self.quickest[data.origin]
        to_end, from_end = self.quickest.T[data.destination], self.quickest[data.destination]
        trip, zero = self.quickest[data.origin, data.destination][:, None], np.zeros_like(to_end)
        handover = Span(zero, zero + late[1])

        self.within = self._ride(pickup, delivery, to_origin, loading + trip, unloading + from_end)
        """From origin to destination on one route."""
        collection = self._ride(pickup, handover, to_origin, loading + from_origin, zero + data.unloading_time)
        distribution = self._ride(handover, delivery, zero, data.loading_time + to_end, unloading + from_end)
        ready = np.where(collection.possible, collection.delivery.early + data.unloading_time, np.inf)
        due = np.where(distribution.possible, distribution.pickup.late, -np.inf)
        self._follow_trunks(
            np.where(self.is_origin, early[0], np.where(self.is_destination, np.inf, ready)),
            np.where(self.is_destination, late[1], np.where(self.is_origin, -np.inf, due)),
        )
        unloaded = Span(zero, np.where(self.sent.exists, self.sent.late - data.unloading_time, -np.inf))
        self.collection = self._ride(pickup, unloaded, *collection[-3:], ~self.is_origin)
        """From the origin to its hub."""
        arrived = Span(np.where(self.received.exists, self.received.early, np.inf), handover.late)
        self.distribution = self._ride(arrived, delivery, *distribution[-3:], ~self.is_destination)
        """From the last hub to the destination."""
        self.rides = {"within": self.within, "collection": self.collection, "distribution": self.distribution}
        self.may_send = self.sent.exists & (self.is_origin | self.collection.possible)
        self.may_receive = self.received.exists & (self.is_destination | self.distribution.possible)

    def _ride(
        self, pickup: Span, delivery: Span, before: Floats, between: Floats, after: Floats, needed: Flags | bool = True
    ) -> Ride:
        data, hours = self.data, self.data.hours
        first = next_open(hours, np.maximum(pickup.early, hours.opens[0] + before))
        last = last_open(hours, np.minimum(delivery.late, hours.closes[-1] - after))
        pickup = Span(first, last_open(hours, np.minimum(pickup.late, last - between)))
        delivery = Span(next_open(hours, np.maximum(delivery.early, first + between)), last)
        between = np.maximum(between, delivery.early - pickup.late)
        fits = data.commodities.quantity[:, None] <= widened(data.vehicle_capacity, data.smallest)
        possible = needed & fits & pickup.exists & delivery.exists
        possible &= before + between + after <= data.max_duration + SLACK
        return Ride(possible, pickup, delivery, before, between, after)

    def _follow_trunks(self, ready: Floats, due: Floats) -> None:
        """`ready` is the earliest time at the first hub, and `due` the latest at the last."""
        hours, step, legs = self.data.hours, self.data.time_step, self.trunk_time
        ready = np.ceil((next_open(hours, ready) - SLACK) / step) * step
        due = np.floor((last_open(hours, due) + SLACK) / step) * step
        paths = shortest(np.where(np.eye(len(legs), dtype=bool), 0.0, legs))
        self.passing = Span(_soonest(ready, paths), -_soonest(-due, paths.T))
        """When the commodity can be at a hub of its trunk path."""
        self.sent = Span(ready, last_open(hours, -_soonest(-self.passing.late, legs.T)))
        """When its first trunk vehicle leaves."""
        self.received = Span(next_open(hours, _soonest(self.passing.early, legs)), due)
        """When its last one arrives."""


def _soonest(starts: Floats, minutes: Floats) -> Floats:
    """By commodity and hub: the first arrival from any hub."""
    return np.column_stack([(starts + column).min(axis=1) for column in minutes.T])
