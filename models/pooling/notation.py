"""The tight formulation of pooled transport in symbols. The data in capitals are named as in Mrad et al."""

from collections.abc import Callable, Mapping

import pandas as pd

from depotlab.instances.pooling.data import Data
from depotlab.models.formulation import Model
from depotlab.models.notation import Family, Ids, Notation, Sketch
from depotlab.models.pooling.preprocessing import DEPOT

_SETS = {
    "E": "These are the enterprises.",
    "D": "These depots are on offer.",
    "D'": "These depots can't hold all demand. If $G$ is listed, those with a badly scaled capacity row are left out.",
    "C": "These are the customers.",
    "S": "These customers may have a remainder, and so may need a stop.",
    "V": "The nodes of a depot's routes are $S$ and the depot itself, which is node $0$.",
    "A": "An arc $(i, j)$ joins two different nodes of $V$.",
    "G": "The scenario lets these groups of enterprises use a depot. They are listed only if they are few.",
    "G_c": "The pooled demand of each of these groups leaves customer $c$ a remainder.",
    "G_U": r"These groups' remainders in $U$ overload a vehicle, though $\sum_{c \in U} \rho_{gc} \le 1.0001$.",
    r"\mathcal{U}": r"For these sets $U \subseteq S$, $G_U$ is not empty. They are listed only if $|S| \le 10$.",
}

_DATA = {
    r"\mathit{DEMAND}_{ce}": "Customer $c$ takes this quantity from enterprise $e$ in one cycle.",
    r"\mathit{CAP}_d": "This is the capacity of depot $d$, which may be infinite.",
    r"\mathit{COST}_{LV}, \mathit{COST}_{SV}": "A large vehicle and a small one cost this much per distance.",
    r"\mathit{NT}_e": "Large vehicles make this many trips a year from enterprise $e$ to its depot.",
    r"\mathit{DIST}_{ed}, \mathit{DIST}_{de}": "These are the distances from enterprise $e$ to depot $d$ and back.",
    r"\ell_{dij}": "This is the distance from $i$ to $j$, where node $0$ is depot $d$.",
    "F": "A year has this many delivery cycles.",
    "Q": "A load is a small vehicle's capacity. Above 100 times all demand, it is cut to twice all demand.",
    r"q_{ec} = \mathit{DEMAND}_{ce} / Q": "This is the demand in loads.",
    r"\bar{n}_c": "The demand of customer $c$ from all enterprises together holds this many full loads.",
    r"\underline{r}_c, \bar{r}_c": "Every positive remainder of customer $c$, in loads, lies between these.",
    r"\delta_c": "This is 1 if a pooled demand of customer $c$ may be full loads with no remainder, and 0 otherwise.",
    r"L_0 = \min\{1, \textstyle\sum_{c \in S} \bar{r}_c\}": "A vehicle leaves the depot with at most this load.",
    r"L_i = \max\{10^{-4} L_0, \min\{1 - \underline{r}_i, \textstyle\sum_{c \in S \setminus \{i\}} \bar{r}_c\}\}": (
        "A vehicle leaves stop $i$ with at most this load."
    ),
    r"\nu_{gc}, \rho_{gc}": "Group $g$ sends customer $c$ this many full loads, and this remainder in loads.",
    "T_d": "This is the duration limit or, if less, the sum over $V$ of each node's slowest outgoing arc within it.",
    r"\tau_{dij}": r"The arc and the service at its end take these minutes, cut to $100 \, T_d$ if $T_d > 0$.",
    r"\text{Wide span}": (
        r"Quantities span widely if a positive $q_{ec}$, $\underline{r}_c$ or $1 - \bar{r}_c$"
        r" is under $10^{-4} \max\{1, \max_{c'} \sum_{e \in E} q_{ec'}\}$."
    ),
    r"\text{Tiny remainder}": (
        r"With a wide span and $G$ listed, a $\rho_{gc}$, $\underline{r}_c$ or $\bar{r}_c$"
        " under $10^{-4}$ may count as 0."
    ),
    r"\text{Badly scaled row}": (
        r"Its $\mathit{CAP}_d$ or an enterprise's total demand is positive but under $10^{-4}$ times the largest total."
    ),
}

_ARC, _EACH_ARC = "depot origin destination", r"d \in D,\ (i, j) \in A"
_STOP, _EACH_STOP = "depot customer", r"d \in D,\ c \in S"
_INTO, _OUT_OF = r"\sum_{i : (i, c) \in A}", r"\sum_{j : (c, j) \in A}"

