"""Pooled transport: who supplies which depot, and each depot's routes."""

from depotlab.plots.maps import Map, stop_colours, tours_in
from depotlab.plots.sheet import Sheet
from depotlab.plots.style import INK
from depotlab.plots.view import Picture, View

KEPT: dict[str, tuple[str, ...]] = {}


def _draw_map(sheet: Sheet, view: View) -> None:
    chart, scene, plan = Map(sheet, view.scene), view.scene, view.plan
    tours, supplies = tours_in(plan.routes, "depot", "stop", "customer"), plan.assignments[["enterprise", "depot"]]
    depots = chart.colours(dict.fromkeys([*supplies["depot"], *(tour.home for tour in tours)]))
    depots, colours = chart.coloured(depots, tours)
    served = stop_colours(tours, colours)
    chart.bases(depots, "depot", unused=scene.ids("depots"))
    partners = {enterprise: depots[depot] for enterprise, depot in supplies.to_numpy()} if len(depots) > 1 else {}
    chart.sites(scene.ids("enterprises"), "enterprise", "^", partners)
    chart.sites(scene.ids("customers"), "customer", "o", served)
    if INK in served.values():
        sheet.key("served by several depots", marker="o", color=INK, markersize=5, markeredgewidth=0)
    chart.spokes(supplies, depots, "supply", linewidth=4.5, alpha=0.3)
    chart.tours(tours, colours, "route")
    loads = plan.full_loads[plan.full_loads["loads"] > 0]
    chart.spokes(loads[["customer", "depot"]], depots, "full loads", linestyle=(0, (1, 1.6)), alpha=1.0)
    chart.finish()


PICTURES = {"map": Picture("depots, supplies and routes", _draw_map, needs_plan=False)}
