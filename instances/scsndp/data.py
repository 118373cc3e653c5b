"""The schema of an integrated instance, and `Data`, which holds it as arrays for the models, searches and checker."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from depotlab.instances.distances import distance_table, sites_table, travel_between
from depotlab.instances.faults import Faults
from depotlab.instances.pdp.data import Data as LocalData
from depotlab.instances.pdp.hours import HOURS_TABLE, TIME_EPSILON, TIME_MARGIN, Hours, overruns, read_hours
from depotlab.instances.pdp.requests import REQUEST_COLUMNS, Requests, read_requests
from depotlab.instances.schema import (
    MOST_TIME_STEPS,
    Field,
    Minutes,
    NonNegative,
    Positive,
    PositiveCount,
    PositiveMinutes,
    Schema,
    Table,
)
from depotlab.instances.tolerances import smallest_positive, vehicles_for
from depotlab.runtime.arrays import Floats, Ints
from depotlab.runtime.text import amount, counted

_MOST_NAMED = 10

SCHEMA = Schema(
    parameters=(
        Field("vehicle_capacity", Positive, "The most that a local or trunk vehicle carries."),
        Field("vehicle_cost", NonNegative, "Cost per local route and per trunk vehicle (f)."),
        Field("time_rate", NonNegative, "Cost per minute of a local route (κ)."),
        Field("max_duration", Minutes, "The most minutes of a local route or a trunk leg.", optional=True),
        Field("loading_time", Minutes, "Minutes after each stop of pickups."),
        Field("unloading_time", Minutes, "Minutes after each stop of deliveries."),
        Field("time_step", PositiveMinutes, "Trunk vehicles leave at multiples of this (Δ)."),
        Field("trunk_rate", NonNegative, "Cost per unit and distance on a trunk leg."),
        Field("direct_factor", NonNegative, "A direct delivery's price, in multiples of one own vehicle's trip."),
        Field("clusters", PositiveCount, "The number of hubs (γ); by default up to half the sites.", optional=True),
    ),
    tables=(
        sites_table("Origins and destinations. Any of them may be a hub."),
        Table("commodities", "What is to be carried, and when.", REQUEST_COLUMNS, key=("id",)),
        HOURS_TABLE,
        distance_table("sites"),
    ),
)


@dataclass(frozen=True, eq=False)
class Data:
    sites: tuple[str, ...]
    distance: Floats
    time: Floats
    commodities: Requests
    """Of n commodities, commodity k has the tasks k (its pickup) and n + k (its delivery)."""
    hours: Hours
    vehicle_capacity: float
    vehicle_cost: float
    time_rate: float
    loading_time: float
    unloading_time: float
    time_step: float
    trunk_rate: float
    direct_factor: float
    max_duration: float = math.inf
    clusters: int | None = None

    @property
    def size(self) -> int:
        """The number of commodities."""
        return len(self.commodities.names)

    @property
    def origin(self) -> Ints:
        return self.commodities.site[: self.size]

    @property
    def destination(self) -> Ints:
        return self.commodities.site[self.size :]

    @property
    def hub_counts(self) -> range:
        """The numbers of hubs that a plan may have."""
        if self.clusters is None:
            return range(1, max(len(self.sites) // 2, 1) + 1)
        return range(self.clusters, self.clusters + 1)

    @cached_property
    def trunk_time(self) -> Floats:
        """The travel time from site to site, rounded up to a multiple of the time step."""
        return np.maximum(np.ceil((self.time - TIME_EPSILON) / self.time_step), 0.0) * self.time_step

    @cached_property
    def longest_leg(self) -> float:
        """The most minutes of any trip that a route or a trunk vehicle has time for."""
        limit = min(self.max_duration, self.hours.span) + TIME_MARGIN
        return float(max(each.max(initial=0.0, where=each <= limit) for each in (self.time, self.trunk_time)))

    @cached_property
    def smallest(self) -> float:
        """The smallest positive quantity, which sets the tolerance on loads."""
        return smallest_positive(self.commodities.quantity)

    @cached_property
    def useful_capacity(self) -> float:
        """A vehicle's capacity, or the total quantity if that is less. It is always positive."""
        return min(self.vehicle_capacity, float(self.commodities.quantity.sum()) or 1.0)

    def vehicles_for(self, load: Floats | float) -> Floats:
        """Return the number of trunk or direct vehicles for a load. Even a load of zero needs one."""
        return np.maximum(vehicles_for(load, self.vehicle_capacity, self.smallest), 1.0)

    @cached_property
    def direct_cost(self) -> Floats:
        """The cost of each commodity's direct delivery."""
        minutes = self.loading_time + self.time[self.origin, self.destination] + self.unloading_time
        per_vehicle = self.direct_factor * (self.vehicle_cost + self.time_rate * minutes)
        return per_vehicle * self.vehicles_for(self.commodities.quantity)

    def local(self, hub: int, requests: Requests) -> LocalData:
        """Return the pickup and delivery problem of these requests, with the hub as its depot."""
        return LocalData(
            sites=self.sites,
            distance=self.distance,
            time=self.time,
            depot=hub,
            requests=requests,
            vehicle_capacity=self.vehicle_capacity,
            vehicle_cost=self.vehicle_cost,
            time_rate=self.time_rate,
            max_duration=self.max_duration,
            loading_time=self.loading_time,
            unloading_time=self.unloading_time,
            hours=self.hours,
            smallest=self.smallest,
        )

    def seen_from(self, hub: int, hub_of: Ints) -> LocalData:
        """Return the hub's pickup and delivery problem, with a request for every commodity.

        A task outside the hub's cluster becomes a handover at the hub, which has no window and no service time.
        """
        commodities = self.commodities
        outside = hub_of[commodities.site] != hub
        handovers = commodities._replace(
            site=np.where(outside, hub, commodities.site),
            early=np.where(outside, 0.0, commodities.early),
            late=np.where(outside, np.inf, commodities.late),
            service=np.where(outside, 0.0, commodities.service),
        )
        return self.local(hub, handovers)


