"""The two-index formulation in symbols."""

from depotlab.instances.pdp.data import Data
from depotlab.models.formulation import Model
from depotlab.models.notation import Family, Ids, Notation
from depotlab.models.pdp.notation import common
from depotlab.models.pdp.notation.common import aligned
from depotlab.models.pdp.notation.ids import event_ids, node_ids, shared_ids, sketch


def _ids(model: Model, data: Data) -> dict[str, Ids]:
    return {**shared_ids(data), "event": event_ids(model, node_ids(data.requests).__getitem__)}


_VARIABLES = {
    "arc": Family(
        "from_node to_node",
        r"[[arc]]_{ij} \in \{0, 1\}, \quad [[arc]]_{ij} = 0 \text{ if } t_{ij} > \overline T",
        r"(i, j) \in A",
        symbol="x",
    ),
    "routes": Family("", r"[[routes]] \in \mathbb{Z}, \quad 0 \le [[routes]] \le \overline y", symbol="y"),
    "start": Family("task", r"e_i \le [[start]]_i \le l_i", r"i \in I", symbol="T"),
    "leaves": Family("task", r"E \le [[leaves]]_i \le L", r"i \in I", symbol="D"),
    "returns": Family("task", r"E \le [[returns]]_i \le L", r"i \in I^-", symbol="R"),
    "duration": Family("task", r"0 \le [[duration]]_i \le \overline T", r"i \in I^-", symbol=r"\theta"),
    "vehicle_load": Family("task", common.LOAD_RANGE, r"i \in I", symbol="Q"),
    "label": Family("request", r"0 \le [[label]]_k \le n", r"k \in K", symbol=r"\lambda"),
    "event_time": common.TASK_EVENT_TIME,
}

_ROWS = {
    "cost": Family(
        "",
        r"f [[routes]] + \kappa \sum_{i \in I^-} [[duration]]_i + \eta \sum_{(i, j) \in A} d_{ij} [[arc]]_{ij} "
        + common.PENALTY,
    ),
    "left": Family(
        "node", r"\sum_{j : (i, j) \in A} [[arc]]_{ij} = " + common.visits("[[routes]]", "1", "i"), r"i \in N"
    ),
    "entered": Family(
        "node", r"\sum_{i : (i, j) \in A} [[arc]]_{ij} = " + common.visits("[[routes]]", "1", "j"), r"j \in N"
    ),
    "least_fleet": Family("", r"[[routes]] \ge \underline y"),
    "first_labels": Family(
        "request sign", r"\sigma ([[label]]_k - k) \le n (1 - [[arc]]_{ok})", r"k \in K,\ \sigma \in \{1, -1\}"
    ),
    "label_passes": Family(
        "from_task to_task sign",
        r"\sigma ([[label]]_{k(i)} - [[label]]_{k(j)}) \le n (1 - [[arc]]_{ij})",
        r"(i, j) \in A_I : k(i) \ne k(j),\ \sigma \in \{1, -1\}",
    ),
    "time_passes": Family(
        "from_node to_node",
        aligned(
            r"[[start]]_j \ge [[leaves]]_j + t_{oj} - M_{oj} (1 - [[arc]]_{oj}) && \text{if } i = o",
            r"[[returns]]_i \ge [[start]]_i + t_{io} - M_{io} (1 - [[arc]]_{io}) && \text{if } j = o",
            r"[[start]]_j \ge [[start]]_i + t_{ij} - M_{ij} (1 - [[arc]]_{ij}) && \text{otherwise}",
        ),
        r"(i, j) \in A",
    ),
    "goods_travel": Family("request", r"[[start]]_{n+k} \ge [[start]]_k + r_k", r"k \in K"),
    "load_changes": Family(
        "from_task to_task",
        r"[[vehicle_load]]_j \ge [[vehicle_load]]_i + \hat q_j - M^Q_{ij} (1 - [[arc]]_{ij})",
        r"(i, j) \in A_I",
    ),
    "departure_passes": Family(
        "from_task to_task", r"[[leaves]]_j \le [[leaves]]_i + (L - E) (1 - [[arc]]_{ij})", r"(i, j) \in A_I"
    ),
    "duration_booked": Family(
        "task", r"[[duration]]_i \ge [[returns]]_i - [[leaves]]_i - (L - E) (1 - [[arc]]_{io})", r"i \in I^-"
    ),
    "duration_limited": Family("task", r"[[duration]]_i \le \overline T [[arc]]_{io}", r"i \in I^-"),
    "arcs_take_time": Family(
        "", r"\sum_{i \in I^-} [[duration]]_i \ge \sum_{(i, j) \in A} \max\{t_{ij}, e_j - l_i\} \, [[arc]]_{ij}"
    ),
    "rank_rises": common.rank_rises("[[arc]]"),
    "one_period": Family("event", r"\sum_{b \in B} [[in_period]]_{\varepsilon b} = 1", r"\varepsilon \in \mathcal{E}"),
    "window_violation": Family("task side", common.soft_window("[[start]]_i"), r"i \in I"),
}

TIGHT = Notation(
    sets={**common.SETS, "I^-": "These tasks are the deliveries."},
    data={**common.DATA, r"\underline y": "A combinatorial bound shows that every plan has at least this many routes."},
    families={**common.FAMILIES, **_VARIABLES, **_ROWS},
    ids=_ids,
    sketch=sketch,
)
