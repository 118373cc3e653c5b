"""The `tight` formulation in symbols. Its routes are listed or made of arcs, depending on the number of retailers."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import pairwise

import pandas as pd

from depotlab.instances.ilrp.data import Data
from depotlab.models.formulation import Model
from depotlab.models.ilrp.notation.common import DATA, EACH_VISIT, SETS, VISIT, common_ids, families_with, sketch_with
from depotlab.models.ilrp.notation.paper import PAPER
from depotlab.models.ilrp.routes import Tour
from depotlab.models.ilrp.tight import lists_routes
from depotlab.models.notation import Family, Ids, Notation, Sketch

_BARE = {"Z": "In these pairs $(d, p)$, DC $d$ has no starting stock or receipts of product $p$."}

_RESERVATIONS = {
    "reserved": Family(
        "dc product retailer period",
        r"0 \le [[reserved]]_{dprt} \le \sum_{\tau > t} b_{rp\tau}",
        r"(d, p) \in Z,\ r \in R,\ t \in T : t < |T|",
        symbol=r"\rho",
    ),
    "reserved_in_stock": Family(
        "dc product period",
        r"\sum_{r \in R} [[reserved]]_{dprt} \le [[stock]]_{dpt}",
        r"(d, p) \in Z,\ t \in T : t < |T|",
    ),
    "order_cover": Family(
        "dc product retailer first_period last_period",
        r"[[held]]_{drp,t-1} + [[reserved]]_{dpr,t-1}"
        r" \ge b_{rp}^{tl} [[assign]]_{dr} - \sum_{\tau = t}^{l} b_{rp}^{\tau l} [[ordered]]_{dp\tau}",
        r"(d, p) \in Z,\ r \in R,\ (t, l) \in \mathcal{I} : b_{rpl} > 0",
    ),
}

_TOURS = {
    "K": "A tour $k$ leaves DC $d_k$ in period $t_k$ and visits a set $R_k$ of retailers in the shortest order.",
    "K_{drt}": "These tours of DC $d$ in period $t$ stop at retailer $r$.",
    "V_k": "These types can carry what $R_k$ must get in period $t_k$. A tour with none is left out.",
}

_ROUTES = {
    "route": Family("tour vehicle", r"[[route]]_{kv} \in \{0, 1\}", r"k \in K,\ v \in V_k", symbol="x"),
    "unload": Family(
        "tour retailer", r"0 \le [[unload]]_{kr} \le \bar{g}_{d_k r t_k}", r"k \in K,\ r \in R_k", symbol="f"
    ),
    "fleet_size": Family(
        "dc vehicle period",
        r"\sum_{k \in K : d_k = d,\, t_k = t,\, v \in V_k} [[route]]_{kv} \le [[fleet]]_{dv}",
        r"d \in D,\ v \in V,\ t \in T",
    ),
    "on_one_route": Family(
        VISIT, r"\sum_{k \in K_{drt}} \sum_{v \in V_k} [[route]]_{kv} = [[visit]]_{drt}", EACH_VISIT
    ),
    "brought": Family(VISIT, r"\sum_{k \in K_{drt}} [[unload]]_{kr} = [[drop]]_{drt}", EACH_VISIT),
    "unloaded": Family(
        "tour retailer",
        r"[[unload]]_{kr} \le \sum_{v \in V_k} \min\{Q_v, \bar{g}_{d_k r t_k}\} \, [[route]]_{kv}",
        r"k \in K,\ r \in R_k : |R_k| > 1,\ |K_{d_k r t_k}| > 1",
    ),
    "vehicle_capacity": Family(
        "tour",
        r"\sum_{r \in R_k} [[unload]]_{kr} \le \sum_{v \in V_k}"
        r" \min\Big\{Q_v,\ L_{d_k t_k},\ \sum_{r \in R_k} \bar{g}_{d_k r t_k}\Big\} \, [[route]]_{kv}",
        r"k \in K",
    ),
}
_DISTRIBUTION = r"\sum_{k \in K} \sum_{v \in V_k} c_v \ell_k [[route]]_{kv}"


def _sites(data: Data, tour: Tour) -> list[str]:
    return [data.dcs[tour.dc], *(data.retailers[stop] for stop in tour.stops)]


def _tour_id(data: Data, tour: Tour) -> str:
    """Such as "D1 > R2 > R1 in period 3"."""
    return f"{' > '.join(_sites(data, tour))} in period {tour.period + 1}"


def _ids(model: Model, data: Data) -> Mapping[str, Ids]:
    return {**common_ids(data), "tour": [_tour_id(data, tour) for tour in model.tours]}


def _sketch(values: Callable[[str], pd.DataFrame], model: Model, data: Data) -> Sketch:
    driven = values("route")["value"].groupby(level="tour").sum()
    legs = [
        (*leg, driven[_tour_id(data, tour)])
        for tour in model.tours
        for leg in pairwise([*_sites(data, tour), data.dcs[tour.dc]])
    ]
    frame = pd.DataFrame(legs, columns=["origin", "destination", "value"]).astype({"value": float})
    return sketch_with(frame.groupby(["origin", "destination"])["value"].sum(), values)


_WITH_ROUTES = Notation(
    sets={**SETS, **_TOURS, **_BARE},
    data={r"\ell_k": "This is the length of tour $k$, from its DC and back to it.", **DATA},
    families={**families_with(_DISTRIBUTION, _ROUTES), **_RESERVATIONS},
    ids=_ids,
    sketch=_sketch,
)
_WITH_ARCS = replace(PAPER, sets={**PAPER.sets, **_BARE}, families={**PAPER.families, **_RESERVATIONS})


def tight(data: Data) -> Notation:
    """The two forms share the names `unloaded` and `vehicle_capacity`, with other indices, so each has a notation."""
    return _WITH_ROUTES if lists_routes(data) else _WITH_ARCS
