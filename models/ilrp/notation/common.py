"""The symbols of what both formulations have: location, inventory, fleets, and the inequalities on visits and fleets.

Periods and levels count from 1 here, as in an instance's tables. The Pyomo components count them from 0.
"""

from collections.abc import Callable

import pandas as pd

from depotlab.instances.ilrp.data import Data
from depotlab.models.ilrp.lot_sizing import LONGEST_INTERVAL
from depotlab.models.notation import Family, Ids, Sketch

SETS = {
    "D": "These are the candidate distribution centres (DCs).",
    "N_d": "These are the capacity levels of DC $d$.",
    "R": "These are the retailers.",
    "R'": "These retailers have a capacity.",
    "P": "These are the products.",
    "P'": r"These products have some $b_{rpt} > 0$ or $a_{dpt} > 0$ of volume at most $10^{-4} \max \bar{g}$,"
    r" or have $\omega_p = 0$.",
    "T": r"The periods are $1, \dots, |T|$. A variable of period $0$ stands for the number 0.",
    r"\mathcal{I}": rf"An interval $(t, l)$ has $t, l \in T$ and $t \le l \le t + {LONGEST_INTERVAL - 1}$.",
    "V": "A DC may buy vehicles of these types.",
}

DATA = {
    r"\alpha, \beta, \theta, \gamma": "These weight ordering, distribution, holding at DCs and holding at retailers.",
    "F_{dn}, C_{dn}": "These are the opening cost and the capacity of level $n$ of DC $d$.",
    r"\hat{C}_d": "This is the largest capacity of a level of DC $d$, or 0 if it has no level.",
    "G_v, c_v": "These are the fixed cost of a vehicle of type $v$, and its cost per distance.",
    "Q_v, M_v": "These are the capacity of a vehicle of type $v$, and the most of them that a DC may buy.",
    r"\hat{Q}": "This is the largest capacity of a type in $V$.",
    "O_{dp}": "An order of product $p$ at DC $d$ costs this much.",
    "h_{dp}, h'_{rp}": "Holding a unit of product $p$ for a period costs this much at DC $d$, and at retailer $r$.",
    "H": "Holding the retailers' starting stock until it is sold costs this much.",
    r"\omega_p": r"A unit of product $p$ has this volume. A quotient by $\omega_p = 0$ is infinite.",
    "a_{dpt}": "DC $d$ receives these units of $p$ in period $t$ without an order. Period 1 includes starting stock.",
    "b_{rpt}": "This net demand of retailer $r$ for $p$ in period $t$ is what its starting stock does not cover.",
    r"b_{rp}^{tl} = \textstyle\sum_{\tau = t}^{l} b_{rp\tau}": "This is the net demand from period $t$ to period $l$.",
    r"B_{rt} = \textstyle\sum_{p \in P} \omega_p b_{rpt}": "This is the volume of the net demand.",
    r"W_{dt} = \textstyle\sum_{p \in P} \sum_{\tau \le t} \omega_p a_{dp\tau}": (
        "This is the volume of the receipts so far."
    ),
    "E'_{rt}": (
        "This is the capacity of retailer $r$, less the volume of its whole demand in $t$"
        " and of the starting stock left after $t$."
    ),
    r"E_{rt} = \min\{E'_{rt}, \textstyle\max_d W_{dt} + \sum_{\tau > t} B_{r\tau}\}": (
        "The retailer keeps at most this delivered volume for later."
    ),
    r"U_{dt} = W_{dt} + \textstyle\sum_{r \in R} \sum_{\tau \ge t} B_{r\tau}": (
        "The DC has at most this volume on hand."
    ),
    r"L_{dt} = \min\{U_{dt}, \hat{C}_d, \textstyle\sum_{v \in V} M_v Q_v\}": "At most this volume leaves the DC.",
    r"\bar{q}_{dpt} = \min\{\textstyle\sum_{r \in R} \sum_{\tau \ge t} b_{rp\tau}, \hat{C}_d / \omega_p\}": (
        "An order has at most these units."
    ),
    r"\bar{g}_{drt} = \min\{W_{dt} + \textstyle\sum_{\tau \ge t} B_{r\tau}, B_{rt} + \max\{E_{rt}, 0\}, L_{dt},"
    r" \hat{Q}\}": "A delivery has at most this volume.",
    r"\bar{e}_{drpt} = \min\{\textstyle\sum_{\tau \le t} a_{dp\tau} + \sum_{\tau \ge t} b_{rp\tau},"
    r" \bar{g}_{drt} / \omega_p\}": "A delivery has at most these units of product $p$.",
}

