"""The tables of a clustering instance, and the arrays made from them."""

from collections.abc import Mapping, Sequence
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
from depotlab.runtime.errors import InputError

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
    """From site to hub."""
    weight: Floats
    clusters: int

    @classmethod
    def of(
        cls, distance: ArrayLike, clusters: int, weight: ArrayLike | None = None, names: Sequence[str] | None = None
    ) -> "Data":
        """Straight from arrays. By default every weight is 1 and the sites are named by their numbers."""
        matrix = np.array(distance, dtype=np.float64, order="C", ndmin=2)
        count = len(matrix)
        weights = np.ones(count) if weight is None else np.array(weight, dtype=np.float64)
        labels = tuple(map(str, range(count)) if names is None else names)
        if matrix.shape != (count, count) or weights.shape != (count,) or len(labels) != count:
            raise InputError("clustering needs a square matrix of distances, and a weight and a name for each row")
        if not all(np.all(np.isfinite(values) & (values >= 0)) for values in (matrix, weights)):
            raise InputError("clustering needs distances and weights that are finite and at least 0")
        if clusters < 1:
            raise InputError(f"clusters must be at least 1, not {clusters}")
        np.fill_diagonal(matrix, 0.0)
        return cls(labels, matrix, weights, int(clusters))

    @property
    def sites(self) -> range:
        return range(len(self.names))

    @cached_property
    def whole(self) -> bool:
        """Whether every assignment costs a whole number, and so every plan."""
        costs = (weight * row for weight, row in zip(self.weight, self.distance, strict=True))
        return all((cost == np.rint(cost)).all() for cost in costs)


def prepare(parameters: Mapping[str, Any], tables: Mapping[str, pd.DataFrame], faults: Faults) -> Data:
    return Data(
        names=tuple(tables["sites"]["id"]),
        distance=np.ascontiguousarray(travel_between(tables, ("sites",), faults).distance),
        weight=np.array(tables["sites"]["weight"], dtype=np.float64),
        clusters=parameters["clusters"],
    )
