"""Finding a picture by its name, and drawing it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from depotlab import registry
from depotlab.plots.costs import COSTS
from depotlab.plots.style import shown
from depotlab.plots.trace import TRACE
from depotlab.plots.view import Picture, View
from depotlab.runtime.errors import InputError, unknown

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LONGEST_TITLE = 32


def pictures_of(problem: str) -> dict[str, Picture]:
    """The main one comes first."""
    return {**getattr(registry.pictures(problem), "PICTURES", {}), "costs": COSTS, "trace": TRACE}


def drawable(view: View) -> dict[str, Picture]:
    """The pictures that have something to show."""
    return {
        kind: picture
        for kind, picture in pictures_of(view.problem).items()
        if (view.has_plan or not picture.needs_plan) and (view.known_scene or not picture.needs_scene)
    }


def draw(view: View, kind: str | None, title: str | bool = True, size: tuple[float, float] | None = None) -> Figure:
    from depotlab.plots.figures import drawn

    known = pictures_of(view.problem)
    kind = next(iter(drawable(view))) if kind is None else kind
    if kind not in known:
        raise InputError(unknown(f"{view.problem} picture", kind, known))
    if size is not None and not (len(size) == 2 and all(2 <= inches <= 50 for inches in size)):
        raise InputError(f"size must be a width and a height of 2 to 50 inches, not {size!r}")
    picture = known[kind]
    subject = picture.title if view.has_plan else "no plan"
    name = title if isinstance(title, str) else f"{shown(view.title, _LONGEST_TITLE)}: {subject}"
    heading = (name, view.verdict) if title else None
    if picture.needs_plan and not view.has_plan:
        return drawn(lambda canvas: canvas.say("There is no plan to draw."), heading, size)
    return drawn(lambda canvas: picture.draw(canvas, view), heading, size)
