"""The symbols and formulas that both pickup and delivery formulations share."""

from depotlab.models.notation import Family


def aligned(*rows: str) -> str:
    """Formulas under one another. An `&&` begins a row's condition."""
    return r"\begin{aligned} & " + r" \\ & ".join(rows) + r" \end{aligned}"


def cases(*rows: str) -> str:
    return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"


ROUNDING = {r"\rho(M)": r"This rounds a big M: it is $\max\{M, 1\}$ if $M > 0$, and 0 otherwise."}
LOADS = {
    r"\hat q_i": "Task $i$ adds this to the load. It is negative where goods are unloaded.",
    r"\overline Q_i": "No load after task $i$ can be greater, given the capacity and all quantities.",
    "M^Q_{ij}": (
        r"This big M is 0 if $\overline Q_i + \min\{\hat q_j, 0\} \le 0$."
        " Otherwise it is the larger of that sum and the smallest positive quantity."
    ),
}
LOAD_RANGE = r"\max\{\hat q_i, 0\} \le [[vehicle_load]]_i \le \overline Q_i"

SETS = {
    "K": "The $n$ requests are numbered from 0.",
    "I": "These are the tasks. Task $k$ picks request $k$ up, and task $n + k$ delivers it.",
    "N": "The nodes are the tasks and the depot $o$.",
    "A": "These are the arcs that preprocessing leaves. A term for any other arc is 0.",
    "A_I": "These arcs join two tasks.",
    "B": "These are the business periods.",
    r"\mathcal{E}": "The events are the departures, starts of tasks and returns. With one period, there are none.",
    "C": "With soft windows, chord $c$ joins the squares of $a_c$ and $a_{c+1}$ minutes.",
}
DATA = {
    "k(i)": "Task $i$ belongs to this request.",
    "f": "Each route costs this much.",
    r"\kappa": "Each minute of a route costs this much.",
    r"\eta": "Each unit of distance costs this much.",
    r"\overline y": "A plan has at most this many routes: the size of the fleet, or $n$ if that is less.",
    "E, L": "Some optimal plan has no departure before $E$ and no return after $L$.",
    r"\overline T": "A route takes at most these minutes: the stated limit, or $L - E$ if that is less.",
    "t_{ij}": r"Service, handling and travel from $i$ to $j$ take these minutes, cut off at $2 \overline T + 1$.",
    "d_{ij}": r"The arc is this long. It counts as 0 if $t_{ij} > \overline T$.",
    "r_k": "The delivery of request $k$ starts at least these minutes after its pickup.",
    r"\hat e_i, \hat l_i": "This is the time window of task $i$.",
    "e_i, l_i": "This is the window cut to $[E, L]$. For the depot, and with soft windows, it is all of $[E, L]$.",
    "e^b, l^b": "Period $b$ opens and closes then. The two times are cut off at $2L + 1$ and at $L$.",
    **ROUNDING,
    "M_{ij}": r"The big M of an arc's time is $\rho(t_{ij} + \lceil l_i - e_j \rceil)$.",
    **LOADS,
    r"\hat Y": r"With soft windows, this is the price of a squared violation $\hat z_i^2$, or of its estimate $s_i$.",
    "a_c": r"With soft windows, the breakpoints $a_0, a_1, \dots$ are 0, 1, 2, 4, 8, ... minutes.",
}

PENALTY = "+ " + cases(
    r"0 & \text{with hard windows}",
    r"\hat Y \sum_{i \in I} [[square]]_i & \text{with a piecewise linear penalty}",
    r"\hat Y \sum_{i \in I} [[violation]]_i^2 & \text{with a quadratic penalty}",
)
"""The last term of either objective."""

_EVENT = r"\varepsilon \in \mathcal{E}"
FAMILIES = {
    "rank": Family("task", r"1 \le [[rank]]_i \le 2n", r"i \in I", symbol="u"),
    "pickup_first": Family("request", r"[[rank]]_{n+k} \ge [[rank]]_k + 1", r"k \in K"),
    "in_period": Family(
        "event opening", r"[[in_period]]_{\varepsilon b} \in \{0, 1\}", _EVENT + r",\ b \in B", symbol="m"
    ),
    "after_opening": Family(
        "event", r"[[event_time]]_\varepsilon \ge \sum_{b \in B} e^b [[in_period]]_{\varepsilon b}", _EVENT
    ),
    "before_closing": Family(
        "event", r"[[event_time]]_\varepsilon \le L - \sum_{b \in B} (L - l^b) [[in_period]]_{\varepsilon b}", _EVENT
    ),
    "violation": Family("task", r"[[violation]]_i \ge 0", r"i \in I", symbol=r"\hat z"),
    "square": Family("task", r"[[square]]_i \ge 0", r"i \in I", symbol="s"),
    "above_chord": Family(
        "task chord", r"[[square]]_i \ge (a_c + a_{c+1}) [[violation]]_i - a_c a_{c+1}", r"i \in I,\ c \in C"
    ),
}

TASK_EVENT_TIME = Family(
    "event",
    r"[[event_time]]_\varepsilon = "
    + cases(
        r"[[start]]_i & \text{for the start of task } i",
        r"[[leaves]]_i & \text{for the departure of the route with pickup } i",
        r"[[returns]]_i & \text{for the return after delivery } i",
    ),
    _EVENT,
    symbol=r"\tau",
)
"""For the formulations without a vehicle index, in which a route's times are held at its tasks."""


def rank_rises(driven: str) -> Family:
    """`driven` is the symbol of what is 1 if some route drives an arc."""
    latex = r"[[rank]]_j \ge [[rank]]_i + 1 - 2n (1 - " + driven + "_{ij}) + (2n - 2) " + driven + "_{ji}"
    return Family("from_task to_task", latex, r"(i, j) \in A_I")


def soft_window(start: str) -> str:
    """`start` is the symbol of the start time of task i."""
    return aligned(
        start + r" \ge \hat e_i - [[violation]]_i && \text{(early)}",
        start + r" \le \min\{\hat l_i, L\} + [[violation]]_i && \text{(late)}",
    )


def visits(depot: str, task: str, node: str) -> str:
    """The right-hand side of a degree constraint, which differs between the depot and a task."""
    return cases(rf"{depot} & \text{{if }} {node} = o", rf"{task} & \text{{otherwise}}")
