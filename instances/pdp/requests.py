"""The transport requests: the columns of their table, and the arrays that are made from it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from depotlab.instances.schema import Field, Id, Minutes, NonNegative
from depotlab.runtime.arrays import Floats, Ints

ACTIONS = ("pickup", "delivery")

REQUEST_COLUMNS = (
    Field("id", Id, "The name of the goods."),
    Field("origin", Id, "Where they are picked up.", refers=("sites",)),
    Field("destination", Id, "Where they are delivered.", refers=("sites",), leads_from="origin"),
    Field("quantity", NonNegative, "The room that they take."),
    Field("pickup_from", Minutes, "The earliest start of the pickup."),
    Field("pickup_to", Minutes, "Its latest start.", not_before="pickup_from"),
    Field("delivery_from", Minutes, "The earliest start of the delivery."),
    Field("delivery_to", Minutes, "Its latest start.", not_before="delivery_from"),
    Field("pickup_service", Minutes, "The minutes that the pickup takes.", optional=True, default=0.0),
    Field("delivery_service", Minutes, "The minutes that the delivery takes.", optional=True, default=0.0),
)


class Requests(NamedTuple):
    """Of n requests, request k has the tasks k (its pickup) and n + k (its delivery)."""

    names: tuple[str, ...]
    quantity: Floats
    """Indexed by request. The other arrays are indexed by task."""
    site: Ints
    early: Floats
    late: Floats
    service: Floats

    def action(self, task: int) -> str:
        return ACTIONS[task // len(self.names)]

    def name(self, task: int) -> str:
        return self.names[task % len(self.names)]

    def describe(self, task: int) -> str:
        return f"the {self.action(task)} of {self.name(task)}"


def read_requests(table: pd.DataFrame, sites: pd.Index) -> Requests:
    """The arrays of a table with `REQUEST_COLUMNS`. Sites are numbered by their place in `sites`."""

    def by_task(suffix: str) -> Floats:
        return np.concatenate([table[f"{action}_{suffix}"].to_numpy(np.float64) for action in ACTIONS])

    return Requests(
        names=tuple(table["id"]),
        quantity=np.array(table["quantity"], dtype=np.float64),
        site=sites.get_indexer([*table["origin"], *table["destination"]]).astype(np.int64),
        early=by_task("from"),
        late=by_task("to"),
        service=by_task("service"),
    )
