"""The pictures of a pickup and delivery plan: a timeline of its routes and windows, and a map."""

import numpy as np
import pandas as pd

from depotlab.plots.canvas import Canvas
from depotlab.plots.maps import MOST_SMALL_MAPS, Map, small_maps
from depotlab.plots.style import BLUE, PALE
from depotlab.plots.timeline import draw_timeline, with_windows
from depotlab.plots.tours import Tour, are_tangled, stop_colours, tours_in
from depotlab.plots.view import Picture, View
from depotlab.runtime.text import counted

WINDOWS = ("id", "origin", "destination", "pickup_from", "pickup_to", "delivery_from", "delivery_to")
KEPT = {"requests": WINDOWS, "hours": ("open", "close")}


def _draw_timeline(canvas: Canvas, view: View) -> None:
    if scene := view.known_scene:
        tasks, hours = with_windows(view.plan.routes, scene["requests"]), scene["hours"]
    else:
        tasks, hours = view.plan.routes.assign(early=np.nan, late=np.nan), pd.DataFrame()
    draw_timeline(canvas, tasks, view.plan.vehicles, hours)


def _draw_map(canvas: Canvas, view: View) -> None:
    """Draw all routes on one map, or on a small map each if they keep meeting at the same sites."""
    scene, depot = view.scene, str(view.parameters.get("depot"))
    tasks = with_windows(view.plan.routes, scene["requests"]).assign(depot=depot)
    tours = tours_in(tasks, "depot", "step", "site")
    if not (2 < len(tours) <= MOST_SMALL_MAPS and are_tangled(tours)):
        chart = Map(canvas, scene)
        _draw_routes(chart, view, tasks, tours, chart.tour_colours(tours))
        return
    own = [tasks[tasks["route"] == tour.name] for tour in tours]
    titles = [f"{tour.name}: {counted(len(tour.stops) // 2, 'request')}" for tour in tours]
    for chart, tour, its_tasks in zip(small_maps(canvas, scene, titles), tours, own, strict=True):
        _draw_routes(chart, view, its_tasks, [tour], [BLUE])


def _draw_routes(chart: Map, view: View, tasks: pd.DataFrame, tours: list[Tour], colours: list[str]) -> None:
    depot = str(view.parameters.get("depot"))
    picked, delivered = (set(tasks["site"][tasks["action"] == action]) - {depot} for action in ("pickup", "delivery"))
    others = sorted(set(view.scene.ids("sites")) - picked - delivered - {depot})
    chart.bases({depot: PALE}, "depot")
    served = stop_colours(tours, colours)
    chart.sites(sorted(picked - delivered), "pickup", "^", served)
    chart.sites(sorted(delivered - picked), "delivery", "v", served)
    chart.sites(sorted(picked & delivered), "both", "o", served)
    if view.has_plan:
        chart.backdrop(others, "other site")
    else:
        chart.sites(others, "site")
    chart.tours(tours, colours, "route")
    chart.finish()


PICTURES = {
    "timeline": Picture("routes and time windows", _draw_timeline, needs_scene=False),
    "map": Picture("routes", _draw_map, needs_plan=False),
}
