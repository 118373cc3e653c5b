"""Service network design: the trips in time, and the lanes on a map."""

from depotlab.plots.canvas import Canvas
from depotlab.plots.maps import Map
from depotlab.plots.style import BLUE, PALE
from depotlab.plots.timespace import draw_network
from depotlab.plots.view import Picture, View

KEPT: dict[str, tuple[str, ...]] = {}


def _draw_network(canvas: Canvas, view: View) -> None:
    legs = view.plan.legs
    sites = view.known_scene.ids("sites") if view.known_scene else sorted({*legs["from"], *legs["to"]})
    draw_network(canvas, legs, sites, view.parameters.get("time_step"))


def _draw_map(canvas: Canvas, view: View) -> None:
    chart, legs, services = Map(canvas, view.scene), view.plan.legs, view.plan.services
    used = {*legs["from"], *legs["to"]}
    sites = view.scene.ids("sites")
    chart.bases({site: PALE for site in sites if site in used}, "site", unused=sites)
    if len(services):
        chart.lanes(services.groupby(["from", "to"])["vehicles"].sum(), "lane", "vehicle", BLUE)
    else:
        chart.lanes(legs.groupby(["from", "to"])["departure"].nunique(), "lane", "departure", BLUE)
    chart.finish()


PICTURES = {
    "network": Picture("time-expanded network", _draw_network, needs_scene=False),
    "map": Picture("lanes", _draw_map, needs_plan=False),
}