def prepare(parameters: Mapping[str, Any], tables: Mapping[str, pd.DataFrame], faults: Faults) -> Data:
    ids = pd.Index(tables["sites"]["id"])
    data = Data(
        tuple(ids),
        *travel_between(tables, ("sites",), faults),
        commodities=read_requests(tables["commodities"], ids),
        hours=read_hours(tables["hours"]),
        **{name: value for name, value in parameters.items() if value is not None},
    )
    # A very late deadline stands for none, so the grid is not required to extend to it.
    commodities, step = data.commodities, data.time_step
    latest = min(commodities.late.max(initial=0), commodities.early.max(initial=0) + data.longest_leg)
    if latest > MOST_TIME_STEPS * step:
        faults.parameter("time_step", f"{latest:g} minutes are over {MOST_TIME_STEPS:,} steps of {step:g}")
    _note_impossible_windows(data, faults)
    return data


def _note_impossible_windows(data: Data, faults: Faults) -> None:
    commodities, size = data.commodities, data.size
    loaded = commodities.early[:size] + commodities.service[:size] + data.loading_time
    arrival = loaded + data.time[data.origin, data.destination]
    late = [k for k in range(size) if overruns(arrival[k], commodities.late[size + k])]
    if not late:
        return
    first, others = late[0], [commodities.names[k] for k in late[1:]]
    note = (
        f"{faults.where('commodities', first, 'delivery_to')}: even a direct delivery can't meet the windows of "
        f"{commodities.names[first]}, which is due by {amount(commodities.late[size + first])} and would arrive at "
        f"{amount(arrival[first])}; a plan that sends it direct is accepted all the same"
    )
    if others:
        more = f" and {len(others) - _MOST_NAMED} more" if len(others) > _MOST_NAMED else ""
        note += f". So it is with {', '.join(others[:_MOST_NAMED])}{more}"
    faults.notes.append(note)


def reasons(data: Data) -> list[str]:
    """Say why no plan exists. Any commodity may go direct, so only the number of hubs can be impossible."""
    if data.hub_counts.start > len(data.sites):
        return [f"{data.clusters} clusters each need a hub, but the instance has {counted(len(data.sites), 'site')}"]
    return []
