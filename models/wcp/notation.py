"""The p-median formulations in symbols."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from depotlab.instances.wcp.data import Data
from depotlab.models.formulation import Model
from depotlab.models.notation import Family, Notation, Sketch


def _sketch(values: Callable[[str], pd.DataFrame], _model: Model, _data: Data) -> Sketch:
    return Sketch({"assignment": values("assign")["value"]}, {"hub": values("is_hub")["value"]})


_PAPER = Notation(
    sets={"N": "The sites, each of which may be a hub."},
    data={
        "a_i": "The weight of site $i$.",
        "d_{ij}": "The distance from site $i$ to site $j$.",
        r"\gamma": "The number of clusters.",
    },
    families={
        "is_hub": Family("hub", r"[[is_hub]]_j \in \{0, 1\}", r"j \in N", symbol="z"),
        "assign": Family("site hub", r"[[assign]]_{ij} \in \{0, 1\}", r"i, j \in N", symbol="w"),
        "cost": Family("", r"\sum_{i \in N} \sum_{j \in N} a_i d_{ij} [[assign]]_{ij}"),
        "hub_count": Family("", r"\sum_{j \in N} [[is_hub]]_j = \gamma"),
        "site_assigned": Family("site", r"\sum_{j \in N} [[assign]]_{ij} = 1", r"i \in N"),
        "only_hubs_serve": Family("hub", r"\sum_{i \in N} [[assign]]_{ij} \le |N| \, [[is_hub]]_j", r"j \in N"),
    },
    ids=lambda _model, data: {"site": data.names, "hub": data.names},
    sketch=_sketch,
)
_LINKS = Family("site hub", r"[[assign]]_{ij} \le [[is_hub]]_j, \quad [[assign]]_{jj} = [[is_hub]]_j", r"i, j \in N")

NOTATIONS = {"paper": _PAPER, "tight": replace(_PAPER, families={**_PAPER.families, "only_hubs_serve": _LINKS})}
