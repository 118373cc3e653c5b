"""Stock over time, by product: it steps up as a period's goods arrive, and down as they leave."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from depotlab.plots.canvas import Canvas
from depotlab.plots.style import GREY, INK, PALE, PALETTE, figure_text, shown
from depotlab.runtime.arrays import Floats

_MOST_TICKS = 15
_CAPACITY: dict[str, Any] = {"color": INK, "linewidth": 1.0, "linestyle": "--"}


class Store(NamedTuple):
    name: str
    arriving: pd.DataFrame
    """With product, period and quantity, like `leaving`. The starting stock arrives in period 1."""
    leaving: pd.DataFrame
    capacity: float = math.nan


def levels(store: Store, products: pd.Index, periods: int) -> Floats:
    """By product and period: the units once the goods have arrived, and those left at the end."""

    def by_period(moves: pd.DataFrame) -> Floats:
        moves = moves[moves["product"].isin(products) & (moves["period"] <= periods)]
        units = np.zeros((len(products), periods))
        cells = products.get_indexer(moves["product"]), moves["period"].to_numpy(np.int64) - 1
        np.add.at(units, cells, moves["quantity"].to_numpy(np.float64))
        return units

    leaving = by_period(store.leaving)
    left = (by_period(store.arriving) - leaving).cumsum(axis=1)
    return np.stack([left + leaving, left], axis=2)


def draw_stock(canvas: Canvas, stores: list[Store], volumes: pd.Series, periods: int) -> None:
    if not len(volumes):
        canvas.say("There are no products.")
        return
    by_volume = bool((volumes > 0).all())  # a product that takes no room would vanish
    size = volumes.to_numpy()[:, None] if by_volume else 1.0
    named = len(volumes) if len(volumes) <= len(PALETTE) else len(PALETTE) - 1
    colours = [*PALETTE[:named], PALE]
    names = [*map(shown, volumes.index[:named]), *[f"{len(volumes) - named} other products"] * (named < len(volumes))]
    times = np.arange(1, 2 * periods + 2).repeat(2)[1:-1] / 2  # both ends of each half of a period
    canvas.note = "A period's first half shows the stock once its goods have arrived, and its second half what is left."
    canvas.height = 0.3 + len(stores) * (1.6 if len(stores) <= 3 else 1.25)
    for name, colour in zip(names, colours, strict=False):
        canvas.key(name, color=colour, linewidth=8, solid_capstyle="butt")
    for store, axes in zip(stores, canvas.panels(len(stores), 1), strict=True):
        held = np.maximum(levels(store, volumes.index, periods), 0).reshape(len(volumes), -1) * size
        layers = np.add.reduceat(held, np.arange(len(names))).repeat(2, axis=1)
        axes.stackplot(times, layers, colors=colours, edgecolor="white", linewidth=0.4 * (periods <= 50))
        top = layers.sum(axis=0).max()
        if by_volume and not pd.isna(store.capacity):
            if store.capacity <= 3 * top:  # a capacity far above would flatten the stock
                axes.axhline(store.capacity, **_CAPACITY)
                canvas.key("capacity", **_CAPACITY)
                top = max(top, store.capacity)
            axes.set_title(f"capacity {figure_text(store.capacity)}", loc="right", fontsize=8)
        axes.set_title(store.name, fontweight="bold")
        axes.set(xlim=(0.5, periods + 0.5), ylim=(0, 1.06 * top or 1), ylabel="volume" if by_volume else "units")
        axes.set_xticks(range(1, periods + 1, math.ceil(periods / _MOST_TICKS)))
        if periods <= _MOST_TICKS:
            axes.vlines(np.arange(1.5, periods), *axes.get_ylim(), color=GREY, linewidth=0.6)
            axes.tick_params(axis="x", length=0)
        axes.yaxis.set_major_formatter(figure_text)
        axes.grid(axis="y")
    axes.set_xlabel("period")
