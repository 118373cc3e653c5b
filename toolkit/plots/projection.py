"""The projection of sites onto a map's axes: as given for x and y, and equirectangular for latitude and longitude."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from depotlab.plots.scene import Scene
from depotlab.plots.style import FAINT, WIDTH, figure_text
from depotlab.runtime.arrays import Floats
from depotlab.runtime.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARGIN = 0.06
_LOWEST, _TALLEST = 2.6, 5.8


class Projection:
    def __init__(self, scene: Scene) -> None:
        positions = scene["positions"]
        self.surface = scene.surface
        self.points: Floats = positions[["x", "y"]].to_numpy(np.float64, copy=True)
        self._row = {site: row for row, site in enumerate(positions["id"].tolist())}
        self._stretch = 1.0
        if self.surface == "globe":
            longitude, latitude = self.points.T
            if np.ptp(longitude % 360) < np.ptp(longitude) - 1:  # the sites lie across the date line
                longitude %= 360
            self._stretch = 1 / max(np.cos(np.radians((latitude.min() + latitude.max()) / 2)), 0.1)
        span = np.ptp(self.points, axis=0)
        self._span = span + 2 * _MARGIN * (span.max() or 1.0)

    def at(self, sites: Iterable[str]) -> Floats:
        try:
            return self.points[[self._row[site] for site in sites]]
        except KeyError as error:
            raise InputError(f"the plan names the site {error.args[0]!r}, which the instance lacks") from None

    @property
    def size(self) -> float:
        return float(self._span.max())

    @property
    def shape(self) -> float:
        """Height over width."""
        return float(self._stretch * self._span[1] / self._span[0])

    @property
    def height(self) -> float:
        return float(np.clip(0.4 + (WIDTH - 0.6) * self.shape, _LOWEST, _TALLEST))

    def prepare(self, axes: Axes, bare: bool) -> None:
        centre = (self.points.min(axis=0) + self.points.max(axis=0)) / 2
        axes.update_datalim([centre - self._span / 2, centre + self._span / 2])
        axes.margins(0)
        axes.set_aspect(self._stretch, adjustable="datalim")
        axes.spines[:].set(visible=True, color=FAINT)
        axes.tick_params(labelsize=7, length=2)
        if bare or self.surface == "layout":
            axes.set(xticks=[], yticks=[])
            return
        across, up = (_longitude, _latitude) if self.surface == "globe" else (figure_text, figure_text)
        axes.xaxis.set_major_formatter(lambda value, _: "" if _at_right_edge(axes, value) else across(value))
        axes.yaxis.set_major_formatter(lambda value, _: up(value))
        axes.locator_params(nbins=6)


def _at_right_edge(axes: Axes, value: float) -> bool:
    """A map's limits settle only after the layout, which so leaves no room for a figure there."""
    left, right = axes.get_xlim()
    return value > right - 0.03 * (right - left)


def _longitude(value: float) -> str:
    return _degrees((value + 180) % 360 - 180, "EW")


def _latitude(value: float) -> str:
    return _degrees(value, "NS") if abs(value) <= 90 else ""


def _degrees(value: float, sides: str) -> str:
    return f"{abs(round(value, 6)):g}°{'' if abs(value) in (0, 180) else sides[int(value < 0)]}"