VISIT, EACH_VISIT = "dc retailer period", r"d \in D,\ r \in R,\ t \in T"
_ORDER, _EACH_ORDER = "dc product period", r"d \in D,\ p \in P,\ t \in T"
_DELIVERY, _EACH_DELIVERY = "dc retailer product period", r"d \in D,\ r \in R,\ p \in P,\ t \in T"

_LOCATION = {
    "level": Family("dc level", r"[[level]]_{dn} \in \{0, 1\}", r"d \in D,\ n \in N_d", symbol="y"),
    "open": Family(
        "dc", r"[[open]]_d \in \{0, 1\}, \quad [[open]]_d = 1 \text{ if some } a_{dpt} > 0", r"d \in D", symbol="o"
    ),
    "assign": Family("dc retailer", r"[[assign]]_{dr} \in \{0, 1\}", r"d \in D,\ r \in R", symbol="z"),
    "one_level": Family("dc", r"\sum_{n \in N_d} [[level]]_{dn} = [[open]]_d", r"d \in D"),
    "one_dc": Family("retailer", r"\sum_{d \in D} [[assign]]_{dr} = 1", r"r \in R"),
    "dc_open": Family("dc retailer", r"[[assign]]_{dr} \le [[open]]_d", r"d \in D,\ r \in R"),
}

_ORDERING = {
    "order": Family(_ORDER, r"0 \le [[order]]_{dpt} \le \bar{q}_{dpt}", _EACH_ORDER, symbol="q"),
    "ordered": Family(_ORDER, r"[[ordered]]_{dpt} \in \{0, 1\}", _EACH_ORDER, symbol="w"),
    "shipped": Family(
        _ORDER,
        r"0 \le [[shipped]]_{dpt} \le \min\Big\{\sum_{\tau \le t} a_{dp\tau}"
        r" + \sum_{r \in R} \sum_{\tau \ge t} b_{rp\tau},\ \hat{C}_d / \omega_p\Big\}",
        _EACH_ORDER,
        symbol="s",
    ),
    "stock": Family(
        _ORDER,
        r"0 \le [[stock]]_{dpt} \le \min\Big\{\sum_{\tau \le t} a_{dp\tau}"
        r" + \sum_{r \in R} \sum_{\tau > t} b_{rp\tau},\ \hat{C}_d / \omega_p\Big\}",
        _EACH_ORDER,
        symbol="I",
    ),
    "dc_balance": Family(
        _ORDER, "[[stock]]_{dp,t-1} + a_{dpt} + [[order]]_{dpt} = [[shipped]]_{dpt} + [[stock]]_{dpt}", _EACH_ORDER
    ),
    "order_placed": Family(_ORDER, r"[[order]]_{dpt} \le \bar{q}_{dpt} [[ordered]]_{dpt}", _EACH_ORDER),
    "open_to_order": Family(_ORDER, r"[[ordered]]_{dpt} \le [[open]]_d", _EACH_ORDER),
    "dc_capacity": Family(
        "dc period",
        r"\sum_{p \in P} \omega_p ([[stock]]_{dpt} + [[shipped]]_{dpt})"
        r" \le \sum_{n \in N_d} \min\{C_{dn}, U_{dt}\} \, [[level]]_{dn}",
        r"d \in D,\ t \in T",
    ),
}

