"""The symbols and families that both formulations have. The letters are the paper's, where it has one."""

import pandas as pd

from depotlab.instances.wspsdp.data import Data
from depotlab.models.formulation import Model
from depotlab.models.notation import Family, Ids, Sketch

SETS = {
    "W, F, C": "These are the warehouses, the factories and the customers.",
    "N": r"The nodes are $W \cup F \cup C$.",
    "K": "A flow is a pair $(i, j)$ in which factory $i$ sends customer $j$ a positive quantity.",
    "S": r"The sites are $F \cup C$.",
    "S^+": "These sites have a flow.",
    "S_i": "The side of site $i$ is $F$ if it is a factory, and $C$ if it is a customer.",
    "R": "These are the sites of each side on which some site has $0 < q_i < U / 1000$.",
}
DATA = {
    "q_{ij}": "Factory $i$ sends customer $j$ this quantity.",
    "q_i": "Site $i$ sends or receives this quantity in all.",
    r"q, q_{\min}": "These are the total of all flows, and the smallest flow.",
    "c_{ij}": "This is the distance from node $i$ to node $j$.",
    "a_m": "Warehouse $m$ charges this for each unit that it collects.",
    r"\alpha": "A transfer between warehouses costs this per unit and distance.",
    r"\beta": "A tour costs this per distance.",
    "Q_m": "This is the capacity of warehouse $m$, which may be infinite.",
    "U": "A full vehicle is the smaller of the vehicle's capacity and $q$, or 1 if there is no flow.",
    r"b(\rho)": r"This bound on a share is $\rho$ if $\rho < 1/1000$, and otherwise 1.",
}
STOP_ORDER = {
    "rank": Family("site warehouse", r"0 \le [[rank]]_{im} \le |N|", r"i \in R,\ m \in W", symbol="r"),
    "stop_order": Family(
        "origin destination warehouse",
        r"[[rank]]_{jm} \ge [[rank]]_{im} + 1 - |S_i| \, (1 - [[arc]]_{ijm})",
        r"i \in R,\ j \in S_i \setminus \{i\},\ m \in W",
    ),
}

_NODE_INDICES = ("node", "site", "factory", "customer", "warehouse", "first", "last", "origin", "destination")


def warehouse_capacity(intake: str) -> Family:
    """The rows of `within_capacity`, for this formula of what warehouse m takes in."""
    return Family(
        "warehouse",
        rf"\begin{{cases}} \displaystyle \frac{{1}}{{Q_m}} {intake} \le 1 & \text{{if }} Q_m > 0 \\"
        rf" \displaystyle \frac{{1}}{{q_{{\min}}}} {intake} \le 0 & \text{{if }} Q_m = 0 \end{{cases}}",
        r"m \in W : Q_m < q",
    )


def single_allocation(visits: str) -> Family:
    """The rule of WSPS-SA, on the component of this name that counts a warehouse's visits to a site."""
    return Family("site", rf"\sum_{{m \in W}} [[{visits}]]_{{im}} \le 1", r"i \in S")


def ids(_model: Model, data: Data) -> dict[str, Ids]:
    return dict.fromkeys(_NODE_INDICES, data.names)


def sketch(arcs: pd.Series, visits: pd.Series) -> Sketch:
    """No variable opens a warehouse, so one is shown as used to the extent of its largest visit."""
    used = visits.groupby(level="warehouse").max()
    return Sketch({"tour arcs": arcs.droplevel("warehouse")}, {"warehouse used": used})
