"""The times of the local routes in symbols: schedules, business hours, durations and the inequalities on rides."""

from depotlab.models.notation import Family
from depotlab.models.pdp.notation.common import ROUNDING, TASK_EVENT_TIME, aligned, cases
from depotlab.models.scsndp.notation.clusters import ANY_RIDE

_EVENT = r"\varepsilon \in \mathcal{E}"
_LAST_TASK = r"h \in N,\ (i, o) \in A^h"
_PAIR = "hub ride commodity other_ride other_commodity"


def _time_passes(earlier: str, later: str, arc: str, condition: str) -> str:
    lag = rf"\sum_{{h \in N}} t^h_{{{arc}}} [[arc]]^h_{{{arc}}}"
    return rf"{later} \ge {earlier} + {lag} - M({earlier}, {later}) (1 - [[driven]]_{{{arc}}}) && {condition}"


SETS = {
    "A^h_S": "These arcs of hub $h$ join two tasks of $I^-$ at one site, which then form one stop.",
    r"\mathcal{E}": "The events are the departures, starts and returns whose bounds lie in no single period.",
    r"B_\varepsilon": r"These business periods overlap the bounds of event $\varepsilon$, and are counted from 0.",
    r"\mathcal{C}": r"In these pairs of rides $(h, a, k, a', k')$, $k \ne k'$ and no route of hub $h$ can hold both.",
    r"\mathcal{P}": r"These ride pairs have $k \ne k'$ and $\mu^{aa'}_{kk'h} > \max\{\mu^a_{kh}, \mu^{a'}_{k'h}\}$.",
}
DATA = {
    "f": "Each local route and each trunk vehicle costs this much.",
    r"\kappa": "Each minute of a local route costs this much.",
    "E, L": "Business first opens at $E$, and some optimal plan has ended by $L$.",
    r"T^{\max}, \overline T": r"The first limits a route's minutes, and the second is $\min\{T^{\max}, L - E\}$.",
    "e_i, l_i": "Task $i$ can start only between these times, whichever hub serves it.",
    "g_i, g^U": "The service of task $i$ (0 at a hub) and the unloading after a stop take these minutes.",
    "t^h_{ij}": r"Service, handling and travel on the arc take these minutes, cut off at $2 \overline T + 1$.",
    "r^a_{kh}": "The ride's second task starts at least these minutes after its first.",
    r"\mu^a_{kh}": "A route with the ride takes at least these minutes.",
    r"\mu^{aa'}_{kk'h}": "A route with both rides takes at least these minutes, or infinity if there is none.",
    r"\underline\tau_\varepsilon, \overline\tau_\varepsilon": "These are the bounds of the event's time variable.",
    r"e^b_\varepsilon, l^b_\varepsilon": "Within those bounds, period $b$ opens and closes at these times.",
    **ROUNDING,
    r"M(T, T')": r"This big M is $\rho$ of the upper bound of variable $T$ less the lower bound of $T'$.",
}

_TIMES = {
    "start": Family("task", r"e_i \le [[start]]_i \le l_i", r"i \in I", symbol="T"),
    "leaves": Family("task", r"\max\{E, e_i - T^{\max}\} \le [[leaves]]_i \le l_i", r"i \in I", symbol="D"),
    "returns": Family(
        "task", r"e_i \le [[returns]]_i \le \max\{e_i, \min\{L, l_i + T^{\max}\}\}", r"i \in I^-", symbol="R"
    ),
    "unloaded": Family("task", r"e_i \le [[unloaded]]_i \le L + g_i + g^U", r"i \in I^-", symbol="U"),
    "time_passes": Family(
        "from_node to_node",
        aligned(
            _time_passes("[[leaves]]_j", "[[start]]_j", "oj", r"\text{if } i = o"),
            _time_passes("[[start]]_i", "[[returns]]_i", "io", r"\text{if } j = o"),
            _time_passes("[[start]]_i", "[[start]]_j", "ij", r"\text{otherwise}"),
        ),
        r"(i, j) \in A",
    ),
    "goods_travel": Family(
        "from_task to_task",
        r"[[start]]_j \ge [[start]]_i + \sum_{(a, k, h) \in \mathcal{R}_{ij}} r^a_{kh} z^a_{kh}"
        r" - M([[start]]_i, [[start]]_j) (1 - [[paired]]_{ij})",
        r"(i, j) \in J",
    ),
    "departure_passes": Family(
        "from_task to_task",
        r"[[leaves]]_i \ge [[leaves]]_j - M([[leaves]]_j, [[leaves]]_i) (1 - [[driven]]_{ij})",
        r"(i, j) \in A_I",
    ),
    "stop_ends": Family("task", r"[[unloaded]]_i \ge [[start]]_i + g_i + g^U", r"i \in I^-"),
    "stop_shared": Family(
        "from_task to_task",
        r"[[unloaded]]_i \ge [[unloaded]]_j - M([[unloaded]]_j, [[unloaded]]_i)"
        r" \Bigl(1 - \sum_{h : (i, j) \in A^h_S} [[arc]]^h_{ij}\Bigr)",
        r"(i, j) \in \textstyle\bigcup_h A^h_S",
    ),
}

