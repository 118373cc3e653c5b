"""The vehicle flow of the local routes in symbols, with its labels, ranks and loads."""

from depotlab.models.notation import Family
from depotlab.models.pdp.notation.common import LOAD_RANGE, LOADS, aligned
from depotlab.models.scsndp.notation.clusters import ANY_RIDE

_HUB_TASK = r"h \in N,\ i \in I^h"
_SIGN = r"\sigma \in \{1, -1\}"


def _for_each_link(row: str) -> str:
    """The row once for the arcs and once for the rides, with their symbols in place of LINKED."""
    return aligned(
        row.replace("LINKED", "[[driven]]") + r" && \text{(arc)} && \forall\, (i, j) \in A_I",
        row.replace("LINKED", "[[paired]]") + r" && \text{(ride)} && \forall\, (i, j) \in J",
    )


SETS = {
    "I": "Task $k$ picks $k$ up, $n + k$ delivers it, $2n + k$ loads it at a hub, and $3n + k$ drops it at one.",
    "I^+, I^-": "Goods come on board at the tasks in $I^+$, and are unloaded at those in $I^-$.",
    "I^h": "A route of hub $h$ may serve these tasks. Only a task that some hub may serve is in $I$.",
    "N^o": "These hubs may have routes. On its own routes, a hub is the depot node $o$.",
    "A^h": "A route of hub $h$ may drive these arcs.",
    "A, A_I": "The arcs of all hubs together form $A$, and those that join two tasks form $A_I$.",
    r"\mathcal{R}^h_i": "These pairs $(a, k)$ are the rides at hub $h$ that begin or end with task $i$.",
    r"\mathcal{R}_{ij}": "These rides lead from task $i$ to task $j$.",
    "J": "These pairs of tasks are the ends of some ride: $(k, n + k)$, $(k, 3n + k)$ or $(2n + k, n + k)$.",
}
DATA = LOADS
FAMILIES = {
    "arc": Family("hub from_node to_node", r"[[arc]]^h_{ij} \in \{0, 1\}", r"h \in N,\ (i, j) \in A^h", symbol="x"),
    "label": Family("task", r"0 \le [[label]]_i \le 4n", r"i \in I", symbol=r"\lambda"),
    "rank": Family("task", r"0 \le [[rank]]_i \le 4n - 1", r"i \in I", symbol="u"),
    "vehicle_load": Family("task", LOAD_RANGE, r"i \in I", symbol="Q"),
    "served_from": Family(
        "hub task",
        r"[[served_from]]^h_i = \sum_{(a, k) \in \mathcal{R}^h_i} z^a_{kh}" + ANY_RIDE,
        _HUB_TASK,
        symbol="Y",
    ),
    "served": Family("task", r"[[served]]_i = \sum_{h : i \in I^h} [[served_from]]^h_i", r"i \in I", symbol="S"),
    "paired": Family(
        "from_task to_task",
        r"[[paired]]_{ij} = \sum_{(a, k, h) \in \mathcal{R}_{ij}} z^a_{kh}" + ANY_RIDE,
        r"(i, j) \in J",
        symbol="P",
    ),
    "driven": Family(
        "from_node to_node", r"[[driven]]_{ij} = \sum_{h : (i, j) \in A^h} [[arc]]^h_{ij}", r"(i, j) \in A", symbol="X"
    ),
    "route_count": Family(
        "hub", r"[[route_count]]_h = \sum_{j : (o, j) \in A^h} [[arc]]^h_{oj}", r"h \in N^o", symbol="V"
    ),
    "left": Family("hub task", r"\sum_{j : (i, j) \in A^h} [[arc]]^h_{ij} = [[served_from]]^h_i", _HUB_TASK),
    "entered": Family("hub task", r"\sum_{j : (j, i) \in A^h} [[arc]]^h_{ji} = [[served_from]]^h_i", _HUB_TASK),
    "has_route": Family("hub task", r"[[route_count]]_h \ge [[served_from]]^h_i", _HUB_TASK),
    "first_labels": Family(
        "task sign", r"\sigma ([[label]]_i - i) \le 4n (1 - [[driven]]_{oi})", r"i \in I^+,\ " + _SIGN
    ),
    "label_passes": Family(
        "link from_task to_task sign",
        _for_each_link(r"\sigma ([[label]]_i - [[label]]_j) \le 4n (1 - LINKED_{ij})"),
        _SIGN,
    ),
    "rank_rises": Family(
        "link from_task to_task", _for_each_link(r"[[rank]]_j \ge [[rank]]_i + 1 - 4n (1 - LINKED_{ij})")
    ),
    "load_changes": Family(
        "from_task to_task",
        r"[[vehicle_load]]_j \ge [[vehicle_load]]_i + \hat q_j - M^Q_{ij} (1 - [[driven]]_{ij})",
        r"(i, j) \in A_I",
    ),
}
