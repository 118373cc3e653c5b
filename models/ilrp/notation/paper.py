"""The `paper` formulation in symbols: routes are made of arcs with load flows."""

from collections.abc import Callable, Mapping

import pandas as pd

from depotlab.instances.ilrp.data import Data
from depotlab.models.formulation import Model
from depotlab.models.ilrp.arcs import DEPOT
from depotlab.models.ilrp.notation.common import DATA, EACH_VISIT, SETS, VISIT, common_ids, families_with, sketch_with
from depotlab.models.notation import Family, Ids, Notation, Sketch

_LOAD, _EACH_LOAD = "dc period origin destination", r"d \in D,\ t \in T,\ (i, j) \in A : j \ne 0"

_ARCS = {
    "arc": Family(
        "dc period vehicle origin destination",
        r"[[arc]]_{dtvij} \in \{0, 1\}",
        r"d \in D,\ t \in T,\ v \in V,\ (i, j) \in A",
        symbol="x",
    ),
    "arc_load": Family(_LOAD, r"0 \le [[arc_load]]_{dtij} \le \min\{L_{dt}, \hat{Q}\}", _EACH_LOAD, symbol="f"),
    "position": Family("period retailer", r"0 \le [[position]]_{tr} \le |R|", r"t \in T,\ r \in R", symbol=r"\pi"),
    "fleet_size": Family(
        "dc vehicle period", r"\sum_{r \in R} [[arc]]_{dtv0r} \le [[fleet]]_{dv}", r"d \in D,\ v \in V,\ t \in T"
    ),
    "reached": Family(VISIT, r"\sum_{v \in V} \sum_{i : (i, r) \in A} [[arc]]_{dtvir} = [[visit]]_{drt}", EACH_VISIT),
    "left": Family(
        "dc period vehicle retailer",
        r"\sum_{i : (i, r) \in A} [[arc]]_{dtvir} = \sum_{j : (r, j) \in A} [[arc]]_{dtvrj}",
        r"d \in D,\ t \in T,\ v \in V,\ r \in R",
    ),
    "unloaded": Family(
        VISIT,
        r"\sum_{i : (i, r) \in A} [[arc_load]]_{dtir}"
        r" = [[drop]]_{drt} + \sum_{j \in R \setminus \{r\}} [[arc_load]]_{dtrj}",
        EACH_VISIT,
    ),
    "vehicle_capacity": Family(
        _LOAD, r"[[arc_load]]_{dtij} \le \sum_{v \in V} \min\{Q_v, L_{dt}\} \, [[arc]]_{dtvij}", _EACH_LOAD
    ),
    "no_circuit": Family(
        "period origin destination",
        r"[[position]]_{ti} + 1 \le [[position]]_{tj}"
        r" + (|R| + 1) \Big( 1 - \sum_{d \in D} \sum_{v \in V} [[arc]]_{dtvij} \Big)",
        r"t \in T,\ i, j \in R : i \ne j",
    ),
}
_DISTRIBUTION = r"\sum_{d \in D} \sum_{t \in T} \sum_{v \in V} \sum_{(i, j) \in A} c_v \ell_{dij} [[arc]]_{dtvij}"


def _ids(_model: Model, data: Data) -> Mapping[str, Ids]:
    # A retailer may itself be called "depot".
    nodes = {DEPOT: "(depot)" if "depot" in data.retailers else "depot", **dict(enumerate(data.retailers))}
    return {**common_ids(data), "origin": nodes, "destination": nodes}


def _sketch(values: Callable[[str], pd.DataFrame], _model: Model, data: Data) -> Sketch:
    arcs = values("arc").reset_index()
    ends = [arcs[end].where(arcs[end].isin(data.retailers), arcs["dc"]) for end in ("origin", "destination")]
    return sketch_with(arcs["value"].groupby(ends).sum(), values)


PAPER = Notation(
    sets={
        **SETS,
        "A": "An arc $(i, j)$ joins two different nodes. The nodes are $R$ and a route's own DC, which is node $0$.",
    },
    data={r"\ell_{dij}": "This is the distance from $i$ to $j$, where node $0$ is DC $d$.", **DATA},
    families=families_with(_DISTRIBUTION, _ARCS),
    ids=_ids,
    sketch=_sketch,
)