_BUSINESS_HOURS = {
    "event_time": TASK_EVENT_TIME,
    "event_occurs": Family(
        "event",
        r"[[event_occurs]]_\varepsilon = "
        + cases(
            r"[[served]]_i & \text{for the start of task } i",
            r"[[driven]]_{oi} & \text{for the departure of the route with pickup } i",
            r"[[driven]]_{io} & \text{for the return after delivery } i",
        ),
        _EVENT,
        symbol=r"\omega",
    ),
    "in_period": Family(
        "event period", r"[[in_period]]_{\varepsilon b} \in \{0, 1\}", _EVENT + r",\ b \in B_\varepsilon", symbol="m"
    ),
    "one_period": Family(
        "event", r"\sum_{b \in B_\varepsilon} [[in_period]]_{\varepsilon b} = [[event_occurs]]_\varepsilon", _EVENT
    ),
    "after_opening": Family(
        "event",
        r"[[event_time]]_\varepsilon \ge \underline\tau_\varepsilon"
        r" + \sum_{b \in B_\varepsilon} (e^b_\varepsilon - \underline\tau_\varepsilon) [[in_period]]_{\varepsilon b}",
        _EVENT,
    ),
    "before_closing": Family(
        "event",
        r"[[event_time]]_\varepsilon \le \overline\tau_\varepsilon"
        r" - \sum_{b \in B_\varepsilon} (\overline\tau_\varepsilon - l^b_\varepsilon) [[in_period]]_{\varepsilon b}",
        _EVENT,
    ),
}

_DURATIONS = {
    "duration": Family("hub task", r"0 \le [[duration]]^h_i \le \overline T", _LAST_TASK, symbol=r"\theta"),
    "total_duration": Family(
        "hub", r"[[total_duration]]_h = \sum_{i : (i, o) \in A^h} [[duration]]^h_i", r"h \in N^o", symbol=r"\Theta"
    ),
    "local_cost": Family(
        "",
        r"[[local_cost]] = \sum_{h \in N^o} (f [[route_count]]_h + \kappa [[total_duration]]_h)",
        symbol=r"Z_{\mathrm{local}}",
    ),
    "duration_booked": Family(
        "task",
        r"\sum_{h : (i, o) \in A^h} [[duration]]^h_i \ge [[returns]]_i - [[leaves]]_i"
        r" - M([[returns]]_i, [[leaves]]_i) (1 - [[driven]]_{io})",
        r"i \in I^-",
    ),
    "duration_limited": Family("hub task", r"[[duration]]^h_i \le \overline T [[arc]]^h_{io}", _LAST_TASK),
    "arcs_take_time": Family(
        "hub", r"[[total_duration]]_h \ge \sum_{(i, j) \in A^h} t^h_{ij} [[arc]]^h_{ij}", r"h \in N^o"
    ),
    "rides_take_time": Family(
        "ride commodity hub", r"[[total_duration]]_h \ge \mu^a_{kh} z^a_{kh}" + ANY_RIDE, r"(a, k, h) \in \mathcal{R}"
    ),
    "rides_apart": Family(
        _PAIR, r"[[route_count]]_h \ge z^a_{kh} + z^{a'}_{k'h}" + ANY_RIDE, r"(h, a, k, a', k') \in \mathcal{C}"
    ),
    "pair_duration": Family(
        _PAIR,
        r"[[total_duration]]_h \ge \mu^a_{kh} z^a_{kh} + \mu^{a'}_{k'h} z^{a'}_{k'h}"
        r" - \rho(\mu^a_{kh} + \mu^{a'}_{k'h} - \mu^{aa'}_{kk'h}) \, [[belongs]]_{hh}" + ANY_RIDE,
        r"(h, a, k, a', k') \in \mathcal{P}",
    ),
}

FAMILIES = _TIMES | _BUSINESS_HOURS | _DURATIONS
