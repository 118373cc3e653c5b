"""The trunk network in symbols: paths, handovers and convoys."""

from depotlab.models.notation import Family
from depotlab.models.pdp.notation.common import aligned

_LANE = "from_hub to_hub first_minute last_minute"
_LEG, _CONVOY, _MEMBER = f"commodity {_LANE}", f"leader {_LANE}", f"leader commodity {_LANE}"
_LEGS, _CONVOYS = r"(k, \ell) \in \mathcal{L}", r"(k', \ell) \in \mathcal{L}"
_FOLLOWERS = r"(k', k, \ell) \in G : k' \ne k"

SETS = {
    r"\mathcal{L}": r"In a leg $(k, \ell)$, $k$ may take the lane $\ell$: a pair of hubs with a range of grid steps.",
    r"\Lambda^+_{kh}, \Lambda^-_{kh}": "These lanes of commodity $k$ leave hub $h$, or enter it.",
    "H": "In these pairs $(k, h)$, the trunk path of commodity $k$ may touch hub $h$.",
    "G": r"In these triples $(k', k, \ell)$, the leader $k' \le k$ and $k$ may leave together on lane $\ell$.",
}
DATA = {
    r"\Delta": "A grid step has these minutes.",
    r"\eta": "A unit of quantity costs this much for each unit of distance on a trunk leg.",
    r"d_\ell, t_\ell": "The lane is this long, and takes these minutes, rounded up to the grid.",
    r"\underline\phi_{k\ell}, \overline\phi_{k\ell}": "Commodity $k$ can take the lane only between these steps.",
    "e^C_{kh}, l^C_{kh}": "If its trunk path begins at hub $h$, commodity $k$ leaves there between these times.",
    "l^D_{kh}": "If its trunk path ends at hub $h$, commodity $k$ arrives there by this time.",
    r"\overline v_{k'\ell}": "These vehicles, at least one, hold all commodities that may be in the convoy of $k'$.",
    r"C_{k'\ell}": "This is a vehicle's capacity, or those commodities' total (1 if that is 0) if it is less.",
}

_VARIABLES = {
    "hauled": Family(_LEG, r"[[hauled]]_{k\ell} \in \{0, 1\}", _LEGS, symbol=r"\xi"),
    "step": Family(
        _LEG,
        r"[[step]]_{k\ell} \in \mathbb{Z}, \quad 0 \le [[step]]_{k\ell} \le \overline\phi_{k\ell}",
        _LEGS,
        symbol=r"\phi",
    ),
    "ready": Family("commodity hub", r"0 \le [[ready]]_{kh} \le L", r"(k, h) \in H^C", symbol=r"\alpha"),
    "arrived": Family("commodity hub", r"0 \le [[arrived]]_{kh} \le L", r"(k, h) \in H^D", symbol=r"\beta"),
    "joins": Family(_MEMBER, r"[[joins]]_{k'k\ell} \in \{0, 1\}", r"(k', k, \ell) \in G", symbol=r"\chi"),
    "vehicles": Family(
        _CONVOY,
        r"[[vehicles]]_{k'\ell} \in \mathbb{Z}, \quad 0 \le [[vehicles]]_{k'\ell} \le \overline v_{k'\ell}",
        _CONVOYS,
        symbol="v",
    ),
    "trunk_cost": Family(
        "",
        r"[[trunk_cost]] = f \sum_{(k', \ell) \in \mathcal{L}} [[vehicles]]_{k'\ell}"
        r" + \eta \sum_{(k, \ell) \in \mathcal{L}} q_k d_\ell [[hauled]]_{k\ell}",
        symbol=r"Z_{\mathrm{trunk}}",
    ),
}

