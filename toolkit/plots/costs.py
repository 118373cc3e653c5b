"""A bar chart of a plan's cost by term."""

from depotlab.instances.costs import cost_text
from depotlab.plots.canvas import Canvas
from depotlab.plots.style import BLUE, INK, shown
from depotlab.plots.view import Picture, View


def _draw(canvas: Canvas, view: View) -> None:
    costs = dict(sorted(view.costs.items(), key=lambda item: -item[1]))
    total, axes = sum(costs.values()), canvas.panel()
    canvas.height = 0.35 + 0.32 * max(len(costs), 2)
    bars = axes.barh(range(len(costs)), list(costs.values()), height=0.62, color=BLUE)
    figures = [cost_text(cost, total) + (f"  ({cost / total:.1%})" if total else "") for cost in costs.values()]
    axes.bar_label(bars, figures, padding=5)
    axes.set_yticks(range(len(costs)), [shown(term.replace("_", " ")) for term in costs])
    axes.tick_params(length=0, labelcolor=INK, labelsize=8.5)
    axes.set(xticks=[], xlim=(0, 1.4 * max(costs.values(), default=0) or 1), ylim=(len(costs) - 0.4, -0.6))
    axes.spines["bottom"].set_visible(False)


COSTS = Picture("cost by term", _draw, needs_scene=False)
