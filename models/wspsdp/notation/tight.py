"""The single-commodity flow formulation in symbols."""

from depotlab.models.notation import Family, Notation
from depotlab.models.wspsdp.notation import common

_SITE_AND_WAREHOUSE = r"i \in S,\ m \in W"
_ACTIVE_SITE_AND_WAREHOUSE = r"i \in S^+,\ m \in W"
_FLOW_AND_WAREHOUSE = r"(i, j) \in K,\ m \in W"
_SIDE_AND_WAREHOUSE = r"s \in \mathcal{S},\ m \in W"
_LOADED_ARC = r"(i, j, m) \in A : j \in S"

_VARIABLES = {
    "trips": Family("side warehouse", r"[[trips]]_{sm} \in \mathbb{Z}_{\ge 0}", _SIDE_AND_WAREHOUSE, symbol="t"),
    "visit": Family("site warehouse", r"[[visit]]_{im} \in \{0, 1\}", _SITE_AND_WAREHOUSE, symbol="y"),
    "handled": Family(
        "site warehouse", r"0 \le [[handled]]_{im} \le b(Q_m / q_i)", _ACTIVE_SITE_AND_WAREHOUSE, symbol="h"
    ),
    "direct": Family(
        "factory customer warehouse", r"0 \le [[direct]]_{ijm} \le b(Q_m / q_{ij})", _FLOW_AND_WAREHOUSE, symbol="d"
    ),
    "relayed": Family(
        "factory customer warehouse",
        r"0 \le [[relayed]]_{ijm} \le \begin{cases}"
        r" b(Q_m / q_{ij}) & \text{if } P \ne \emptyset \\ 0 & \text{otherwise} \end{cases}",
        _FLOW_AND_WAREHOUSE,
        symbol="e",
    ),
    "transfer": Family(
        "factory first last",
        r"0 \le [[transfer]]_{imn} \le b(\min\{Q_m, Q_n\} / q_i)",
        r"i \in F^+,\ (m, n) \in P",
        symbol="w",
    ),
    "arc": Family("origin destination warehouse", r"[[arc]]_{ijm} \in \{0, 1\}", r"(i, j, m) \in A", symbol="x"),
    "arc_load": Family(
        "origin destination warehouse", r"0 \le [[arc_load]]_{ijm} \le U_m / U", _LOADED_ARC, symbol="f"
    ),
    "length": Family("", r"[[length]] = \sum_{(i, j, m) \in A} c_{ij} [[arc]]_{ijm}", symbol="L"),
}
_COST = Family(
    "",
    r"\sum_{i \in F^+} \sum_{m \in W} a_m q_i [[handled]]_{im}"
    r" + \alpha \sum_{i \in F^+} \sum_{(m, n) \in P} c_{mn} q_i [[transfer]]_{imn} + \beta [[length]]",
)
_ALLOCATION = {
    "flow_served": Family(
        "factory customer", r"\sum_{m \in W} ([[direct]]_{ijm} + [[relayed]]_{ijm}) = 1", r"(i, j) \in K"
    ),
    "handling": Family(
        "site warehouse",
        r"[[handled]]_{im} = \begin{cases}"
        r" \displaystyle \sum_{j : (i, j) \in K} \frac{q_{ij}}{q_i} [[direct]]_{ijm}"
        r" + \sum_{n : (m, n) \in P} [[transfer]]_{imn} & \text{if } i \in F \\"
        r" \displaystyle \sum_{j : (j, i) \in K} \frac{q_{ji}}{q_i} ([[direct]]_{jim} + [[relayed]]_{jim})"
        r" & \text{if } i \in C \end{cases}",
        _ACTIVE_SITE_AND_WAREHOUSE,
    ),
    "relaying": Family(
        "factory warehouse",
        r"\sum_{j : (i, j) \in K} \frac{q_{ij}}{q_i} [[relayed]]_{ijm} = \sum_{n : (n, m) \in P} [[transfer]]_{inm}",
        r"i \in F^+,\ m \in W",
    ),
    "warehouse_capacity": common.warehouse_capacity(
        r"\sum_{i \in F^+} q_i \Bigl([[handled]]_{im} + \sum_{n : (n, m) \in P} [[transfer]]_{inm}\Bigr)"
    ),
    "handled_if_visited": Family(
        "site warehouse", r"[[handled]]_{im} \le \min\{1, U_m / q_i\} \, [[visit]]_{im}", _ACTIVE_SITE_AND_WAREHOUSE
    ),
    "single_allocation": common.single_allocation("visit"),
    "enough_visits": Family("site", r"\sum_{m \in W} [[visit]]_{im} \ge k_i", r"i \in S^+"),
    "enough_trips": Family("side", r"\sum_{m \in W} [[trips]]_{sm} \ge \tau", r"s \in \mathcal{S}"),
    "collected_if_visited": Family(
        "factory customer warehouse", r"[[direct]]_{ijm} \le [[visit]]_{im}", _FLOW_AND_WAREHOUSE
    ),
    "delivered_if_visited": Family(
        "factory customer warehouse", r"[[direct]]_{ijm} + [[relayed]]_{ijm} \le [[visit]]_{jm}", _FLOW_AND_WAREHOUSE
    ),
}
_ROUTING = {
    "arrives": Family(
        "site warehouse", r"\sum_{j : (j, i, m) \in A} [[arc]]_{jim} = [[visit]]_{im}", _SITE_AND_WAREHOUSE
    ),
    "departs": Family(
        "site warehouse", r"\sum_{j : (i, j, m) \in A} [[arc]]_{ijm} = [[visit]]_{im}", _SITE_AND_WAREHOUSE
    ),
    "sets_out": Family("side warehouse", r"\sum_{j \in s} [[arc]]_{mjm} = [[trips]]_{sm}", _SIDE_AND_WAREHOUSE),
    "load_balance": Family(
        "site warehouse",
        r"\sum_{j : (j, i, m) \in A} [[arc_load]]_{jim} - \sum_{j \in S_i \setminus \{i\}} [[arc_load]]_{ijm}"
        r" = \begin{cases} (q_i / U) \, [[handled]]_{im} & \text{if } i \in S^+ \\ 0 & \text{otherwise} \end{cases}",
        _SITE_AND_WAREHOUSE,
    ),
    "vehicle_capacity": Family(
        "origin destination warehouse", r"[[arc_load]]_{ijm} \le \frac{U_m}{U} [[arc]]_{ijm}", _LOADED_ARC
    ),
}

NOTATION = Notation(
    sets={
        **common.SETS,
        "F^+": "These factories have a flow.",
        r"\mathcal{S}": "The sides are $F$ (collection) and $C$ (delivery), unless one is empty.",
        "A": r"An arc $(i, j, m)$ of warehouse $m$ joins two nodes of $F \cup \{m\}$, or two of $C \cup \{m\}$.",
        "P": "A transfer $(m, n)$ leads from any warehouse to any other. There is none if transfers are off.",
    },
    data={
        **common.DATA,
        "U_m": r"This is $\min\{Q_m, U\}$, the most that a tour of warehouse $m$ carries.",
        "k_i": "It takes this many of the largest $U_m$ to add up to $q_i$, or $|W| + 1$ if all fall short.",
        r"\tau": r"The flows need $\lceil q / \max_m U_m \rceil$ tours. It is 0 if every $U_m$ is 0.",
    },
    families={**_VARIABLES, "cost": _COST, **_ALLOCATION, **_ROUTING, **common.STOP_ORDER},
    ids=common.ids,
    sketch=lambda values, _model, _data: common.sketch(values("arc")["value"], values("visit")["value"]),
)
