"""The map of a pooled transport plan, which shows who supplies which depot, and each depot's routes."""

from depotlab.plots.canvas import Canvas
from depotlab.plots.maps import MOST_SMALL_MAPS, Map, small_maps
from depotlab.plots.style import shown
from depotlab.plots.tours import Tour, are_tangled, stop_colours, tours_in
from depotlab.plots.view import Picture, View
from depotlab.runtime.text import counted

KEPT: dict[str, tuple[str, ...]] = {}


def _draw_map(canvas: Canvas, view: View) -> None:
    """Depots that serve the same customers get a small map each."""
    scene, partners = view.scene, view.plan.assignments["depot"].value_counts(sort=False)
    tours = tours_in(view.plan.routes, "depot", "stop", "customer")
    if not (1 < len(partners) < MOST_SMALL_MAPS and are_tangled(tours)):
        chart = Map(canvas, scene)
        depots, colours = chart.coloured(chart.colours(partners.index), tours)
        _draw_supplies(chart, view, depots)
        _draw_deliveries(chart, view, depots, tours, colours)
        chart.finish()
        return
    own = {depot: [tour for tour in tours if tour.home == depot] for depot in partners.index}
    titles = [
        f"{shown(depot, 10)}: {counted(count, 'enterprise')}, {counted(len(own[depot]), 'route')}"
        for depot, count in partners.items()
    ]
    overview, *charts = small_maps(canvas, scene, ["who supplies which depot", *titles])
    depots = overview.colours(partners.index)
    _draw_supplies(overview, view, depots)
    overview.finish()
    for chart, (depot, colour) in zip(charts, depots.items(), strict=True):
        chart.bases({depot: colour}, "depot")
        _draw_deliveries(chart, view, {depot: colour}, own[depot], [colour] * len(own[depot]))
        chart.finish()


def _draw_supplies(chart: Map, view: View, depots: dict[str, str]) -> None:
    supplies = view.plan.assignments[["enterprise", "depot"]]
    partners = {enterprise: depots[depot] for enterprise, depot in supplies.to_numpy()}
    chart.bases(depots, "depot", unused=view.scene.ids("depots"))
    chart.sites(view.scene.ids("enterprises"), "enterprise", "^", partners if len(depots) > 1 else {})
    chart.spokes(supplies, depots, "supply", linewidth=3.5, alpha=0.35)


def _draw_deliveries(chart: Map, view: View, depots: dict[str, str], tours: list[Tour], colours: list[str]) -> None:
    chart.sites(view.scene.ids("customers"), "customer", "o", stop_colours(tours, colours))
    chart.tours(tours, colours, "route")
    loads = view.plan.full_loads
    loads = loads[(loads["loads"] > 0) & loads["depot"].isin(depots)]
    chart.spokes(loads[["customer", "depot"]], depots, "full loads", linestyle=(0, (1, 1.6)), alpha=1.0)


PICTURES = {"map": Picture("depots, supplies and routes", _draw_map, needs_plan=False)}
