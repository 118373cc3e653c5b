"""A figure while it is being drawn: its panels, its key, and the labels that wait for the final layout."""

from __future__ import annotations

import math
import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np

from depotlab.plots.labels import Labels
from depotlab.plots.style import GREY, HEIGHT, SMALL_TEXT, WIDTH, shown
from depotlab.runtime.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MARGIN, _HEADING, _KEY_ROW, _NOTE_ROW = 0.1, 0.55, 0.18, 0.13
"""Inches, like the widths of a key's sample and of a letter."""
_KEY_SAMPLE, _LETTER, _SMALL_LETTER = 0.5, 0.06, 0.056


class Canvas:
    def __init__(self, figure: Figure) -> None:
        self.figure = figure
        self.height = HEIGHT
        """Inches for the panels; the heading and the key come on top."""
        self.note = ""
        """Small print, under the key."""
        self._key: dict[str, dict[str, Any]] = {}
        self._labels: dict[Axes, Labels] = {}

    def panel(self) -> Axes:
        return self.figure.add_subplot()

    def panels(self, count: int, columns: int) -> list[Axes]:
        return [self.figure.add_subplot(math.ceil(count / columns), columns, place + 1) for place in range(count)]

    def labels(self, axes: Axes) -> Labels:
        return self._labels.setdefault(axes, Labels(axes))

    def key(self, meaning: str, **look: Any) -> None:
        """Explain a line or a marker below the picture."""
        self._key.setdefault(meaning, {"linestyle": "none" if "marker" in look else "-", **look})

    def say(self, message: str) -> None:
        """Stand in for a picture that has nothing to show."""
        self.height = 1.0
        axes = self.panel()
        axes.set_axis_off()
        axes.text(0.5, 0.5, message, ha="center", va="center", color=GREY, fontsize=10)

    def finish(self, heading: tuple[str, str] | None, size: tuple[float, float] | None = None) -> None:
        """Fix the layout, and only then place the labels, whose room depends on it."""
        width = size[0] if size else WIDTH
        note = textwrap.wrap(self.note, int(width / _SMALL_LETTER))
        rows, foot = self._key_rows(width), len(note) * _NOTE_ROW + 0.04
        top, bottom = _HEADING if heading else 0.0, rows * _KEY_ROW + foot
        height = max(size[1], top + bottom + 1) if size else self.height + top + bottom
        self.figure.set_size_inches(width, height)
        if rows:
            self._add_key(rows, foot / height)
        if note:
            self.figure.text(0.5, 0.05 / height, "\n".join(note), ha="center", va="bottom", color=GREY, size=SMALL_TEXT)
        if heading:
            corner: dict[str, Any] = {"x": _MARGIN / width, "va": "top"}
            title, verdict = shown(heading[0], int(width * 13)), shown(heading[1], int(width * 14.5))
            points = 11 * min(1.0, width * 9.5 / max(len(title), 1))  # a long title shrinks before it is cut
            self.figure.text(y=1 - _MARGIN / height, s=title, fontsize=points, fontweight="bold", **corner)
            self.figure.text(y=1 - 0.33 / height, s=verdict, color=GREY, **corner)
        room = (0, bottom / height, 1, 1 - (top + bottom) / height)
        self.figure.set_layout_engine("constrained", rect=room, w_pad=_MARGIN, h_pad=_MARGIN * 0.7)
        if engine := self.figure.get_layout_engine():
            engine.execute(self.figure)
        self.figure.set_layout_engine("none")
        for axes, labels in self._labels.items():
            axes.autoscale_view()  # a map's limits were widened to fit the panel's size before the layout
            axes.apply_aspect()
            labels.place()

    def _key_rows(self, width: float) -> int:
        widths = [_KEY_SAMPLE + _LETTER * len(meaning) for meaning in self._key]
        for rows in range(1, len(widths) + 1):
            columns = math.ceil(len(widths) / rows)
            if sum(part.max() for part in np.array_split(widths, columns)) <= width:
                return rows
        return len(widths)

    def _add_key(self, rows: int, above: float) -> None:
        samples = [self.figure.axes[0].plot([], [], **look)[0] for look in self._key.values()]
        spacing: dict[str, Any] = {
            "handlelength": 1.8,
            "handletextpad": 0.6,
            "columnspacing": 1.5,
            "borderaxespad": 0.1,
        }
        place: dict[str, Any] = {"bbox_to_anchor": (0.5, above), "ncols": math.ceil(len(samples) / rows)}
        key = self.figure.legend(samples, ["-"] * len(samples), loc="lower center", **place, **spacing)
        for text, meaning in zip(key.get_texts(), self._key, strict=True):
            text.set_text(meaning)  # given to `legend`, a name that starts with an underscore would be dropped


def draw_segments(axes: Axes, starts: Floats, ends: Floats, **look: Any) -> None:
    """Many straight lines as one artist, which is what keeps thousands of them quick."""
    if len(starts):
        axes.plot(*np.stack([starts, ends, np.full_like(starts, np.nan)], axis=1).reshape(-1, 2).T, **look)