_VARIABLES = {
    "assign": Family("enterprise depot", r"[[assign]]_{ed} \in \{0, 1\}", r"e \in E,\ d \in D", symbol="x"),
    "used": Family("depot", r"[[used]]_d \in \{0, 1\}", r"d \in D", symbol="y"),
    "full": Family(
        "depot customer",
        r"[[full]]_{dc} \in \mathbb{Z}, \quad 0 \le [[full]]_{dc} \le \begin{cases}"
        r" 0 & \text{if the round trip to } c \text{ breaks the duration limit} \\"
        r" \bar{n}_c & \text{otherwise} \end{cases}",
        r"d \in D,\ c \in C",
        symbol="n",
    ),
    "visit": Family(_STOP, r"[[visit]]_{dc} \in \{0, 1\}", _EACH_STOP, symbol="v"),
    "remainder": Family(_STOP, r"0 \le [[remainder]]_{dc} \le \bar{r}_c", _EACH_STOP, symbol="r"),
    "arc": Family(_ARC, r"[[arc]]_{dij} \in \{0, 1\}", _EACH_ARC, symbol="z"),
    "arc_load": Family(_ARC, r"0 \le [[arc_load]]_{dij} \le L_i, \quad [[arc_load]]_{di0} = 0", _EACH_ARC, symbol="f"),
    "hosts": Family(
        "depot group",
        r"[[hosts]]_{dg} \in \{0, 1\}, \quad [[hosts]]_{dg} = 0"
        r" \text{ if } \sum_{e \in g} \sum_{c \in C} \mathit{DEMAND}_{ce} > \mathit{CAP}_d",
        r"d \in D,\ g \in G",
        symbol="h",
    ),
    "elapsed": Family(_ARC, r"0 \le [[elapsed]]_{dij} \le T_d", _EACH_ARC, symbol="t"),
    "ahead": Family(_ARC, r"0 \le [[ahead]]_{dij} \le |S|", _EACH_ARC, symbol="k"),
}

_COST = Family(
    "",
    r"\begin{aligned}[t] & \mathit{COST}_{LV} \sum_{e \in E} \sum_{d \in D}"
    r" \mathit{NT}_e \, (\mathit{DIST}_{ed} + \mathit{DIST}_{de}) \, [[assign]]_{ed} \\"
    r" & + F \cdot \mathit{COST}_{SV} \sum_{d \in D} \Big( \sum_{c \in C} (\ell_{d0c} + \ell_{dc0}) \, [[full]]_{dc}"
    r" + \sum_{(i, j) \in A} \ell_{dij} [[arc]]_{dij} \Big) \end{aligned}",
)

_ASSIGNMENT = {
    "one_depot": Family("enterprise", r"\sum_{d \in D} [[assign]]_{ed} = 1", r"e \in E"),
    "depot_used": Family("enterprise depot", r"[[assign]]_{ed} \le [[used]]_d", r"e \in E,\ d \in D"),
    "partners": Family(
        "depot",
        r"\sum_{e \in E} [[assign]]_{ed} \begin{cases} = [[used]]_d & \text{in the scenario ncs} \\"
        r" \ge 2 [[used]]_d & \text{in scs} \\ \ge [[used]]_d & \text{in fcs} \end{cases}",
        r"d \in D",
    ),
    "depot_capacity": Family(
        "depot",
        r"\sum_{e \in E} \sum_{c \in C} \mathit{DEMAND}_{ce} \, [[assign]]_{ed} \le \mathit{CAP}_d \, [[used]]_d",
        r"d \in D'",
    ),
}

_POOLING = {
    "pooled": Family(
        "depot customer",
        r"\begin{cases} [[full]]_{dc} + [[remainder]]_{dc} = \sum_{e \in E} q_{ec} [[assign]]_{ed} & c \in S \\"
        r" [[full]]_{dc} = \sum_{e \in E} q_{ec} [[assign]]_{ed} & c \in C \setminus S \\"
        r" [[remainder]]_{dc} = \sum_{g \in G} \rho_{gc} [[hosts]]_{dg}"
        r" & c \in S \text{, in place of both if quantities span widely and } G \text{ is listed} \end{cases}",
        r"d \in D",
    ),
    "remainder_at_most": Family(_STOP, r"[[remainder]]_{dc} \le \bar{r}_c [[visit]]_{dc}", _EACH_STOP),
    "remainder_at_least": Family(_STOP, r"[[remainder]]_{dc} \ge \underline{r}_c [[visit]]_{dc}", _EACH_STOP),
    "called_at": Family(
        "enterprise depot customer",
        r"[[visit]]_{dc} + \delta_c [[full]]_{dc} \ge [[assign]]_{ed}",
        rf"e \in E,\ {_EACH_STOP} : q_{{ec}} > 0"
        r" \text{, unless quantities span widely, } G \text{ is listed and } \bar{n}_c > 10^4",
    ),
}

