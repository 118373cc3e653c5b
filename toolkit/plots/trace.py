"""A plot of the incumbent and the bound over time."""

import numpy as np
import pandas as pd

from depotlab.instances.costs import cost_text
from depotlab.plots.canvas import Canvas
from depotlab.plots.style import BLUE, FAINT, RED, figure_text, round_ticks
from depotlab.plots.view import Picture, View

_CURVES = {"incumbent": ("best plan", BLUE, "-"), "bound": ("lower bound", RED, "--")}
_EARLY = 0.05
"""If most of the points fall in this share of the run, time is drawn on a log scale."""
_MOST_MARKED = 60


def _draw(canvas: Canvas, view: View) -> None:
    trace = view.trace.dropna(subset="time").dropna(subset=list(_CURVES), how="all")
    if not len(trace):
        canvas.say("The run found neither a plan nor a bound.")
        return
    axes, time = canvas.panel(), trace["time"]
    canvas.height = 3.0
    for column, (meaning, colour, dashes) in _CURVES.items():
        if (values := trace[column]).notna().any():
            axes.step(time, values, where="post", color=colour, linestyle=dashes, linewidth=1.6)
            changes = trace[values.notna() & (values != values.shift())]
            marked = pd.concat([changes[: _MOST_MARKED * (len(changes) <= _MOST_MARKED)], trace[-1:]])
            axes.plot(marked["time"], marked[column], "o", color=colour, markersize=3)
            canvas.key(meaning, color=colour, linestyle=dashes, linewidth=1.6)
    if (trace["incumbent"] > trace["bound"]).any():
        axes.fill_between(time, trace["bound"], trace["incumbent"], step="post", color=BLUE, alpha=0.08, linewidth=0)
        canvas.key("gap", color="#e3eef6", linewidth=7, solid_capstyle="butt")
    logarithmic = time.min() > 0 and time.median() < _EARLY * time.max()
    if logarithmic:
        axes.set_xscale("log")
        axes.set_xticks(round_ticks(*axes.get_xlim()))
        axes.minorticks_off()
    else:
        axes.set_xlim(0, 1.03 * time.max() or 1)
    axes.set(xlabel="seconds (log scale)" if logarithmic else "seconds", ylabel="cost", ylim=_range_shown(trace))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(figure_text)
    low, high = axes.get_ylim()
    if (first := trace["incumbent"].max()) > high:
        canvas.note = f"The first plan, at {cost_text(first)}, lies above the scale. "
    if (first := trace["bound"].min()) < low:
        canvas.note += f"The first bound, at {cost_text(first)}, lies below the scale."
    axes.grid(axis="y", color=FAINT)


def _range_shown(trace: pd.DataFrame) -> tuple[float, float]:
    """A wild first plan or a first bound of 0 is let off the scale, where it would flatten all the rest."""
    values, last = trace[list(_CURVES)].to_numpy(), trace[list(_CURVES)].ffill().to_numpy()[-1]
    low = max(np.nanmin(values), 0.6 * np.nanmin(last))
    high = min(np.nanmax(values), 1.6 * np.nanmax(last))
    room = 0.06 * max(high - low, 0.01 * abs(high)) or 1.0
    return float(low - room), float(high + room)


TRACE = Picture("best plan and bound over time", _draw, needs_scene=False, needs_plan=False)
