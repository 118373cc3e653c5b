"""Pickup and delivery: the routes in time, with their windows, and on a map."""

import numpy as np
import pandas as pd

from depotlab.plots.maps import Map, stop_colours, tours_in
from depotlab.plots.sheet import Sheet
from depotlab.plots.style import INK, PALE
from depotlab.plots.timeline import draw_timeline, with_windows
from depotlab.plots.view import Picture, View

WINDOWS = ("id", "origin", "destination", "pickup_from", "pickup_to", "delivery_from", "delivery_to")
KEPT = {"requests": WINDOWS, "hours": ("open", "close")}


def _draw_timeline(sheet: Sheet, view: View) -> None:
    if scene := view.known_scene:
        tasks, hours = with_windows(view.plan.routes, scene["requests"]), scene["hours"]
    else:
        tasks, hours = view.plan.routes.assign(early=np.nan, late=np.nan), pd.DataFrame()
    draw_timeline(sheet, tasks, view.plan.vehicles, hours)


def _draw_map(sheet: Sheet, view: View) -> None:
    chart, requests, depot = Map(sheet, view.scene), view.scene["requests"], str(view.parameters.get("depot"))
    tours = tours_in(with_windows(view.plan.routes, requests).assign(depot=depot), "depot", "step", "site")
    colours = chart.tour_colours(tours)
    served = stop_colours(tours, colours)
    chart.bases({depot: PALE}, "depot")
    origins, destinations = set(requests["origin"]), set(requests["destination"])
    roles = {
        ("pickup", "^"): origins - destinations,
        ("delivery", "v"): destinations - origins,
        ("both", "o"): origins & destinations,
    }
    for (meaning, marker), sites in roles.items():
        chart.sites(sorted(sites - {depot}), meaning, marker, served)
    if any(colour == INK for site, colour in served.items() if site != depot):
        sheet.key("on several routes", marker="o", color=INK, markersize=5, markeredgewidth=0)
    chart.tours(tours, colours, "route")
    chart.finish()


PICTURES = {
    "timeline": Picture("routes and time windows", _draw_timeline, needs_scene=False),
    "map": Picture("routes", _draw_map, needs_plan=False),
}
