"""The instance's ids behind the integrated model's indices, and the map of a fractional solution."""

from collections.abc import Callable

import pandas as pd

from depotlab.instances.pdp.requests import ACTIONS
from depotlab.instances.scsndp.data import Data
from depotlab.models.formulation import Model
from depotlab.models.notation import Ids, Sketch
from depotlab.models.pdp.notation.ids import between_sites, event_ids, node_ids


def ids(model: Model, data: Data) -> dict[str, Ids]:
    """A lane's first and last grid step go by their minutes."""
    nodes = node_ids(data.commodities, (*ACTIONS, "load", "drop"))
    minutes = {step: step * data.time_step for leg in model.legs for step in leg[-2:]}
    return {
        **dict.fromkeys(("site", "hub", "from_hub", "to_hub"), data.sites),
        **dict.fromkeys(("commodity", "other_commodity", "leader"), data.commodities.names),
        **dict.fromkeys(("from_node", "to_node"), nodes),
        **dict.fromkeys(("task", "from_task", "to_task"), nodes[:-1]),
        **dict.fromkeys(("first_minute", "last_minute"), minutes),
        "event": event_ids(model, nodes.__getitem__),
    }


def sketch(values: Callable[[str], pd.DataFrame], _model: Model, data: Data) -> Sketch:
    arcs, belongs = values("arc")["value"], values("belongs")["value"]
    ends = [[data.sites[site] for site in sites] for sites in (data.origin, data.destination)]
    links = {
        "local vehicles": between_sites(arcs, data.commodities, data.sites, arcs.index.get_level_values("hub")),
        "trunk vehicles": values("vehicles")["value"].groupby(["from_hub", "to_hub"]).sum(),
        "direct deliveries": values("direct")["value"].set_axis(pd.MultiIndex.from_arrays(ends)),
    }
    return Sketch(links, {"hub": pd.Series({site: belongs[site, site] for site in data.sites})})
