"""The tables of a clustering instance, and the arrays made from them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from depotlab.instances.distances import COORDINATES, distance_table, travel_between
from depotlab.instances.faults import Faults
from depotlab.instances.schema import Field, Id, NonNegative, PositiveCount, Schema, Table
from depotlab.runtime.arrays import Floats

SCHEMA = Schema(
    parameters=(Field("clusters", PositiveCount, "How many hubs to choose (γ)."),),
    tables=(
        Table(
            "sites",
            "The sites to cluster. Any of them may be a hub.",
            (
                Field("id", Id, "The site's name."),
                Field("weight", NonNegative, "Cost per distance to its hub.", optional=True, default=1.0),
                *COORDINATES,
            ),
            key=("id",),
            may_be_empty=False,
        ),
        distance_table("sites"),
    ),
)


@dataclass(frozen=True, eq=False)
class Data:
    names: tuple[str, ...]
    distance: Floats
    """By site and hub: the distance from the site to the hub."""
    weight: Floats
    clusters: int

    @classmethod
    def of(cls, distance: ArrayLike, clusters: int, weight: ArrayLike | None = None) -> "Data":
        """An instance made from arrays. The sites are named by their numbers, and by default every weight is 1."""
        matrix = np.array(distance, dtype=np.float64, order="C")
        np.fill_diagonal(matrix, 0.0)
        weights = np.ones(len(matrix)) if weight is None else np.array(weight, dtype=np.float64)
        return cls(tuple(map(str, range(len(matrix)))), matrix, weights, int(clusters))

    @property
    def sites(self) -> range:
        return range(len(self.names))

    @cached_property
    def has_integer_costs(self) -> bool:
        """Whether every assignment costs an integer, so that a lower bound may be rounded up."""
        costs = (weight * row for weight, row in zip(self.weight, self.distance, strict=True))
        return all((cost == np.rint(cost)).all() for cost in costs)


def prepare(parameters: Mapping[str, Any], tables: Mapping[str, pd.DataFrame], faults: Faults) -> Data:
    return Data(
        names=tuple(tables["sites"]["id"]),
        distance=np.ascontiguousarray(travel_between(tables, ("sites",), faults).distance),
        weight=np.array(tables["sites"]["weight"], dtype=np.float64),
        clusters=parameters["clusters"],
    )
