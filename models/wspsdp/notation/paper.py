"""The paper's model (1)-(16) in symbols, as it is built: with (10) and (12) repaired, and loads in full vehicles."""

from depotlab.models.notation import Family, Notation
from depotlab.models.wspsdp.notation import common

_SITE_AND_WAREHOUSE = r"i \in S,\ m \in W"

_VARIABLES = {
    "arc": Family("origin destination warehouse", r"[[arc]]_{ijm} \in \{0, 1\}", r"(i, j) \in A,\ m \in W", symbol="x"),
    "share": Family(
        "factory customer first last",
        r"0 \le [[share]]_{ijmn} \le b(\min\{Q_m, Q_n\} / q_{ij})",
        r"(i, j) \in K,\ (m, n) \in P",
        symbol="z",
    ),
    "load_after": Family("node warehouse", r"0 \le [[load_after]]_{im} \le 1", r"i \in N,\ m \in W", symbol="u"),
    "load_before": Family("node warehouse", r"0 \le [[load_before]]_{im} \le 1", r"i \in N,\ m \in W", symbol="v"),
    "visits": Family(
        "site warehouse",
        r"[[visits]]_{im} = \sum_{j \in N \setminus \{i\}} [[arc]]_{ijm}",
        _SITE_AND_WAREHOUSE,
        symbol="y",
    ),
    "handled": Family(
        "site warehouse",
        r"[[handled]]_{im} = \begin{cases}"
        r" \sum_{j : (i, j) \in K} \sum_{n : (m, n) \in P} q_{ij} [[share]]_{ijmn} & \text{if } i \in F \\"
        r" \sum_{j : (j, i) \in K} \sum_{n : (n, m) \in P} q_{ji} [[share]]_{jinm} & \text{if } i \in C \end{cases}",
        _SITE_AND_WAREHOUSE,
        symbol="g",
    ),
}
_COST = Family(
    "",
    r"\sum_{i \in F} \sum_{m \in W} a_m [[handled]]_{im}"
    r" + \beta \sum_{(i, j) \in A \setminus (A_W \cup A_{FC})} \sum_{m \in W} c_{ij} [[arc]]_{ijm}"
    r" + \alpha \sum_{(i, j) \in K} \sum_{(m, n) \in P : m \ne n} c_{mn} q_{ij} [[share]]_{ijmn}",
)
_CONSTRAINTS = {
    "flow_served": Family("factory customer", r"\sum_{(m, n) \in P} [[share]]_{ijmn} = 1", r"(i, j) \in K"),
    "warehouse_capacity": common.warehouse_capacity(
        r"\sum_{(i, j) \in K} \sum_{(h, n) \in P : m \in \{h, n\}} q_{ij} [[share]]_{ijhn}"
    ),
    "visited": Family("site", r"\sum_{m \in W} [[visits]]_{im} \ge 1", r"i \in S^+"),
    "visited_once": Family("site warehouse", r"[[visits]]_{im} \le 1", _SITE_AND_WAREHOUSE),
    "vehicles_conserved": Family(
        "node warehouse",
        r"\sum_{j \in N \setminus \{i\}} ([[arc]]_{ijm} - [[arc]]_{jim}) = 0",
        r"i \in N,\ m \in W",
    ),
    "served_if_visited": Family(
        "site warehouse",
        r"M_i \, [[visits]]_{im} \ge \begin{cases}"
        r" \sum_{j : (i, j) \in K} \sum_{n : (m, n) \in P} [[share]]_{ijmn} & \text{if } i \in F \\"
        r" \sum_{j : (j, i) \in K} \sum_{n : (n, m) \in P} [[share]]_{jinm} & \text{if } i \in C \end{cases}",
        r"i \in S^+,\ m \in W",
    ),
    "single_allocation": common.single_allocation("visits"),
    "sides_apart": Family("warehouse", r"\sum_{(i, j) \in A_{FC}} [[arc]]_{ijm} = 0", r"m \in W"),
    "own_warehouse_only": Family(
        "warehouse",
        r"\sum_{(i, j) \in A : \{i, j\} \cap (W \setminus \{m\}) \ne \emptyset} [[arc]]_{ijm} = 0",
        r"m \in W",
    ),
    "collection_load": Family(
        "origin destination warehouse",
        r"[[load_after]]_{im} + \frac{[[handled]]_{jm}}{U} - (1 - [[arc]]_{ijm}) \le [[load_after]]_{jm}",
        r"j \in F,\ i \in N \setminus \{j\},\ m \in W",
    ),
    "delivery_load": Family(
        "origin destination warehouse",
        r"[[load_before]]_{im} - \frac{[[handled]]_{im}}{U} + (1 - [[arc]]_{ijm}) \ge [[load_before]]_{jm}",
        r"i \in C,\ j \in N \setminus \{i\},\ m \in W",
    ),
    "vehicle_capacity": Family(
        "site warehouse", r"[[load_before]]_{im} + [[load_after]]_{im} \le 1", _SITE_AND_WAREHOUSE
    ),
}

NOTATION = Notation(
    sets={
        **common.SETS,
        "A": "An arc $(i, j)$ leads from any node to any other.",
        "A_W": "These arcs join two warehouses.",
        "A_{FC}": "These arcs join a factory and a customer, in either direction.",
        "P": r"A flow's first and last warehouse $(m, n)$ are any two, but $m = n$ if transfers are off.",
    },
    data={**common.DATA, "M_i": "The big M of site $i$ is the number of its flows."},
    families={**_VARIABLES, "cost": _COST, **_CONSTRAINTS, **common.STOP_ORDER},
    ids=common.ids,
    sketch=lambda values, _model, _data: common.sketch(values("arc")["value"], values("visits")["value"]),
)
