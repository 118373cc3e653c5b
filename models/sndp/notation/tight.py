"""The strengthened time-expanded formulation in symbols."""

import numpy as np

from depotlab.instances.sndp.data import Data
from depotlab.models.formulation import Model
from depotlab.models.notation import Family, Ids, Notation
from depotlab.models.sndp.network import Network
from depotlab.models.sndp.notation import common

_FAMILIES = {
    "carry": Family("commodity arc departure", r"[[carry]]^k_{at} \in \{0, 1\}", r"(k, a, t) \in M", symbol="x"),
    "wait": Family("node", r"0 \le [[wait]]_v \le 1", r"v \in H", symbol=r"\tilde{x}"),
    "vehicles": Family("arc departure", r"[[vehicles]]_{at} \in \mathbb{Z}_{\ge 0}", r"(a, t) \in A_T", symbol="y"),
    "nothing": Family("", r"[[nothing]] = 0", symbol=r"\zeta"),
    "cost": Family(
        "",
        r"\sum_{(a, t) \in A_T} f_a [[vehicles]]_{at}"
        r" + \sum_{(k, a, t) \in M} (c_a q_k + \phi^k_{at} + \theta^k_{at}) \, [[carry]]^k_{at}"
        r" + Y \Delta^2 \sum_{k \in K : o_k = d_k,\ e_k > l_k} \Bigl("
        r"\Bigl\lfloor \frac{e_k - l_k}{2} \Bigr\rfloor^2 + \Bigl\lceil \frac{e_k - l_k}{2} \Bigr\rceil^2 \Bigr)",
    ),
    "flow_balance": Family(
        "node",
        r"\begin{aligned} & \sum_{(k, a, t) \in \delta^+(v)} [[carry]]^k_{at} + [v \in H] \, [[wait]]_v"
        r" + [\delta^+(v) = \emptyset,\ v \notin H] \, [[nothing]] \\"
        r" & \quad - \sum_{(k, a, t) \in \delta^-(v)} [[carry]]^k_{at} - [v - 1 \in H] \, [[wait]]_{v - 1} = b_v"
        r" \end{aligned}",
        r"v \in V",
    ),
    "capacity": Family(
        "arc departure",
        r"\sum_{k : (k, a, t) \in M} \frac{q_k}{U_a} [[carry]]^k_{at} \le [[vehicles]]_{at}",
        r"(a, t) \in A_T : \sum_{k : (k, a, t) \in M} q_k > U_a",
    ),
    "linked": Family(
        "commodity arc departure",
        r"\Bigl\lceil \frac{q_k}{U_a} \Bigr\rceil [[carry]]^k_{at} \le [[vehicles]]_{at}",
        r"(k, a, t) \in M",
    ),
}


def _node_ids(network: Network, data: Data) -> list[str]:
    """Such as "K1 at Izmir, minute 120". The node of an origin or a destination has no minute."""
    steps = np.zeros(len(network.supply), dtype=np.int64)
    steps[network.tail], steps[network.head] = network.moves.departure, network.moves.arrival
    minutes = common.minutes(data, set(steps.tolist()))
    return [
        f"{data.commodity_names[commodity]} at {data.site_names[site]}{'' if supply else f', minute {minutes[step]}'}"
        for commodity, site, step, supply in zip(
            network.node_commodity, network.node_site, steps.tolist(), network.supply, strict=True
        )
    ]


def _ids(model: Model, data: Data) -> dict[str, Ids]:
    return {
        "commodity": data.commodity_names,
        "arc": common.arc_ids(data),
        "departure": common.minutes(data, {step for _, step in model.services}),
        "node": _node_ids(model.network, data),
    }


NOTATION = Notation(
    sets={
        **common.SETS,
        "T_{ka}": "Leaving on $a$ at these steps, $k$ can keep its window (or the horizon, if windows are soft).",
        "M": r"A move $(k, a, t)$ has $t \in T_{ka}$, $o_k \ne d_k$, $j_a \ne o_k$ and $i_a \ne d_k$.",
        "A_T": "A timed arc $(a, t)$ is an arc and a departure step that some move has.",
        "V_0": r"A commodity with $o_k \ne d_k$ has one node at $o_k$ and one at $d_k$, each for all steps.",
        "V": "The nodes are $V_0$, and each commodity at every other site and step that its moves touch.",
        "H": "Each of these nodes $v$ has a next node $v + 1$ of the same commodity and site, and a waiting arc to it.",
        r"\delta^+(v), \delta^-(v)": "These moves leave node $v$, and these enter it.",
    },
    data={
        **common.DATA,
        "b_v": r"The supply of node $v$ is 1 at an origin in $V_0$, ${-1}$ at a destination, and otherwise 0.",
        r"\phi^k_{at}": r"Leaving early costs $Y \Delta^2 \, [i_a = o_k] \max\{e_k - t, 0\}^2$.",
        r"\theta^k_{at}": r"Arriving late costs $Y \Delta^2 \, [j_a = d_k] \max\{t + \tau_a - l_k, 0\}^2$.",
    },
    families=_FAMILIES,
    ids=_ids,
    sketch=common.sketch,
)
