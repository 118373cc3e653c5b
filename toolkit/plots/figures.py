"""Making and saving figures, with no screen and no trace left in matplotlib's global state."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from io import BytesIO
from os import PathLike
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

from depotlab.instances.files import write_files
from depotlab.plots import require_picture_path
from depotlab.plots.canvas import Canvas
from depotlab.plots.style import SETTINGS

_FALLBACK_FONTS = (
    *("Noto Sans CJK JP", "Noto Sans CJK SC", "Noto Sans Devanagari", "Noto Sans Thai", "WenQuanYi Zen Hei"),
    *("Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "Nirmala UI", "Hiragino Sans", "Arial Unicode MS"),
)
"""For the scripts that matplotlib's own font lacks, on Linux, Windows and macOS."""
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_NOTEBOOK_DPI = 110


class StyledFigure(Figure):
    """Keeps its style whenever it is drawn, and shows in a notebook even where pyplot was never started."""

    def draw(self, renderer: Any) -> None:
        with _styled():
            super().draw(renderer)

    def _repr_png_(self) -> bytes:
        return rendered(self, "png", dpi=_NOTEBOOK_DPI)


def drawn(
    draw: Callable[[Canvas], None], heading: tuple[str, str] | None, size: tuple[float, float] | None = None
) -> Figure:
    with _styled():
        canvas = Canvas(StyledFigure())
        FigureCanvasAgg(canvas.figure)
        draw(canvas)
        canvas.finish(heading, size)
    return canvas.figure


def rendered(figure: Figure, form: str, **settings: Any) -> bytes:
    file = BytesIO()
    with _styled():
        figure.savefig(file, format=form, metadata=_UNDATED.get(form), **settings)
    return file.getvalue()


def save(figure: Figure, path: str | PathLike[str]) -> None:
    require_picture_path(path)
    write_files({Path(path): rendered(figure, Path(path).suffix.lower().removeprefix("."))})


@contextmanager
def _styled() -> Iterator[None]:
    with matplotlib.style.context(["default", {**SETTINGS, "font.family": _fonts()}]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        yield


@cache
def _fonts() -> list[str]:
    installed = set(fontManager.get_font_names())
    return ["DejaVu Sans", *(font for font in _FALLBACK_FONTS if font in installed), "sans-serif"]