_GROUPS = {
    "one_group": Family("depot", r"\sum_{g \in G} [[hosts]]_{dg} = [[used]]_d", r"d \in D"),
    "group_members": Family(
        "enterprise depot", r"\sum_{g \in G : e \in g} [[hosts]]_{dg} = [[assign]]_{ed}", r"e \in E,\ d \in D"
    ),
    "group_full_loads": Family(
        "depot customer", r"\sum_{g \in G} \nu_{gc} [[hosts]]_{dg} = [[full]]_{dc}", r"d \in D,\ c \in C"
    ),
    "group_stops": Family(_STOP, r"\sum_{g \in G_c} [[hosts]]_{dg} = [[visit]]_{dc}", _EACH_STOP),
    "near_miss": Family(
        "depot stops",
        r"\sum_{i \in V \setminus U} \sum_{j \in U} [[arc]]_{dij} \ge 2 \sum_{g \in G_U} [[hosts]]_{dg}",
        r"d \in D,\ U \in \mathcal{U}",
    ),
}

_ROUTES = {
    "reached": Family(_STOP, _INTO + " [[arc]]_{dic} = [[visit]]_{dc}", _EACH_STOP),
    "left": Family(_STOP, _OUT_OF + " [[arc]]_{dcj} = [[visit]]_{dc}", _EACH_STOP),
    "unloaded": Family(
        _STOP, _INTO + " [[arc_load]]_{dic} - " + _OUT_OF + " [[arc_load]]_{dcj} = [[remainder]]_{dc}", _EACH_STOP
    ),
    "vehicle_capacity": Family(_ARC, r"[[arc_load]]_{dij} \le L_i [[arc]]_{dij}", _EACH_ARC + r" : j \ne 0"),
    "in_time": Family(
        _ARC,
        r"[[elapsed]]_{dij} \begin{cases} = \tau_{dij} [[arc]]_{dij} & i = 0 \\"
        r" \le T_d [[arc]]_{dij} & i \ne 0 \end{cases}",
        _EACH_ARC,
    ),
    "time_passes": Family(
        _STOP,
        r"\sum_{j : (c, j) \in A} [[elapsed]]_{dcj} = \sum_{i : (i, c) \in A} [[elapsed]]_{dic}"
        r" + \sum_{j : (c, j) \in A} \tau_{dcj} [[arc]]_{dcj}",
        _EACH_STOP,
    ),
    "counted": Family(_STOP, _INTO + " [[ahead]]_{dic} - " + _OUT_OF + " [[ahead]]_{dcj} = [[visit]]_{dc}", _EACH_STOP),
    "count_carried": Family(_ARC, r"[[ahead]]_{dij} \le |S| \, [[arc]]_{dij}", _EACH_ARC),
}


def _ids(model: Model, data: Data) -> Mapping[str, Ids]:
    # A customer may itself be called "depot".
    nodes = {DEPOT: "(depot)" if "depot" in data.customers else "depot", **dict(enumerate(data.customers))}
    stops = [data.customers[stop] for stop in model.stops]
    masks = {mask for _, mask in getattr(model, "near_miss", ())}
    return {
        "enterprise": data.enterprises,
        "depot": data.depots,
        "customer": data.customers,
        "origin": nodes,
        "destination": nodes,
        "group": [" + ".join(data.enterprises[e] for e in group) for group in model.preprocessed.members],
        "stops": {mask: " + ".join(stop for bit, stop in enumerate(stops) if mask >> bit & 1) for mask in masks},
    }


def _sketch(values: Callable[[str], pd.DataFrame], _model: Model, data: Data) -> Sketch:
    arcs = values("arc").reset_index()
    ends = [arcs[end].where(arcs[end].isin(data.customers), arcs["depot"]) for end in ("origin", "destination")]
    links = {
        "route": arcs["value"].groupby(ends).sum(),
        "assignment": values("assign")["value"],
        "full loads": values("full")["value"],
    }
    return Sketch(links, {"depot used": values("used")["value"]})


_FAMILIES = {**_VARIABLES, "cost": _COST, **_ASSIGNMENT, **_POOLING, **_GROUPS, **_ROUTES}

NOTATIONS = {"tight": Notation(_SETS, _DATA, _FAMILIES, _ids, _sketch)}
