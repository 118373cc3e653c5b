"""The tables of a warehouse sharing instance, and the arrays made from them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from depotlab.instances.distances import COORDINATES, distance_table, travel_between
from depotlab.instances.faults import Faults
from depotlab.instances.schema import Field, Id, NonNegative, Positive, Schema, Table
from depotlab.instances.tolerances import smallest_positive
from depotlab.runtime.arrays import Floats, Ints

SITE_TABLES = ("warehouses", "factories", "customers")
_ID = Field("id", Id, "The site's name, unique over all three kinds of site.")

SCHEMA = Schema(
    parameters=(
        Field("vehicle_capacity", Positive, "The most that one tour carries."),
        Field("transfer_rate", NonNegative, "Cost per unit and distance between warehouses (α)."),
        Field("tour_rate", NonNegative, "Cost per distance of a tour (β)."),
        Field(
            "allocation",
            Literal["multiple", "single"],
            "Whether several warehouses may serve one site.",
            optional=True,
            default="multiple",
        ),
        Field("transfers", bool, "Whether goods may move between warehouses.", optional=True, default=True),
    ),
    tables=(
        Table(
            "warehouses",
            "The warehouses on offer.",
            (
                _ID,
                Field("capacity", NonNegative, "The most that it collects and is sent.", optional=True),
                Field("unit_cost", NonNegative, "Cost per unit that it collects."),
                *COORDINATES,
            ),
            key=("id",),
            may_be_empty=False,
        ),
        Table("factories", "Where goods are collected.", (_ID, *COORDINATES), key=("id",)),
        Table("customers", "Where goods are delivered.", (_ID, *COORDINATES), key=("id",)),
        Table(
            "flows",
            "What each factory sends each customer.",
            (
                Field("factory", Id, "The sender.", refers=("factories",)),
                Field("customer", Id, "The receiver.", refers=("customers",)),
                Field("quantity", NonNegative, "The amount."),
            ),
            key=("factory", "customer"),
        ),
        distance_table(*SITE_TABLES),
    ),
)


@dataclass(frozen=True, eq=False)
class Data:
    """Sites are numbered warehouses first, then factories, then customers."""

    names: tuple[str, ...]
    distance: Floats
    """By origin and destination."""
    flow: Floats
    """By factory and customer, each counted from 0 within its kind."""
    capacity: Floats
    """By warehouse; inf where unlimited."""
    unit_cost: Floats
    vehicle_capacity: float
    transfer_rate: float
    tour_rate: float
    single: bool
    transfers: bool

    @property
    def warehouses(self) -> range:
        return range(len(self.capacity))

    @property
    def factories(self) -> range:
        return range(self.warehouses.stop, self.warehouses.stop + self.flow.shape[0])

    @property
    def customers(self) -> range:
        return range(self.factories.stop, len(self.names))

    @cached_property
    def quantity(self) -> Floats:
        """By site: all that a factory sends or a customer receives, and 0 for a warehouse."""
        return np.concatenate([np.zeros(len(self.capacity)), self.flow.sum(axis=1), self.flow.sum(axis=0)])

    @cached_property
    def smallest(self) -> float:
        return smallest_positive(self.flow)

    @cached_property
    def flows(self) -> dict[tuple[int, int], float]:
        """The positive flows, by the site numbers of factory and customer."""
        return {
            (self.factories[row], self.customers[column]): float(self.flow[row, column])
            for row, column in np.argwhere(self.flow > 0).tolist()
        }

    @cached_property
    def component(self) -> Ints:
        """By site: its connected component in the graph whose edges are the flows."""
        rows, columns = np.nonzero(self.flow)
        ends = self.factories.start + rows, self.customers.start + columns
        graph = coo_array((np.ones(len(rows)), ends), shape=self.distance.shape)
        return np.array(connected_components(graph, directed=False)[1], dtype=np.int64)


def prepare(parameters: Mapping[str, Any], tables: Mapping[str, pd.DataFrame], faults: Faults) -> Data:
    warehouses, factories, customers = (tables[name] for name in SITE_TABLES)
    kind = np.repeat(np.arange(3), [len(warehouses), len(factories), len(customers)])
    drives_between = np.array([[parameters["transfers"], True, True], [True, True, False], [True, False, True]])

    flows = tables["flows"]
    flow = np.zeros((len(factories), len(customers)))
    rows = pd.Index(factories["id"]).get_indexer(flows["factory"])
    flow[rows, pd.Index(customers["id"]).get_indexer(flows["customer"])] = flows["quantity"]
    return Data(
        names=(*warehouses["id"], *factories["id"], *customers["id"]),
        distance=travel_between(tables, SITE_TABLES, faults, drives_between[np.ix_(kind, kind)]).distance,
        flow=flow,
        capacity=np.array(warehouses["capacity"].fillna(np.inf), dtype=np.float64),
        unit_cost=np.array(warehouses["unit_cost"], dtype=np.float64),
        vehicle_capacity=parameters["vehicle_capacity"],
        transfer_rate=parameters["transfer_rate"],
        tour_rate=parameters["tour_rate"],
        single=parameters["allocation"] == "single",
        transfers=parameters["transfers"],
    )
