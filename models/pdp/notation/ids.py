"""The ids of tasks and events, and the map of the arcs. The integrated problem's local routes use them too."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import pandas as pd

from depotlab.instances.pdp.data import Data
from depotlab.instances.pdp.requests import ACTIONS, Requests
from depotlab.models.formulation import Model
from depotlab.models.notation import Ids, Sketch

_EVENTS = {"leaves": "departure", "start": "start", "returns": "return"}
"""By time variable: what happens then."""


def node_ids(requests: Requests, actions: Sequence[str] = ACTIONS) -> list[str]:
    """The tasks, such as "R1 pickup", and then the depot."""
    return [*(f"{name} {action}" for action in actions for name in requests.names), "depot"]


def event_ids(model: Model, owner: Callable[[Any], str]) -> list[str]:
    """Such as "R1 pickup start". `owner` names the index of the event's time variable."""
    times = [each.expr for each in model.event_time.values()]
    return [f"{owner(time.index())} {_EVENTS[time.parent_component().name]}" for time in times]


def between_sites(arcs: pd.Series, requests: Requests, sites: Sequence[str], depots: Iterable[str]) -> pd.Series:
    """The values of arcs, indexed by the sites of their nodes. A node without a site is at its arc's depot."""
    site_of = {task: sites[site] for task, site in zip(node_ids(requests)[:-1], requests.site, strict=True)}
    ends = [
        (site_of.get(i, depot), site_of.get(j, depot)) for (*_, i, j), depot in zip(arcs.index, depots, strict=True)
    ]
    return pd.Series(arcs.to_numpy(), pd.MultiIndex.from_tuples(ends, names=["origin", "destination"]))


def shared_ids(data: Data) -> dict[str, Ids]:
    """A business period has no id, so it goes by the minute of its opening."""
    nodes = dict.fromkeys(("node", "from_node", "to_node"), node_ids(data.requests))
    tasks = dict.fromkeys(("task", "from_task", "to_task"), node_ids(data.requests)[:-1])
    return {"request": data.requests.names, "opening": data.hours.opens, **nodes, **tasks}


def sketch(values: Callable[[str], pd.DataFrame], _model: Model, data: Data) -> Sketch:
    arcs, depot = values("arc")["value"], data.sites[data.depot]
    vehicles = between_sites(arcs, data.requests, data.sites, [depot] * len(arcs))
    return Sketch({"vehicles": vehicles}, {"depot": pd.Series({depot: 1.0})})
