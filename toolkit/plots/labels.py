"""Placing labels so that none covers another, or a marker. A label with no free place is left out."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from depotlab.plots.style import INK, SMALL_TEXT
from depotlab.runtime.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DIRECTIONS = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)], dtype=np.float64)
_GAPS = (1.5, 4.5)
"""Points between a marker and its label, in the order tried."""
_FAR_GAPS = (12.0, 22.0)
"""For a major label, which then gets a line to its marker."""
_ALONG = np.array([0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8])[:, None]
_PAD, _ELBOW_ROOM = 0.6, 4.0
_SAMPLES_PER_LINE, _MOST_LINES = 40, 1500
_BACKING = {"facecolor": "white", "edgecolor": "none", "boxstyle": "round,pad=0.1"}


class Label(NamedTuple):
    text: str
    at: Floats
    radius: float = 0.0
    """Of its marker, in points."""
    major: bool = False
    """Placed first, in bold, and if need be over minor markers."""
    until: Floats | None = None
    """With it, the label names the line from `at` to here, and sits on that line."""


@dataclass
class Labels:
    """Collects one panel's labels and obstacles, in data coordinates, until the panel has its final size."""

    axes: Axes
    wanted: list[Label] = field(default_factory=list)
    _markers: list[Floats] = field(default_factory=list)
    _lines: list[Floats] = field(default_factory=list)

    def avoid_markers(self, points: Floats, radius: float, major: bool = False) -> None:
        self._markers.append(np.column_stack([points, np.full((len(points), 2), [radius, major])]))

    def avoid_lines(self, starts: Floats, ends: Floats) -> None:
        along = np.linspace(0, 1, _SAMPLES_PER_LINE)[:, None, None]
        self._lines.append((starts[:_MOST_LINES] * (1 - along) + ends[:_MOST_LINES] * along).reshape(-1, 2))

    def place(self) -> None:
        if not self.wanted:
            return
        markers = np.concatenate([np.empty((0, 4)), *self._markers])
        centres, radius, major = self._in_points(markers[:, :2]), markers[:, 2:3], markers[:, 3] > 0
        marks = np.hstack([centres - radius, centres + radius])
        ink = np.tile(self._in_points(np.concatenate([np.empty((0, 2)), *self._lines])), 2)
        taken = marks[major]
        for label in sorted(self.wanted, key=lambda label: not label.major):
            taken = np.vstack([taken, self._put(label, taken, marks[~major], ink)])

    def _put(self, label: Label, taken: Floats, minor: Floats, ink: Floats) -> Floats:
        """Write the label in its best free place, and give the box that it fills, if any."""
        font: dict[str, Any] = {"size": SMALL_TEXT + label.major, "weight": "bold" if label.major else "normal"}
        half, anchor = self._half_size(label.text, font), self._in_points(label.at[None])[0]
        if label.until is None:
            gaps = np.repeat(_GAPS + _FAR_GAPS * label.major, len(_DIRECTIONS))[:, None]
            directions = np.resize(_DIRECTIONS, (len(gaps), 2))
            offsets = directions * (half + (label.radius + gaps) / np.hypot(*directions.T)[:, None] ** 0.6)
        else:
            gaps, offsets = np.zeros_like(_ALONG), _ALONG * (self._in_points(label.until[None]) - anchor)
        boxes = np.hstack([anchor + offsets - half, anchor + offsets + half])

        frame = np.array(self.axes.bbox.extents) * self._points_per_pixel
        covered = _overlaps(boxes, minor)
        free = (boxes[:, :2] >= frame[:2]).all(axis=1) & (boxes[:, 2:] <= frame[2:]).all(axis=1)
        free &= (_overlaps(boxes, taken) == 0) & (label.major | (covered == 0))
        if not free.any():
            return np.empty((0, 4))
        clutter = 12 * np.minimum(covered, 2) + np.minimum(_overlaps(boxes, ink), 8) + gaps[:, 0] * 0.7
        # Beside another marker, it could be taken for that one's name.
        around = boxes + _ELBOW_ROOM * np.array([-1, -1, 1, 1])
        clutter += 6 * np.minimum(_overlaps(around, np.vstack([minor, taken]), anchor), 2)
        best = int(np.where(free, clutter, np.inf).argmin())
        leader = {"arrowstyle": "-", "color": INK, "linewidth": 0.5, "shrinkA": 0, "shrinkB": label.radius}
        self.axes.annotate(
            label.text,
            tuple(label.at),
            tuple(offsets[best]),
            textcoords="offset points",
            ha="center",
            va="center",
            zorder=10,
            in_layout=False,
            bbox={**_BACKING, "alpha": 0.75 if label.until is None else 0.95},
            arrowprops=leader if gaps[best, 0] in _FAR_GAPS else None,
            **font,
        )
        return boxes[best : best + 1]

    def _half_size(self, text: str, font: dict[str, Any]) -> Floats:
        trial = self.axes.text(0, 0, text, font)
        size = np.array(trial.get_window_extent().size)
        trial.remove()
        return np.asarray(size * self._points_per_pixel / 2 + _PAD)

    def _in_points(self, data: Floats) -> Floats:
        return np.asarray(self.axes.transData.transform(data) * self._points_per_pixel)

    @property
    def _points_per_pixel(self) -> float:
        return 72 / self.axes.figure.dpi


def _overlaps(boxes: Floats, others: Floats, own: Floats | None = None) -> Floats:
    """By box: how many others it meets, less any around `own`. A box is its lower left and upper right corner."""
    if own is not None:
        others = others[~((others[:, :2] <= own) & (own <= others[:, 2:])).all(axis=1)]
    near = others[((others[:, 2:] > boxes[:, :2].min(axis=0)) & (others[:, :2] < boxes[:, 2:].max(axis=0))).all(axis=1)]
    meets = (boxes[:, None, :2] < near[:, 2:]) & (boxes[:, None, 2:] > near[:, :2])
    return np.asarray(meets.all(axis=2).sum(axis=1), dtype=np.float64)
