"""An axis of minutes, read as days and times of day."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from depotlab.instances.times import MINUTES_PER_DAY
from depotlab.plots.canvas import Canvas
from depotlab.plots.style import FAINT

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720, MINUTES_PER_DAY)
_MOST_TICKS = 10


def clock_axis(axes: Axes, first: float, last: float) -> None:
    room = max(0.03 * (last - first), 1.0)
    low, high = first - room, last + room
    least = (high - low) / _MOST_TICKS
    step = next((step for step in _STEPS if step >= least), MINUTES_PER_DAY * math.ceil(least / MINUTES_PER_DAY))
    ticks = [step * count for count in range(max(math.ceil(low / step), 0), math.floor(high / step) + 1)]
    labels = []
    for tick in ticks:
        day, minute = divmod(tick, MINUTES_PER_DAY)
        time = f"{minute // 60}:{minute % 60:02}"
        names_day = high > MINUTES_PER_DAY and (minute == 0 or tick == ticks[0])
        date = f"day {day + 1:,}"
        labels.append(date if step >= MINUTES_PER_DAY else f"{time}\n{date}" if names_day else time)
    axes.set_xticks(ticks, labels)
    axes.set_xlim(low, high)
    axes.grid(axis="x")


def shade_closed_hours(canvas: Canvas, axes: Axes, hours: pd.DataFrame) -> None:
    if not len(hours):
        return
    low, high = axes.get_xlim()
    hours = hours.sort_values("open")
    starts = np.clip([low, *hours["close"].cummax()], low, high)
    ends = np.clip([*hours["open"], high], low, high)
    if spans := [(start, end - start) for start, end in zip(starts, ends, strict=True) if end > start]:
        axes.broken_barh(spans, (0, 1), transform=axes.get_xaxis_transform(), color=FAINT, linewidth=0, zorder=0)
        canvas.key("closed", color=FAINT, linewidth=8, solid_capstyle="butt")
