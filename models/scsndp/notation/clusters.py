"""Hub location and the shipping modes in symbols."""

from depotlab.models.notation import Family
from depotlab.models.pdp.notation.common import aligned

ANY_RIDE = r", \quad z^a \in \{[[within]], [[sent]], [[received]]\}"
"""This follows a formula in which the kind of a ride chooses its variable."""

SETS = {
    "N": "These are the sites, each of which may be a hub.",
    "K": "The $n$ commodities are numbered from 0.",
    "H^W": "In these pairs $(k, h)$, commodity $k$ may stay within the cluster of hub $h$ ($z^W_{kh} = 1$).",
    "H^C, H^D": "In these pairs, the trunk path of $k$ may begin, or end, at $h$. A variable outside its set is 0.",
    r"\mathcal{R}": (
        "In a ride $(a, k, h)$, a route of hub $h$ may carry $k$ within the cluster ($a = W$),"
        " to the hub ($C$) or from it ($D$)."
    ),
}
DATA = {
    r"\gamma": "The instance may fix this number of hubs.",
    r"\mathrm{orig}(k), \mathrm{dest}(k)": "These sites are the origin and the destination of commodity $k$.",
    "q_k": "Commodity $k$ has this quantity.",
    "p_k": "A third party charges this for carrying commodity $k$.",
}
FAMILIES = {
    "belongs": Family("site hub", r"[[belongs]]_{sh} \in \{0, 1\}", r"s, h \in N", symbol="w"),
    "direct": Family("commodity", r"[[direct]]_k \in \{0, 1\}", r"k \in K", symbol="y"),
    "within": Family("commodity hub", r"[[within]]_{kh} \in \{0, 1\}", r"(k, h) \in H^W", symbol="z^W"),
    "sent": Family("commodity hub", r"[[sent]]_{kh} \in \{0, 1\}", r"(k, h) \in H^C", symbol="z^C"),
    "received": Family("commodity hub", r"[[received]]_{kh} \in \{0, 1\}", r"(k, h) \in H^D", symbol="z^D"),
    "direct_cost": Family("", r"[[direct_cost]] = \sum_{k \in K} p_k [[direct]]_k", symbol=r"Z_{\mathrm{direct}}"),
    "one_hub": Family("site", r"\sum_{h \in N} [[belongs]]_{sh} = 1", r"s \in N"),
    "hub_open": Family("site hub", r"[[belongs]]_{sh} \le [[belongs]]_{hh}", r"s, h \in N : s \ne h"),
    "hub_count": Family(
        "",
        aligned(
            r"\sum_{h \in N} [[belongs]]_{hh} = \gamma && \text{if } \gamma \text{ is given}",
            r"1 \le \sum_{h \in N} [[belongs]]_{hh} \le \max\{\lfloor |N| / 2 \rfloor, 1\} && \text{otherwise}",
        ),
    ),
    "one_way": Family(
        "commodity end",
        aligned(
            r"[[direct]]_k + \sum_{h \in N} ([[within]]_{kh} + [[sent]]_{kh}) = 1 && \text{(origin)}",
            r"[[direct]]_k + \sum_{h \in N} ([[within]]_{kh} + [[received]]_{kh}) = 1 && \text{(destination)}",
        ),
        r"k \in K",
    ),
    "own_hub": Family(
        "commodity hub end",
        aligned(
            r"[[within]]_{kh} + [[sent]]_{kh} \le [[belongs]]_{\mathrm{orig}(k), h}"
            r" && \text{(origin)} && \forall\, (k, h) \in H^W \cup H^C",
            r"[[within]]_{kh} + [[received]]_{kh} \le [[belongs]]_{\mathrm{dest}(k), h}"
            r" && \text{(destination)} && \forall\, (k, h) \in H^W \cup H^D",
        ),
    ),
    "hubs_differ": Family(
        "commodity hub",
        r"[[within]]_{kh} + [[sent]]_{kh} + [[received]]_{kh} \le [[belongs]]_{hh}",
        r"(k, h) \in H^C \cap H^D",
    ),
}
