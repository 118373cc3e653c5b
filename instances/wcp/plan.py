"""A clustering plan: as a table for users, and by site number for models and searches."""

from typing import NamedTuple

import numpy as np

from depotlab.instances.schema import Field, Id, Number, Schema, Table
from depotlab.instances.tables import Plan
from depotlab.instances.wcp.data import Data
from depotlab.runtime.arrays import Ints

_ROWS_AT_ONCE = 64
"""On a huge instance, copying all the hubs' columns at once would overrun the deadline."""

PLAN_SCHEMA = Schema(
    tables=(
        Table(
            "assignments",
            "One row per site. A hub is assigned to itself.",
            (
                Field("site", Id, "The site."),
                Field("hub", Id, "The hub of its cluster."),
                Field("distance", Number, "From the site to the hub; it follows from the instance.", optional=True),
            ),
        ),
    )
)


class Clustering(NamedTuple):
    hubs: Ints
    """The site numbers of the hubs, in ascending order."""
    hub_of: Ints
    """By site: the site number of its hub."""
    cost: float


def clustering_of(data: Data, hub_of: Ints) -> Clustering:
    """The clustering in which each site has the given hub."""
    return Clustering(np.unique(hub_of), hub_of, float(data.weight @ data.distance[np.arange(len(hub_of)), hub_of]))


def nearest_hub_clustering(data: Data, hubs: Ints) -> Clustering:
    """Assign each site to its nearest hub, even if its weight is 0. A hub is assigned to itself, even in a tie."""
    hubs = np.sort(hubs)
    blocks = (data.distance[first : first + _ROWS_AT_ONCE] for first in data.sites[::_ROWS_AT_ONCE])
    hub_of = hubs[np.concatenate([block.take(hubs, axis=1).argmin(axis=1) for block in blocks])]
    hub_of[hubs] = hubs
    return clustering_of(data, hub_of)


def to_plan(data: Data, clustering: Clustering) -> Plan:
    names, hub_of = np.array(data.names, dtype=object), clustering.hub_of
    distance = data.distance[np.arange(len(names)), hub_of]
    return Plan(assignments={"site": names, "hub": names[hub_of], "distance": distance})


def from_plan(data: Data, plan: Plan) -> Clustering:
    """The clustering in a valid plan."""
    number = {name: site for site, name in enumerate(data.names)}
    hub_of = dict(zip(plan.assignments["site"], plan.assignments["hub"], strict=True))
    return clustering_of(data, np.array([number[hub_of[name]] for name in data.names], dtype=np.int64))
