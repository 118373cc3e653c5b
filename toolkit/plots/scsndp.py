"""The pictures of an integrated plan: a map, the time-space network of its trunks, and a timeline of its routes."""

import pandas as pd

from depotlab.plots.canvas import Canvas
from depotlab.plots.clock import shade_closed_hours
from depotlab.plots.maps import Map
from depotlab.plots.pdp import WINDOWS
from depotlab.plots.style import GREY
from depotlab.plots.timeline import draw_timeline, with_windows
from depotlab.plots.timespace import draw_network
from depotlab.plots.tours import tours_in
from depotlab.plots.view import Picture, View
from depotlab.plots.wcp import draw_clusters

KEPT = {"commodities": WINDOWS, "hours": ("open", "close")}


def _tasks(view: View) -> pd.DataFrame:
    """Return the routes' tasks with their sites and windows. A handover is at the hub, and has no window."""
    tasks = with_windows(view.plan.routes.rename(columns={"commodity": "request"}), view.scene["commodities"])
    local = tasks["own_site"].map(dict(view.plan.clusters[["site", "hub"]].to_numpy())) == tasks["hub"]
    windows = {end: tasks[end].where(local) for end in ("early", "late")}
    return tasks.assign(site=tasks["own_site"].where(local, tasks["hub"]), **windows)


def _draw_map(canvas: Canvas, view: View) -> None:
    chart, plan, commodities = Map(canvas, view.scene), view.plan, view.scene["commodities"]
    colours = draw_clusters(chart, view.scene.ids("sites"), plan.clusters)
    chart.spokes(plan.clusters[["site", "hub"]], colours, "cluster", linewidth=6, alpha=0.13, zorder=1)
    tours = tours_in(_tasks(view), "hub", "step", "site")
    chart.tours(tours, [colours.get(tour.home, GREY) for tour in tours], "local route")
    chart.lanes(plan.trunks.groupby(["origin", "destination"])["vehicles"].sum(), "trunk lane", "vehicle")
    direct = commodities[commodities["id"].isin(plan.direct["commodity"])]
    chart.spokes(direct[["origin", "destination"]], {}, "direct delivery", linestyle=(0, (1, 2)), linewidth=0.8)
    chart.finish()


def _draw_network(canvas: Canvas, view: View) -> None:
    journeys = view.plan.journeys
    names = {"origin": "from", "destination": "to", "start": "departure", "end": "arrival"}
    legs = journeys[journeys["mode"] == "trunk"].rename(columns=names)
    axes = draw_network(canvas, legs, list(view.plan.hubs["hub"]), view.parameters.get("time_step"))
    if axes and view.known_scene:
        shade_closed_hours(canvas, axes, view.scene["hours"])


def _draw_timeline(canvas: Canvas, view: View) -> None:
    draw_timeline(canvas, _tasks(view), view.plan.vehicles, view.scene["hours"])


PICTURES = {
    "map": Picture("clusters, local routes and trunk lanes", _draw_map, needs_plan=False),
    "network": Picture("trunk trips between hubs", _draw_network, needs_scene=False),
    "timeline": Picture("local routes and time windows", _draw_timeline),
}
