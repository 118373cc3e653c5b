"""A map, and the things that problems put on one: sites, tours, spokes and lanes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from depotlab.plots.ground import Ground
from depotlab.plots.labels import Label
from depotlab.plots.scene import Scene
from depotlab.plots.sheet import Sheet, draw_segments
from depotlab.plots.style import GREY, INK, PALE, colours_apart, listed
from depotlab.runtime.arrays import Floats
from depotlab.runtime.text import amount

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELS, _MOST_MAJOR_LABELS = 110, 60
_MOST_ARROWS = 120
_BEND = 0.14
"""Lanes curve to their right, so that the two directions between a pair lie apart."""
_ROOMY = 60
"""Up to so many sites, markers and lines have their full size."""


class Tour(NamedTuple):
    name: str
    home: str
    stops: list[str]


def tours_in(routes: pd.DataFrame, home: str, order: str, site: str) -> list[Tour]:
    """The tours in a table with a row per stop, given the names of its columns."""
    stops = defaultdict(list)
    for name, start, stop in routes.sort_values(order, kind="stable")[["route", home, site]].to_numpy().tolist():
        stops[name, start].append(stop)
    return [Tour(name, start, sites) for (name, start), sites in stops.items()]


class Map:
    """Call `finish` last. `scale` shrinks the markers and lines of a small panel, which names only its major sites."""

    def __init__(self, sheet: Sheet, scene: Scene, axes: Axes | None = None, scale: float = 1.0) -> None:
        self._sheet, self._ground, self._axes = sheet, Ground(scene), axes or sheet.panel()
        self._labels = sheet.labels(self._axes)
        self._scale = scale * float(np.clip((_ROOMY / len(self._ground.points)) ** 0.28, 0.3, 1.0))
        self._named: list[Label] = []
        self._is_small = scale < 1
        self._ground.prepare(self._axes, bare=self._is_small)
        if axes is None:
            sheet.height = self._ground.height

    def colours(self, sites: Iterable[str]) -> dict[str, str]:
        """By site, such that neighbours differ."""
        return colours_apart({site: self._ground.at([site])[0] for site in sites})

    def tour_colours(self, tours: list[Tour]) -> list[str]:
        centres = {str(number): self._ground.at(tour.stops).mean(axis=0) for number, tour in enumerate(tours)}
        return list(colours_apart(centres).values())

    def coloured(self, bases: dict[str, str], tours: list[Tour]) -> tuple[dict[str, str], list[str]]:
        """Colours by base and by tour. Tours take their base's, but a lone base leaves colour to tell them apart."""
        if len(bases) == 1:
            return dict.fromkeys(bases, PALE), self.tour_colours(tours)
        return bases, [bases.get(tour.home, GREY) for tour in tours]

    def sites(
        self, ids: list[str], meaning: str, marker: str = "o", colours: Mapping[str, str] = {}, otherwise: str = GREY
    ) -> None:
        """Minor sites, such as customers."""
        size = (4.6 if marker == "o" else 6.5) * self._scale
        fills = [colours.get(site, otherwise) for site in ids]
        self._mark(ids, marker, size, c=fills, edgecolors="white", linewidths=0.5 * self._scale, zorder=5)
        if ids:
            self._sheet.key(meaning, marker=marker, color=otherwise, markersize=5, markeredgewidth=0)

    def bases(self, colours: Mapping[str, str], meaning: str, unused: Iterable[str] = ()) -> None:
        """Where tours start or clusters centre, and hollow, those of the candidates that the plan leaves out."""
        ids, idle = list(colours), [site for site in unused if site not in colours]
        size = 9 * max(self._scale, 0.7) * (1 if len(ids) <= _MOST_MAJOR_LABELS else 0.6)
        self._mark(ids, "s", size, True, c=list(colours.values()), edgecolors=INK, linewidths=0.9, zorder=7)
        self._mark(idle, "s", size * 0.75, c="white", edgecolors=GREY, linewidths=0.8, zorder=4.5)
        look = {"marker": "s", "markersize": 6.5}
        if ids:
            self._sheet.key(meaning, color=PALE, markeredgecolor=INK, **look)
        if idle:
            self._sheet.key(f"unused {meaning}" if ids else meaning, color="white", markeredgecolor=GREY, **look)

    def tours(self, tours: list[Tour], colours: list[str], meaning: str, dashes: Any = "-") -> None:
        """Each has an arrowhead on its longest leg."""
        legs, heads = defaultdict(list), []
        for tour, colour in zip(tours, colours, strict=True):
            points = self._ground.at([tour.home, *tour.stops, tour.home])
            legs[colour].append(np.hstack([points[:-1], points[1:]]))
            heads.append(legs[colour][-1][np.hypot(*np.diff(points, axis=0).T).argmax()])
        for colour, parts in legs.items():
            starts, ends = np.hsplit(np.unique(np.concatenate(parts), axis=0), 2)
            if dashes != "-":  # there and back, the dashes would fill each other's gaps
                starts, ends = _one_way(starts, ends)
            self._segments(starts, ends, color=colour, linewidth=1.4 * self._scale, linestyle=dashes, zorder=3)
        if tours:
            self._sheet.key(meaning, color=GREY, linewidth=1.4, linestyle=dashes)
        if 0 < len(tours) <= _MOST_ARROWS:
            self._arrowheads(np.array(heads), colours)

    def spokes(self, pairs: pd.DataFrame, colours: Mapping[str, str], meaning: str, **look: Any) -> None:
        """Straight lines between the sites in two columns, in the colour of the second."""
        look = {"linewidth": 0.9 * self._scale, "alpha": 0.7, "zorder": 2, **look}
        pairs = pairs[pairs.iloc[:, 0] != pairs.iloc[:, 1]].drop_duplicates()
        for colour, group in pairs.groupby(pairs.iloc[:, 1].map(lambda site: colours.get(site, GREY))):
            self._segments(self._ground.at(group.iloc[:, 0]), self._ground.at(group.iloc[:, 1]), color=colour, **look)
            self._sheet.key(meaning, color=GREY, **{**look, "linewidth": max(look["linewidth"], 0.9)})

    def lanes(self, volumes: pd.Series, meaning: str, unit: str, colour: str = INK) -> None:
        """Arrows whose width grows with their volume, which is indexed by origin and destination."""
        if not len(volumes):
            return
        starts, ends = (self._ground.at(volumes.index.get_level_values(level)) for level in (0, 1))
        widest = 3.2 if len(volumes) <= 20 else 2.2
        widths = 0.5 + (widest - 0.5) * np.clip(volumes.to_numpy(np.float64) / (volumes.max() or 1), 0, 1)
        self._sheet.key(f"{meaning} (widest: {amount(volumes.max())} {unit})", color=colour, linewidth=2.4)
        if len(volumes) > _MOST_ARROWS:
            for width in np.unique(rounded := widths.round(1)):
                chosen = rounded == width
                self._segments(starts[chosen], ends[chosen], color=colour, linewidth=width, alpha=0.4, zorder=4)
            return
        for start, end, width in zip(starts, ends, widths, strict=True):
            look = {"arrowstyle": "-|>", "connectionstyle": f"arc3,rad={_BEND}", "shrinkA": 6, "shrinkB": 6}
            arrow = {"color": colour, "linewidth": width, "mutation_scale": 7 + width, "joinstyle": "miter", **look}
            self._axes.annotate("", tuple(end), tuple(start), arrowprops=arrow, zorder=4, in_layout=False)
        bends = (starts + ends) / 2 + _BEND / 2 * (ends - starts)[:, ::-1] * [1, -1]
        self._labels.avoid_lines(np.vstack([starts, bends]), np.vstack([bends, ends]))

    def finish(self) -> None:
        """Name the sites, those on one spot together. In a crowd only the major ones are named."""
        spots = defaultdict(list)
        for label in sorted(self._named, key=lambda label: not label.major):
            spots[tuple(label.at)].append(label)
        named = [here[0]._replace(text=listed([label.text for label in here])) for here in spots.values()]
        if len(named) > _MOST_LABELS or self._is_small:
            named = [label for label in named if label.major]
        self._labels.wanted += named if sum(label.major for label in named) <= _MOST_MAJOR_LABELS else []

    def _mark(self, ids: list[str], marker: str, size: float, major: bool = False, **look: Any) -> None:
        if ids:
            points = self._ground.at(ids)
            self._axes.scatter(points[:, 0], points[:, 1], s=size**2, marker=marker, **look)
            self._labels.avoid_markers(points, size / 2, major)
            self._named += [Label(site, point, size / 2, major) for site, point in zip(ids, points, strict=True)]

    def _segments(self, starts: Floats, ends: Floats, **look: Any) -> None:
        draw_segments(self._axes, starts, ends, **look)
        self._labels.avoid_lines(starts, ends)

    def _arrowheads(self, legs: Floats, colours: list[str]) -> None:
        for (start, end), colour in zip(legs.reshape(-1, 2, 2), colours, strict=True):
            if (start != end).any():
                tail, tip = (tuple(start + share * (end - start)) for share in (0.55, 0.56))
                look = {"color": colour, "linewidth": 0, "shrinkA": 0, "shrinkB": 0}
                arrow = {"arrowstyle": "-|>", "mutation_scale": 15 * self._scale, **look}
                self._axes.annotate("", tip, tail, arrowprops=arrow, zorder=3, in_layout=False)


def _one_way(starts: Floats, ends: Floats) -> list[Floats]:
    swap = ((starts[:, 0] > ends[:, 0]) | ((starts[:, 0] == ends[:, 0]) & (starts[:, 1] > ends[:, 1])))[:, None]
    return np.hsplit(np.unique(np.where(swap, np.hstack([ends, starts]), np.hstack([starts, ends])), axis=0), 2)


def stop_colours(tours: list[Tour], colours: list[str]) -> dict[str, str]:
    """By site: the colour of the tours that visit it, or black if they differ."""
    found: dict[str, str] = {}
    for tour, colour in zip(tours, colours, strict=True):
        found |= {site: colour if found.get(site, colour) == colour else INK for site in tour.stops}
    return found
