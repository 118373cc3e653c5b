"""The map of a clustering, with a line from each site to its hub."""

import pandas as pd

from depotlab.plots.canvas import Canvas
from depotlab.plots.maps import Map
from depotlab.plots.view import Picture, View

KEPT: dict[str, tuple[str, ...]] = {}


def draw_clusters(chart: Map, sites: list[str], clusters: pd.DataFrame) -> dict[str, str]:
    """Draw the hubs, and the other sites in their hub's colour. Returns the colours by hub."""
    colours = chart.colours(clusters["hub"].unique())
    chart.bases(colours, "hub")
    members = {site: colours[hub] for site, hub in clusters[["site", "hub"]].to_numpy().tolist()}
    chart.sites([site for site in sites if site not in colours], "site", colours=members)
    return colours


def _draw_map(canvas: Canvas, view: View) -> None:
    chart, clusters = Map(canvas, view.scene), view.plan.assignments[["site", "hub"]]
    chart.spokes(clusters, draw_clusters(chart, view.scene.ids("sites"), clusters), "assignment")
    chart.finish()


PICTURES = {"map": Picture("hubs and their clusters", _draw_map, needs_plan=False)}