_DELIVERIES = {
    "visit": Family(VISIT, r"[[visit]]_{drt} \in \{0, 1\}", EACH_VISIT, symbol="u"),
    "drop": Family(VISIT, r"0 \le [[drop]]_{drt} \le \bar{g}_{drt}", EACH_VISIT, symbol="g"),
    "deliver": Family(_DELIVERY, r"0 \le [[deliver]]_{drpt} \le \bar{e}_{drpt}", _EACH_DELIVERY, symbol="e"),
    "held": Family(
        _DELIVERY,
        r"0 \le [[held]]_{drpt} \le \min\Big\{\sum_{\tau \le t} a_{dp\tau} + \sum_{\tau > t} b_{rp\tau},"
        r"\ \max\{E_{rt}, 0\} / \omega_p\Big\}",
        _EACH_DELIVERY,
        symbol="J",
    ),
    "retailer_balance": Family(
        _DELIVERY,
        "[[held]]_{drp,t-1} + [[deliver]]_{drpt} - [[held]]_{drpt} - b_{rpt} [[assign]]_{dr} = 0",
        _EACH_DELIVERY,
    ),
    "retailer_capacity": Family(
        VISIT, r"\sum_{p \in P} \omega_p [[held]]_{drpt} \le E_{rt} [[assign]]_{dr}", r"d \in D,\ r \in R',\ t \in T"
    ),
    "own_dc": Family(VISIT, r"[[visit]]_{drt} \le [[assign]]_{dr}", EACH_VISIT),
    "drop_volume": Family(VISIT, r"\sum_{p \in P} \omega_p [[deliver]]_{drpt} - [[drop]]_{drt} = 0", EACH_VISIT),
    "visited": Family(VISIT, r"[[drop]]_{drt} \le \bar{g}_{drt} [[visit]]_{drt}", EACH_VISIT),
    "visited_anyway": Family(
        _DELIVERY, r"[[deliver]]_{drpt} \le \bar{e}_{drpt} [[visit]]_{drt}", r"d \in D,\ r \in R,\ p \in P',\ t \in T"
    ),
    "shipped_in_all": Family(_ORDER, r"[[shipped]]_{dpt} = \sum_{r \in R} [[deliver]]_{drpt}", _EACH_ORDER),
    "visit_cover": Family(
        "dc retailer product first_period last_period",
        r"[[held]]_{drp,t-1} \ge b_{rp}^{tl} [[assign]]_{dr} - \sum_{\tau = t}^{l} b_{rp}^{\tau l} [[visit]]_{dr\tau}",
        r"d \in D,\ r \in R,\ p \in P,\ (t, l) \in \mathcal{I} : b_{rpl} > 0",
    ),
}

_FLEETS = {
    "fleet": Family(
        "dc vehicle",
        r"[[fleet]]_{dv} \in \mathbb{Z}, \quad 0 \le [[fleet]]_{dv} \le \min\{M_v, |R|\}",
        r"d \in D,\ v \in V",
        symbol="m",
    ),
    "fleet_cover": Family(
        "dc period",
        r"t \sum_{v \in V} \min\{Q_v, \max_{\tau \in T} L_{d\tau}\} \, [[fleet]]_{dv}"
        r" \ge \sum_{r \in R} \sum_{\tau \le t} B_{r\tau} [[assign]]_{dr}",
        r"d \in D,\ t \in T",
    ),
    "some_vehicle": Family(
        "dc retailer",
        r"\sum_{v \in V} [[fleet]]_{dv} \ge [[assign]]_{dr}",
        r"d \in D,\ r \in R \text{ with some } b_{rpt} > 0",
    ),
}


def families_with(distribution: str, routing: dict[str, Family]) -> dict[str, Family]:
    """All the families of a model, given its routing part and that part's cost before the weight."""
    cost = (
        r"\begin{aligned}[t] & \sum_{d \in D} \sum_{n \in N_d} F_{dn} [[level]]_{dn}"
        r" + \sum_{d \in D} \sum_{v \in V} G_v [[fleet]]_{dv} + \beta " + distribution + r" \\"
        r" & + \sum_{d \in D} \sum_{p \in P} \sum_{t \in T} \Big( \alpha O_{dp} [[ordered]]_{dpt}"
        r" + \theta h_{dp} [[stock]]_{dpt} + \gamma \sum_{r \in R} h'_{rp} [[held]]_{drpt} \Big) + \gamma H"
        r" \end{aligned}"
    )
    return {**_LOCATION, **_ORDERING, **_DELIVERIES, **_FLEETS, **routing, "cost": Family("", cost)}


def common_ids(data: Data) -> dict[str, Ids]:
    return {
        "dc": data.dcs,
        "level": range(1, max(map(len, data.levels), default=0) + 1),
        "retailer": data.retailers,
        "product": data.products,
        "vehicle": data.vehicles.names,
        **dict.fromkeys(("period", "first_period", "last_period"), range(1, data.periods + 1)),
    }


def sketch_with(trips: pd.Series, values: Callable[[str], pd.DataFrame]) -> Sketch:
    """`trips` is the number of vehicles that drive from one site to another, over all periods."""
    links = {"trips in all periods": trips, "assignment": values("assign")["value"]}
    return Sketch(links, {"open DC": values("open")["value"]})
