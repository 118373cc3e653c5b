"""The time-expanded network: a row per site, and a line for the vehicles that leave together."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from depotlab.plots.canvas import Canvas, draw_segments
from depotlab.plots.clock import clock_axis
from depotlab.plots.labels import Label
from depotlab.plots.style import BLUE, FAINT, INK, ORANGE, PALE, listed, shown

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TRIP = ["from", "to", "departure", "arrival"]
_MOST_NAMED_TRIPS, _MOST_NAMED_SITES, _MOST_GRID_POINTS = 20, 50, 70


def draw_network(canvas: Canvas, legs: pd.DataFrame, sites: list[str], step: float | None) -> Axes | None:
    """`legs` has the columns of an sndp plan's. `sites` gives the rows' order."""
    timed = legs.dropna(subset=_TRIP)
    if not len(timed):
        canvas.say("The plan leaves its arrivals open." if len(legs) else "No vehicle runs between sites.")
        return None
    sites = list(dict.fromkeys([*sites, *timed["from"], *timed["to"]]))
    row = {site: number for number, site in enumerate(sites)}
    timed = timed.assign(**{end: timed[end].map(row) for end in ("from", "to")})
    axes = canvas.panel()
    canvas.height = float(np.clip(0.9 + 0.42 * len(sites), 3.0, 7.0))
    first, last = timed["departure"].min(), timed["arrival"].max()
    clock_axis(axes, first, last)
    named = range(0, len(sites), math.ceil(len(sites) / _MOST_NAMED_SITES))
    axes.set_yticks(named, [shown(sites[number]) for number in named])
    axes.set_ylim(len(sites) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0, labelcolor=INK)
    axes.spines["left"].set_visible(False)
    axes.grid(axis="y", color=FAINT)
    if step and max((last - first) / step, len(sites)) <= _MOST_GRID_POINTS:
        times, rows = np.meshgrid(np.arange(first, last + step / 2, step), range(len(sites)))
        axes.plot(times.ravel(), rows.ravel(), "o", color=PALE, markersize=2, markeredgewidth=0)
    _draw_trips(canvas, axes, timed)
    _draw_waiting(canvas, axes, timed)
    return axes


def _draw_trips(canvas: Canvas, axes: Axes, legs: pd.DataFrame) -> None:
    trips = legs.groupby(_TRIP)["commodity"].agg(list).reset_index()
    starts, ends = trips[["departure", "from"]].to_numpy(np.float64), trips[["arrival", "to"]].to_numpy(np.float64)
    aboard, scale = trips["commodity"].map(len).to_numpy(), float(np.clip((40 / len(trips)) ** 0.4, 0.3, 1))
    for count in np.unique(aboard):
        width = 1.1 + 2.4 * (count - 1) / max(aboard.max() - 1, 2)
        look = {
            "color": BLUE if count > 1 else ORANGE,
            "linewidth": width * scale,
            "alpha": 0.9 * scale**0.6,
            "zorder": 3,
        }
        draw_segments(axes, starts[aboard == count], ends[aboard == count], **look)
    if aboard.min() == 1:
        canvas.key("trip with one commodity", color=ORANGE, linewidth=1.1)
    if aboard.max() > 1:
        canvas.key(f"shared trip (widest: {aboard.max()} commodities)", color=BLUE, linewidth=2.6)
    nodes = np.unique(np.vstack([starts, ends]), axis=0)
    axes.plot(*nodes.T, "o", color=INK, markersize=3.6 * scale, markeredgewidth=0, zorder=5)
    if len(trips) <= _MOST_NAMED_TRIPS:
        labels = canvas.labels(axes)
        labels.avoid_markers(nodes, 2)
        labels.avoid_lines(starts, ends)
        for names, start, end in zip(trips["commodity"], starts, ends, strict=True):
            labels.wanted.append(Label(listed(names), start, until=end))


def _draw_waiting(canvas: Canvas, axes: Axes, legs: pd.DataFrame) -> None:
    legs = legs.sort_values("departure", kind="stable")
    legs = legs.assign(onward=legs.groupby("commodity")["departure"].shift(-1))
    if len(waits := legs[legs["onward"] > legs["arrival"]]):
        look: dict[str, Any] = {"color": INK, "linewidth": 1.1, "linestyle": (0, (1, 1.2)), "zorder": 4}
        # Joined first: dots drawn over dots would fill each other's gaps.
        waits = waits.sort_values(["to", "arrival"])
        begins = ~(waits["arrival"] <= waits.groupby("to")["onward"].cummax().groupby(waits["to"]).shift())
        spans = waits.groupby(begins.cumsum()).agg({"to": "first", "arrival": "min", "onward": "max"})
        starts, ends = (spans[[end, "to"]].to_numpy(np.float64) for end in ("arrival", "onward"))
        draw_segments(axes, starts, ends, **look)
        canvas.key("goods wait for their next trip", **look)
