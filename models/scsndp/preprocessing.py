"""Reachability preprocessing: which hubs each commodity can use, and in which time windows.

Earliest times are propagated forwards from a commodity's pickup window, and latest times backwards from its delivery
window, as if it were the only commodity. Other commodities can only delay it, so a hub or a time that is ruled out here
occurs in no valid plan. The propagation uses quickest paths, and so does not assume the triangle inequality.
"""

from typing import NamedTuple

import numpy as np

from depotlab.instances.pdp.hours import TIME_MARGIN, Hours
from depotlab.instances.scsndp.data import Data
from depotlab.instances.shortest_paths import all_shortest_paths, without_loops
from depotlab.instances.tolerances import widened
from depotlab.runtime.arrays import Flags, Floats

_MOST_SITES_CLOSED = 400
"""With more sites than this, the Floyd-Warshall algorithm takes too long."""


def shortest(lengths: Floats) -> Floats:
    """By site and site: the length of a shortest path, or with very many sites a lower bound on it."""
    return all_shortest_paths(lengths, _MOST_SITES_CLOSED)


def next_open(hours: Hours, times: Floats) -> Floats:
    """The first time in business hours at or after each time; inf if there is none."""
    period = np.searchsorted(hours.closes, times - TIME_MARGIN)
    return np.asarray(np.maximum(times, np.append(hours.opens, np.inf)[period]))


def last_open(hours: Hours, times: Floats) -> Floats:
    """The last time in business hours at or before each time; -inf if there is none."""
    opened = np.searchsorted(hours.opens, times + TIME_MARGIN, "right")
    return np.asarray(np.minimum(times, np.append(-np.inf, hours.closes)[opened]))


class Window(NamedTuple):
    """A time window for each commodity and hub."""

    early: Floats
    late: Floats

    @property
    def exists(self) -> Flags:
        return np.asarray((self.early <= self.late + TIME_MARGIN) & np.isfinite(self.early) & np.isfinite(self.late))


class Ride(NamedTuple):
    """A commodity's trip on one local route, from a pickup to a delivery. The arrays are by commodity and hub."""

    possible: Flags
    pickup: Window
    delivery: Window
    before: Floats
    """The least minutes from the route's departure to the pickup."""
    between: Floats
    """The least minutes from the pickup to the delivery."""
    after: Floats
    """The least minutes from the delivery to the route's return."""

    @property
    def minutes(self) -> Floats:
        """No route with this ride is shorter."""
        return self.before + self.between + self.after


class Reachability:
    """The possible rides and trunk departures of each commodity.

    All arrays but `quickest` and `trunk_time` are by commodity and hub.
    """

    def __init__(self, data: Data) -> None:
        self.data, self.quickest = data, shortest(data.time)
        self.trunk_time = without_loops(
            np.where(data.trunk_time <= data.max_duration + TIME_MARGIN, data.trunk_time, np.inf)
        )
        """By hub and hub; inf where no trunk may drive."""
        sites = np.arange(len(data.sites))
        self.is_origin, self.is_destination = data.origin[:, None] == sites, data.destination[:, None] == sites
        commodities = data.commodities
        early, late, service = (
            np.reshape(each, (2, data.size, 1)) for each in (commodities.early, commodities.late, commodities.service)
        )
        pickup, delivery = Window(early[0], late[0]), Window(early[1], late[1])
        loading, unloading = service[0] + data.loading_time, service[1] + data.unloading_time
        to_origin, from_origin = self.quickest.T[data.origin], self.quickest[data.origin]
        to_end, from_end = self.quickest.T[data.destination], self.quickest[data.destination]
        trip, zero = self.quickest[data.origin, data.destination][:, None], np.zeros_like(to_end)
        handover = Window(zero, zero + late[1])

        self.within = self._ride(pickup, delivery, to_origin, loading + trip, unloading + from_end)
        """The ride from the origin to the destination, within one cluster."""
        collection = self._ride(pickup, handover, to_origin, loading + from_origin, zero + data.unloading_time)
        distribution = self._ride(handover, delivery, zero, data.loading_time + to_end, unloading + from_end)
        ready = np.where(collection.possible, collection.delivery.early + data.unloading_time, np.inf)
        due = np.where(distribution.possible, distribution.pickup.late, -np.inf)
        self._propagate_along_trunks(
            np.where(self.is_origin, early[0], np.where(self.is_destination, np.inf, ready)),
            np.where(self.is_destination, late[1], np.where(self.is_origin, -np.inf, due)),
        )
        # The trunk windows in turn narrow those of the two rides.
        unloaded = Window(zero, np.where(self.sent.exists, self.sent.late - data.unloading_time, -np.inf))
        self.collection = self._ride(pickup, unloaded, *collection[-3:], ~self.is_origin)
        """The ride from the origin to its hub."""
        arrived = Window(np.where(self.received.exists, self.received.early, np.inf), handover.late)
        self.distribution = self._ride(arrived, delivery, *distribution[-3:], ~self.is_destination)
        """The ride from the last hub to the destination."""
        self.rides = {"within": self.within, "collection": self.collection, "distribution": self.distribution}
        self.may_send = self.sent.exists & (self.is_origin | self.collection.possible)
        self.may_receive = self.received.exists & (self.is_destination | self.distribution.possible)

    def _ride(
        self,
        pickup: Window,
        delivery: Window,
        before: Floats,
        between: Floats,
        after: Floats,
        needed: Flags | bool = True,
    ) -> Ride:
        """Narrow a ride's two windows by each other and by business hours, and find where it is still possible."""
        data, hours = self.data, self.data.hours
        first = next_open(hours, np.maximum(pickup.early, hours.opens[0] + before))
        last = last_open(hours, np.minimum(delivery.late, hours.closes[-1] - after))
        pickup = Window(first, last_open(hours, np.minimum(pickup.late, last - between)))
        delivery = Window(next_open(hours, np.maximum(delivery.early, first + between)), last)
        between = np.maximum(between, delivery.early - pickup.late)
        fits = data.commodities.quantity[:, None] <= widened(data.vehicle_capacity, data.smallest)
        possible = needed & fits & pickup.exists & delivery.exists
        possible &= before + between + after <= data.max_duration + TIME_MARGIN
        return Ride(possible, pickup, delivery, before, between, after)

    def _propagate_along_trunks(self, ready: Floats, due: Floats) -> None:
        """Propagate the earliest time at a first hub (`ready`) and the latest at a last (`due`) along the trunks."""
        hours, step, legs = self.data.hours, self.data.time_step, self.trunk_time
        ready = np.ceil((next_open(hours, ready) - TIME_MARGIN) / step) * step
        due = np.floor((last_open(hours, due) + TIME_MARGIN) / step) * step
        paths = shortest(np.where(np.eye(len(legs), dtype=bool), 0.0, legs))
        self.passing = Window(_earliest_arrivals(ready, paths), -_earliest_arrivals(-due, paths.T))
        """When the commodity can be at a hub of its trunk path."""
        self.sent = Window(ready, last_open(hours, -_earliest_arrivals(-self.passing.late, legs.T)))
        """When its first trunk vehicle leaves."""
        self.received = Window(next_open(hours, _earliest_arrivals(self.passing.early, legs)), due)
        """When its last trunk vehicle arrives."""


def _earliest_arrivals(starts: Floats, minutes: Floats) -> Floats:
    """By commodity and hub: the earliest arrival, over all hubs to start from."""
    return np.column_stack([(starts + column).min(axis=1) for column in minutes.T])
