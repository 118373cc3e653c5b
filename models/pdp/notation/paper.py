"""The three-index formulation in symbols."""

from typing import Any

from depotlab.instances.pdp.data import Data
from depotlab.models.formulation import Model
from depotlab.models.notation import Family, Ids, Notation
from depotlab.models.pdp.notation import common
from depotlab.models.pdp.notation.common import aligned, cases
from depotlab.models.pdp.notation.ids import event_ids, node_ids, shared_ids, sketch


def _ids(model: Model, data: Data) -> dict[str, Ids]:
    """The vehicles are numbered from 1."""
    nodes = node_ids(data.requests)

    def owner(index: Any) -> str:
        return f"vehicle {index[0] + 1} {nodes[index[1]]}" if isinstance(index, tuple) else f"vehicle {index + 1}"

    return {**shared_ids(data), "vehicle": range(1, len(model.vehicles) + 1), "event": event_ids(model, owner)}


_VARIABLES = {
    "arc": Family(
        "vehicle from_node to_node",
        r"[[arc]]^v_{ij} \in \{0, 1\}, \quad [[arc]]^v_{ij} = 0 \text{ if } t_{ij} > \overline T",
        r"v \in V,\ (i, j) \in A",
        symbol="x",
    ),
    "used": Family("vehicle", r"[[used]]^v \in \{0, 1\}", r"v \in V", symbol="y"),
    "carries": Family("vehicle request", r"[[carries]]^v_k \in \{0, 1\}", r"v \in V,\ k \in K", symbol="h"),
    "start": Family("vehicle task", r"e_i \le [[start]]^v_i \le l_i", r"v \in V,\ i \in I", symbol="T"),
    "leaves": Family("vehicle", r"E \le [[leaves]]^v \le L", r"v \in V", symbol="D"),
    "returns": Family("vehicle", r"E \le [[returns]]^v \le L", r"v \in V", symbol="R"),
    "vehicle_load": Family(
        "vehicle task",
        r"\max\{\hat q_i, 0\} \le [[vehicle_load]]^v_i \le \overline Q_i",
        r"v \in V,\ i \in I",
        symbol="Q",
    ),
    "driven": Family(
        "from_task to_task", r"[[driven]]_{ij} = \sum_{v \in V} [[arc]]^v_{ij}", r"(i, j) \in A_I", symbol="X"
    ),
    "event_time": Family(
        "event",
        r"[[event_time]]_\varepsilon = "
        + cases(
            r"[[leaves]]^v & \text{for the departure of vehicle } v",
            r"[[returns]]^v & \text{for its return}",
            r"[[start]]^v_i & \text{for its start of task } i",
        ),
        r"\varepsilon \in \mathcal{E}",
        symbol=r"\tau",
    ),
    "event_occurs": Family(
        "event",
        r"[[event_occurs]]_\varepsilon = "
        + cases(
            r"[[used]]^v & \text{for the departure or the return of vehicle } v",
            r"[[carries]]^v_{k(i)} & \text{for its start of task } i",
        ),
        r"\varepsilon \in \mathcal{E}",
        symbol=r"\omega",
    ),
}

_ROWS = {
    "cost": Family(
        "",
        r"f \sum_{v \in V} [[used]]^v + \kappa \sum_{v \in V} ([[returns]]^v - [[leaves]]^v)"
        r" + \eta \sum_{v \in V} \sum_{(i, j) \in A} d_{ij} [[arc]]^v_{ij} " + common.PENALTY,
    ),
    "carried_once": Family("request", r"\sum_{v \in V} [[carries]]^v_k = 1", r"k \in K"),
    "leaves_node": Family(
        "vehicle node",
        r"\sum_{j : (i, j) \in A} [[arc]]^v_{ij} = " + common.visits("[[used]]^v", "[[carries]]^v_{k(i)}", "i"),
        r"v \in V,\ i \in N",
    ),
    "enters_node": Family(
        "vehicle node",
        r"\sum_{i : (i, j) \in A} [[arc]]^v_{ij} = " + common.visits("[[used]]^v", "[[carries]]^v_{k(j)}", "j"),
        r"v \in V,\ j \in N",
    ),
    "fleet": Family("", r"\sum_{v \in V} [[used]]^v \le \overline y"),
    "time_passes": Family(
        "vehicle from_node to_node",
        aligned(
            r"[[start]]^v_j \ge [[leaves]]^v + t_{oj} - M_{oj} (1 - [[arc]]^v_{oj}) && \text{if } i = o",
            r"[[returns]]^v \ge [[start]]^v_i + t_{io} - M_{io} (1 - [[arc]]^v_{io}) && \text{if } j = o",
            r"[[start]]^v_j \ge [[start]]^v_i + t_{ij} - M_{ij} (1 - [[arc]]^v_{ij}) && \text{otherwise}",
        ),
        r"v \in V,\ (i, j) \in A",
    ),
    "goods_travel": Family(
        "vehicle request",
        r"[[start]]^v_{n+k} \ge [[start]]^v_k + r_k - \rho(r_k + \lceil l_k - e_{n+k} \rceil) (1 - [[carries]]^v_k)",
        r"v \in V,\ k \in K",
    ),
    "duration_limited": Family("vehicle", r"[[returns]]^v - [[leaves]]^v \le \overline T [[used]]^v", r"v \in V"),
    "returns_last": Family("vehicle", r"[[returns]]^v \ge [[leaves]]^v", r"v \in V"),
    "load_changes": Family(
        "vehicle from_task to_task",
        r"[[vehicle_load]]^v_j \ge [[vehicle_load]]^v_i + \hat q_j - M^Q_{ij} (1 - [[arc]]^v_{ij})",
        r"v \in V,\ (i, j) \in A_I",
    ),
    "rank_rises": common.rank_rises("[[driven]]"),
    "one_period": Family(
        "event",
        r"\sum_{b \in B} [[in_period]]_{\varepsilon b} = [[event_occurs]]_\varepsilon",
        r"\varepsilon \in \mathcal{E}",
    ),
    "window_violation": Family("vehicle task side", common.soft_window("[[start]]^v_i"), r"v \in V,\ i \in I"),
}

PAPER = Notation(
    sets={"V": r"There are $\max\{\overline y, 1\}$ identical vehicles.", **common.SETS},
    data=common.DATA,
    families={**common.FAMILIES, **_VARIABLES, **_ROWS},
    ids=_ids,
    sketch=sketch,
)
