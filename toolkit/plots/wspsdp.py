"""Warehouse sharing: tours in their warehouse's colour, and the transfers between warehouses."""

from depotlab.plots.maps import Map, stop_colours, tours_in
from depotlab.plots.sheet import Sheet
from depotlab.plots.style import INK
from depotlab.plots.view import Picture, View

KEPT: dict[str, tuple[str, ...]] = {}


def _draw_map(sheet: Sheet, view: View) -> None:
    chart, scene, shipments = Map(sheet, view.scene), view.scene, view.plan.shipments
    tours, factories = tours_in(view.plan.routes, "warehouse", "stop", "site"), set(scene.ids("factories"))
    colours = chart.colours(dict.fromkeys(tour.home for tour in tours))
    served = stop_colours(tours, [colours[tour.home] for tour in tours])
    chart.bases(colours, "warehouse", unused=scene.ids("warehouses"))
    chart.sites(scene.ids("factories"), "factory", "^", served)
    chart.sites(scene.ids("customers"), "customer", "o", served)
    if INK in served.values():
        sheet.key("served by several warehouses", marker="o", color=INK, markersize=5, markeredgewidth=0)
    for meaning, collects, dashes in (("collection tour", True, (0, (3, 1.5))), ("delivery tour", False, "-")):
        own = [tour for tour in tours if (tour.stops[0] in factories) == collects]
        chart.tours(own, [colours[tour.home] for tour in own], meaning, dashes)
    moved = shipments[(shipments["first"] != shipments["last"]) & (shipments["quantity"] > 0)]
    chart.lanes(moved.groupby(["first", "last"])["quantity"].sum(), "transfer", "units")
    chart.finish()


PICTURES = {"map": Picture("tours and transfers", _draw_map, needs_plan=False)}
