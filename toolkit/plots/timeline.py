"""Routes over time: a row per task, with its window and its start; or if they are too many, a row per route."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from depotlab.plots.canvas import Canvas, draw_segments
from depotlab.plots.clock import clock_axis, shade_closed_hours
from depotlab.plots.style import BLUE, INK, PALE, RED, shown
from depotlab.runtime.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ACTIONS = {"pickup": (BLUE, "^"), "delivery": (RED, "v")}
_ROW, _TALLEST, _AXIS = 0.17, 10.5, 0.5
"""Inches."""
_LEAST_ROW, _LEAST_NAMED_ROUTE = 5.2, 9.0
"""Points."""
_DEPOT_ROWS = 1.6
"""Per route, the room for leaving the depot and returning."""
_ROUTE_ROWS = 2.2


def with_windows(tasks: pd.DataFrame, requests: pd.DataFrame) -> pd.DataFrame:
    """The tasks with their window, `early` to `late`, and the request's `own_site`."""
    own, picks = requests.drop_duplicates("id").set_index("id").reindex(tasks["request"]), tasks["action"] == "pickup"

    def chosen(pickup: str, delivery: str) -> pd.Series:
        return pd.Series(np.where(picks, own[pickup], own[delivery]), tasks.index)

    site = chosen("origin", "destination")
    windows = {"early": chosen("pickup_from", "delivery_from"), "late": chosen("pickup_to", "delivery_to")}
    return tasks.assign(own_site=site, site=tasks["site"].where(tasks["site"].notna(), site), **windows)


def draw_timeline(canvas: Canvas, tasks: pd.DataFrame, vehicles: pd.DataFrame, hours: pd.DataFrame) -> None:
    """`tasks` has the columns of a pdp plan's routes, and `early` and `late`, which are empty for no window."""
    if not len(tasks) or tasks["start"].isna().all():
        canvas.say("The plan leaves its times open." if len(tasks) else "The plan has no routes.")
        return
    tasks = tasks.assign(number=pd.factorize(tasks["route"])[0]).sort_values(["number", "step"])
    count = tasks["number"].max() + 1
    by_task = (len(tasks) + _DEPOT_ROWS * count) * _LEAST_ROW <= 72 * (_TALLEST - _AXIS)
    if by_task:
        rows = len(tasks) + _DEPOT_ROWS * count
        tasks["row"] = np.arange(len(tasks)) + _DEPOT_ROWS * (tasks["number"] + 0.5) + 0.5
    else:  # pickups above the route's line, and deliveries below
        rows = _ROUTE_ROWS * count
        tasks["row"] = _ROUTE_ROWS * (tasks["number"] + 0.5) + np.where(tasks["action"] == "pickup", -0.4, 0.4)
    routes = tasks.groupby("route", sort=False)["row"].agg(["min", "max"])
    routes = routes.join(vehicles.drop_duplicates("route").set_index("route"))
    canvas.height = float(np.clip((_ROW if by_task else _ROW * 0.7) * rows + _AXIS, 2.0, _TALLEST))
    axes, pitch = canvas.panel(), min(72 * (canvas.height - _AXIS) / rows, 14.0)

    times = np.concatenate([tasks["start"], routes["leaves"], routes["returns"]])
    first, last = np.nanmin(times), np.nanmax(times)
    reach = 0.1 * (last - first)  # a window may be open for ever
    clock_axis(
        axes,
        np.fmin(first, np.maximum(tasks["early"].min(), first - reach)),
        np.fmax(last, np.minimum(tasks["late"].max(), last + reach)),
    )
    axes.set_ylim(rows, 0)
    _draw_tasks(canvas, axes, tasks, pitch)
    if by_task:
        _draw_routes(canvas, axes, _staircases(tasks, routes), pitch)
        _name_tasks(axes, tasks, routes, pitch)
    else:
        middles = _ROUTE_ROWS * (np.arange(count) + 0.5)
        spans = np.dstack([routes[["leaves", "returns"]], np.column_stack([middles, middles])])
        _draw_routes(canvas, axes, list(spans), pitch)
    shade_closed_hours(canvas, axes, hours)
    _name_routes(axes, routes, pitch)


def _draw_tasks(canvas: Canvas, axes: Axes, tasks: pd.DataFrame, pitch: float) -> None:
    for action, (colour, marker) in _ACTIONS.items():
        own = tasks[tasks["action"] == action]
        size = float(np.clip(0.7 * pitch, 1.5, 6))
        axes.plot(own["start"], own["row"], marker, color=colour, markersize=size, markeredgewidth=0, zorder=4)
        canvas.key(action, marker=marker, color=colour, markeredgewidth=0)
        if len(own := own.dropna(subset=["early", "late"])):
            band = {"color": colour, "alpha": 0.25, "solid_capstyle": "butt"}
            opens, closes = (own[[end, "row"]].to_numpy(np.float64, copy=True) for end in ("early", "late"))
            closes[:, 0] = np.minimum(closes[:, 0], axes.get_xlim()[1])
            draw_segments(axes, opens, closes, linewidth=0.68 * pitch, **band)
            canvas.key("its window" if action == "pickup" else "its window ", linewidth=7, **band)


def _staircases(tasks: pd.DataFrame, routes: pd.DataFrame) -> list[Floats]:
    """By route: the time and row of its departure, its tasks and its return."""
    leaves = np.column_stack([routes["leaves"], routes["min"] - _DEPOT_ROWS / 2])
    returns = np.column_stack([routes["returns"], routes["max"] + _DEPOT_ROWS / 2])
    stops = np.split(tasks[["start", "row"]].to_numpy(), np.flatnonzero(np.diff(tasks["number"])) + 1)
    return [np.vstack(parts) for parts in zip(leaves, stops, returns, strict=True)]


def _draw_routes(canvas: Canvas, axes: Axes, paths: list[Floats], pitch: float) -> None:
    joined = np.vstack([part for path in paths for part in (path, np.full(2, np.nan))])
    axes.plot(*joined.T, color=INK, linewidth=float(np.clip(pitch / 10, 0.4, 0.9)), zorder=3)
    ends, size = np.vstack([path[[0, -1]] for path in paths]), float(np.clip(0.4 * pitch, 1.2, 3.5))
    axes.plot(*ends.T, "s", color=INK, markersize=size, markeredgewidth=0, zorder=4)
    canvas.key("route, from and to its base", color=INK, linewidth=0.9, linestyle="-", marker="s", markersize=3)


def _name_tasks(axes: Axes, tasks: pd.DataFrame, routes: pd.DataFrame, pitch: float) -> None:
    axes.hlines(routes["max"].to_numpy()[:-1] + (1 + _DEPOT_ROWS) / 2, *axes.get_xlim(), color=PALE, linewidth=0.5)
    beside = axes.get_yaxis_transform()
    for request, site, row in tasks[["request", "site", "row"]].to_numpy().tolist():
        text = shown(request, 16) + ("" if pd.isna(site) else f" at {shown(site, 16)}")
        axes.text(1.008, row, text, transform=beside, va="center", fontsize=min(0.85 * pitch, 7.5))


def _name_routes(axes: Axes, routes: pd.DataFrame, pitch: float) -> None:
    middles, names = [-np.inf], []
    for name, middle in ((routes["min"] + routes["max"]) / 2).items():
        if (middle - middles[-1]) * pitch >= _LEAST_NAMED_ROUTE:
            middles.append(middle)
            names.append(shown(name))
    axes.set_yticks(middles[1:], names, fontweight="bold")
    axes.tick_params(axis="y", length=0, labelcolor=INK)
