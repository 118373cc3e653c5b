"""Warehouse sharing: tours in their warehouse's colour, and the transfers between warehouses."""

from depotlab.plots.canvas import Canvas
from depotlab.plots.maps import Map, small_maps
from depotlab.plots.style import INK
from depotlab.plots.tours import stop_colours, tours_in
from depotlab.plots.view import Picture, View

KEPT: dict[str, tuple[str, ...]] = {}
_SIDES = {"factories": ("factory", "^", "collection", (0, (3, 1.5))), "customers": ("customer", "o", "delivery", "-")}
_MOST_STOPS_ON_ONE_MAP = 25


def _draw_map(canvas: Canvas, view: View) -> None:
    if len(view.plan.routes) <= _MOST_STOPS_ON_ONE_MAP:
        _draw_sides(Map(canvas, view.scene), view, *_SIDES)
    else:
        charts = small_maps(canvas, view.scene, ["from factories to warehouses", "from warehouses to customers"])
        for chart, side in zip(charts, _SIDES, strict=True):
            _draw_sides(chart, view, side)
    if (view.plan.routes.groupby("site")["warehouse"].nunique() > 1).any():
        canvas.key("black: served by several", marker="o", color=INK, markersize=5, markeredgewidth=0)


def _draw_sides(chart: Map, view: View, *sides: str) -> None:
    routes, shipments = view.plan.routes, view.plan.shipments
    warehouses = chart.colours(routes["warehouse"].unique())
    chart.bases(warehouses, "warehouse", unused=view.scene.ids("warehouses"))
    for side in sides:
        (noun, marker, work, dashes), sites = _SIDES[side], view.scene.ids(side)
        tours = tours_in(routes[routes["site"].isin(sites)], "warehouse", "stop", "site")
        colours = [warehouses[tour.home] for tour in tours]
        chart.sites(sites, noun, marker, stop_colours(tours, colours))
        chart.tours(tours, colours, f"{work} tour", dashes)
    if "factories" in sides:
        moved = shipments[(shipments["first"] != shipments["last"]) & (shipments["quantity"] > 0)]
        chart.lanes(moved.groupby(["first", "last"])["quantity"].sum(), "transfer", "unit")
    chart.finish()


PICTURES = {"map": Picture("tours and transfers", _draw_map, needs_plan=False)}
