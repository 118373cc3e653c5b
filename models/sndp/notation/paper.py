"""The paper's model (2), with (7) and (8), in symbols."""

from depotlab.instances.sndp.data import Data
from depotlab.models.formulation import Model
from depotlab.models.notation import Family, Ids, Notation
from depotlab.models.sndp.notation import common

_TIMED_ARC = r"(a, t, \bar{t}) \in A_T"

_VARIABLES = {
    "carry": Family(
        "commodity arc departure arrival",
        r"[[carry]]^k_{a t \bar{t}} \in \{0, 1\}",
        rf"k \in K,\ {_TIMED_ARC}",
        symbol="x",
    ),
    "wait": Family(
        "commodity site time",
        r"[[wait]]^k_{it} \in \{0, 1\}",
        r"k \in K,\ i \in N,\ t \in T \setminus \{L\}",
        symbol=r"\tilde{x}",
    ),
    "vehicles": Family(
        "arc departure arrival", r"[[vehicles]]_{a t \bar{t}} \in \mathbb{Z}_{\ge 0}", _TIMED_ARC, symbol="y"
    ),
    "starts": Family("commodity time", r"[[starts]]_{kt} \in \{0, 1\}", r"k \in K,\ t \in T^e_k", symbol="z^e"),
    "ends": Family("commodity time", r"[[ends]]_{kt} \in \{0, 1\}", r"k \in K,\ t \in T^l_k", symbol="z^l"),
}
_COST = Family(
    "",
    r"\sum_{(a, t, \bar{t}) \in A_T}"
    r" \Bigl(f_a [[vehicles]]_{a t \bar{t}} + \sum_{k \in K} c_a q_k [[carry]]^k_{a t \bar{t}}\Bigr)"
    r" + Y \Delta^2 \sum_{k \in K}"
    r" \Bigl(\sum_{t \in T^e_k} (e_k - t)^2 [[starts]]_{kt} + \sum_{t \in T^l_k} (t - l_k)^2 [[ends]]_{kt}\Bigr)",
)
_CONSTRAINTS = {
    "starts_once": Family("commodity", r"\sum_{t \in T^e_k} [[starts]]_{kt} = 1", r"k \in K"),
    "ends_once": Family("commodity", r"\sum_{t \in T^l_k} [[ends]]_{kt} = 1", r"k \in K"),
    "flow_balance": Family(
        "commodity site time",
        r"\begin{aligned} & \sum_{a, \bar{t} \,:\, (a, t, \bar{t}) \in A_T,\ i_a = i} [[carry]]^k_{a t \bar{t}}"
        r" + [t < L] \, [[wait]]^k_{it} + [i = d_k,\ t \in T^l_k] \, [[ends]]_{kt} \\"
        r" & \quad = \sum_{a, \bar{t} \,:\, (a, \bar{t}, t) \in A_T,\ j_a = i} [[carry]]^k_{a \bar{t} t}"
        r" + [t > E] \, [[wait]]^k_{i, t - 1} + [i = o_k,\ t \in T^e_k] \, [[starts]]_{kt} \end{aligned}",
        r"k \in K,\ i \in N,\ t \in T",
    ),
    "capacity": Family(
        "arc departure arrival",
        r"\begin{cases} \displaystyle \sum_{k \in K^+} [[carry]]^k_{a t \bar{t}}"
        r" \le |K^+| \, [[vehicles]]_{a t \bar{t}} & \text{if } K_a \ne \emptyset \text{ and } U_a = Q \\"
        r" \displaystyle \sum_{k \in K} \bar{q}_k [[carry]]^k_{a t \bar{t}} \le U_a [[vehicles]]_{a t \bar{t}}"
        r" & \text{otherwise} \end{cases}",
        _TIMED_ARC,
    ),
    "linked": Family(
        "commodity arc departure arrival",
        r"[[carry]]^k_{a t \bar{t}} \le [[vehicles]]_{a t \bar{t}}",
        rf"{_TIMED_ARC},\ k \in K_a",
    ),
}


def _ids(model: Model, data: Data) -> dict[str, Ids]:
    times = dict.fromkeys(("time", "departure", "arrival"), common.minutes(data, model.steps))
    return {"commodity": data.commodity_names, "site": data.site_names, "arc": common.arc_ids(data), **times}


NOTATION = Notation(
    sets={
        **common.SETS,
        "A_T": r"A timed arc $(a, t, \bar{t})$ has $t, \bar{t} \in T$ and $0 \le \bar{t} - t - \tau_a \le B/\Delta$.",
        "T^e_k": "Commodity $k$ starts at $e_k$, or at any step from $E$ to $e_k$ if windows are soft.",
        "T^l_k": "Commodity $k$ ends at $l_k$, or at any step from $l_k$ to $L$ if windows are soft.",
        "K^+": r"These commodities have $\bar{q}_k > 0$.",
        "K_a": r"These commodities are very small on arc $a$, with $0 < \bar{q}_k < U_a / 1000$.",
    },
    data={
        **common.DATA,
        r"\bar{q}_k": r"This is $\min\{q_k, Q\}$, which differs from $q_k$ only if $o_k = d_k$.",
        "B": "The buffer lets a trip take up to this many minutes longer.",
    },
    families={**_VARIABLES, "cost": _COST, **_CONSTRAINTS},
    ids=_ids,
    sketch=common.sketch,
)
