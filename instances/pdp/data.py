"""The tables of a pickup and delivery instance, and the arrays made from them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from depotlab.instances.distances import distance_table, sites_table, travel_between
from depotlab.instances.faults import Faults
from depotlab.instances.pdp.hours import HOURS_TABLE, Hours, read_hours
from depotlab.instances.pdp.requests import REQUEST_COLUMNS, Requests, read_requests
from depotlab.instances.schema import Count, Field, Id, Minutes, NonNegative, Positive, Schema, Table
from depotlab.instances.tolerances import smallest_positive, widened
from depotlab.runtime.arrays import Floats

SCHEMA = Schema(
    parameters=(
        Field("depot", Id, "The site where every route starts and ends.", refers=("sites",)),
        Field("vehicle_capacity", Positive, "The most that a vehicle carries at once."),
        Field("vehicle_cost", NonNegative, "Cost per route (f)."),
        Field("time_rate", NonNegative, "Cost per minute from a route's departure to its return (κ)."),
        Field("distance_rate", NonNegative, "Cost per distance.", optional=True, default=0.0),
        Field("max_duration", Minutes, "The most minutes from departure to return.", optional=True),
        Field("max_vehicles", Count, "The most routes.", optional=True),
        Field("loading_time", Minutes, "Minutes after each stop of pickups.", optional=True, default=0.0),
        Field("unloading_time", Minutes, "Minutes after each stop of deliveries.", optional=True, default=0.0),
    ),
    tables=(
        sites_table("The depot, origins and destinations."),
        Table("requests", "What is to be carried, and when.", REQUEST_COLUMNS, key=("id",)),
        HOURS_TABLE,
        distance_table("sites"),
    ),
)


@dataclass(frozen=True, eq=False)
class Data:
    """An instance as plain arrays, so that a larger problem can cheaply make one for each of its depots."""

    sites: tuple[str, ...]
    distance: Floats
    """Indexed by two sites, like `time`. Both are 0 on the diagonal."""
    time: Floats
    depot: int
    requests: Requests
    vehicle_capacity: float
    vehicle_cost: float
    time_rate: float
    distance_rate: float = 0.0
    max_duration: float = math.inf
    max_vehicles: int | None = None
    loading_time: float = 0.0
    unloading_time: float = 0.0
    hours: Hours = field(default_factory=Hours)
    smallest: float = math.inf
    """The smallest positive quantity, which sets the capacity's tolerance. A subproblem inherits it from the whole."""

    @property
    def size(self) -> int:
        """The number of requests."""
        return len(self.requests.names)

    @property
    def most_aboard(self) -> float:
        """The largest load that keeps the capacity, within its tolerance."""
        return float(widened(self.vehicle_capacity, self.smallest))

    @property
    def last_opening(self) -> float:
        """The last time at which a window or a business period opens."""
        return float(self.requests.early.max(initial=self.hours.opens[-1]))

    @property
    def most_routes(self) -> int:
        return self.size if self.max_vehicles is None else min(self.size, self.max_vehicles)


def prepare(parameters: Mapping[str, Any], tables: Mapping[str, pd.DataFrame], faults: Faults) -> Data:
    ids, requests = pd.Index(tables["sites"]["id"]), tables["requests"]
    used = ids.isin([parameters["depot"], *requests["origin"], *requests["destination"]])
    distance, time = travel_between(tables, ("sites",), faults, np.outer(used, used))
    if not used.all():
        ids, distance, time = ids[used], distance[np.ix_(used, used)], time[np.ix_(used, used)]
    given = {name: value for name, value in parameters.items() if value is not None}
    given["depot"] = ids.get_loc(parameters["depot"])
    return Data(
        sites=tuple(ids),
        distance=distance,
        time=time,
        requests=read_requests(requests, ids),
        hours=read_hours(tables["hours"]),
        smallest=smallest_positive(requests["quantity"]),
        **given,
    )
