"""Pictures of an LP solution: on a map, with whole and fractional values told apart, or as bars."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from depotlab.instances.instance import Instance
from depotlab.models.notation import Sketch
from depotlab.plots.canvas import Canvas
from depotlab.plots.figures import drawn
from depotlab.plots.maps import Map
from depotlab.plots.scene import Scene
from depotlab.plots.style import SLATE, shown

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Heading = tuple[str, str] | None
Size = tuple[float, float] | None

_ZERO = 1e-6
_FRACTIONAL = "#D55E00"
_DASHES = ("-", (0, (4, 2)), (0, (1, 1.5)))
_MOST_BARS = 40


def draw_sketch(sketch: Sketch, instance: Instance, heading: Heading, size: Size) -> "Figure":
    def draw(canvas: Canvas) -> None:
        scene = Scene.of(instance)
        assert scene is not None
        chart, marked = Map(canvas, scene), set[str]()
        for number, (meaning, values) in enumerate(sketch.links.items()):
            ends = np.sort(values.index.to_frame().to_numpy(str), axis=1)  # a line shows both directions
            lines = [ends[:, 0], ends[:, 1]]
            values, is_whole = values.groupby(lines).sum(), _is_whole(values.fillna(0)).groupby(lines).all()
            kept = (values > _ZERO) & (values.index.get_level_values(0) != values.index.get_level_values(1))
            values, is_whole, dashes = values[kept], is_whole[kept], _DASHES[number % len(_DASHES)]
            chart.weighted_links(values[is_whole], f"{meaning}, whole", SLATE, dashes)
            chart.weighted_links(values[~is_whole], f"{meaning}, fractional", _FRACTIONAL, dashes)
        for meaning, values in sketch.sites.items():
            values = values.groupby(level=0).sum()
            chart.shares(values[values > _ZERO], meaning, SLATE, _FRACTIONAL)
            marked |= set(values.index[values > _ZERO])
        chart.sites([site for site in scene["positions"]["id"] if site not in marked], "site")
        chart.finish()

    return drawn(draw, heading, size)


def draw_values(families: Mapping[str, pd.Series], heading: Heading, size: Size) -> "Figure":
    """The integer variables that are not 0, the fractional ones first."""
    named = {
        f"{name}[{', '.join(map(str, ids if isinstance(ids, tuple) else [ids]))}]": value
        for name, values in families.items()
        for ids, value in values.items()
        if abs(value) > _ZERO
    }
    values = pd.Series(named, dtype=float)
    values = values.iloc[np.argsort(_is_whole(values), kind="stable")[:_MOST_BARS]]

    def draw(canvas: Canvas) -> None:
        if values.empty:
            canvas.say("No integer variable has a value other than 0.")
            return
        canvas.height = 0.8 + 0.16 * len(values)
        axes = canvas.panel()
        axes.barh(range(len(values)), values, color=np.where(_is_whole(values), SLATE, _FRACTIONAL))
        axes.set_yticks(range(len(values)), [shown(name, 40) for name in values.index])
        axes.set(ylim=(len(values) - 0.4, -0.6), xlabel="value in the LP solution")
        if len(named) > len(values):
            canvas.note = (
                f"{len(values)} of the {len(named):,} integer variables that are not 0, the fractional ones first."
            )

    return drawn(draw, heading, size)


def _is_whole(values: pd.Series) -> pd.Series:
    return (values - values.round()).abs() <= _ZERO
