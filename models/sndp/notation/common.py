"""The symbols and ids that both formulations have. Formulas count time in grid steps, and ids give it in minutes."""

from collections.abc import Callable, Iterable

import pandas as pd

from depotlab.instances.sndp.data import Data
from depotlab.models.formulation import Model
from depotlab.models.notation import Sketch

SETS = {
    "N, K": "These are the sites and the commodities.",
    "A": "An arc $a$ leads from site $i_a$ to site $j_a$.",
    "T": "The time points are the grid steps from $E$ to $L$, the two ends of the horizon.",
}
DATA = {
    r"\Delta": r"A grid step lasts this many minutes, so step $t$ is minute $t \Delta$.",
    r"\tau_a": "Arc $a$ takes this many steps, rounded up.",
    "f_a, c_a": "On arc $a$, these are the costs of a vehicle and of carrying one unit.",
    "o_k, d_k, q_k": "These are the origin, the destination and the quantity of commodity $k$.",
    "e_k": "Commodity $k$ is released at this step, rounded up.",
    "l_k": "Commodity $k$ is due at this step, rounded down. A deadline too late to matter is brought forward.",
    "Q": r"This is the total quantity of the commodities with $o_k \ne d_k$.",
    "U_a": "This is a vehicle's capacity on arc $a$, but at most $Q$ (at most 1 if $Q = 0$).",
    "Y": "Missing a soft window costs this times the minutes squared. It is 0 if windows are hard.",
    r"[\,\cdot\,]": "A condition in square brackets is 1 if it holds. Otherwise its term is left out.",
}


def arc_ids(data: Data) -> list[str]:
    """An arc has no id of its own, so it is named by its ends: "Ankara to Izmir"."""
    return [f"{tail} to {head}" for tail, head in _arc_ends(data)]


def minutes(data: Data, steps: Iterable[int]) -> dict[int, float]:
    """By grid step: its minute, without the round-off that would turn 3 steps of 0.1 into 0.30000000000000004."""
    times = {step: float(f"{step * data.step:.15g}") for step in steps}
    return {step: int(time) if time.is_integer() else time for step, time in times.items()}


def sketch(values: Callable[[str], pd.DataFrame], _model: Model, data: Data) -> Sketch:
    """The vehicles of each timed arc, by the arc's two ends. The map adds up the departures."""
    vehicles, ends_of = values("vehicles")["value"], dict(zip(arc_ids(data), _arc_ends(data), strict=True))
    ends = pd.MultiIndex.from_tuples([ends_of[arc] for arc, *_ in vehicles.index], names=["from", "to"])
    return Sketch({"vehicles": vehicles.set_axis(ends)}, {})


def _arc_ends(data: Data) -> list[tuple[str, str]]:
    return [(data.site_names[tail], data.site_names[head]) for tail, head in data.arc_between]
