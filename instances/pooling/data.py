"""The tables of a pooled transport instance, and the arrays made from them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from depotlab.instances.distances import COORDINATES, distance_table, travel_between
from depotlab.instances.faults import Faults
from depotlab.instances.schema import Field, Id, Minutes, NonNegative, Positive, Schema, Table
from depotlab.instances.tolerances import allowance, smallest_positive, vehicles_for, widened
from depotlab.runtime.arrays import Floats

SITE_TABLES = ("enterprises", "depots", "customers")
_ID = Field("id", Id, "The site's name, unique over all three kinds of site.")

SCHEMA = Schema(
    parameters=(
        Field(
            "scenario", Literal["ncs", "scs", "fcs"], "A used depot has one enterprise, at least two, or any number."
        ),
        Field("frequency", Positive, "Delivery cycles per year (F)."),
        Field("small_capacity", Positive, "The load of a vehicle from a depot to customers."),
        Field("large_capacity", Positive, "The load of a vehicle from an enterprise to its depot."),
        Field("small_rate", NonNegative, "A small vehicle's cost per distance."),
        Field("large_rate", NonNegative, "A large vehicle's cost per distance."),
        Field("max_duration", Minutes, "The most minutes of a small vehicle's route.", optional=True),
        Field("service_time", Minutes, "Minutes per stop.", optional=True, default=0.0),
        Field("rounding", Literal["none", "nearest"], "How distances are rounded.", optional=True, default="none"),
    ),
    tables=(
        Table("enterprises", "The partners, at their plants.", (_ID, *COORDINATES), key=("id",)),
        Table(
            "depots",
            "The depots on offer.",
            (_ID, Field("capacity", NonNegative, "The most demand of one cycle.", optional=True), *COORDINATES),
            key=("id",),
            may_be_empty=False,
        ),
        Table("customers", "Where goods are delivered.", (_ID, *COORDINATES), key=("id",)),
        Table(
            "demands",
            "What each customer takes from each enterprise per cycle.",
            (
                Field("enterprise", Id, "The supplier.", refers=("enterprises",)),
                Field("customer", Id, "The receiver.", refers=("customers",)),
                Field("quantity", NonNegative, "The amount."),
            ),
            key=("enterprise", "customer"),
        ),
        distance_table(*SITE_TABLES),
    ),
)


@dataclass(frozen=True, eq=False)
class Data:
    """Enterprises, depots and customers are each numbered from 0."""

    enterprises: tuple[str, ...]
    depots: tuple[str, ...]
    customers: tuple[str, ...]
    demand: Floats
    """The demand of one cycle, by enterprise and customer."""
    capacity: Floats
    """Each depot's capacity, which is infinite if it has none."""
    round_trip: Floats
    """By enterprise and depot: the distance there and back."""
    distance: Floats
    """Distances and times are between nodes. Customer c is node c, and depot d is node len(customers) + d."""
    time: Floats
    scenario: str
    frequency: float
    small_capacity: float
    large_capacity: float
    small_rate: float
    large_rate: float
    service_time: float
    rounding: str
    max_duration: float = math.inf

    def node(self, depot: int) -> int:
        return len(self.customers) + depot

    @cached_property
    def supply(self) -> Floats:
        """By enterprise: its customers' demand of one cycle."""
        supply: Floats = self.demand.sum(axis=1)
        return supply

    @cached_property
    def smallest(self) -> float:
        """The smallest positive order."""
        return smallest_positive(self.demand)

    @cached_property
    def duration_limit(self) -> float:
        """`max_duration` plus its tolerance for round-off, which is less than any arc or service takes."""
        if math.isinf(self.max_duration):
            return math.inf
        shortest_arc = self.time.min(initial=np.inf, where=self.time > 0)
        return float(widened(self.max_duration, smallest_positive(shortest_arc, self.service_time)))

    @cached_property
    def max_load(self) -> float:
        """The most that a small vehicle can carry: its capacity or all the demand, plus the tolerance for round-off."""
        return float(widened(min(self.small_capacity, self.supply.sum() or math.inf), self.smallest))

    @cached_property
    def round_off(self) -> Floats:
        """By customer: a pooled demand this close to one or more full loads counts as exactly those loads."""
        most = self.demand.sum(axis=0)
        of_a_load = allowance(np.minimum(most, self.small_capacity), self.smallest)
        return np.asarray(np.maximum(of_a_load, allowance(most, self.smallest, share=0.0)))

    @cached_property
    def trips(self) -> Floats:
        """By enterprise: its large vehicles' trips per year, by the paper's (3)."""
        return vehicles_for(self.frequency * self.supply, self.large_capacity, self.frequency * self.smallest)

    @cached_property
    def first_level(self) -> Floats:
        """By enterprise and depot: the yearly cost of supplying it, by the paper's (4)."""
        return self.large_rate * self.trips[:, None] * self.round_trip

    @property
    def route_rate(self) -> float:
        """The yearly cost of a unit of a route's length, by the paper's (5)."""
        return self.frequency * self.small_rate

    def split(self, pooled: Floats, customer: int | slice = slice(None)) -> tuple[Floats, Floats]:
        """Pooled demands as full loads, and remainders that are 0 where no stop is needed.

        The last axis is by customer, unless all the demands are those of one `customer`.
        """
        round_off = self.round_off[customer]
        full = np.floor((pooled + round_off) / self.small_capacity)
        remainder = pooled - full * self.small_capacity
        return full, np.where((remainder > round_off) | (full == 0), remainder, 0.0)


def prepare(parameters: Mapping[str, Any], tables: Mapping[str, pd.DataFrame], faults: Faults) -> Data:
    enterprises, depots, customers = (tables[name] for name in SITE_TABLES)
    demands, demand = tables["demands"], np.zeros((len(enterprises), len(customers)))
    rows = pd.Index(enterprises["id"]).get_indexer(demands["enterprise"])
    demand[rows, pd.Index(customers["id"]).get_indexer(demands["customer"])] = demands["quantity"]

    kind = np.repeat(np.arange(3), [len(customers), len(depots), len(enterprises)])
    drives_between = np.array([[True, True, False], [True, False, True], [False, True, False]])
    distance, time = travel_between(tables, SITE_TABLES[::-1], faults, drives_between[np.ix_(kind, kind)])
    if parameters["rounding"] == "nearest":
        rounded = np.floor(distance + 0.5)
        distance, time = rounded, rounded if time is distance else time
    nodes, at_depots = len(customers) + len(depots), slice(len(customers), len(customers) + len(depots))
    return Data(
        enterprises=tuple(enterprises["id"]),
        depots=tuple(depots["id"]),
        customers=tuple(customers["id"]),
        demand=demand,
        capacity=np.array(depots["capacity"].fillna(np.inf), dtype=np.float64),
        round_trip=distance[nodes:, at_depots] + distance[at_depots, nodes:].T,
        distance=np.ascontiguousarray(distance[:nodes, :nodes]),
        time=np.ascontiguousarray(time[:nodes, :nodes]),
        **{name: value for name, value in parameters.items() if value is not None},
    )