_INFLOW = r"[[sent]]_{kh} + \sum_{\ell \in \Lambda^-_{kh}} [[hauled]]_{k\ell}"
_PATHS = {
    "path_continues": Family(
        "commodity hub",
        _INFLOW + r" = [[received]]_{kh} + \sum_{\ell \in \Lambda^+_{kh}} [[hauled]]_{k\ell}",
        r"(k, h) \in H",
    ),
    "hubs_only": Family("commodity hub", _INFLOW + r" + [[within]]_{kh} \le [[belongs]]_{hh}", r"(k, h) \in H"),
    "legs_in_order": Family(
        "commodity hub",
        r"[[arrived]]_{kh} + \sum_{\ell \in \Lambda^+_{kh}} \Delta [[step]]_{k\ell} \ge"
        r" [[ready]]_{kh} + \sum_{\ell \in \Lambda^-_{kh}} (\Delta [[step]]_{k\ell} + t_\ell [[hauled]]_{k\ell})",
        r"(k, h) \in H",
    ),
    "step_in_range": Family(
        f"{_LEG} side",
        aligned(
            r"[[step]]_{k\ell} \ge \underline\phi_{k\ell} [[hauled]]_{k\ell} && \text{(first)}",
            r"[[step]]_{k\ell} \le \overline\phi_{k\ell} [[hauled]]_{k\ell} && \text{(last)}",
        ),
        _LEGS,
    ),
}

_HANDOVERS = {
    "ready_from": Family("commodity hub", r"[[ready]]_{kh} \ge e^C_{kh} [[sent]]_{kh}", r"(k, h) \in H^C"),
    "ready_by": Family("commodity hub", r"[[ready]]_{kh} \le \min\{l^C_{kh}, L\} \, [[sent]]_{kh}", r"(k, h) \in H^C"),
    "arrived_by": Family(
        "commodity hub", r"[[arrived]]_{kh} \le \min\{l^D_{kh}, L\} \, [[received]]_{kh}", r"(k, h) \in H^D"
    ),
    "unloaded_first": Family(
        "commodity",
        r"\sum_{h \in N} [[ready]]_{kh} \ge [[unloaded]]_{3n+k}"
        r" - (L + g^U) \Bigl(1 - \sum_{h : (C, k, h) \in \mathcal{R}} [[sent]]_{kh}\Bigr)",
        r"k \in K : 3n + k \in I",
    ),
    "arrived_first": Family(
        "commodity", r"[[start]]_{2n+k} \ge \sum_{h \ne \mathrm{dest}(k)} [[arrived]]_{kh}", r"k \in K : 2n + k \in I"
    ),
}

_CONSOLIDATION = {
    "one_convoy": Family(_LEG, r"\sum_{k' : (k', k, \ell) \in G} [[joins]]_{k'k\ell} = [[hauled]]_{k\ell}", _LEGS),
    "led": Family(_MEMBER, r"[[joins]]_{k'k\ell} \le [[joins]]_{k'k'\ell}", _FOLLOWERS),
    "together": Family(
        f"{_MEMBER} sign",
        aligned(
            r"[[step]]_{k'\ell} \le [[step]]_{k\ell} + \overline\phi_{k'\ell} (1 - [[joins]]_{k'k\ell})"
            r" && (\text{sign } 1)",
            r"[[step]]_{k\ell} \le [[step]]_{k'\ell} + \overline\phi_{k\ell} (1 - [[joins]]_{k'k\ell})"
            r" && (\text{sign } {-1})",
        ),
        _FOLLOWERS,
    ),
    "load_fits": Family(
        _CONVOY,
        r"\sum_{k : (k', k, \ell) \in G} q_k [[joins]]_{k'k\ell} \le C_{k'\ell} [[vehicles]]_{k'\ell}",
        _CONVOYS,
    ),
    "has_vehicle": Family(_CONVOY, r"[[vehicles]]_{k'\ell} \ge [[joins]]_{k'k'\ell}", _CONVOYS),
}

FAMILIES = _VARIABLES | _PATHS | _HANDOVERS | _CONSOLIDATION
