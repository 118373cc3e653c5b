"""A map, and the things that problems put on one: sites, tours, spokes and lanes."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from depotlab.plots.canvas import Canvas, draw_segments
from depotlab.plots.labels import Label
from depotlab.plots.projection import Projection
from depotlab.plots.scene import Scene
from depotlab.plots.style import GREY, INK, PALE, SLATE, WIDTH, colours_apart, listed, shown
from depotlab.plots.tours import Tour, legs_of
from depotlab.runtime.arrays import Floats
from depotlab.runtime.text import amount

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_SMALL_MAPS = 12
_MOST_LABELS, _MOST_MAJOR_LABELS = 110, 60
_MOST_ARROWS = 120
_WIDE = 0.6
"""Height over width."""
_MANY_TOURS = 5
"""Per base."""
_LANE = 0.0036
"""As a share of the map: how far apart tours that share a leg are drawn."""
_BEND = 0.14
"""Lanes curve to their right, so that the two directions between a pair lie apart."""
_ROOMY = 60
"""Up to this many sites, markers and lines have their full size."""


class Map:
    """Call `finish` last. `zoom` is a small map's share of the canvas's width."""

    def __init__(self, canvas: Canvas, scene: Scene, axes: Axes | None = None, zoom: float = 1.0) -> None:
        self._canvas, self._projection, self._axes = canvas, Projection(scene), axes or canvas.panel()
        self._labels = canvas.labels(self._axes)
        self._zoom = zoom
        self._scale = zoom**0.25 * float(np.clip((_ROOMY / len(self._projection.points)) ** 0.28, 0.3, 1.0))
        self._named: list[Label] = []
        self._projection.prepare(self._axes, bare=axes is not None)
        if scene.surface == "layout":
            canvas.note = "No coordinates: the sites are laid out from their distances."
        if axes is None:
            canvas.height = self._projection.height

    def colours(self, sites: Iterable[str]) -> dict[str, str]:
        """By site, such that neighbours differ."""
        return colours_apart({site: self._projection.at([site])[0] for site in sites})

    def tour_colours(self, tours: list[Tour]) -> list[str]:
        centres = {str(number): self._projection.at(tour.stops).mean(axis=0) for number, tour in enumerate(tours)}
        return list(colours_apart(centres).values())

    def coloured(self, bases: dict[str, str], tours: list[Tour]) -> tuple[dict[str, str], list[str]]:
        """Colours by base and by tour. Tours take their base's, but a lone base leaves colour to tell them apart."""
        if len(bases) == 1:
            return dict.fromkeys(bases, PALE), self.tour_colours(tours)
        return bases, [bases.get(tour.home, GREY) for tour in tours]

    def sites(self, ids: list[str], meaning: str, marker: str = "o", colours: Mapping[str, str] = {}) -> None:
        """Minor sites, such as customers."""
        size = (4.6 if marker == "o" else 6.5) * self._scale
        fills = [colours.get(site, GREY) for site in ids]
        self._mark(ids, marker, size, c=fills, edgecolors="white", linewidths=0.5 * self._scale, zorder=5)
        if ids:
            self._canvas.key(meaning, marker=marker, color=GREY, markersize=5, markeredgewidth=0)

    def backdrop(self, ids: list[str], meaning: str) -> None:
        """Sites that this map is not about: pale, and unnamed."""
        if ids:
            look: dict[str, Any] = {"marker": "o", "color": PALE, "markeredgewidth": 0}
            self._axes.plot(
                *self._projection.at(ids).T, linestyle="none", markersize=3.2 * self._scale, zorder=1, **look
            )
            self._canvas.key(meaning, markersize=4, **look)

    def bases(self, colours: Mapping[str, str], meaning: str, unused: Iterable[str] = ()) -> None:
        """Where tours start or clusters centre, and hollow, those of the candidates that the plan leaves out."""
        ids, idle = list(colours), [site for site in unused if site not in colours]
        size = 9 * max(self._scale, 0.7 * self._zoom**0.2) * (1 if len(ids) <= _MOST_MAJOR_LABELS else 0.6)
        self._mark(ids, "s", size, True, c=list(colours.values()), edgecolors=INK, linewidths=0.9, zorder=7)
        self._mark(idle, "s", size * 0.75, c="white", edgecolors=GREY, linewidths=0.8, zorder=4.5)
        look = {"marker": "s", "markersize": 6.5}
        if ids:
            self._canvas.key(meaning, color=PALE, markeredgecolor=INK, **look)
        if idle:
            self._canvas.key(f"unused {meaning}" if ids else meaning, color="white", markeredgecolor=GREY, **look)

    def tours(self, tours: list[Tour], colours: list[str], meaning: str, dashes: Any = "-") -> None:
        """Each has an arrowhead on its longest leg. Where tours are many, the legs from and to their base fade."""
        if not tours:
            return
        legs = legs_of(tours, colours)
        starts, ends = self._projection.at(legs["one"]), self._projection.at(legs["other"])
        across = (ends - starts)[:, ::-1] * [1, -1] / np.maximum(np.hypot(*(ends - starts).T), 1e-300)[:, None]
        shift = across * legs[["lane"]].to_numpy() * self._projection.size * _LANE * self._scale / self._zoom
        starts, ends = starts + shift, ends + shift
        crowded = len(tours) > _MANY_TOURS * len({tour.home for tour in tours})
        legs["faded"] = legs["at_home"] & crowded
        for (colour, faded), own in legs.drop_duplicates(["one", "other", "colour"]).groupby(["colour", "faded"]):
            look = {"linewidth": (0.8 if faded else 1.4) * self._scale, "alpha": 0.4 if faded else 1.0}
            self._segments(starts[own.index], ends[own.index], color=colour, linestyle=dashes, zorder=3, **look)
        self._canvas.key(meaning, color=GREY, linewidth=1.4, linestyle=dashes)
        if len(tours) <= _MOST_ARROWS:
            lengths = pd.Series(np.hypot(*(ends - starts).T) * np.where(legs["faded"], 1e-6, 1))
            for leg in lengths[lengths > 0].groupby(legs["tour"]).idxmax():
                start, end = (starts[leg], ends[leg])[:: 1 if legs["forward"][leg] else -1]
                self._arrowhead(start, end, legs["colour"][leg])

    def spokes(self, pairs: pd.DataFrame, colours: Mapping[str, str], meaning: str, **look: Any) -> None:
        """Straight lines between the sites in two columns, in the colour of the second."""
        look = {"linewidth": 0.9 * self._scale, "alpha": 0.7, "zorder": 2, **look}
        pairs = pairs[(self._projection.at(pairs.iloc[:, 0]) != self._projection.at(pairs.iloc[:, 1])).any(axis=1)]
        pairs = pairs.drop_duplicates()
        for colour, group in pairs.groupby(pairs.iloc[:, 1].map(lambda site: colours.get(site, GREY))):
            self._segments(
                self._projection.at(group.iloc[:, 0]), self._projection.at(group.iloc[:, 1]), color=colour, **look
            )
            self._canvas.key(meaning, color=GREY, **{**look, "linewidth": max(look["linewidth"], 0.9)})

    def lanes(self, volumes: pd.Series, meaning: str, unit: str, colour: str = SLATE) -> None:
        """Arrows whose width grows with their volume, which is indexed by origin and destination."""
        if not len(volumes):
            return
        starts, ends = (self._projection.at(volumes.index.get_level_values(level)) for level in (0, 1))
        most, alike = volumes.max(), np.allclose(volumes, volumes.max())
        widest = 1.6 if alike else 3.0 if len(volumes) <= 20 else 2.2
        widths = 0.5 + (widest - 0.5) * np.clip(volumes.to_numpy(np.float64) / (most or 1), 0, 1)
        scale = f"{'each' if alike else 'widest'}: {amount(most)} {unit}{'s' * int(most != 1)}"
        self._canvas.key(f"{meaning} ({scale})", color=colour, linewidth=widest)
        if len(volumes) > _MOST_ARROWS:
            for width in np.unique(rounded := widths.round(1)):
                chosen = rounded == width
                self._segments(starts[chosen], ends[chosen], color=colour, linewidth=width, alpha=0.4, zorder=4)
            return
        for start, end, width in zip(starts, ends, widths, strict=True):
            look = {"arrowstyle": "-|>", "connectionstyle": f"arc3,rad={_BEND}", "shrinkA": 6, "shrinkB": 6}
            arrow = {"color": colour, "linewidth": width, "mutation_scale": 7 + width, "joinstyle": "miter", **look}
            self._axes.annotate("", tuple(end), tuple(start), arrowprops=arrow, zorder=2.5, in_layout=False)
        bends = (starts + ends) / 2 + _BEND / 2 * (ends - starts)[:, ::-1] * [1, -1]
        self._labels.avoid_lines(np.vstack([starts, bends]), np.vstack([bends, ends]))

    def weighted_links(self, values: pd.Series, meaning: str, colour: str, dashes: Any) -> None:
        """Straight lines whose width grows with their value, which is indexed by two sites."""
        if not len(values):
            return
        starts, ends = (self._projection.at(values.index.get_level_values(level)) for level in (0, 1))
        widths = (0.4 + 1.8 * np.minimum(values.to_numpy(np.float64), 1.5)).round(1) * self._scale
        for width in np.unique(widths):
            look = {"color": colour, "linewidth": width, "linestyle": dashes, "alpha": 0.75, "zorder": 3}
            self._segments(starts[widths == width], ends[widths == width], **look)
        self._canvas.key(meaning, color=colour, linewidth=1.6, linestyle=dashes)

    def shares(self, values: pd.Series, meaning: str, whole: str, fractional: str) -> None:
        """Sites that are chosen in part or in full. The part stands beside the name."""
        for site, value in values.items():
            is_whole, size = abs(value - round(value)) <= 1e-6, (4 + 5 * min(value, 1.0)) * max(self._scale, 0.7)
            colour = whole if is_whole else fractional
            self._mark([site], "s", size, True, c=colour, edgecolors=INK, linewidths=0.7, zorder=7)
            self._named[-1] = self._named[-1]._replace(text=site if is_whole else f"{site}: {value:.2g}")
            self._canvas.key(
                f"{meaning}{'' if is_whole else ', in part'}", marker="s", color=colour, markeredgecolor=INK
            )

    def finish(self) -> None:
        """Name the sites, those on one spot together. In a crowd only the major ones are named."""
        spots = defaultdict(list)
        for label in sorted(self._named, key=lambda label: not label.major):
            spots[tuple(label.at)].append(label)
        named = [here[0]._replace(text=listed([label.text for label in here])) for here in spots.values()]
        if len(named) > _MOST_LABELS * self._zoom**1.7:
            named = [label for label in named if label.major]
        self._labels.wanted += named if sum(label.major for label in named) <= _MOST_MAJOR_LABELS else []

    def _mark(self, ids: list[str], marker: str, size: float, major: bool = False, **look: Any) -> None:
        if ids:
            points = self._projection.at(ids)
            self._axes.scatter(points[:, 0], points[:, 1], s=size**2, marker=marker, **look)
            self._labels.avoid_markers(points, size / 2, major)
            self._named += [Label(site, point, size / 2, major) for site, point in zip(ids, points, strict=True)]

    def _segments(self, starts: Floats, ends: Floats, **look: Any) -> None:
        draw_segments(self._axes, starts, ends, **look)
        self._labels.avoid_lines(starts, ends)

    def _arrowhead(self, start: Floats, end: Floats, colour: str) -> None:
        tail, tip = (tuple(start + share * (end - start)) for share in (0.58, 0.59))
        look = {"color": colour, "linewidth": 1.2 * self._scale, "shrinkA": 0, "shrinkB": 0}
        arrow = {"arrowstyle": "->", "mutation_scale": 13 * self._scale, **look}
        self._axes.annotate("", tip, tail, arrowprops=arrow, zorder=3, in_layout=False)


def small_maps(canvas: Canvas, scene: Scene, titles: list[str]) -> list[Map]:
    """A grid of maps of the same area, for what would be a tangle on one."""
    shape = Projection(scene).shape
    columns = 1 if len(titles) <= 2 and shape < _WIDE else 2 if len(titles) in (2, 4) else 3
    canvas.height = math.ceil(len(titles) / columns) * (np.clip(shape, 0.2 * columns, 1.0) * WIDTH / columns + 0.2)
    panels = canvas.panels(len(titles), columns)
    for axes, title in zip(panels, titles, strict=True):
        axes.set_title(shown(title, 100 // columns), fontsize=8)
    return [Map(canvas, scene, axes, zoom=1 / columns) for axes in panels]
