"""Colours, sizes and text that all pictures share."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from depotlab.runtime.arrays import Floats

PALETTE = BLUE, RED, GREEN, PINK, ORANGE, SKY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"
"""Okabe and Ito's colours, which colour-blind readers tell apart, less the yellow that fades on white."""
INK, SLATE, GREY, PALE, FAINT = "#1f2933", "#46525e", "#66707a", "#b8c0c8", "#eceff2"

WIDTH, HEIGHT = 7.2, 4.0
"""Inches: a page's text width."""
SMALL_TEXT = 7.0
_LONGEST_NAME = 24

SETTINGS: dict[str, Any] = {
    "text.parse_math": False,  # an id may hold dollar signs
    "text.color": INK,
    "font.size": 8.5,
    "axes.edgecolor": PALE,
    "axes.labelcolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.formatter.useoffset": False,
    "grid.color": FAINT,
    "xtick.color": PALE,
    "ytick.color": PALE,
    "xtick.labelcolor": GREY,
    "ytick.labelcolor": GREY,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "lines.solid_capstyle": "round",
    "savefig.dpi": 200,
    "agg.path.chunksize": 10_000,
    "svg.fonttype": "none",  # the viewer's fonts then cover every script
    "svg.hashsalt": "depotlab",
    "pdf.fonttype": 42,  # publishers refuse type 3
}


def shown(text: object, longest: int = _LONGEST_NAME) -> str:
    """A user's text on one line, cut in the middle if it is long: ids tend to differ at their ends."""
    plain = "".join(letter if letter.isprintable() else " " for letter in str(text))
    return plain if len(plain) <= longest else f"{plain[: longest * 2 // 3]}…{plain[1 - longest // 3 :]}"


def listed(names: list[str], most: int = 2) -> str:
    first = ", ".join(map(shown, names[:most]))
    return first if len(names) <= most else f"{first} +{len(names) - most}"


def figure_text(value: float, _position: object = None) -> str:
    """A number on an axis."""
    return f"{value:,.10g}"


def round_ticks(low: float, high: float) -> list[float]:
    """For a log axis: 1, 2 and 5 in each decade, or fewer where there are many decades."""
    decades = np.log10(high / low)
    firsts = (1, 2, 5) if decades <= 2.4 else (1,)
    powers = range(int(np.floor(np.log10(low))), int(np.ceil(np.log10(high))) + 1, int(decades // 6) + 1)
    return [tick for power in powers for first in firsts if low <= (tick := first * 10.0**power) <= high]


def colours_apart(centres: Mapping[str, Floats]) -> dict[str, str]:
    """A colour for each group. Once all are in use, a group takes the one whose nearest user is farthest away."""
    points = np.array(list(centres.values())).reshape(-1, 2)
    nearest = np.full((len(points), len(PALETTE)), np.inf)
    colours = {}
    for group, name in enumerate(centres):
        choice = int(nearest[group].argmax())
        colours[name] = PALETTE[choice]
        nearest[:, choice] = np.minimum(nearest[:, choice], np.hypot(*(points - points[group]).T))
    return colours
